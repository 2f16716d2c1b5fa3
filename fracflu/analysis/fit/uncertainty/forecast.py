"""The fitted curves with a prediction band, carried on to the end of the scenario."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from fracflu.analysis.fit.likelihood.noise import LEVEL, Poisson
from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.likelihood.prediction import Schedule
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import FracfluError

MOST_FORECAST_ROWS = 5000
CURVE_POINTS = 400
SIGNED = 1e-6  # of the largest observation: a curve further below zero is not round-off


@dataclass(frozen=True, eq=False)
class Curves:
    """The fitted curve of each series. `low` and `high` bound about 95% of new observations."""

    t: Floats
    fitted: dict[str, Floats]
    low: dict[str, Floats]
    high: dict[str, Floats]
    modelled: dict[str, Floats]  # what the model alone gives, which may be negative


def reporting_times(observed: Observed, end: float) -> Schedule:
    """The times of the data's rows, and then more at their usual spacing up to `end`."""
    t, starts = observed.t, observed.starts
    spacing = float(np.median(np.diff(t, prepend=0)[-max(1, len(t) - 1) :]))
    period = spacing if starts is None else float(np.median(t - starts))
    spacing = max(spacing, (end - t[-1]) / MOST_FORECAST_ROWS)
    later = t[-1] + spacing * np.arange(1, (end - t[-1]) / spacing - 1e-6)
    later = np.append(later, end) if end > t[-1] * (1 + 1e-9) else later
    return Schedule(
        np.append(t, later), None if starts is None else np.append(starts, later - period)
    )


def drawing_times(observed: Observed, end: float) -> Schedule:
    """A fine grid for figures, or only the reporting times if the periods differ in length.

    Incidence over periods of different lengths has no curve between its rows.
    """
    rows = reporting_times(observed, end)
    periods = None if observed.starts is None else observed.t - observed.starts
    if periods is not None and np.ptp(periods) > 1e-6 * periods.max():
        return rows
    t = np.union1d(np.linspace(0, rows.t[-1], CURVE_POINTS), observed.t)
    return Schedule(t, None if periods is None else (t - periods[0]).round(12))


class Projection:
    """The distribution of new observations at the times of a schedule.

    Its quantiles join, in quadrature, the noise and the spread of curves along the profiles.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        best: Point,
        plausible: Iterable[Point],
        schedule: Schedule,
        freedom: int,
    ) -> None:
        self._likelihood, self._best, self._schedule, self._freedom = (
            likelihood,
            best,
            schedule,
            freedom,
        )
        predictor = likelihood.predictor
        fitted = lowest = highest = predictor.predict(likelihood.values(best.u), schedule)
        for point in plausible:
            with suppress(FracfluError):
                other = predictor.predict(likelihood.values(point.u), schedule)
                lowest, highest = np.minimum(lowest, other), np.maximum(highest, other)
        self._below, self._above = fitted - lowest, highest - fitted
        self._floor = _floor(likelihood, fitted)
        self._mean = np.maximum(fitted, self._floor)

    def quantile(self, level: float) -> Floats:
        """The quantile of a new observation at this level, as a row for each series."""
        likelihood, u, mean = self._likelihood, self._best.u, self._mean
        settings = likelihood.predicted(u), likelihood.dispersions(u)[:, None], self._freedom
        middle, own = (likelihood.noise.quantile(p, mean, *settings) for p in (0.5, level))
        share = special.ndtri(level) / special.ndtri((1 + LEVEL) / 2)
        spread = share * (self._above if level > 0.5 else self._below)
        # A skewed noise has its median below the mean, and only there do the two sides meet.
        centre = middle + (mean - middle) * min(abs(share), 1)
        own = np.maximum(own, centre) if level > 0.5 else np.minimum(own, centre)
        quantiles: Floats = centre + np.sign(share) * np.hypot(own - centre, spread)
        return np.maximum(quantiles, self._floor)

    def curves(self) -> Curves:
        predictor = self._likelihood.predictor
        sides = (self.quantile(0.5 + sign * LEVEL / 2) for sign in (-1, 1))
        modelled = predictor.modelled(self._likelihood.values(self._best.u), self._schedule)
        names, tables = [series.name for series in predictor.series], (self._mean, *sides, modelled)
        return Curves(self._schedule.t, *(dict(zip(names, rows, strict=True)) for rows in tables))


def _floor(likelihood: Likelihood, fitted: Floats) -> Floats:
    """The least value of each series: zero, unless it has normal noise and can be negative."""
    observed = np.zeros(likelihood.used.shape)
    observed[likelihood.used] = likelihood.noise.y
    rounding = SIGNED * np.abs(observed).max(axis=1, keepdims=True)
    is_signed = (observed < 0).any(axis=1) | (fitted < -rounding).any(axis=1)
    return np.where(is_signed & (not isinstance(likelihood.noise, Poisson)), -np.inf, 0.0)[:, None]
