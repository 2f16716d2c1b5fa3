"""The `control` section with its names bound, and what may not go with it."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fracflu.errors import InputError, Key, under
from fracflu.messages.suggestions import nearest
from fracflu.model.compile.tape import JUMPS
from fracflu.model.language.arithmetic import evaluate, function_named
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number, names_in, walk
from fracflu.model.language.scope import Scope, check_size, dependents
from fracflu.model.language.writing import written
from fracflu.model.memory.derivative import WAITING_TIME
from fracflu.model.structure import Model, balance
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.schema.control import ControlSection


class Objective(NamedTuple):
    bounds: Mapping[str, tuple[Node, ...]]  # by control: the lower and the upper
    cost: Node
    final_cost: Node
    infections: Node | None  # in place of the model's new infections

    def counted(self, model: Model, order: Order) -> dict[Node, float]:
        """Rates whose counts add up to the infections, each with the order that it is counted at.

        A flow has its source's order, as in a fit. Any other rate has that of where it enters.
        """
        of, found = (
            dict(zip(model.compartments, order.each, strict=True)),
            dict[float, list[Node]](),
        )
        sources = {flow.rate: of[flow.source or flow.target or ""] for flow in model.flows}
        for name, node in (
            {"": self.infections} if self.infections else model.new_infections
        ).items():
            is_sum = isinstance(node, Chain) and {*node.operators} == {"+"}
            for part in node.operands if is_sum and isinstance(node, Chain) else [node]:
                if part != Number(0):
                    found.setdefault(sources.get(part, of.get(name, order.common)), []).append(part)
        if any(map(math.isnan, found)):
            cause = "with mixed orders, what is counted must be a flow or a sum of flows"
            raise InputError(cause, "Name the flows.", ("control", "infections"))
        return {balance(parts, []): own for own, parts in found.items()}

    def limits(self, case: Case, order: Order) -> dict[str, tuple[float, float]]:
        """The bounds as numbers."""
        values, found = case.values_at(0.0, order), {}
        for name, nodes in self.bounds.items():
            key = ("control", "controls", name)
            low, high = found[name] = (
                evaluate(nodes[0], values, key),
                evaluate(nodes[1], values, key),
            )
            if low >= high:
                cause = f"the lower bound, {low:g}, is not below the upper bound, {high:g}"
                swapped = f"Write [{high:g}, {low:g}]."
                fixed = "To hold it fixed, leave it out of controls."
                raise InputError(cause, swapped if low > high else fixed, key)
            case.check_signs({name: low}, {name: key})
        return found


def bind_objective(section: ControlSection, scope: Scope) -> Objective:
    bounds, costs = {}, []
    for name, given in section.controls.items():
        with under("control", "controls", name):
            if name not in scope.parameters:
                hint = nearest(name, sorted(scope.parameters))
                raise InputError(
                    f"'{name}' is not a parameter, so it cannot be a control",
                    f"{hint} " * hint.startswith("Did") + "Declare a control under parameters, "
                    "with the value that it has when it is not in use.",
                )
            bounds[name] = tuple(map(scope.bind_parameter, given))
    for key in ("cost", "final_cost"):
        with under("control", key):
            costs.append(scope.bind(getattr(section, key)))
    with under("control", "infections"):
        infections = None if section.infections is None else scope.bind(section.infections)
    return Objective(bounds, costs[0], costs[1], infections)


def check_objective(objective: Objective, case: Case, order: Order) -> None:
    """Faults of the section itself, which `check` and every command report."""
    check_size(case.model.definitions, [objective.cost, objective.final_cost])
    definitions = {**case.regime().definitions, **case.model.definitions}
    changes = [change for one in case.interventions for change in one.changes]
    for name in objective.bounds:
        affected = dependents(definitions, [name])
        changed = [change.parameter for change in changes if change.reads & affected]
        affected = dependents(definitions, [name, *changed])
        if all(affected.isdisjoint(names_in(node)) for node in case.model.equations):
            remedy = f"Put it into a rate, as in (1 - {name})*beta*S*I."
            raise InputError(f"no rate depends on {name}", remedy, ("control", "controls", name))
    varying = dependents(definitions, [TIME, *objective.bounds])
    for name, nodes in objective.bounds.items():
        if any(varying.intersection(names_in(node)) for node in nodes):
            cause = "a bound that depends on t or on a control is not supported"
            remedy = "Keep the bounds constant, and multiply the control by a factor that varies."
            raise InputError(cause, remedy, ("control", "controls", name))
    objective.limits(case, order)


def refuse_unsupported(objective: Objective, case: Case, order: Order) -> None:
    """What has no gradient, or none that is implemented. Only `control` itself refuses these."""
    if memory := _unsupported_memory(objective, case, order):
        remedy = "docs/control.md lists the kinds of memory that it takes."
        raise InputError(f"control does not support {memory}", remedy, ("control",))
    definitions = {**case.regime().definitions, **case.model.definitions}
    controlled = dependents(definitions, objective.bounds)
    for key, node in _fixed_beforehand(objective, case):
        if used := sorted(controlled.intersection(names_in(node))):
            cause = f"this reads {written(Name(used[0]))}, which varies with a control"
            raise InputError(cause, "A control may act in the rates and the running cost.", key)
    for change in (change for one in case.interventions for change in one.changes):
        if change.parameter in objective.bounds:
            raise InputError(
                f"an intervention on the control {change.parameter} is not supported",
                f"To make it unavailable for a time, write {change.parameter}*available in the "
                "rates, and change the parameter available.",
                change.key,
            )
    chosen = dependents(definitions, [*objective.bounds, *case.model.compartments])
    amounts = [change.amount for one in case.interventions for change in one.changes]
    nodes = [
        *definitions.values(),
        *case.model.equations,
        *amounts,
        objective.cost,
        objective.final_cost,
    ]
    for part in (part for node in nodes for part in walk(node)):
        is_jump = isinstance(part, Call) and function_named(part.function) in JUMPS
        if is_jump and not chosen.isdisjoint(names_in(part)):
            raise InputError(
                f"control does not support {written(part)}: a jump that moves with the state or "
                "a control leaves the cost with no gradient",
                "Write it in a smooth form, with tanh.",
                ("control",),
            )


def _unsupported_memory(objective: Objective, case: Case, order: Order) -> str:
    derivative = case.derivative
    if case.model.delays:
        return "delays"
    if derivative.kind == WAITING_TIME:
        return "waiting times"
    if not derivative.has_instant_term or min(order.each) == 1:
        return ""
    if derivative.fractal is not None:
        return derivative.title
    # The state then follows the control at once, so its value at one instant would be free.
    if not derivative.jump:
        return f"{derivative.title} with jump: false, where the control at t = 0 moves every state"
    if objective.final_cost != Number(0):
        return f"a final cost with {derivative.title}, where the last instant alone would decide it"
    return ""


def _fixed_beforehand(objective: Objective, case: Case) -> Iterator[tuple[Key, Node]]:
    yield ("control", "final_cost"), objective.final_cost
    yield from ((case.keys[name], node) for name, node in case.initial.items())
    for start, end, _, key in case.interventions:
        yield from (((*key, "start"), start), ((*key, "end"), end or start))
    for node in (case.derivative.normalisation, case.derivative.fractal):
        yield case.derivative.key, node or Number(1.0)
