"""The time and size of each fitted series' peak, with profile-likelihood intervals."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.likelihood.prediction import Schedule
from fracflu.analysis.fit.uncertainty.derived import DerivedProfile
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import FracfluError

POINTS = 201  # of each grid
MOST_ZOOMS, RESOLUTION = 6, 5e-5  # the last grid's spacing, as a share of the time
AT_A_JUMP = 1e-12  # the last spacing there, where no parabola can fill in
STEEP, JUMP = 10, 1e-6  # the least jump, against the steps beside it and against the peak
FLAT = 1e-7  # of the peak: a lesser fall after it is a plateau


class Peak(NamedTuple):
    """The time and size of a series' peak, with their 95% intervals.

    An interval is None where some curve that fits well has no peak, or bounds set its ends.
    """

    time: float
    time_interval: tuple[float, float] | None
    size: float
    size_interval: tuple[float, float] | None


class PeakFinder:
    """Finds the peaks of the fitted series between t = 0 and the end of the scenario."""

    def __init__(self, likelihood: Likelihood, observed: Observed, end: float) -> None:
        """Incidence is counted over the data's usual period, and dated at that period's end."""
        self._likelihood = likelihood
        starts = observed.starts
        self._period = None if starts is None else float(np.median(observed.t - starts))
        spans = (np.linspace(0, last, POINTS) for last in (observed.t[-1], end))
        self._whole = self._schedule(np.unique(np.concatenate((*spans, observed.t))))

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
        """The peak of one series, or None if it is highest at the start or the end of the run."""
        likelihood, t = self._likelihood, self._whole.t
        tops = [self._locate(series, likelihood.values(p.u)) for p in (best, *plausible)]
        (time, size), times = tops[0], np.array(tops)[:, 0]
        if math.isnan(time):
            return None
        if np.isnan(times).any():
            return Peak(time, None, size, None)
        # One grid for the whole profile keeps the peak a smooth function of the values.
        reach = 2 * np.abs(times - time).max() + 0.01 * time
        near = self._schedule(np.linspace(max(time - reach, 0), min(time + reach, t[-1]), POINTS))
        likelihood = likelihood.also_at(near)  # so that one solve gives the cost and the peak

        @lru_cache(maxsize=64)
        def top(*values: float) -> tuple[float, float]:
            curve = self._curve(series, values, likelihood.schedule)[-POINTS:]
            return self._top(series, values, near.t, curve)

        def interval(part: int) -> tuple[float, float] | None:
            profile = DerivedProfile(likelihood, best, free, threshold, lambda v: top(*v)[part])
            found, own = profile.interval(plausible), tops[0][part]
            return (min(found.low, own), max(found.high, own)) if found.identified else None

        return Peak(time, interval(0), size, interval(1))

    def _curve(self, series: int, values: Sequence[float], schedule: Schedule) -> Floats:
        try:
            curve: Floats = self._likelihood.predictor.predict(values, schedule)[series]
        except FracfluError:
            return np.full(len(schedule.t), np.nan)
        return curve

    def _locate(self, series: int, values: Sequence[float]) -> tuple[float, float]:
        """Find the peak's time and size on ever finer grids, as it may be at a corner."""
        t, curve = self._whole.t, self._curve(series, values, self._whole)
        last = curve[-1]
        for _ in range(MOST_ZOOMS):
            i = _highest(curve)
            if t is not self._whole.t and t[1] - t[0] < RESOLUTION * t[i]:
                break
            t, curve = self._zoomed(series, values, t, i)
        time, size = self._top(series, values, t, curve)
        return (time, size) if size - last > FLAT * abs(size) else (math.nan, math.nan)

    def _zoomed(
        self, series: int, values: Sequence[float], t: Floats, i: int
    ) -> tuple[Floats, Floats]:
        t = np.linspace(t[max(i - 2, 0)], t[min(i + 2, len(t) - 1)], POINTS // 4)
        return t, self._curve(series, values, self._schedule(t))

    def _top(
        self, series: int, values: Sequence[float], t: Floats, curve: Floats
    ) -> tuple[float, float]:
        """The vertex of a smooth peak. At a jump it is the height on the jump's upper side."""
        while _jumps_at(curve, i := _highest(curve)):
            if t[1] - t[0] < AT_A_JUMP * t[i]:
                return float(f"{t[i]:.10g}"), float(curve[i])
            t, curve = self._zoomed(series, values, t, i)
        return _vertex(t, curve)


def _jumps_at(curve: Floats, i: int) -> bool:
    """Whether one step beside that point dwarfs all the others around it."""
    *others, largest = np.sort(np.abs(np.diff(curve[max(i - 2, 0) : i + 3])))
    return bool(0 < i < len(curve) - 1 and largest > max(STEEP * max(others), JUMP * abs(curve[i])))


def _highest(curve: Floats) -> int:
    return int(np.argmax(np.nan_to_num(curve, nan=-np.inf)))


def _vertex(t: Floats, curve: Floats) -> tuple[float, float]:
    """The top of the parabola through the highest point and its neighbours, or NaN at an end."""
    if not 0 < (i := _highest(curve)) < len(curve) - 1:
        return math.nan, math.nan
    before, at, after = curve[i - 1 : i + 2].tolist()
    offset = (before - after) / (2 * ((before - at) + (after - at)))
    return float(t[i] + offset * (t[1] - t[0])), at - (before - after) * offset / 4
