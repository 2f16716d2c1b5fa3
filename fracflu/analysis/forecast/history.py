"""The data that one forecast may see, and the times of the periods after them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.data.times.stamps import DAYS_IN, unit_name
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.reading.calendar import Calendar

FEWEST_ROWS = 4
MOST_LATE = 4  # periods by which a location's data may end before the forecast starts
FINEST = 1000  # counts that the largest value is worth, in a series that is no count


@dataclass(frozen=True, eq=False)
class History:
    """The rows so far, followed by the periods ahead. Arrays go by series and row."""

    t: Floats
    starts: Floats  # of each row's period
    values: Floats  # NaN where missing, and ahead
    rows: int  # how many are past
    period: float
    calendar: Calendar | None  # whose dates are those of the rows' last days
    weeks_in_unit: float
    is_cumulative: Sequence[bool]

    @cached_property
    def weeks(self) -> Floats:
        """Each time in weeks, on a scale that all locations share."""
        first = _weeks(self.calendar.start) if self.calendar else 0.0
        return first + self.t * self.weeks_in_unit

    @cached_property
    def units(self) -> Floats:
        """What counts as one case in each series. Rates and shares have none of their own."""
        sizes = np.abs(np.nan_to_num(self.values))
        is_count = (np.abs(sizes - sizes.round()) < 1e-9).all(axis=1, keepdims=True)
        finest = np.minimum(1.0, sizes.max(axis=1, keepdims=True) / FINEST)
        return np.where(is_count, 1.0, finest)

    @cached_property
    def most_fallen(self) -> Floats:
        """How far a logarithm falls up to each row if it halves each week, or each shorter row."""
        steps = np.diff(self.weeks, prepend=self.weeks[0]).clip(min=1)
        return np.asarray(math.log(2) * np.cumsum(steps))

    def in_counts(self, values: Floats) -> Floats:
        """The values as cases. A running total becomes its rise in each period."""
        if not any(self.is_cumulative):
            return values / self.units
        rises = np.diff(values, axis=1, prepend=np.nan)
        return np.where(np.reshape(self.is_cumulative, (-1, 1)), rises, values) / self.units

    def from_counts(self, counts: Floats) -> Floats:
        """The reverse, in which a running total starts from its first known value."""
        values = counts * self.units
        for own, given, adds in zip(values, self.values, self.is_cumulative, strict=True):
            if adds:
                own[:] = np.nancumsum(own)
                own += (given - own)[~np.isnan(given)][0]
        return values

    def weeks_at(self, when: datetime | float) -> float:
        """A date, or a time if there is no calendar, on the scale of `weeks`."""
        return _weeks(when) if isinstance(when, datetime) else when * self.weeks_in_unit

    def label(self, row: int) -> str | float:
        """The row's last day, or its time if the data have no dates."""
        return (self.calendar and self.calendar.day_of(self.t[row])) or float(self.t[row])


def _weeks(moment: datetime) -> float:
    return (moment - datetime(1970, 1, 1)) / timedelta(weeks=1)


def calendar_of(observed: Observed, unit: str) -> Calendar | None:
    """The calendar by which a row's time gives its last day."""
    if not observed.origin:
        return None
    start = np.datetime64(datetime.fromisoformat(observed.origin), "s")
    start -= np.timedelta64(int(observed.ends_at_midnight), "D")
    return Calendar(start.item(), DAYS_IN[unit_name(unit) or "day"])


def history_of(
    observed: Observed, kinds: dict[str, str], unit: str, ahead: int, as_of: datetime | float | None
) -> History:
    """The rows before `as_of`, since a period that ends on that day was not yet known."""
    calendar, t = calendar_of(observed, unit), observed.t
    values = np.array([observed.series[name] for name in kinds])
    if as_of is not None and isinstance(as_of, datetime) != bool(calendar):
        raise InputError(Message("forecast.as_of_unlike_times", is_date=not calendar))
    last = calendar.time_of(as_of) if calendar and isinstance(as_of, datetime) else as_of
    is_known = ~np.isnan(values).all(axis=0) & (
        t < (last if isinstance(last, float) else math.inf) - 1e-9
    )
    if is_known.sum() < FEWEST_ROWS:
        raise InputError(
            Message("forecast.too_few_rows", rows=int(is_known.sum()), least=FEWEST_ROWS)
        )
    for name, own in zip(kinds, values, strict=True):
        if np.isnan(own[is_known]).all():
            raise InputError(Message("data.no_values", name=name, rows=int(is_known.sum())))
    rows = int(np.flatnonzero(is_known)[-1]) + 1
    if rows * len(kinds) > limits.FORECAST_ROWS:
        raise InputError(Message("forecast.too_many_rows", most=limits.FORECAST_ROWS))
    t, steps = t[:rows], np.arange(1, ahead + MOST_LATE + 1)
    starts = t - np.median(np.diff(t)) if observed.starts is None else observed.starts[:rows]
    period = float(np.median(t - starts))
    later = t[-1] + period * steps
    if calendar and 28 <= period * calendar.days_in_unit <= 31:
        later = _later_months(calendar, t[-1], steps)
    known = unit_name(unit)
    return History(
        np.append(t, later),
        np.concatenate((starts, t[-1:], later[:-1])),
        np.pad(values[:, :rows], ((0, 0), (0, len(steps))), constant_values=np.nan),
        rows,
        period,
        calendar,
        DAYS_IN[known] / 7 if known else 1 / period,
        [kind == "cumulative" for kind in kinds.values()],
    )


def _later_months(calendar: Calendar, last: float, steps: np.typing.NDArray[np.int_]) -> Floats:
    """The same day of each later month, counted from the month's nearer end."""
    day = calendar.moments(np.array([last]))[0].astype("M8[D]")
    month = (day + np.timedelta64(15, "D")).astype("M8[M]")
    days = (month + steps).astype("M8[D]") + (day - month.astype("M8[D]"))
    return np.asarray(last + (days - day).astype(float) / calendar.days_in_unit)
