"""The likelihood as a function of the parameters' coordinates, and descent on it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from fracflu.analysis.fit.likelihood.noise import Normal, Scatter
from fracflu.analysis.fit.likelihood.parameters import EstimatedParameter
from fracflu.analysis.fit.likelihood.prediction import Predictor, Schedule
from fracflu.analysis.fit.likelihood.secant import descend_by_secants
from fracflu.arrays import Floats
from fracflu.errors import FracfluError, UnsupportedError

OFF_BOUND = 2e-10
MANY = 10  # free coordinates, from which Jacobians are carried along
NEARBY = 0.1  # in each coordinate: how far a Jacobian serves as a first guess
ROUGH, FINE = 1e-6, 1e-12  # relative changes of the sum of squares at which a descent ends


class Point(NamedTuple):
    """A place in the search, with each parameter as a coordinate from 0 to 1, and its cost."""

    u: Floats  # the parameters' coordinates; those of the noise come last
    cost: float  # the negative log-likelihood; infinite where the model cannot be solved


class Likelihood:
    """How well each point explains the observations, with the means to descend to better ones."""

    def __init__(
        self,
        predictor: Predictor,
        schedule: Schedule,
        used: np.typing.NDArray[np.bool_],
        noise: Normal,
        parameters: Sequence[EstimatedParameter],
        scatter: Sequence[EstimatedParameter] = (),
    ) -> None:
        """`used` marks, for each series and time, the observations in `noise`.

        `scatter` has the noise's own parameter: none, one for all series, or one for each.
        """
        self.predictor, self.schedule, self.used, self.noise = predictor, schedule, used, noise
        self.modelled = len(parameters)
        self.parameters = [*parameters, *scatter]
        self.scatter, self._series = scatter, np.nonzero(used)[0]
        self.last_failure = ""
        self._last: tuple[list[float], Floats] = [], np.empty(0)
        # The latest slopes of the residuals by each coordinate, and a point near which they hold.
        self._known = np.full(len(self.parameters), np.nan), np.zeros((len(noise.y), self.modelled))

    def holding(self, indices: Sequence[int], top: float) -> "Likelihood":
        """A copy in which the coordinate 1 of those parameters stands for the value `top`."""
        parameters = self.parameters[: self.modelled]
        for index in indices:
            parameters[index] = parameters[index]._replace(high=top)
        return Likelihood(
            self.predictor, self.schedule, self.used, self.noise, parameters, self.scatter
        )

    def without(self, observations: Sequence[int]) -> "Likelihood":
        """A copy that leaves out the observations with these indices."""
        used = self.used.copy()
        used.flat[np.flatnonzero(used)[observations]] = False
        noise = type(self.noise)(np.delete(self.noise.y, observations))
        modelled = self.parameters[: self.modelled]
        return Likelihood(self.predictor, self.schedule, used, noise, modelled, self.scatter)

    def also_at(self, further: Schedule) -> "Likelihood":
        """A copy whose solves predict these rows too, after those of the data."""
        used = np.pad(self.used, ((0, 0), (0, len(further.t))))
        schedule, modelled = self.schedule.followed_by(further), self.parameters[: self.modelled]
        return Likelihood(self.predictor, schedule, used, self.noise, modelled, self.scatter)

    def values(self, u: Floats) -> list[float]:
        """The values of the model's parameters at the coordinates `u`."""
        return [
            x.value(at) for x, at in zip(self.parameters[: self.modelled], u.tolist(), strict=False)
        ]

    def dispersion(self, u: Floats) -> Scatter:
        """The noise's parameter: one number, or one for each observation if the series differ."""
        values = self.dispersions(u)
        return values[self._series] if len(values) > 1 else float(values[0])

    def dispersions(self, u: Floats) -> Floats:
        """The values of the noise's own parameters, or a single infinity if it has none."""
        values = [x.value(at) for x, at in zip(self.scatter, u[self.modelled :], strict=True)]
        return np.array(values or [math.inf])

    def predicted(self, u: Floats) -> Floats:
        """The prediction of each observation, or NaN if the model cannot be solved at `u`."""
        if (values := self.values(u)) != self._last[0]:
            try:
                self._last = values, self.predictor.predict(values, self.schedule)[self.used]
            except UnsupportedError:
                raise
            except FracfluError as error:
                self._last = values, np.full(len(self.noise.y), np.nan)
                self.last_failure = error.cause
        return self._last[1]

    def residuals(self, u: Floats) -> Floats:
        return self.noise.residuals(self.predicted(u), self.dispersion(u))

    def log_residuals(self, u: Floats) -> Floats:
        """Residuals on a logarithmic scale, for the first steps from a poor start.

        They still have a slope where the predicted outbreak is far too small or too late.
        """
        floor = 1e-3 * (np.abs(self.noise.y).max() or 1.0)
        residuals: Floats = np.arcsinh(self.noise.y / floor) - np.arcsinh(self.predicted(u) / floor)
        return residuals

    def point(self, u: Floats) -> Point:
        cost = self.noise.cost(self.predicted(u), self.dispersion(u))
        return Point(u, cost if math.isfinite(cost) else math.inf)

    def slopes(
        self, residuals: Callable[[Floats], Floats], u: Floats, free: Sequence[int]
    ) -> Floats:
        """The Jacobian of `residuals` in the free coordinates, by one-sided differences."""
        base, columns = residuals(u), []
        for i in free:
            for step in sorted(
                (self.parameters[i].nudge * sign for sign in (1, -1)),
                key=lambda h: not 0 <= u[i] + h <= 1,
            ):
                column = (residuals(moved(u, i, u[i] + step)) - base) / step
                if np.isfinite(column).all():
                    break
            columns.append(np.where(np.isfinite(column), column, 0))
        return np.reshape(columns, (len(free), len(base))).T

    def descend(
        self,
        u: Floats,
        free: Sequence[int],
        tolerance: float,
        residuals: Callable[[Floats], Floats] | None = None,
    ) -> Point:
        """Go downhill from `u` to a local optimum, changing only the `free` coordinates.

        The dispersion hardly affects the other estimates, so the two are fitted in turns.
        """
        residuals = residuals or self.residuals
        modelled, best = [i for i in free if i < self.modelled], math.inf
        if len(modelled) == len(free):
            return self.point(self.least_squares(residuals, u, modelled, tolerance))
        scatter = [i for i in free if i >= self.modelled]
        u = self._best_dispersion(u, scatter)
        for _ in range(20):
            u = self.least_squares(residuals, u, modelled, tolerance)
            before, u = self.point(u).cost, self._best_dispersion(u, scatter)
            best = self.point(u).cost
            if not abs(before - best) > 1e3 * tolerance:
                break
        return Point(u, best)

    def least_squares(
        self,
        residuals: Callable[[Floats], Floats],
        u: Floats,
        free: Sequence[int],
        tolerance: float,
    ) -> Floats:
        """The coordinates near `u`, within their bounds, with the least sum of squares."""
        size = float(np.linalg.norm(residuals(u)))
        if not (free and 0 < size < math.inf):
            return u
        if len(free) >= MANY and tolerance > FINE:
            return self._by_secants(residuals, u, free, tolerance)
        # The first trust region is as wide as the start is far from zero, hence the shift.
        shift = 0.1 - u[free]

        def placed(x: Floats) -> Floats:
            return moved(u, free, (x - shift).clip(0, 1))

        # SciPy moves a start off its bound, where the model may have no solution.
        inside = (u[free] + shift).clip(shift + OFF_BOUND, 1 + shift - OFF_BOUND)
        if not np.isfinite(residuals(placed(inside))).all():
            return u
        found = optimize.least_squares(
            lambda x: residuals(placed(x)) / size,
            inside,
            lambda x: self.slopes(residuals, placed(x), free) / size,
            bounds=(shift, 1 + shift),
            ftol=tolerance,
            xtol=1e-12,
            gtol=1e-14,
            max_nfev=300 if tolerance == FINE else 60,
        )
        return placed(found.x)

    def _by_secants(
        self,
        residuals: Callable[[Floats], Floats],
        u: Floats,
        free: Sequence[int],
        tolerance: float,
    ) -> Floats:
        """The same for many coordinates. A profile starts from its last point's Jacobian."""
        (at, columns), is_plain = self._known, residuals == self.residuals
        is_near = is_plain and np.abs(at - u)[: self.modelled].max() < NEARBY
        x, slopes = descend_by_secants(
            lambda x: residuals(moved(u, free, x)),
            lambda x: self.slopes(residuals, moved(u, free, x), free),
            u[free],
            tolerance,
            columns[:, free] if is_near and columns[:, free].any(axis=0).all() else None,
        )
        if is_plain:
            columns[:, free] = slopes
            self._known = moved(u, free, x), columns
        return moved(u, free, x)

    def _best_dispersion(self, u: Floats, free: Sequence[int]) -> Floats:
        if not np.isfinite(predicted := self.predicted(u)).all():
            return u

        def cost(at: float, index: int) -> float:
            return self.noise.cost(predicted, self.dispersion(moved(u, index, at)))

        for index in free:
            found = optimize.minimize_scalar(
                cost, bounds=(0, 1), args=(index,), options={"xatol": 1e-6}
            )
            u = moved(u, index, found.x)
        return u


def moved(u: Floats, index: int | Sequence[int], to: float | Floats) -> Floats:
    """A copy of the coordinates with one or several of them set to new values."""
    u = u.copy()
    u[index] = to
    return u
