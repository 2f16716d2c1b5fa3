"""Profile-likelihood intervals for a quantity that depends on the estimates, such as R0.

Whatever minimises the cost plus a penalty on the quantity is the best fit among those with its
value of the quantity. So a stiff penalty traces the profile, with no change of parameters.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fracflu.analysis.fit.likelihood.objective import ROUGH, Likelihood, Point
from fracflu.analysis.fit.uncertainty.estimates import bounds_reached
from fracflu.arrays import Floats

STIFFNESS = 100.0  # standard errors of penalty, at the estimate
CLOSE = 0.004  # of the threshold's root
MOST_FITS = 12  # for each end
LONGEST_REACH = 3.0  # times the distance so far

Quantity = Callable[[Sequence[float]], float]  # of the model's values; NaN where it has none


class Interval(NamedTuple):
    """The 95% interval of a derived quantity, and whether the data alone set its ends."""

    low: float
    high: float
    identified: bool
    bounded_by: tuple[str, ...] = ()  # parameters that an end has on a bound


class _Trial(NamedTuple):
    point: Point
    log: float  # of the quantity
    rise: float  # 1 at the end of the interval


class DerivedProfile:
    """The profile likelihood of a positive quantity that depends on the estimates."""

    def __init__(
        self,
        likelihood: Likelihood,
        best: Point,
        free: Sequence[int],
        threshold: float,
        quantity: Quantity,
    ) -> None:
        """The quantity is positive, and is followed in its logarithm."""
        self._likelihood, self._free, self._threshold = likelihood, free, threshold
        self._quantity, self._least_cost = quantity, best.cost
        self._best = self._trial(best)

    def interval(self, plausible: Sequence[Point]) -> Interval:
        """Find the interval, searching for each end from the furthest `plausible` point."""
        best, likelihood = self._best, self._likelihood
        trials = [best, *map(self._trial, plausible)]
        known = [trial for trial in trials if math.isfinite(trial.log)]
        if len(known) < len(trials):
            return Interval(math.nan, math.nan, False)
        if np.ptp([trial.log for trial in known]) < 1e-12:
            return Interval(math.exp(best.log), math.exp(best.log), True)
        ends = [self._end(side, max(known, key=lambda t: side * t.log)) for side in (-1, 1)]
        modelled = [i for i in self._free if i < likelihood.modelled]
        slopes = likelihood.slopes(lambda u: np.array([self._log(u)]), best.point.u, modelled)
        felt = [i for i, slope in zip(modelled, slopes[0], strict=True) if abs(slope) > 1e-6]
        points = [end.point for end in ends]
        is_bounded = bool(bounds_reached(likelihood, points, felt))
        # An end short of the limit is the data's only if the order has reached 1.
        is_short = any(
            end.rise < 0.8 and not (end.point.u[modelled] > 1 - 1e-4).any() for end in ends
        )
        low, high = (math.exp(end.log) for end in ends)
        return Interval(
            low,
            high,
            not (is_bounded or is_short),
            tuple(bounds_reached(likelihood, points, modelled)),
        )

    def _log(self, u: Floats) -> float:
        value = self._quantity(self._likelihood.values(u))
        return math.log(value) if value > 0 else math.nan

    def _trial(self, point: Point) -> _Trial:
        rise = math.sqrt(2 * max(point.cost - self._least_cost, 0) / self._threshold)
        return _Trial(point, self._log(point.u), rise)

    def _end(self, side: int, inside: _Trial) -> _Trial:
        centre, outside = self._best.log, None
        reach = max(abs(inside.log - centre), 1e-6) / max(inside.rise, 1 / LONGEST_REACH)
        for _ in range(MOST_FITS):
            trial = self._fit_at(centre + side * reach, inside.point.u)
            if abs(trial.rise - 1) < CLOSE and side * (trial.log - inside.log) > -CLOSE * reach:
                return trial
            if not (trial.rise < 1 and math.isfinite(trial.log)):
                outside = reach, trial.rise
            elif side * (trial.log - centre) < 0.9 * reach:  # a bound holds it back
                return max(inside, trial, key=lambda t: side * t.log)
            else:
                inside = trial
            near = abs(inside.log - centre)
            if outside:
                far, rise = outside
                share = (1 - inside.rise) / (rise - inside.rise) if 1 < rise < math.inf else 0.5
                reach = near + min(max(share, 0.02), 0.98) * (far - near)
            else:
                reach = near / max(inside.rise, 1 / LONGEST_REACH)
        return inside

    def _fit_at(self, target: float, start: Floats) -> _Trial:
        likelihood = self._likelihood
        unit = likelihood.noise.unit(likelihood.predicted(start))
        weight = STIFFNESS * unit / abs(target - self._best.log)

        def penalised(u: Floats) -> Floats:
            return np.append(likelihood.residuals(u), weight * (self._log(u) - target))

        return self._trial(likelihood.descend(start, self._free, 10 * ROUGH, penalised))
