"""Events that set parameters at a fixed time, as interventions."""

import itertools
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


def event_targets(symbols: SbmlSymbols) -> set[str]:
    """The parameters that events set. An event that sets anything else is refused."""
    targets = set()
    for event in symbols.model.getListOfEvents():
        for assignment in event.getListOfEventAssignments():
            with symbols.reading(assignment):
                kind = symbols.kind(name := assignment.getVariable())
                if kind != "parameter":
                    raise InputError(Message("sbml.event_sets_state", kind=kind, name=name))
                if name in symbols.rates or name in symbols.assigned:
                    raise InputError(Message("sbml.event_sets_ruled_parameter", name=name))
                targets.add(name)
        # Reading the formulas now records any reaction's rate that only an event reads.
        for part in (event.getTrigger(), event.getDelay(), *event.getListOfEventAssignments()):
            if part is not None and part.isSetMath():
                with symbols.reading(part):
                    symbols.formula(part.getMath())
    return targets


def settings(
    symbols: SbmlSymbols, changing: Collection[str], value_of: Callable[[Node], float]
) -> list[Setting]:
    """What the events set, in order of time for each parameter.

    `changing` are the symbols that vary, and `value_of` evaluates what is constant.
    """
    steps: dict[str, list[tuple[float, Node, Node, Element]]] = defaultdict(list)
    for event in symbols.model.getListOfEvents():
        with symbols.reading(event):
            firings = _firings(symbols, event, changing, value_of)
            for assignment, (start, moment, condition) in itertools.product(
                (a for a in event.getListOfEventAssignments() if a.isSetMath()), firings
            ):
                name = assignment.getVariable()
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
