"""The time and size of each fitted series' peak, with profile-likelihood intervals."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.analysis.fit.derived import DerivedProfile, Interval
from fracflu.analysis.fit.likelihood import Likelihood, Point
from fracflu.analysis.fit.prediction import Schedule
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import FracfluError

COARSE, FINE = 200, 41  # points over the whole run, and round its highest
FLAT = 1e-7  # of the peak: a lesser fall after it is a plateau


class Peak(NamedTuple):
    """An interval is None where some curve that fits well has no peak, or bounds set its ends."""

    time: float
    time_interval: tuple[float, float] | None
    size: float
    size_interval: tuple[float, float] | None


class PeakFinder:
    def __init__(self, likelihood: Likelihood, observed: Observed, end: float) -> None:
        """Incidence is counted over the data's usual period, and dated at that period's end."""
        self._likelihood = likelihood
        starts = observed.starts
        self._period = None if starts is None else float(np.median(observed.t - starts))
        self._whole = self._schedule(np.linspace(0, max(end, observed.t[-1]), COARSE))

    def _schedule(self, t: Floats) -> Schedule:
        return Schedule(t, None if self._period is None else t - self._period)

    def find(
        self,
        series: int,
        best: Point,
        free: Sequence[int],
        threshold: float,
        plausible: Sequence[Point],
    ) -> Peak | None:
        """None if the series is highest at the start or the end of the run."""
        likelihood, t = self._likelihood, self._whole.t
        points = [likelihood.values(point.u) for point in (best, *plausible)]
        times = np.array([self._top(series, values, self._whole)[0] for values in points])
        if math.isnan(times[0]):
            return None
        reach = 2 * np.nanmax(np.abs(times - times[0])) + 2 * t[1]
        near = self._schedule(
            np.linspace(max(times[0] - reach, 0), min(times[0] + reach, t[-1]), FINE)
        )

        @lru_cache(maxsize=64)
        def top(*values: float) -> tuple[float, float]:
            return self._top(series, values, near)

        def interval(part: int) -> tuple[float, float] | None:
            profile = DerivedProfile(likelihood, best, free, threshold, lambda v: top(*v)[part])
            found: Interval = profile.interval(plausible)
            return found[:2] if found.identified else None

        time, size = top(*points[0])
        if math.isnan(time):  # as where the top is a plateau
            return None
        if np.isnan(times).any():
            return Peak(time, None, size, None)
        return Peak(time, interval(0), size, interval(1))

    def _top(self, series: int, values: Sequence[float], schedule: Schedule) -> tuple[float, float]:
        """Of the parabola through the highest point and its neighbours."""
        try:
            curve = self._likelihood.predictor.predict(values, schedule)[series]
        except FracfluError:
            return math.nan, math.nan
        i = int(np.argmax(np.nan_to_num(curve, nan=-np.inf)))
        if not 0 < i < len(curve) - 1 or not curve[i] - curve[-1] > FLAT * abs(curve[i]):
            return math.nan, math.nan
        before, at, after = curve[i - 1 : i + 2].tolist()
        offset = (before - after) / (2 * (before - 2 * at + after))
        t = schedule.t
        return float(t[i] + offset * (t[1] - t[0])), at - (before - after) * offset / 4
