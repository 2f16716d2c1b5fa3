"""The period with which a case's rates repeat, read off its expressions."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from fracflu import limits
from fracflu.errors import InputError
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import TIME, Call, Name, Node, Number, names_in, substitute
from fracflu.model.language.scope import dependents
from fracflu.scenario.binding.case import UNCHANGED, Case, Order

Values = Mapping[str, float]
TURNS = {"sin": 2 * math.pi, "cos": 2 * math.pi, "tan": math.pi}
MOST_MULTIPLES = 2000  # of the shortest period in the common one, as of days in four years
SAME = 1e-9


def why_at_is_needed(case: Case, order: Order) -> Message | None:
    """Why the case has no R0 unless its parameters are held, or None if it may have one."""
    if not case.is_seasonal:
        return None
    if case.model.is_vast:
        return Message("strata.vast_seasons", most=limits.COMPARTMENTS)
    if not case.model.new_infections:
        return Message("equilibria.depends_on_time")
    if not period_of(case, order):
        _, known, found = _parts(case, case.values_at(0.0, order))
        if all(period > 0 for period in known + found) and known + found:
            periods = [*dict.fromkeys(f"{period:.10g}" for period in known + found)]
            return Message("seasons.periods_clash", periods=periods)
        is_table = any(map(math.isnan, known))
        return Message("seasons.table_not_periodic" if is_table else "equilibria.depends_on_time")
    memory = case.memory.title or ("delays" if case.model.late_parameters else "")
    return Message("seasons.r0_with_memory", memory=memory) if memory else None


def period_of(case: Case, order: Order, changed: Values = UNCHANGED) -> float | None:
    """The period of the rates and the repeated interventions together, or None if there is none.

    A `time.period` is taken if the rates do repeat with it.
    """
    values = case.values_at(0.0, order, changed)
    nodes, periods, found = _parts(case, values)
    if (given := case.period) and all(_divides(period, given) for period in periods):
        is_multiple = all(_divides(period, given) for period in found)
        if is_multiple or _repeats(case, nodes, values, given):
            return given
    return _common(periods + found)


def _parts(case: Case, values: Values) -> tuple[list[Node], list[float], list[float]]:
    """The rates as functions of t, the periods of repeats and tables, and those of the rates."""
    repeated = [one for one in case.interventions if one.every]
    periods = [one.timing(values)[2] for one in repeated]
    nodes = [*case.model.equations, *(node for one in repeated for node in one.nodes)]
    definitions = {**case.regime().definitions, **case.model.definitions}
    tables = {table.name: table for table in case.regime().tables}
    meanings: dict[str, Node] = {}
    timed = dependents(definitions, [TIME]) - tables.keys()
    for name in (name for name in definitions if name in timed):
        meanings[name] = substitute(definitions[name], meanings)
    nodes = [substitute(node, meanings) for node in nodes]
    read = {name for node in nodes for name in names_in(node)}
    periods += [table.repeat or math.nan for name, table in tables.items() if name in read]
    constants = {name: value for name, value in values.items() if name not in tables}
    return nodes, periods, [period for node in nodes for period in _periods(node, constants)]


def _periods(node: Node, values: Values) -> Iterator[float]:
    """The period of each part that reads t, which is NaN for t outside a function that repeats."""
    if isinstance(node, Number | Name):
        yield from [math.nan] if node == Name(TIME) else []
        return
    name = FUNCTIONS[node.function].name if isinstance(node, Call) else ""
    if (name in TURNS or name == "mod") and TIME in names_in(node.operands[0]):
        with suppress(InputError, KeyError):  # it reads the state, or has no value
            first, middle, last = (
                evaluate(node.operands[0], {**values, TIME: t}) for t in (0.0, 1234.5, 9876.0)
            )
            is_linear = math.isclose(last - first, 8 * (middle - first), rel_tol=1e-12)
            if is_linear and not any(TIME in names_in(other) for other in node.operands[1:]):
                turn = TURNS.get(name) or evaluate(node.operands[1], values)
                yield from [abs(turn * 9876.0 / (last - first))] if last != first else []
                return
    for operand in node.operands:
        yield from _periods(operand, values)


def _divides(part: float, whole: float) -> bool:
    return part > 0 and math.isclose(whole / part, round(whole / part), rel_tol=SAME)


def _common(periods: list[float]) -> float | None:
    if not periods or not all(period > 0 for period in periods):
        return None
    longest, multiple = max(periods), 1
    for period in periods:
        multiple = math.lcm(multiple, Fraction(longest / period).limit_denominator(60).denominator)
    common = float(f"{longest * multiple:.13g}")
    is_short = multiple == 1 or common < MOST_MULTIPLES * min(periods)
    return common if is_short and all(_divides(period, common) for period in periods) else None


def _repeats(case: Case, nodes: list[Node], values: Values, period: float) -> bool:
    """Whether the expressions are the same some periods later, at a sample of times."""
    known = {**values, **{name: 1 + 1 / i for i, name in enumerate(case.model.compartments, 2)}}
    try:
        for name, node in case.model.definitions.items():
            known[name] = evaluate(node, known)
        return all(
            math.isclose(
                *(evaluate(node, known | {TIME: t + later}) for later in (0, turns * period)),
                rel_tol=1e-7,
                abs_tol=1e-14,
            )
            for i in range(1, 201)
            for t, turns in [(i * 0.6180339887 % 1 * period, 1 + i % 7)]
            for node in nodes
            if TIME in names_in(node)
        )
    except (InputError, KeyError):
        return False
