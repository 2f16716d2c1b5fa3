"""Events that set parameters at a fixed time, as interventions."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

import libsbml

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import TIME, Name, Node, Number, names_in, substitute
from fracflu.scenario.sbml.mathml import Tree, checked, operands_of, operator_of
from fracflu.scenario.sbml.symbols import Element, SbmlSymbols
from fracflu.scenario.sbml.trees import ZERO, chosen, product, total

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
            start, moment, condition = _timing(symbols, event, changing, value_of)
            for assignment in (a for a in event.getListOfEventAssignments() if a.isSetMath()):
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


def _timing(
    symbols: SbmlSymbols,
    event: Element,
    changing: Collection[str],
    value_of: Callable[[Node], float],
) -> tuple[Node, Node, Node]:
    """When an event takes effect, the time that its assignments read, and its other conditions."""
    if not (event.isSetTrigger() and (trigger := event.getTrigger()).isSetMath()):
        raise InputError(Message("sbml.no_trigger"))
    tree = trigger.getMath()
    parts = operands_of(tree) if operator_of(tree) == "and" else [tree]
    timed = [found for part in parts if (found := _threshold(symbols, part))]
    others = [symbols.mathematics.truth(part) for part in parts if not _threshold(symbols, part)]
    has_delay = event.isSetDelay() and event.getDelay().isSetMath()
    delay = symbols.formula(event.getDelay().getMath()) if has_delay else ZERO
    constants = [*others, delay, *(time for time, _ in timed)]
    if len(timed) != 1 or any(name in changing for node in constants for name in names_in(node)):
        formula = libsbml.formulaToL3String(tree)
        raise InputError(Message("sbml.event_time_not_fixed", trigger=formula))
    ((time, is_strict),) = timed
    if value_of(time) < 0 or (value_of(time) == 0 and not is_strict):
        if trigger.getInitialValue():
            raise InputError(Message("sbml.event_never_fires"))
        time, is_strict = ZERO, False
    start = total([time, delay])
    moment = time if event.getUseValuesFromTriggerTime() else start
    if is_strict:
        start = total([start, Number(JUST_AFTER * max(value_of(start), 1.0))])
    return start if names_in(start) else Number(value_of(start)), moment, product(others)


def _threshold(symbols: SbmlSymbols, tree: Tree) -> tuple[Node, bool] | None:
    """T in a trigger `time >= T`, and whether the comparison is strict; None for other forms."""
    name = operator_of(tree)
    if name not in ("geq", "gt", "leq", "lt") or tree.getNumChildren() != 2:
        return None
    sides = [symbols.formula(side) for side in operands_of(tree)]
    clock, time = sides if name[0] == "g" else reversed(sides)
    if isinstance(clock, Name):  # many models give time a name of their own
        clock = symbols.assigned.get(clock.name, clock)
    return (time, name[1] == "t") if clock == Name(TIME) else None
