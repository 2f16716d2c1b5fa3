"""Quantities that a study varies: parameters, initial values and the order."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.errors import InputError, nearest, shorten, under
from fracflu.model.expression import ORDER
from fracflu.model.parser import plain
from fracflu.scenario.case import Order
from fracflu.scenario.fields import to_order
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.studies import RangeSection, axis_values


class Factor(NamedTuple):
    label: str  # as results name it: beta, initial.S or alpha
    name: str  # of the parameter or compartment; ORDER for the order


class Varied(NamedTuple):
    factor: Factor
    values: Floats
    log: bool


def find_factor(scenario: Scenario, text: str, values: Iterable[float]) -> Factor:
    """What the text names, provided that it may take the values."""
    known = {"alpha": Factor("alpha", ORDER)}
    for name in scenario.cases[0].parameters:
        # These would be taken for other columns of the results.
        clashes = name in ("alpha", "case", "status", "R0") or name.startswith(("peak_", "final_"))
        known[f"parameters.{name}"] = Factor(f"parameters.{name}" if clashes else name, name)
        known.setdefault(name, known[f"parameters.{name}"])
    for name in scenario.compartments:
        known[name] = known[f"initial.{name}"] = Factor(f"initial.{name}", name)
    known.setdefault("α", known["alpha"])
    if (factor := known.get(plain(text))) is None:
        remedy = nearest(text, [name for name in known if "." not in name and name != "α"])
        raise InputError(f"'{shorten(text)}' is not a parameter, a compartment or alpha", remedy)
    values = list(values)
    if factor.name == ORDER:
        to_order(min(values))
        to_order(max(values))
        scenario.require_solvable([min(values)])
    else:
        scenario.cases[0].check_signs({factor.name: min(values)}, {factor.name: ()})
        if factor.name in scenario.scope.parameters - scenario.scope.used:
            raise InputError(
                f"no expression uses {factor.name}", "Varying it would change nothing."
            )
    return factor


def find_varied(scenario: Scenario, axes: Mapping[str, RangeSection | list[float]]) -> list[Varied]:
    found = []
    for text, axis in axes.items():
        with under(text):
            values = axis_values(axis)
            log = isinstance(axis, RangeSection) and axis.log
            found.append(Varied(find_factor(scenario, text, values), values, log))
    refuse_repeats([varied.factor for varied in found])
    return found


def refuse_repeats(factors: Sequence[Factor]) -> None:
    for factor in factors:
        if factors.count(factor) > 1:
            raise InputError(f"{factor.label} is varied twice", "Keep one of the two.")


def assign(
    factors: Sequence[Factor], values: Iterable[float], order: Order
) -> tuple[Order, dict[str, float]]:
    """The order and the changed values of one run."""
    changed = {factor.name: float(value) for factor, value in zip(factors, values, strict=True)}
    if ORDER in changed:
        order = Order((changed.pop(ORDER),) * len(order.each))
    return order, changed


def check_studies(scenario: Scenario) -> None:
    """So that `check` finds a fault in any section, whichever command reads it."""
    if section := scenario.section.sensitivity:
        with under("sensitivity"):
            for index, curves in enumerate(section.curves):
                with under("curves", index, "against"):
                    against = find_varied(scenario, curves.against)
                with under("curves", index, "for"):
                    family = find_varied(scenario, curves.family)
                    refuse_repeats([varied.factor for varied in against + family])
                    _refuse_beyond(family, limits.CURVES)
                    _refuse_beyond(against + family, limits.SURFACE_POINTS)
            with under("contour"):
                axes = find_varied(scenario, section.contour or {})
                _refuse_beyond(axes, limits.SURFACE_POINTS)
                if any(len(set(varied.values)) < 2 for varied in axes):
                    raise InputError("a contour needs two values or more of each", "Give ranges.")
            with under("trajectories"):
                for varied in find_varied(scenario, section.trajectories):
                    _refuse_beyond([varied], limits.CURVES)
                    rows = len(scenario.times) * len(scenario.runs)
                    _refuse_beyond([varied], limits.OUTPUT_ROWS // rows)


def _refuse_beyond(axes: Sequence[Varied], limit: int) -> None:
    if (count := math.prod(len(varied.values) for varied in axes)) > limit:
        raise InputError(
            f"{count:,} values are more than the limit of {limit:,}", "Use fewer points."
        )
