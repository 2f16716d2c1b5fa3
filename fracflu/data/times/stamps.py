"""A table's times on their own scale, and a scenario's times on that same scale."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.data.cells import name_key
from fracflu.data.layout import Layout
from fracflu.data.numbers import COMMA, POINT, readings
from fracflu.data.request import Request
from fracflu.data.times.dates import date_readings
from fracflu.data.times.periods import (
    WEEK_SYSTEMS,
    Label,
    days_covered,
    month_start,
    period_label,
    season_start,
)
from fracflu.data.times.time_column import TimeColumn
from fracflu.errors import InputError, under
from fracflu.messages.message import Message

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_SHORT_UNITS = {
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "w": "week",
    "wk": "week",
    "y": "year",
    "yr": "year",
}
_EPOCH = datetime(2000, 1, 1)


@dataclass
class Stamps:
    """Times as the file has them: plain numbers, or days since an epoch."""

    ends: Floats
    starts: Floats | None = None  # where a row names its own week or month
    system: str = ""  # iso, mmwr, months, quarters or seasons, for such rows
    dated: bool = True
    reading: str = ""  # how they were understood
    warnings: list[Message] = field(default_factory=list)
    between: tuple[float, float] = (-math.inf, math.inf)
    is_monthly: bool = False  # dates that are all a month's first day, or all its last
    shift: int = 0  # months by which a financial year moves the quarters or seasons
    order: str | None = None  # of day, month and year, if the file's dates show one
    covered: Callable[[Label], tuple[datetime, datetime]] | None = None  # an agency's own weeks
    respelt: Callable[[str], str] = str  # a time that is written as the file's are, made plain

    @property
    def labels(self) -> Floats:
        """The times that `between` selects by: each period's start if it is known, else its end."""
        return self.ends if self.starts is None else self.starts

    def text(self, time: float) -> str:
        """A time on this scale as a message shows it."""
        return date_text(time) if self.dated else f"{time:.10g}"

    def within(self, times: Floats) -> NDArray[np.bool_]:
        """Which of the times lie within `between`."""
        return np.isfinite(times) & (self.between[0] <= times) & (times <= self.between[1])


def unit_name(text: str) -> str | None:
    """The key in `DAYS_IN` for a unit as users write it, or None if it is not known."""
    word = name_key(text).removesuffix("s")
    return word if word in DAYS_IN else _SHORT_UNITS.get(word)


def to_days(moment: datetime) -> float:
    """A moment as days since the epoch, which is the scale of dated stamps."""
    return (moment - _EPOCH) / timedelta(days=1)


def to_date(days: float) -> datetime:
    """The moment that lies this many days after the epoch."""
    return _EPOCH + timedelta(days=days)


def date_text(days: float) -> str:
    """Days since the epoch as an ISO date, with the time of day unless that is midnight."""
    try:
        return to_date(days).isoformat(" ", "minutes").removesuffix(" 00:00")
    except OverflowError:
        return "a date out of range"


def set_between(stamps: Stamps, request: Request) -> None:
    """Put the scenario's `between` on the stamps' scale, and store it with them."""
    if request.between:
        with under("between"):
            low, high = (moment(text, stamps, request) for text in request.between)
        stamps.between = low, high


def refuse_unturned_year(
    layout: Layout,
    column: TimeColumn,
    rows: Sequence[int],
    stamps: Stamps,
    later: Sequence[bool],
    request: Request,
) -> None:
    """Refuse a row that seems to belong to the next year, unless `wrap` or seasons settle it."""
    if request.wrap is not None or column.in_seasons:
        return
    in_doubt = np.array(later) & (stamps.within(stamps.labels) | stamps.within(stamps.labels + 364))
    if in_doubt.any():
        row = rows[int(np.argmin(np.where(in_doubt, stamps.labels, np.inf)))]
        raise InputError(
            Message("times.year_of_season", text=column.written[row].strip()),
            place=layout.grid.place(row),
        )


def refuse_overlaps(
    layout: Layout, column: TimeColumn, rows: Sequence[int], stamps: Stamps
) -> None:
    """Refuse a row that merges periods, if another row has only a part of them."""
    assert stamps.starts is not None
    for i in (i for i, row in enumerate(rows) if row in column.lasts):
        overlaps = (stamps.starts < stamps.ends[i]) & (stamps.ends > stamps.starts[i])
        if np.ptp(stamps.starts[overlaps]) or np.ptp(stamps.ends[overlaps]):
            raise InputError(Message("times.overlapping_periods"), place=layout.grid.place(rows[i]))


def decimal_mark(request: Request) -> str | None:
    """The decimal mark that the scenario sets, or None if the file is to show it."""
    return {"point": POINT, "comma": COMMA}.get(request.decimal or "")


def moment(text: str, stamps: Stamps, request: Request) -> float:
    """A time given in the scenario, on the same scale as the stamps.

    It may be spelt plainly, or in the way that the file spells its own times.
    """
    found = _moment(text, stamps, request)
    if found is None and (found := _moment(stamps.respelt(text), stamps, request)) is None:
        raise InputError(
            Message("times.not_a_date" if stamps.dated else "times.not_a_number", text=text)
        )
    return found


def _moment(text: str, stamps: Stamps, request: Request) -> float | None:
    if not stamps.dated:
        values = readings(text)
        return values.get(POINT, values.get(COMMA))
    if stamps.system == "seasons" and (year := season_start(text)):
        text = f"season {year}"
    if label := period_label(text):
        if stamps.covered and label.kind in ("week", "either"):
            return to_days(stamps.covered(label)[0])
        system = stamps.system if label.kind == "either" else f"{label.kind}s"
        if system == "weeks":
            system = next(
                s for s in (stamps.system, request.weeks or "", "iso") if s in WEEK_SYSTEMS
            )
        if system and (span := days_covered(label, system)):
            if system == "seasons":
                return to_days(month_start(12 * span[0].year + span[0].month - 1 + stamps.shift))
            return to_days(span[0])
    dates, order = date_readings(text), request.dates or stamps.order or ""
    if len({*dates.values()}) == 1 or order in dates:
        return to_days(dates.get(order) or next(iter(dates.values())))
    return None
