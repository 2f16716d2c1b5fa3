"""The best fit: screening many points, then descending from the most promising."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from fracflu.analysis.fit.noise import NegativeBinomial, Normal
from fracflu.analysis.fit.parameters import EstimatedParameter
from fracflu.analysis.fit.prediction import Predictor, Schedule
from fracflu.arrays import Floats
from fracflu.errors import FracfluError, NumericalError
from fracflu.progress import watcher
from fracflu.scenario.factors import Factor

DISPERSION = EstimatedParameter(Factor("dispersion", ""), 1e-2, 1e6)
SCREENED = 16  # points for each start
SAME_COST = 1e-7
SAME_OPTIMUM = 0.05  # in cost
ROUGH, FINE = 1e-6, 1e-12  # relative changes of the sum of squares at which a descent ends
NEAR_BOUND = 1e-3


class Point(NamedTuple):
    u: Floats  # the parameters' coordinates; the dispersion's is last, if there is one
    cost: float  # the negative log-likelihood; infinite where the model cannot be solved


class Likelihood:
    """The likelihood as a function of the coordinates."""

    def __init__(
        self,
        predictor: Predictor,
        schedule: Schedule,
        used: np.typing.NDArray[np.bool_],
        noise: Normal,
        parameters: Sequence[EstimatedParameter],
    ) -> None:
        """`used` marks, for each series and time, the observations in `noise`."""
        self.predictor, self.schedule, self.used, self.noise = predictor, schedule, used, noise
        self.modelled = len(parameters)
        self.parameters = [*parameters, *[DISPERSION] * isinstance(noise, NegativeBinomial)]
        self.last_failure = ""
        self._last: tuple[list[float], Floats] = [], np.empty(0)

    def holding(self, index: int, top: float) -> "Likelihood":
        """The same, but with that parameter's coordinate 1 standing for `top`."""
        parameters = self.parameters[: self.modelled]
        parameters[index] = parameters[index]._replace(high=top)
        return Likelihood(self.predictor, self.schedule, self.used, self.noise, parameters)

    def values(self, u: Floats) -> list[float]:
        """Of the model's parameters."""
        return [
            x.value(at) for x, at in zip(self.parameters[: self.modelled], u.tolist(), strict=False)
        ]

    def dispersion(self, u: Floats) -> float:
        return DISPERSION.value(u[-1]) if len(u) > self.modelled else math.inf

    def predicted(self, u: Floats) -> Floats:
        """NaN where the model cannot be solved, which to the search is just a bad point."""
        if (values := self.values(u)) != self._last[0]:
            try:
                self._last = values, self.predictor.predict(values, self.schedule)[self.used]
            except FracfluError as error:
                self._last = values, np.full(len(self.noise.y), np.nan)
                self.last_failure = error.cause
        return self._last[1]

    def residuals(self, u: Floats) -> Floats:
        return self.noise.residuals(self.predicted(u), self.dispersion(u))

    def log_residuals(self, u: Floats) -> Floats:
        """These still have a slope where the predicted outbreak is far too small or too late."""
        floor = 1e-3 * (np.abs(self.noise.y).max() or 1.0)
        residuals: Floats = np.arcsinh(self.noise.y / floor) - np.arcsinh(self.predicted(u) / floor)
        return residuals

    def point(self, u: Floats) -> Point:
        cost = self.noise.cost(self.predicted(u), self.dispersion(u))
        return Point(u, cost if math.isfinite(cost) else math.inf)

    def slopes(
        self, residuals: Callable[[Floats], Floats], u: Floats, free: Sequence[int]
    ) -> Floats:
        base, columns = residuals(u), []
        for i in free:
            for step in sorted(
                (self.parameters[i].nudge * sign for sign in (1, -1)),
                key=lambda h: not 0 <= u[i] + h <= 1,
            ):
                column = (residuals(moved(u, i, u[i] + step)) - base) / step
                if np.isfinite(column).all():
                    break
            columns.append(np.nan_to_num(column, nan=0, posinf=0, neginf=0))
        return np.reshape(columns, (len(free), len(base))).T

    def descend(self, u: Floats, free: Sequence[int], tolerance: float) -> Point:
        """The dispersion hardly affects the other estimates, so the two are fitted in turns."""
        modelled, best = [i for i in free if i < self.modelled], math.inf
        if len(modelled) == len(free):
            return self.point(self.least_squares(self.residuals, u, modelled, tolerance))
        u = self._best_dispersion(u)
        for _ in range(20):
            u = self._best_dispersion(self.least_squares(self.residuals, u, modelled, tolerance))
            best, before = self.point(u).cost, best
            if not before - best > 1e3 * tolerance:
                break
        return Point(u, best)

    def least_squares(
        self,
        residuals: Callable[[Floats], Floats],
        u: Floats,
        free: Sequence[int],
        tolerance: float,
    ) -> Floats:
        size = float(np.linalg.norm(residuals(u)))
        if not (free and 0 < size < math.inf):
            return u
        # The first trust region is as wide as the start is far from zero, hence the shift.
        shift = 0.1 - u[free]

        def placed(x: Floats) -> Floats:
            return moved(u, free, (x - shift).clip(0, 1))

        found = optimize.least_squares(
            lambda x: residuals(placed(x)) / size,
            u[free] + shift,
            lambda x: self.slopes(residuals, placed(x), free) / size,
            bounds=(shift, 1 + shift),
            ftol=tolerance,
            xtol=1e-12,
            gtol=1e-14,
            max_nfev=300 if tolerance == FINE else 60,
        )
        return placed(found.x)

    def _best_dispersion(self, u: Floats) -> Floats:
        if not np.isfinite(predicted := self.predicted(u)).all():
            return u
        found = optimize.minimize_scalar(
            lambda at: self.noise.cost(predicted, DISPERSION.value(at)),
            bounds=(0, 1),
            options={"xatol": 1e-6},
        )
        return moved(u, -1, found.x)


def moved(u: Floats, index: int | Sequence[int], to: float | Floats) -> Floats:
    u = u.copy()
    u[index] = to
    return u


def best_fit(
    likelihood: Likelihood, guesses: Sequence[Floats], free: Sequence[int], starts: int, seed: int
) -> tuple[Point, int]:
    """The best point, and how many starts led to it. Other coordinates are the guesses'."""
    modelled = [i for i in free if i < likelihood.modelled]
    candidates = (
        _scattered(likelihood, guesses[0], modelled, SCREENED * starts, seed) if modelled else []
    )
    with watcher().task("Searching", len(guesses) + starts) as show:
        measures = [
            (np.sum(likelihood.log_residuals(u) ** 2), likelihood.point(u).cost) for u in candidates
        ]
        by_logs, by_cost = np.argsort(np.reshape(measures, (-1, 2)), axis=0).T.tolist()
        chosen = [(i, True) for i in by_logs[: (starts + 1) // 2]]
        chosen += [(i, False) for i in by_cost[: starts // 2]]
        ends = [likelihood.descend(u, free, ROUGH) for u in guesses]
        for index, through_logs in chosen:
            show(len(ends))
            u = candidates[index]
            if through_logs:
                u = likelihood.least_squares(likelihood.log_residuals, u, modelled, 1e-3)
            ends.append(likelihood.descend(u, free, ROUGH))
    best = min(ends, key=lambda end: end.cost)
    if math.isinf(best.cost):
        raise NumericalError(
            "the model could not be solved anywhere within the bounds: "
            f"{likelihood.last_failure or 'a series has no value'}",
            "Narrow fit.estimate to values at which `fracflu simulate` works.",
        )
    return refined(likelihood, best, free), sum(end.cost < best.cost + SAME_OPTIMUM for end in ends)


def refined(likelihood: Likelihood, point: Point, free: Sequence[int]) -> Point:
    """To full precision, and onto any bound that the optimiser can only creep up to."""
    best, inside = likelihood.descend(point.u, free, FINE), list(free)
    for i in free:
        parameter = likelihood.parameters[i]
        share = (parameter.value(best.u[i]) - parameter.low) / (parameter.high - parameter.low)
        if (
            best.u[i] > 1 - NEAR_BOUND
            or min(best.u[i], share if parameter.low == 0 else 1) < NEAR_BOUND
        ):
            others = [j for j in inside if j != i]
            trial = likelihood.descend(
                moved(best.u, i, float(best.u[i] > 1 - NEAR_BOUND)), others, FINE
            )
            if trial.cost <= best.cost + SAME_COST:
                best, inside = trial, others
    return best


def _scattered(
    likelihood: Likelihood, base: Floats, free: Sequence[int], count: int, seed: int
) -> list[Floats]:
    """A Latin hypercube. A range from zero gives every other point to its top decades."""
    generator, points = np.random.default_rng(seed), np.tile(base, (count, 1))
    for i in free:
        parameter = likelihood.parameters[i]
        shares = (generator.permutation(count) + generator.random(count)) / count
        evenly = (generator.random(count) < 0.5) & (parameter.low == 0)
        points[:, i] = np.where(
            evenly, [parameter.position(parameter.high * s) for s in shares], shares
        )
    return list(points)
