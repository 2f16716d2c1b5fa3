"""How far real counts stray from a curve, on the scale log(1 + count).

The drift d follows d = 0.8·d + g and g = 0.5·g + N(0, σ²) from week to week. Its covariance is a
function of the lag, which serves for rows of any length and spacing.
"""

import numpy as np

from fracflu.analysis.forecast.history import History
from fracflu.arrays import Floats

PERSISTENCE, MOMENTUM = 0.8, 0.5
DRIFT = 0.25  # σ
SCATTER = 0.05  # τ, the noise of a weekly count beyond that of counting
OWN_DRIFT, SHARED_DRIFT = 0.2, 0.12  # σ of each part, where locations share one
WEEKDAYS = 0.15  # the spread between the days of the week, in daily data that have any
# A rise around the new year on that scale, with its uncertainty; and its middle and width in days.
HOLIDAY_RISE, HOLIDAY_SPREAD, HOLIDAY_MIDDLE, HOLIDAY_WIDTH = 0.2, 0.15, -2.0, 8.0


def drift_covariance(weeks: Floats) -> Floats:
    """The covariance of the stationary drift at these times, for σ = 1."""
    lags, a, b = np.abs(weeks[:, None] - weeks), PERSISTENCE, MOMENTUM
    shape = (1 - b**2) * a ** (lags + 1) - (1 - a**2) * b ** (lags + 1)
    return np.asarray(shape / ((a - b) * (1 - a * b) * (1 - a**2) * (1 - b**2)))


def scatter(history: History) -> float:
    """τ for a row, which is larger for a day than for a week."""
    return float(SCATTER / np.sqrt(min(1.0, history.period * history.weeks_in_unit)))


def counting_noise(counts: Floats) -> Floats:
    """The variance 1/(1 + count) of each row, with the count as a centred mean of three rows."""
    padded = np.pad(counts.clip(min=0), ((0, 0), (1, 1)), constant_values=np.nan)
    near = np.array([padded[:, :-2], padded[:, 1:-1], padded[:, 2:]])
    return np.asarray(1 / (1 + np.nansum(near, axis=0) / np.isfinite(near).sum(axis=0).clip(min=1)))


def weekday_covariance(history: History) -> Floats | None:
    """That of a pattern that repeats each week, if the rows are days."""
    if not np.isclose(7 * history.period * history.weeks_in_unit, 1.0):
        return None
    days = np.round(7 * (history.weeks - history.weeks[0])) % 7
    return np.asarray(WEEKDAYS**2 * (days[:, None] == days))


def holiday_shape(weeks: Floats) -> Floats:
    """A bump of height 1 around each new year. The weeks count from that of 1970."""
    days = np.datetime64("1970-01-01") + np.round(7 * weeks).astype("m8[D]")
    new_year = (days + np.timedelta64(182, "D")).astype("M8[Y]").astype("M8[D]")
    distance = ((days - new_year).astype(float) - HOLIDAY_MIDDLE) / HOLIDAY_WIDTH
    return np.asarray(np.exp(-(distance**2) / 2))
