"""Estimates with their intervals, and what the user should know about each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.likelihood.parameters import EstimatedParameter
from fracflu.analysis.fit.uncertainty.profiles import Profile, dependent
from fracflu.arrays import Floats
from fracflu.messages.message import Message

ON_BOUND = 1e-4


@dataclass(frozen=True, eq=False)
class Estimate:
    """One estimated quantity, with its 95% interval and the profile that gave the interval."""

    value: float
    low: float  # the 95% interval; an end that the data do not give is the bound
    high: float
    on_bound: bool
    identified: bool
    profile: Floats  # rows of a value and twice the rise in the negative log-likelihood
    warnings: tuple[Message, ...]

    @property
    def doubts(self) -> tuple[Message, ...]:
        """Another name for `warnings`, which scripts may use."""
        return self.warnings


def summarise(
    likelihood: Likelihood, best: Point, free: Sequence[int], profiles: dict[int, Profile]
) -> dict[str, Estimate]:
    """Turn each parameter's profile into its estimate, under the parameter's label."""
    tangled, estimates = dependent(likelihood, best, free), {}
    for i, profile in profiles.items():
        parameter = likelihood.parameters[i]
        name = parameter.factor.label
        low, high = (parameter.value(end.u[i]) for end in profile.ends)
        value = parameter.value(best.u[i])
        # At zero a parameter has no slope on a logarithmic scale, yet may be well bounded above.
        separable = i not in tangled or (value == 0 and len(tangled) == 1)
        identified = separable and (low, high) != (parameter.low, parameter.high)
        partners = [
            likelihood.parameters[j].factor.label for j in tangled if j != i and i in tangled
        ]
        warnings = tuple(_warnings(parameter, value, low, high, identified, partners))
        pressed = bounds_reached(likelihood, profile.ends, [j for j in free if j != i], best)
        if pressed and not warnings:
            warnings = (Message("fit.interval_set_by_bounds", name=name, bounded=pressed),)
        if profile.is_cut:
            warnings += (Message("fit.interval_cut", name=name),)
        curve = [(parameter.value(p.u[i]), 2 * max(p.cost - best.cost, 0)) for p in profile.points]
        estimates[name] = Estimate(
            value, low, high, parameter.is_bound(value), identified, np.array(curve), warnings
        )
    return estimates


def _warnings(
    parameter: EstimatedParameter,
    value: float,
    low: float,
    high: float,
    identified: bool,
    partners: list[str],
) -> Iterator[Message]:
    name = parameter.factor.label
    if parameter.is_noise:
        if name.startswith("dispersion") and high == parameter.high:
            yield Message("fit.unlimited_dispersion", name=name)
    elif not identified and partners:
        yield Message("fit.changes_cancel", name=name, partners=partners)
    elif not identified:
        yield Message("fit.interval_spans_bounds", name=name)
    elif parameter.is_bound(value):
        is_lower, is_natural = value == parameter.low, _is_natural(parameter, value)
        yield Message(
            "fit.estimate_on_bound",
            name=name,
            bound=value,
            is_lower=is_lower,
            is_natural=is_natural,
        )
    else:
        for is_lower, end, bound in ((True, low, parameter.low), (False, high, parameter.high)):
            if end == bound and not _is_natural(parameter, bound):
                yield Message("fit.interval_on_bound", name=name, bound=bound, is_lower=is_lower)


def _is_natural(parameter: EstimatedParameter, bound: float) -> bool:
    """Whether the bound is one that the model has, rather than one that the user chose."""
    return parameter.is_noise or (parameter.factor.is_order and bound == 1)


def bounds_reached(
    likelihood: Likelihood, ends: Sequence[Point], among: Sequence[int], best: Point | None = None
) -> list[str]:
    """The parameters that an end has on a bound of the user's, unless `best` has them there too."""
    return [
        parameter.factor.label
        for j in among
        for parameter in [likelihood.parameters[j]]
        if any(
            abs(end.u[j] - side) < ON_BOUND < (abs(best.u[j] - side) if best else 1)
            and not _is_natural(parameter, parameter.value(side))
            for end in ends
            for side in (0, 1)
        )
    ]
