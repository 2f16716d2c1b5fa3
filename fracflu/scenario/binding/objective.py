"""The `control` section with its names bound, and what may not go with it."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.messages.suggestions import closest
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import TIME, Chain, Name, Node, Number, names_in, walk
from fracflu.model.language.lowering import is_jump
from fracflu.model.language.scope import Scope, dependents
from fracflu.model.language.writing import written
from fracflu.model.memory.derivative import WAITING_TIME
from fracflu.model.structure import Model, balance
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.schema.control import ControlSection, Inequality, inequality


class Objective(NamedTuple):
    """The bounds and the costs of a control problem, as expressions."""

    bounds: Mapping[str, tuple[Node, ...]]  # by control: the lower and the upper
    cost: Node
    final_cost: Node
    infections: Node | None  # in place of the model's new infections
    at_all_times: tuple[Inequality, ...] = ()  # the limits
    budgets: tuple[Inequality, ...] = ()

    @property
    def constraints(self) -> tuple[Inequality, ...]:
        return (*self.at_all_times, *self.budgets)

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The running cost, the final cost, and then each constraint's amount and bound."""
        sides = (side for one in self.constraints for side in (one.amount, one.bound))
        return (self.cost, self.final_cost, *sides)

    def infection_rates(self, model: Model) -> dict[str, Node]:
        """What is counted as infections, by the compartment that it enters, if that is known."""
        if self.infections:
            return {"": self.infections}
        rates = model.new_infections.items()
        return {n: node for n, node in rates if node != Number(0) and n not in model.shed_into}

    def counted(self, model: Model, order: Order) -> dict[Node, float]:
        """Rates whose counts add up to the infections, each with the order that it is counted at.

        A flow has its source's order, as in a fit. Any other rate has that of where it enters.
        """
        of, found = (
            dict(zip(model.compartments, order.each, strict=True)),
            dict[float, list[Node]](),
        )
        sources = {flow.rate: of[flow.source or flow.target or ""] for flow in model.flows}
        for name, node in self.infection_rates(model).items():
            for part in addends(node):
                found.setdefault(sources.get(part, of.get(name, order.common)), []).append(part)
        if any(map(math.isnan, found)):
            cause = Message("scenario.infections_not_flows")
            raise InputError(cause, key=("control", "infections"))
        return {balance(parts, []): own for own, parts in found.items()}

    def limits(self, case: Case, order: Order) -> dict[str, tuple[float, float]]:
        """Evaluate each control's lower and upper bound, and refuse an empty range."""
        values, found = case.values_at(0.0, order), {}
        for name, nodes in self.bounds.items():
            key = ("control", "controls", name)
            low, high = found[name] = (
                evaluate(nodes[0], values, key),
                evaluate(nodes[1], values, key),
            )
            if low >= high:
                cause = Message(
                    "scenario.bounds_not_increasing", low=low, high=high, swapped=low > high
                )
                raise InputError(cause, key=key)
            case.check_signs({name: low}, {name: key})
        return found


def addends(node: Node) -> list[Node]:
    """The parts of a plain sum, without zeros."""
    parts = node.operands if isinstance(node, Chain) and {*node.operators} == {"+"} else [node]
    return [part for part in parts if part != Number(0)]


def bind_objective(section: ControlSection, scope: Scope) -> Objective:
    """Parse the bounds and costs of the `control` section, and resolve their names."""
    bounds, costs = {}, []
    for name, given in section.controls.items():
        with under("control", "controls", name):
            if name not in scope.parameters:
                similar = closest(name, sorted(scope.parameters))
                raise InputError(
                    Message("scenario.control_not_parameter", name=name, similar=similar)
                )
            bounds[name] = tuple(map(scope.bind_parameter, given))
    for key in ("cost", "final_cost"):
        with under("control", key):
            costs.append(scope.bind(getattr(section, key)))
    with under("control", "infections"):
        infections = None if section.infections is None else scope.bind(section.infections)
    constraints: dict[str, list[Inequality]] = {"limits": [], "budgets": []}
    for key, found in constraints.items():
        for one in map(inequality, getattr(section, key)):
            with under("control", key):
                found.append(
                    one._replace(amount=scope.bind(one.amount), bound=scope.bind(one.bound))
                )
    return Objective(bounds, costs[0], costs[1], infections, *map(tuple, constraints.values()))


def check_objective(objective: Objective, case: Case, order: Order) -> None:
    """Refuse faults of the `control` section itself, which every command reports."""
    case.model.check_size(objective.nodes)
    definitions = {**case.regime().definitions, **case.model.definitions}
    changes = [change for one in case.interventions for change in one.changes]
    for name in objective.bounds:
        affected = dependents(definitions, [name])
        changed = [change.parameter for change in changes if change.reads & affected]
        affected = dependents(definitions, [name, *changed])
        if all(affected.isdisjoint(names_in(node)) for node in case.model.equations):
            cause = Message("scenario.unused_control", name=name)
            raise InputError(cause, key=("control", "controls", name))
    varying = dependents(definitions, [TIME, *objective.bounds])
    for name, nodes in objective.bounds.items():
        if any(varying.intersection(names_in(node)) for node in nodes):
            raise InputError(Message("scenario.varying_bound"), key=("control", "controls", name))
    objective.limits(case, order)
    changed = [change.parameter for change in changes]
    changing = dependents(definitions, [*varying, *changed, *case.model.compartments])
    for one in objective.budgets:
        if changing.intersection(names_in(one.bound)):
            cause = Message("scenario.varying_budget", text=one.text)
            raise InputError(cause, key=("control", "budgets"))


def refuse_unsupported(objective: Objective, case: Case, order: Order) -> None:
    """Refuse a problem whose gradient does not exist or is not implemented; only `control` does."""
    if cause := _unsupported_memory(objective, case, order):
        raise InputError(cause, key=("control",))
    definitions = {**case.regime().definitions, **case.model.definitions}
    controlled = dependents(definitions, objective.bounds)
    for key, node in _fixed_beforehand(objective, case):
        if used := sorted(controlled.intersection(names_in(node))):
            cause = Message("scenario.reads_control", name=written(Name(used[0])))
            raise InputError(cause, key=key)
    for change in (change for one in case.interventions for change in one.changes):
        if change.parameter in objective.bounds:
            cause = Message("scenario.intervention_on_control", parameter=change.parameter)
            raise InputError(cause, key=change.key)
    chosen = dependents(definitions, [*objective.bounds, *case.model.compartments])
    amounts = [change.amount for one in case.interventions for change in one.changes]
    nodes = [*definitions.values(), *case.model.equations, *amounts, *objective.nodes]
    for part in (part for node in nodes for part in walk(node)):
        if is_jump(part) and not chosen.isdisjoint(names_in(part)):
            cause = Message("scenario.control_with_switch", expression=written(part))
            raise InputError(cause, key=("control",))


def _unsupported_memory(objective: Objective, case: Case, order: Order) -> Message | None:
    derivative = case.derivative
    if case.has_pulses:
        return Message("seasons.control_with_pulses")
    if case.model.delays or case.model.late_parameters:
        return Message("scenario.control_with_delays")
    if derivative.kind == WAITING_TIME:
        return Message("scenario.control_with_waiting")
    if not derivative.has_instant_term or min(order.each) == 1:
        return None
    if derivative.fractal is not None:
        return Message("scenario.control_with_fractal", title=derivative.title)
    # The state then follows the control at once, so its value at one instant would be free.
    if not derivative.jump:
        return Message("scenario.control_without_jump", title=derivative.title)
    if objective.final_cost != Number(0):
        return Message("scenario.final_cost_with_instant_term", title=derivative.title)
    return None


def _fixed_beforehand(objective: Objective, case: Case) -> Iterator[tuple[Key, Node]]:
    """The expressions that may not depend on a control, each after its key."""
    yield ("control", "final_cost"), objective.final_cost
    yield from ((case.keys[name], node) for name, node in case.initial.items())
    for one in case.interventions:
        times = {"start": one.start, "end": one.end, "every": one.every}
        yield from (((*one.key, key), node) for key, node in times.items() if node)
    yield from ((table.key, Name(name)) for table in case.tables for name in table.reads)
    for node in (case.derivative.normalisation, case.derivative.fractal):
        yield case.derivative.key, node or Number(1.0)
