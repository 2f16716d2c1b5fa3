"""R0 of a model that is too large for symbolic work, from the numbers of its Jacobian alone."""

from functools import cached_property
from itertools import compress

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import arguments, interpreter, measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import (
    AT_REST,
    EMPTY_STEP,
    ROUNDING,
)
from fracflu.analysis.equilibria.reproduction.result import Reproduction, withheld
from fracflu.analysis.equilibria.reproduction.shares import leading_generation
from fracflu.arrays import Booleans, Floats
from fracflu.messages.message import Message

RELAXATION_STEPS = 80
LONGEST_STEP = 1e7  # times the fastest rate; a longer one would round conserved totals away
CONFIRMED = 1e-6


class VastModel:
    """The disease-free point and R0 of one system."""

    def __init__(self, autonomous: AutonomousSystem) -> None:
        self._system, self._model = autonomous.system, autonomous.model
        self._constants, self._initial = autonomous.constants, autonomous.initial
        self._infected, self._residuals = self._system.infected, dict[bytes, Floats]()
        self._is_infected = np.isin(range(len(self._initial)), self._infected)

    def reproduction(self, has_settled: bool = True) -> Reproduction:
        """R0 at the disease-free point, or else at the initial population."""
        names = self._model.infected
        if not self._model.new_infections:
            code = "equilibria.no_new_infections" if names else "equilibria.no_infected"
            return Reproduction(None, Message(code))
        state = self._healthy_start
        if (imported := np.abs(self._rates(state)[self._infected]) > 0).any():
            cause = Message("equilibria.imported_infections", names=[*compress(names, imported)])
            return Reproduction(None, cause)
        if has_settled and np.isnan(state := self._settled(state)).any():
            return Reproduction(None, Message("strata.vast_unsettled"))
        new = self._gains(state)[:, self._infected]
        other = new - self._jacobian(state)[np.ix_(self._infected, self._infected)]
        if reason := self._obstacle(new, other):
            return Reproduction(None, reason, state)
        radius, generation, _ = leading_generation(new, other)
        infected = np.asarray(np.linalg.solve(other, generation), float)
        if radius and not self._confirms(state, radius, infected):
            reason = Message("strata.vast_unconfirmed")
            return Reproduction(None, reason, state, warnings=(withheld(reason),))
        return Reproduction(radius, None, state, new, other)

    def _rates(self, state: Floats) -> Floats:
        return self._system.array_rates(arguments(state[None], self._constants)[0])

    def _jacobian(self, state: Floats) -> Floats:
        return self._system.jacobian_at(arguments(state[None], self._constants)).reshape(
            len(state), -1
        )

    def _gains(self, state: Floats) -> Floats:
        """The derivatives of the new infections by every compartment."""
        own = self._system.array_infections.jacobian(arguments(state[None], self._constants))
        return own.reshape(-1, len(state))

    @cached_property
    def _healthy_start(self) -> Floats:
        """The initial state, with its infected back where infection is quickest to take people."""
        infected, state = self._infected, np.where(self._is_infected, 0.0, self._initial)
        typical = np.abs(self._initial) + 1e-3 * (np.abs(self._initial).max() or 1.0)
        slopes, flows = self._gains(typical), self._jacobian(typical)
        is_depleted = np.diag(flows) < np.diag(self._jacobian(typical * ~self._is_infected))
        slopes *= is_depleted & ~self._is_infected
        sources = (slopes > 0) & (slopes >= (1 - 1e-9) * slopes.max(axis=1, keepdims=True))
        feeds, people = self._stages(flows), self._initial[infected]
        for row in np.flatnonzero(people):
            stages = np.arange(len(infected)) == row  # back from I through E
            while not sources[stages].any() and (feeds[stages].any(axis=0) & ~stages).any():
                stages |= feeds[stages].any(axis=0)
            origins = sources[stages].any(axis=0)
            state += people[row] * origins / max(1, origins.sum())
        return state

    def _stages(self, jacobian: Floats) -> Booleans:
        """Whether people enter each infected compartment from each other one."""
        if not self._model.flows:
            return np.asarray(jacobian[np.ix_(self._infected, self._infected)] > 0)
        places = {name: index for index, name in enumerate(self._model.infected)}
        feeds = np.zeros((len(places), len(places)), bool)
        for _, source, target, _ in self._model.flows:
            if source in places and target in places:
                feeds[places[target], places[source]] = True
        return feeds

    def _settled(self, state: Floats) -> Floats:
        """Follow the uninfected to rest by ever longer implicit steps, which keep every total.

        The state is NaN if they do not settle. What no rate reads may go on growing.
        """
        from scipy.sparse import csc_array, identity
        from scipy.sparse.linalg import spsolve

        state, reach = state.copy(), 0.1
        is_read = self._jacobian(np.abs(state) + 1e-3 * (state.max() or 1.0)).any(axis=0)
        free = np.flatnonzero(is_read & ~self._is_infected)
        for _ in range(RELAXATION_STEPS):
            matrix, rates = self._jacobian(state)[np.ix_(free, free)], self._rates(state)[free]
            if not (np.isfinite(matrix).all() and np.isfinite(rates).all()):
                break
            if (np.abs(rates) <= 0.01 * AT_REST * (np.abs(matrix) @ np.abs(state[free]))).all():
                return (
                    state
                    if self.residuals(state)[free].max(initial=0) < AT_REST
                    else state * np.nan
                )
            step = reach / (np.abs(matrix).sum(axis=1).max() or 1.0)
            change = spsolve(csc_array(identity(len(free)) / step - csc_array(matrix)), rates)
            if (state[free] + change < -ROUNDING * state.max()).any():
                break  # a step longer than the time of growth runs backwards
            state[free] += change
            state[np.abs(state) < 1e-25 * self._initial.max()] = 0.0
            reach = min(4 * reach, LONGEST_STEP)
        return state * np.nan

    def residuals(self, state: Floats) -> Floats:
        """Each rate as a share of its terms, by the interpreter."""
        if (key := state.tobytes()) not in self._residuals:
            value, _, size = measured_rates(self._system, state, self._constants)
            shares = np.where(value == 0, 0.0, np.abs(value) / size)
            self._residuals[key] = np.nan_to_num(shares, nan=np.inf)
        return self._residuals[key]

    def unsettled(self, state: Floats) -> Booleans:
        """Mark the running totals, which go on growing at that point."""
        return self.residuals(state) >= AT_REST

    def is_isolated(self, state: Floats) -> bool:
        """Whether the point is the only one near it, as it is not in a closed population."""
        free = np.flatnonzero(~self._is_infected & ~self.unsettled(state))
        matrix = self._jacobian(state)[np.ix_(free, free)]
        return bool(np.linalg.cond(matrix, 1) < 1e13) if len(free) else True

    def initial_number(self, settled: Reproduction) -> float | None:
        """The number that R0 is, but at the initial population."""
        point = settled.disease_free
        is_same = point is not None and np.array_equal(point, self._healthy_start)
        return settled.value if is_same else self.reproduction(has_settled=False).value

    def _obstacle(self, new: Floats, other: Floats) -> Message | None:
        """The first condition of van den Driessche and Watmough that fails."""
        names, has_flows = self._model.infected, bool(self._model.flows)
        if not np.isfinite(new + other).all():
            return Message("equilibria.infections_not_differentiable")
        if (negative := (new < -ROUNDING * new.max()).any(axis=1)).any():
            return Message("equilibria.negative_infections", names=[*compress(names, negative)])
        if (gaining := (other - np.diag(np.diag(other)) > ROUNDING * new).any(axis=1)).any():
            return Message(
                "equilibria.impossible_transition", names=[*compress(names, np.ravel(gaining))]
            )
        try:  # V is then a proper M-matrix exactly if the mean stays are positive
            stays = np.linalg.solve(other, np.ones(len(other))) * np.abs(other).max()
        except np.linalg.LinAlgError:
            stays = np.zeros(1)
        is_proper = ((stays > 0) & (stays < 1e13)).all()
        return None if is_proper else Message("equilibria.no_proper_inverse", has_flows=has_flows)

    def _confirms(self, state: Floats, radius: float, infected: Floats) -> bool:
        """Whether, by the interpreter, so many infected cause R0 times as many as they lose."""
        model, point = self._model, state.copy()
        point[self._infected] = EMPTY_STEP * infected / infected.max()
        there = interpreter(self._system, point, self._constants)
        gains = there.measure([model.new_infections[name] for name in model.infected]).value
        losses = gains - there.measure([model.equations[i] for i in self._infected]).value
        return bool(np.abs(gains - radius * losses).max() <= CONFIRMED * gains.max())
