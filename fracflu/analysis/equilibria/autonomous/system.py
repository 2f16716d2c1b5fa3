"""A case with its parameters held at their values at one time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.conservation import ConservationStructure
from fracflu.analysis.equilibria.autonomous.delayed_infections import with_net_infections
from fracflu.analysis.equilibria.autonomous.delayed_rates import DelayedRates
from fracflu.analysis.equilibria.autonomous.susceptibles import Susceptibles
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.compile.symbolic import Expression, build, exact
from fracflu.model.language.expression import ORDER, TIME, Chain, own_order
from fracflu.model.memory.derivative import FRACTAL, Derivative
from fracflu.model.system import system_for
from fracflu.model.transfers import transfers
from fracflu.scenario.binding.case import UNCHANGED, Case, Order, Values
from fracflu.scenario.scenario import Scenario


class Wait(NamedTuple):
    """The flows with a waiting time out of one compartment."""

    source: int
    tempering: float  # ω
    coupling: Floats  # their k in each equation, with its sign


@lru_cache(maxsize=64)
def _at_rest(case: Case, is_exponential: bool) -> Case:
    if is_exponential:  # and so the ordinary flow, even where ω^(1−α) would be 0⁰
        case = replace(case, derivative=Derivative())
    model = with_net_infections(case.model)
    return (case if model is case.model else replace(case, model=model)).at_rest


class AutonomousSystem:
    """A case as an ordinary system y′ = f(y), with its parameters held at time `t`.

    Delays and waiting times are replaced by what they amount to at rest.
    """

    def __init__(
        self,
        case: Case,
        order: Order,
        t: float,
        changed: Values = UNCHANGED,
        like: "AutonomousSystem | None" = None,
    ) -> None:
        """`like` lends its structure, if that is known to hold here, to save the symbolic work."""
        case = case.with_present_parameters
        self.dynamic_case = case  # with its own kind of memory, which `case` lacks
        self.is_plain_caputo = case.is_plain_caputo and FRACTAL not in changed
        if not case.is_plain_caputo:
            case = _at_rest(case, case.memory.waits is not None and order.common == 1)
        self.case, self.order, self.t, self.changed = case, order, t, changed
        self.model, self.system = case.model, system_for(case.model, ())
        self.values = case.values_at(t, order, changed)
        at_start = case.values_at(0.0, order, changed) if t else self.values
        self.initial = case.initial_state(at_start, changed)
        self._like, self.borrows = like, like is not None
        for name, node in case.parameters.items():
            # A share defined as 1 − p − q may be rounding error alone.
            if 0 < abs(self.values[name]) < 1e-15 and isinstance(node, Chain):
                self.values[name] = float(self.exact_values(t)[name])
        self.constants = np.array([t, *(self.values[name] for name in self.system.constants)])
        self.lags, self.waits = self.dynamic_case.memory.lags(self.values), self._waits()

    def _waits(self) -> list[Wait]:
        memory = self.dynamic_case.memory
        if not memory.waits or self.order.common == 1:
            return []
        integrals = memory.integrals(self.values)
        sources = map(self.model.compartments.index, memory.waits.tempering)
        return [*map(Wait, sources, integrals.tempering.tolist(), integrals.coupling.T)]

    @property
    def endless_stays(self) -> list[int]:
        """The compartments whose mean stay is infinite, because ω = 0.

        Their flow is zero at rest, though everybody leaves in the end.
        """
        return [wait.source for wait in self.waits if not wait.tempering and wait.coupling.any()]

    @cached_property
    def at_order_one(self) -> "AutonomousSystem":
        """The same system at order 1, which keeps the flow of an endless stay and so its totals."""
        order = Order((1.0,) * len(self.initial))
        return AutonomousSystem(self.dynamic_case, order, self.t, self.changed)

    @property
    def has_lags_or_waits(self) -> bool:
        return any(self.lags.values()) or bool(self.waits)

    @cached_property
    def delayed_rates(self) -> DelayedRates | None:
        """The rates with a past of their own, or None unless a lag is above zero."""
        if not any(self.lags.values()):
            return None
        case = self.dynamic_case
        model = case.memory.waits.at_rest if case.memory.waits else case.model
        return DelayedRates(model, self.values, self.lags)

    @cached_property
    def structure(self) -> ConservationStructure:
        if self._like:
            return self._like.structure
        return ConservationStructure(
            self.system, self.exact_rates, self.constants, self.initial, self.delayed_rates
        )

    @cached_property
    def susceptibles(self) -> Susceptibles:
        if self._like:
            return self._like.susceptibles
        return self._traced(always=False)

    @cached_property
    def healthy_start(self) -> Floats:
        """The initial state, with its infected counted as susceptible again."""
        return self._traced(always=True).matrix @ self.initial

    def _traced(self, always: bool) -> Susceptibles:
        structure = (self.at_order_one if self.endless_stays else self).structure
        # With no conserved total, the disease-free point does not depend on the initial state.
        is_needed = always or bool(len(structure.disease_free.laws))
        moves = self.transfers if is_needed else set()
        return Susceptibles(self.system, structure, moves, self.constants, self.initial, is_needed)

    @cached_property
    def transfers(self) -> set[tuple[int, int]]:
        """The pairs of compartments (source, target) between which people move."""
        if self._like:
            return self._like.transfers
        parameters = self.case.regime().definitions
        return transfers(self.model, parameters, self.values, self.structure.active)

    def exact_values(self, t: float) -> dict[str, Expression]:
        """The parameters as rationals, so that p + (1 − p) is 1 and R0 can be exactly 1."""
        values = {TIME: exact(t), ORDER: exact(self.order.each[0])}
        values |= zip(
            map(own_order, self.model.compartments), map(exact, self.order.each), strict=True
        )
        if tables := self.case.regime().tables:
            numbers = self.case.values_at(t, self.order, self.changed)
            values |= {name: exact(numbers[name]) for table in tables for name in table.constants}
        for name, node in self.case.regime().definitions.items():
            values[name] = (
                exact(self.changed[name]) if name in self.changed else build(node, values)
            )
        return values

    @cached_property
    def exact_rates(self) -> list[Expression]:
        meanings = self.system.meanings(self.exact_values(self.t))
        return [build(node, meanings) for node in self.model.equations]

    @cached_property
    def exact_initial(self) -> list[Expression]:
        values = self.exact_values(0.0)
        return [
            exact(self.changed[name]) if name in self.changed else build(node, values)
            for name, node in self.case.initial.items()
        ]

    def point(self, y: Floats) -> Mapping[Expression, Expression]:
        """Map each compartment's symbol to its exact value in `y`, for substitution."""
        return dict(zip(self.system.state, map(exact, y), strict=True))


def analysis_time(scenario: Scenario, at: float | None) -> tuple[float, list[Message]]:
    """The time at which to hold the parameters, and what the user should know of that."""
    warnings = []
    if at is not None and not 0 <= at < np.inf:
        raise InputError(Message("equilibria.bad_time", at=at))
    if at is None and scenario.why_at_is_needed:
        raise InputError(scenario.why_at_is_needed)
    if at is not None and not scenario.autonomous:
        warnings.append(Message("equilibria.parameters_held", at=at))
    if _leaves_out_interventions(scenario.cases, at):
        some = at is None and any(one.every for c in scenario.cases for one in c.interventions)
        warnings.append(Message("equilibria.interventions_left_out", some=some))
    return at or 0.0, warnings


def _leaves_out_interventions(cases: Sequence[Case], at: float | None) -> bool:
    return any(at is not None or not one.every for case in cases for one in case.interventions)


def assumption(cases: Sequence[Case], at: float | None) -> Message | None:
    """What the analysis of these cases takes for granted, as a phrase that starts with "with"."""
    is_held = at is not None and not all(case.regime().system.autonomous for case in cases)
    if not ((left_out := _leaves_out_interventions(cases, at)) or is_held):
        return None
    some = at is None and any(one.every for case in cases for one in case.interventions)
    return Message("equilibria.assuming", is_held=is_held, t=at, interventions=left_out, some=some)
