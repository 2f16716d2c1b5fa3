"""What the model says that each series should be."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.scenario.binding.case import Order
from fracflu.scenario.factors import Factor, assign
from fracflu.scenario.scenario import Scenario
from fracflu.solvers.problem import Problem
from fracflu.solvers.registry import DEFAULT, solve_function

# Difference quotients need a tight tolerance, and a hopeless trial should be given up soon.
SEARCH_RTOL = 1e-10
SEARCH_STEPS = 20_000


class Predictor:
    """Solves the model at trial values, and reads the observed series from the solution."""

    def __init__(
        self,
        scenario: Scenario,
        factors: Sequence[Factor],
        floored: Sequence[int] = (),
        with_background: Sequence[int] = (),
        rtol: float = SEARCH_RTOL,
    ) -> None:
        """The `floored` series stop at zero. Trial values list the factors, then backgrounds."""
        assert scenario.observation_model
        self._floored, self._with_background = [*floored, *with_background], with_background
        self.factors, self.series = factors, scenario.observation_model.series
        self.case = scenario.observation_model.with_counters().freeing([f.name for f in factors])
        # A change of the background alone needs no solve.
        self._recent = lru_cache(maxsize=len(factors) + 2)(self.modelled)
        self._first_counter, solver = len(scenario.compartments), scenario.solver
        self._order = scenario.orders[0]
        # Orders that are estimated apart may all differ, as these do.
        apart, _ = assign(factors, -np.arange(len(factors)), self._order)
        self._counter_sources = scenario.observation_model.counter_sources(apart)
        self._solve, self._options = solve_function(solver.method), solver.options()
        if solver.method == DEFAULT:
            self._options["rtol"] = min(self._options["rtol"], rtol)
            if not (solver.max_steps or solver.max_step):
                self._options["max_steps"] = SEARCH_STEPS

    def backgrounds(self, values: Sequence[float]) -> dict[int, float]:
        """The background among these values for each series that has one, by the series' index."""
        return dict(zip(self._with_background, values[len(self.factors) :], strict=True))

    def _assigned(self, values: Sequence[float]) -> tuple[Order, dict[str, float]]:
        (each,), changed = assign(self.factors, values[: len(self.factors)], self._order)
        return Order((*each, *(each[i] for i in self._counter_sources))), changed

    def problem(self, values: Sequence[float], times: Floats) -> Problem:
        """The initial-value problem at these values, with the counters that the series need."""
        order, changed = self._assigned(values)
        return self.case.problem(order, times, changed)

    def predict(self, values: Sequence[float], schedule: "Schedule") -> Floats:
        """The mean of the observations, with floors and backgrounds, as a row for each series."""
        means = self._recent(tuple(values[: len(self.factors)]), schedule).copy()
        for index in self._floored:
            np.maximum(means[index], 0, out=means[index])
        for index, background in self.backgrounds(values).items():
            means[index] += background
        return means

    def modelled(self, values: Sequence[float], schedule: "Schedule") -> Floats:
        """What the model alone gives, as a row for each series.

        Incidence is NaN where its period begins before t = 0.
        """
        order, changed = self._assigned(values)
        problem = self.case.problem(order, schedule.times, changed)
        solve = partial(self._solve, **self._options)
        states, readout = solve(problem).values, self.case.readout(order, problem, changed, solve)
        outputs = readout(problem.times, states)[schedule.ends].T.reshape(len(self.series), 3, -1)
        counters = iter(states.T[self._first_counter :])
        for series, (quantity, _, _) in zip(self.series, outputs, strict=True):
            if series.kind != "prevalence":
                counter = next(counters)
                quantity[:] = counter[schedule.ends]
                if series.kind == "incidence":
                    quantity -= counter[schedule.starts] + schedule.too_early
        predicted: Floats = outputs[:, 0] * outputs[:, 1] + outputs[:, 2]
        if np.isinf(predicted).any():
            raise NumericalError(Message("fit.infinite_prediction"))
        return predicted


class Schedule:
    """The times of some rows and of the starts of their periods, as one list for the solver."""

    def __init__(self, t: Floats, starts: Floats | None) -> None:
        starts = t if starts is None else starts
        self.t, self.times = t, np.unique(np.concatenate((t, starts.clip(min=0))))
        self.ends, self.starts = np.searchsorted(self.times, (t, starts.clip(min=0)))
        self.too_early, self._periods_from = np.where(starts < 0, np.nan, 0.0), starts

    def followed_by(self, other: "Schedule") -> "Schedule":
        """The rows of both, in that order."""
        starts = np.append(self._periods_from, other._periods_from)
        return Schedule(np.append(self.t, other.t), starts)
