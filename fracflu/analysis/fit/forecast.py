"""The fitted curves with a prediction band, carried on to the end of the scenario."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.fit.likelihood import Likelihood, Point
from fracflu.analysis.fit.noise import LEVEL, Poisson
from fracflu.analysis.fit.prediction import Schedule
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import FracfluError

MOST_FORECAST_ROWS = 5000
CURVE_POINTS = 400
SIGNED = 1e-6  # of the largest observation: a curve further below zero is not round-off


@dataclass(frozen=True, eq=False)
class Curves:
    """By series. `low` and `high` bound about 95% of new observations."""

    t: Floats
    fitted: dict[str, Floats]
    low: dict[str, Floats]
    high: dict[str, Floats]
    modelled: dict[str, Floats]  # what the model alone gives, which may be negative


def reporting_times(observed: Observed, end: float) -> Schedule:
    """The rows of the data, and then more at their usual spacing."""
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
    """A fine grid; but where periods differ in length, incidence has no curve between rows."""
    rows = reporting_times(observed, end)
    periods = None if observed.starts is None else observed.t - observed.starts
    if periods is not None and np.ptp(periods) > 1e-6 * periods.max():
        return rows
    t = np.union1d(np.linspace(0, rows.t[-1], CURVE_POINTS), observed.t)
    return Schedule(t, None if periods is None else (t - periods[0]).round(12))


def curves(
    likelihood: Likelihood,
    best: Point,
    plausible: Iterable[Point],
    schedule: Schedule,
    freedom: int,
) -> Curves:
    """The band joins, in quadrature, the noise and the spread of the curves along the profiles."""
    noise, predictor = likelihood.noise, likelihood.predictor
    fitted = lowest = highest = predictor.predict(likelihood.values(best.u), schedule)
    for point in plausible:
        with suppress(FracfluError):
            other = predictor.predict(likelihood.values(point.u), schedule)
            lowest, highest = np.minimum(lowest, other), np.maximum(highest, other)
    observed = np.zeros(likelihood.used.shape)
    observed[likelihood.used] = noise.y
    # With normal noise, a series may be any expression, such as a difference.
    is_signed = (observed < 0).any(axis=1) | (
        fitted < -SIGNED * np.abs(observed).max(axis=1, keepdims=True)
    ).any(axis=1)
    floor = np.where(is_signed & (not isinstance(noise, Poisson)), -np.inf, 0.0)[:, None]
    centre, sides = np.maximum(fitted, floor), []
    for sign, edge in ((-1, lowest), (1, highest)):
        settings = likelihood.predicted(best.u), likelihood.dispersion(best.u), freedom
        scatter = noise.quantile(0.5 + sign * LEVEL / 2, centre, *settings) - centre
        side = centre + sign * np.hypot(scatter, edge - fitted)
        sides.append(np.maximum(side, floor))
    names = [series.name for series in predictor.series]
    tables = centre, *sides, predictor.modelled(likelihood.values(best.u), schedule)
    return Curves(schedule.t, *(dict(zip(names, rows, strict=True)) for rows in tables))
