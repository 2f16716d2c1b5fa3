"""Events at fixed times: those that set parameters as interventions, and the others as pulses."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

import libsbml

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import TIME, Name, Node, Number, names_in, substitute
from fracflu.scenario.sbml.mathml import checked
from fracflu.scenario.sbml.symbols import Element, SbmlSymbols
from fracflu.scenario.sbml.trees import ONE, ZERO, chosen, product, total
from fracflu.scenario.sbml.triggers import are_apart, windows_of

JUST_AFTER = 1e-12  # `time > T` does not hold at T itself, where an intervention would


class Setting(NamedTuple):
    """The value that an event gives a parameter, and the span for which it holds."""

    parameter: str
    start: Node
    end: Node | None  # when the next event sets it
    value: Node  # in which the parameter itself stands for its first value


def event_targets(symbols: SbmlSymbols) -> tuple[set[str], set[str]]:
    """The parameters that events set, and the species and other states. The rest are refused."""
    targets, states = set[str](), set[str]()
    for event in symbols.model.getListOfEvents():
        for assignment in event.getListOfEventAssignments():
            with symbols.reading(assignment):
                kind = symbols.kind(name := assignment.getVariable())
                if kind not in ("parameter", "species"):
                    raise InputError(Message("sbml.event_sets_state", kind=kind, name=name))
                if name in symbols.assigned:
                    raise InputError(Message("sbml.event_sets_ruled_parameter", name=name))
                (states if kind == "species" or name in symbols.rates else targets).add(name)
        # Reading the formulas now records any reaction's rate that only an event reads.
        for part in (event.getTrigger(), event.getDelay(), *event.getListOfEventAssignments()):
            if part is not None and part.isSetMath():
                with symbols.reading(part):
                    symbols.formula(part.getMath())
    return targets, states


def pulses(
    symbols: SbmlSymbols,
    states: Collection[str],
    changing: Collection[str],
    value_of: Callable[[Node], float],
) -> list[tuple[Node, dict[str, Node]]]:
    """The time of each pulse, and what it adds to each of the `states` that it sets."""
    found, times = [], list[tuple[float, Element]]()
    for event in symbols.model.getListOfEvents():
        with symbols.reading(event):
            own = [a for a in event.getListOfEventAssignments() if a.isSetMath()]
            values = {a.getVariable(): symbols.formula(a.getMath()) for a in own}
            values = {name: value for name, value in values.items() if name in states}
            for start, moment, condition in _firings(symbols, event, changing, value_of):
                times.append((value_of(start), event))
                jumps = {}
                for name, value in values.items():
                    value = substitute(value, {TIME: moment})
                    read = sorted({*names_in(value)}.intersection(changing))
                    if read and event.isSetDelay() and event.getUseValuesFromTriggerTime():
                        raise InputError(Message("sbml.event_reads_variable", name=read[0]))
                    jumps[name] = checked(product([condition, total([value], [Name(name)])]))
                found += [(value_of(start), _rank(symbols, event), start, jumps)] if jumps else []
    for (
        time,
        rank,
        _,
        jumps,
    ) in found:  # the order of simultaneous events is open without priorities
        rivals = [event for t, event in times if abs(t - time) <= 2 * JUST_AFTER * time]
        ranks = [_rank(symbols, event) for event in rivals if _sets_any(event, states)]
        is_ranked = not math.isnan(sum(ranks)) and ranks.count(rank) == 1
        reads = {name for node in jumps.values() for name in names_in(node)}
        # A pulse reads the parameters as they were before any event at its time.
        is_tangled = any(_sets_any(event, {*changing} & reads - {*states}) for event in rivals)
        if rivals[1:] and (is_tangled or (ranks[1:] and not is_ranked)):
            with symbols.reading(rivals[-1]):
                raise InputError(Message("sbml.simultaneous_events", name=next(iter(jumps))))
    return [(start, jumps) for _, _, start, jumps in sorted(found, key=lambda x: (x[0], -x[1]))]


def _sets_any(event: Element, names: Collection[str]) -> bool:
    return any(own.getVariable() in names for own in event.getListOfEventAssignments())


def _rank(symbols: SbmlSymbols, event: Element) -> float:
    """The priority of an event that reads the state when its turn comes, and otherwise NaN."""
    has_priority = event.isSetPriority() and event.getPriority().isSetMath()
    if not has_priority or event.getUseValuesFromTriggerTime():
        return math.nan
    node = symbols.formula(event.getPriority().getMath())
    return node.value if isinstance(node, Number) else math.nan


def settings(
    symbols: SbmlSymbols,
    targets: Collection[str],
    changing: Collection[str],
    value_of: Callable[[Node], float],
) -> list[Setting]:
    """What the events set of the `targets`, in order of time for each parameter.

    `changing` are the symbols that vary, and `value_of` evaluates what is constant.
    """
    steps: dict[str, list[tuple[float, Node, Node, Element]]] = defaultdict(list)
    for event in symbols.model.getListOfEvents():
        with symbols.reading(event):
            firings = _firings(symbols, event, changing, value_of)
            for assignment, (start, moment, condition) in itertools.product(
                (a for a in event.getListOfEventAssignments() if a.isSetMath()), firings
            ):
                if (name := assignment.getVariable()) not in targets:
                    continue
                value = substitute(symbols.formula(assignment.getMath()), {TIME: moment})
                allowed = set() if event.isSetDelay() else {name}
                if read := sorted({*names_in(value)}.intersection(changing) - allowed):
                    raise InputError(Message("sbml.event_reads_variable", name=read[0]))
                steps[name].append(
                    (value_of(start), start, chosen(condition, value, Name(name)), event)
                )
    found = []
    for name, own in steps.items():
        own.sort(key=lambda step: step[0])
        so_far: Node = Name(name)
        for (time, start, value, event), following in zip(own, [*own[1:], None], strict=True):
            if following and following[0] - time <= 2 * JUST_AFTER * time:
                with symbols.reading(event):
                    raise InputError(Message("sbml.simultaneous_events", name=name))
            so_far = checked(substitute(value, {name: so_far}))
            found.append(Setting(name, start, following[1] if following else None, so_far))
    return found


def _firings(
    symbols: SbmlSymbols,
    event: Element,
    changing: Collection[str],
    value_of: Callable[[Node], float],
) -> list[tuple[Node, Node, Node]]:
    """For each firing: when it takes effect, the time that it reads, and its conditions."""
    if not (event.isSetTrigger() and (trigger := event.getTrigger()).isSetMath()):
        raise InputError(Message("sbml.no_trigger"))
    has_delay = event.isSetDelay() and event.getDelay().isSetMath()
    delay = symbols.formula(event.getDelay().getMath()) if has_delay else ZERO
    windows = windows_of(symbols, trigger.getMath())
    constants = [delay, *(node for window in windows or () for node in window.nodes)]
    is_fixed = all(name not in changing for node in constants for name in names_in(node))
    if not (windows and is_fixed and are_apart(windows, value_of)):
        formula = libsbml.formulaToL3String(trigger.getMath())
        raise InputError(Message("sbml.event_time_not_fixed", trigger=formula))
    found = []
    for window in windows:
        time, is_strict, condition = window.opening(value_of, trigger.getInitialValue())
        start = total([time, delay])
        if not trigger.getPersistent():
            condition = product([condition, window.lasts_until(start)])
        if not names_in(condition) and not value_of(condition):
            raise InputError(Message("sbml.event_never_fires"))
        moment = time if event.getUseValuesFromTriggerTime() else start
        if is_strict:
            start = total([start, Number(JUST_AFTER * max(value_of(start), 1.0))])
        start = start if names_in(start) else Number(value_of(start))
        found.append((start, moment, condition if names_in(condition) else ONE))
    return found
