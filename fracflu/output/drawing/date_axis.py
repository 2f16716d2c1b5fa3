"""Ticks at round dates on an axis that counts in the model's time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib import dates
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator

from fracflu.arrays import Floats
from fracflu.scenario.reading.calendar import Calendar


def _locator() -> dates.AutoDateLocator:
    return dates.AutoDateLocator(minticks=3, maxticks=6)


@lru_cache(maxsize=64)
def _round_dates(low: float, high: float) -> Floats:
    """Cached, as Matplotlib asks for each panel's ticks many times, and they are slow to find."""
    return np.asarray(_locator().tick_values(dates.num2date(low), dates.num2date(high)))


class _Dates(Locator):
    def __init__(self, calendar: Calendar) -> None:
        self._origin, self._days = float(dates.date2num(calendar.start)), calendar.days_in_unit

    def days(self, times: Sequence[float]) -> Floats:
        """The model's times as Matplotlib's numbers for dates, which count days."""
        return np.asarray(self._origin + np.multiply(times, self._days), dtype=float)

    def __call__(self) -> list[float]:
        assert self.axis
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = self.days([vmin, vmax]).clip(*dates.date2num(["0200-01-01", "9800-01-01"]))
        ticks = _round_dates(low, high)
        return list((ticks[(ticks >= low) & (ticks <= high)] - self._origin) / self._days)


class _Labels(Formatter):
    def __init__(self, locator: _Dates) -> None:
        # Each list has a format for each spacing of the ticks, from years down to seconds.
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
        firsts = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        offsets = ["", "%Y", "%Y", "%Y", "%Y-%m-%d", "%Y-%m-%d"]
        self._locator = locator
        self._inner = dates.ConciseDateFormatter(_locator(), None, formats, offsets, firsts)

    def format_ticks(self, values: list[float]) -> list[str]:
        return list(self._inner.format_ticks(self._locator.days(values))) if len(values) else []

    def get_offset(self) -> str:
        return str(self._inner.get_offset())


def show_dates(axis: Axis, calendar: Calendar) -> None:
    """Put an axis's ticks at round dates, and label them as dates."""
    axis.set_major_locator(locator := _Dates(calendar))
    axis.set_major_formatter(_Labels(locator))
