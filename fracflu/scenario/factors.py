"""Quantities that a study varies: parameters, initial values and the order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from fracflu.arrays import Floats
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.expression import ORDER, own_order
from fracflu.model.language.parser import plain
from fracflu.model.language.scope import ORDER_NAMES
from fracflu.model.memory.derivative import FRACTAL
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.binding.memory_checks import check_memory, refuse_alpha_when_mixed
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.fields import to_order
from fracflu.scenario.schema.model import require_known
from fracflu.scenario.schema.studies import RangeSection, Span, axis_values


class Factor(NamedTuple):
    """A parameter, an initial value, an order or a fractal dimension that a study varies."""

    label: str  # as results name it: beta, initial.S or alpha
    name: str  # of the parameter or compartment; ORDER for the order
    calendar: Calendar | None = None  # if its values are dates
    compartment: int | None = None  # if it is the order of that one alone

    @property
    def is_order(self) -> bool:
        return self.name == ORDER or self.compartment is not None


class Varied(NamedTuple):
    """A factor with the values that it takes, or with the two ends of its range."""

    factor: Factor
    values: Floats
    log: bool


def _known_factors(scenario: Scenario) -> dict[str, Factor]:
    """What each key stands for. A declared name wins over a built-in one, but alpha never does."""
    order = Factor("alpha", ORDER)
    known = {"alpha": order}
    for name in scenario.cases[0].parameters:
        # These would be taken for other columns of the results.
        clashes = name in ("alpha", "case", "status", "R0") or name.startswith(("peak_", "final_"))
        calendar = scenario.calendar if name in scenario.dated_parameters else None
        label = f"parameters.{name}" if clashes else name
        known[f"parameters.{name}"] = Factor(label, name, calendar)
        known.setdefault(name, known[f"parameters.{name}"])
    for index, name in enumerate(scenario.compartments):
        known[name] = known[f"initial.{name}"] = Factor(f"initial.{name}", name)
        own = Factor(f"alpha.{name}", own_order(name), compartment=index)
        known |= {f"{head}.{name}": own for head in ORDER_NAMES}
    known["derivative.fractal"] = Factor(
        "derivative.fractal" if "fractal" in known else "fractal", FRACTAL
    )
    built_in = {"fractal": known["derivative.fractal"], **dict.fromkeys(ORDER_NAMES, order)}
    return known | {name: factor for name, factor in built_in.items() if name not in known}


def named_factor(scenario: Scenario, text: str) -> Factor:
    """The factor that a key of a study names."""
    known = _known_factors(scenario)
    if factor := known.get(scenario.letters.resolved(plain(text))):
        return factor
    if len(elements := scenario.strata.elements(array := plain(text).rpartition(".")[2])) > 1:
        raise InputError(Message("strata.array_as_factor", name=array, element=elements[0]))
    head, dot, compartment = text.partition(".")
    if dot and head in ORDER_NAMES:
        require_known(compartment, scenario.compartments, "compartment")
    remedy = nearest(
        text, [name for name in known if "." not in name and name not in ("α", "order", "fractal")]
    )
    if (dotted := text.replace("_", ".", 1)) in known:
        remedy = Message("general.did_you_mean", name=dotted)
    raise InputError(Message("scenario.unknown_factor", text=text), remedy)


def ambiguous(scenario: Scenario, keys: Iterable[str]) -> Iterator[Message]:
    """Warn of each key that is taken as the order, but could be meant for a declared parameter."""
    declared = [name for name in ORDER_NAMES if name in scenario.scope.parameters]
    plain_key = next((name for name in ("order", "alpha") if name not in declared), None)
    for text in dict.fromkeys(map(plain, keys)):
        rivals = ("alpha", "α") if text in ("alpha", "α") else (text,)
        if name := next((name for name in rivals if name in declared), None):
            yield Message("scenario.order_or_parameter", text=text, name=name, plain=plain_key)


def ambiguous_factors(scenario: Scenario, keys: Iterable[str]) -> Iterator[Message]:
    """The same for the keys of a study, where most declared names win over the order."""
    return ambiguous(scenario, [key for key in keys if named_factor(scenario, key).name == ORDER])


def find_factor(scenario: Scenario, text: str, values: Iterable[float]) -> Factor:
    """The factor that the text names. It is refused if it cannot take these values."""
    factor = named_factor(scenario, text)
    values = list(values)
    if factor.is_order:
        to_order(min(values))
        to_order(max(values))
        scenario.require_solvable([min(values)])
        if factor.compartment is not None and len(scenario.compartments) > 1:
            _require_mixed_orders(scenario)
    elif factor.name == FRACTAL:
        scenario.require_solvable([1.0], "a fractal dimension")
        for case, value in product(scenario.cases, (min(values), max(values))):
            if case.memory.waits:
                raise InputError(Message("scenario.fractal_with_waiting"))
            case.derivative.dimension({}, {FRACTAL: value})
    else:
        scenario.cases[0].check_signs({factor.name: min(values)}, {factor.name: ()})
        if factor.name in scenario.scope.parameters - scenario.scope.used:
            raise InputError(Message("scenario.unused_factor", name=factor.name))
    return factor


def _require_mixed_orders(scenario: Scenario) -> None:
    mixed = Order((0.5, 1.0))
    scenario.require_solvable(mixed.each)
    observing = scenario.observation_model
    try:
        for case in (*scenario.cases, *([observing.with_counters()] if observing else [])):
            check_memory(case, (mixed,))
            refuse_alpha_when_mixed(case, mixed)
    except InputError as error:
        error.key = ()  # the fault lies where the order is varied
        raise


def find_varied(
    scenario: Scenario, axes: Mapping[str, RangeSection | Span | list[float]]
) -> list[Varied]:
    """The factor and the values of each axis of a study."""
    found = []
    for text, axis in axes.items():
        with under(text):
            values = axis_values(axis)
            log = not isinstance(axis, list) and axis.log
            found.append(Varied(find_factor(scenario, text, values), values, log))
    refuse_repeats([varied.factor for varied in found])
    return found


def refuse_repeats(factors: Sequence[Factor]) -> None:
    for factor in factors:
        if factors.count(factor) > 1:
            raise InputError(Message("scenario.varied_twice", label=factor.label))


def overridden(cases: Sequence[Case], factors: Sequence[Factor]) -> Iterator[Message]:
    """Warn where a factor's values replace more than a number."""
    if cases[0].model.compartments[1:] and any(f.compartment is not None for f in factors):
        yield Message("scenario.varies_one_order")
    for label, name, *_ in factors:
        if any(name in case.regime().timed for case in cases):
            yield Message("scenario.factor_replaces_function", label=label)
        if len({case.parameters.get(name, case.initial.get(name)) for case in cases}) > 1:
            yield Message("scenario.factor_replaces_cases", label=label)


def assign(
    factors: Sequence[Factor], values: Iterable[float], order: Order
) -> tuple[Order, dict[str, float]]:
    """The order and the changed values of the run in which the factors take these values."""
    changed = {factor.name: float(value) for factor, value in zip(factors, values, strict=True)}
    if ORDER in changed:
        order = Order((changed.pop(ORDER),) * len(order.each))
    for factor in factors:
        if (i := factor.compartment) is not None:
            order = Order((*order.each[:i], changed.pop(factor.name), *order.each[i + 1 :]))
    return order, changed


def base_runs(scenario: Scenario, factors: Sequence[Factor]) -> list[int]:
    """The runs that a study repeats. Where it varies the order, one for each case is enough."""
    step = len(scenario.orders) if ORDER in [factor.name for factor in factors] else 1
    return list(range(0, len(scenario.runs), step))
