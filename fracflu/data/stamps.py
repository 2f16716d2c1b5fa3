"""A table's time column, read as numbers, dates, weeks or months."""

import math
import re
from calendar import monthrange
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.data.cells import name_key
from fracflu.data.dates import date_readings
from fracflu.data.layout import Layout
from fracflu.data.numbers import COMMA, POINT, read_numbers, readings
from fracflu.data.order import check_day_and_month
from fracflu.data.periods import (
    WEEK_SYSTEMS,
    Label,
    days_covered,
    month_start,
    period_kind,
    period_label,
    season_start,
    week_system,
)
from fracflu.data.request import Request
from fracflu.data.time_column import TimeColumn
from fracflu.data.wrap import in_next_year, unwrapped
from fracflu.data.zones import local_times
from fracflu.errors import InputError, shorten, under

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
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Stamps:
    """Times as the file has them: plain numbers, or days since an epoch."""

    ends: Floats
    starts: Floats | None = None  # where a row names its own week or month
    system: str = ""  # iso, mmwr, months, quarters or seasons, for such rows
    dated: bool = True
    reading: str = ""  # how they were understood
    warnings: list[str] = field(default_factory=list)
    between: tuple[float, float] = (-math.inf, math.inf)
    is_monthly: bool = False  # dates that are all a month's first day, or all its last

    @property
    def labels(self) -> Floats:
        """What `between` goes by."""
        return self.ends if self.starts is None else self.starts

    def text(self, time: float) -> str:
        return date_text(time) if self.dated else f"{time:.10g}"

    def within(self, times: Floats) -> NDArray[np.bool_]:
        return np.isfinite(times) & (self.between[0] <= times) & (times <= self.between[1])


def unit_name(text: str) -> str | None:
    word = name_key(text).removesuffix("s")
    return word if word in DAYS_IN else _SHORT_UNITS.get(word)


def to_days(moment: datetime) -> float:
    return (moment - _EPOCH) / timedelta(days=1)


def to_date(days: float) -> datetime:
    return _EPOCH + timedelta(days=days)


def date_text(days: float) -> str:
    try:
        return to_date(days).isoformat(" ", "minutes").removesuffix(" 00:00")
    except OverflowError:
        return "a date out of range"


def read_stamps(
    layout: Layout, column: TimeColumn, rows: Sequence[int], kind: str, request: Request
) -> Stamps:
    """For the chosen rows. All of the column's times, of one kind, are evidence on how to read."""
    reader = {"number": _numbers, "period": _periods, "date": _dates}[kind]
    return reader(layout, column, rows, request)


def _set_between(stamps: Stamps, request: Request) -> None:
    if request.between:
        with under("between"):
            low, high = (moment(text, stamps, request) for text in request.between)
        stamps.between = low, high


def _numbers(layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request) -> Stamps:
    if column.unit:
        numbers = np.array([next(iter(readings(column.texts[row]).values())) for row in rows])
    else:
        index, mark = layout.columns[request.time[0]], decimal_mark(request)
        numbers = read_numbers(layout.grid, index, rows, "the time", mark)
    stamps = Stamps(numbers, dated=False)
    _set_between(stamps, request)
    unit, (low, high) = unit_name(request.unit or request.model_unit), stamps.between
    # A range that the file's own numbers cover picks rows as they are written.
    is_as_written = low <= high <= max(numbers.max(), 53 if unit == "week" else 12)
    used = np.flatnonzero(stamps.within(numbers) | (not is_as_written) | bool(request.wrap))
    turned = unwrapped(numbers[used], unit, request, lambda i: layout.grid.place(rows[used[i]]))
    is_outside = ~stamps.within(numbers)
    numbers[used] = turned.numbers
    if turned.cycle and is_as_written and not is_outside.all():
        numbers[is_outside] = -math.inf
        stamps.between = numbers[~is_outside].min(), numbers.max()
    elif turned.cycle and high < low:  # from week 47 to week 4
        stamps.between = low, high + turned.cycle
    stamps.warnings += turned.warnings
    return stamps


def _dates(layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request) -> Stamps:
    texts = column.texts
    found = {text: date_readings(text) for text in set(texts.values())}
    order = request.dates if request.dates in _ORDERS else _date_order(layout, texts, found)
    for row in rows:
        if order not in found[texts[row]]:
            cause = f"'{shorten(column.written[row])}' is not a date with the {_ORDERS[order]}"
            raise InputError(cause, "Write all dates alike.", place=layout.grid.place(row))
    keeps_hours = unit_name(request.model_unit) == "hour"
    chosen = [texts[row] for row in rows]
    dates = [found[text][order] for text in chosen]
    dates, warnings = local_times(chosen, dates, request.timezone, keeps_hours)
    warnings += check_day_and_month(dates, lambda i: layout.grid.place(rows[i]))
    years, days = [d.year for d in dates], [32 * (d.month - 1) + d.day for d in dates]
    later = in_next_year(years, days, 12 * 32, request.wrap, column.in_seasons)
    if request.wrap or column.in_seasons:
        dates = [_year_later(d) if moves else d for d, moves in zip(dates, later, strict=True)]
    is_plain = all(len(read) == 3 and len({*read.values()}) == 1 for read in found.values())
    reading = column.reading or ("dates" if is_plain else f"dates, {_ORDERS[order]}")
    stamps = Stamps(np.array([*map(to_days, dates)]), reading=reading, warnings=warnings)
    if not keeps_hours and (stamps.ends % 1).any():
        stamps.ends, stamps.reading = np.floor(stamps.ends), reading + ", without the time of day"
    _as_months(stamps, dates, request)
    _set_between(stamps, request)
    _refuse_unturned_year(layout, column, rows, stamps, later, request)
    return stamps


def _year_later(date: datetime) -> datetime:
    try:
        return date.replace(year=date.year + 1)
    except ValueError:
        cause = f"{date:%d %B %Y} has no like date in the next year"
        raise InputError(cause, "Correct the years in the file.") from None


def _as_months(stamps: Stamps, dates: Sequence[datetime], request: Request) -> None:
    """A date may stand for its month; or, as a period's start, for the months up to the next."""
    months = np.array([12 * date.year + date.month - 1 for date in dates])
    steps = np.diff(np.unique(months))
    are_first = len(steps) > 0 and all(date.day == 1 for date in dates)
    are_last = len(steps) > 0 and all(d.day == monthrange(d.year, d.month)[1] for d in dates)
    stamps.is_monthly = are_first or are_last
    if request.months:
        if len(steps) + 1 < len(np.unique(stamps.ends)):
            raise InputError(
                "this makes each date stand for its month, but a month has several dates",
                "To add up days, use sum_into: months instead.",
                ("months",),
            )
        length = 1
    elif are_first and request.stamp == "start" and request.period in (None, "previous"):
        length = math.gcd(*steps.tolist())
    else:
        if are_first and request.needs_periods and request.stamp == "end":
            stamps.warnings.append(
                "every date is the first of a month, and each count is taken to end there; "
                "if it is that month's count, set fit.data.months: true"
            )
        return
    if months.max() + length >= 12 * (datetime.max.year + 1):
        raise InputError(f"the date {max(dates):%Y-%m-%d} is out of range", "Correct it.")
    stamps.starts = np.array([to_days(month_start(month)) for month in months.tolist()])
    stamps.ends = np.array([to_days(month_start(month + length)) for month in months.tolist()])
    stamps.system = "months"
    stamps.reading = "months" if length == 1 else f"periods of {length} months"


def _refuse_unturned_year(
    layout: Layout,
    column: TimeColumn,
    rows: Sequence[int],
    stamps: Stamps,
    later: Sequence[bool],
    request: Request,
) -> None:
    if request.wrap is not None or column.in_seasons:
        return
    in_doubt = np.array(later) & (stamps.within(stamps.labels) | stamps.within(stamps.labels + 364))
    if in_doubt.any():
        row = rows[int(np.argmin(np.where(in_doubt, stamps.labels, np.inf)))]
        raise InputError(
            f"'{shorten(column.written[row].strip())}' follows the end of the same year, so the "
            "year may be that of the season",
            "Set fit.data.wrap: true to move such rows to the next year, or wrap: false to sort "
            "them as they are.",
            place=layout.grid.place(row),
        )


def decimal_mark(request: Request) -> str | None:
    return {"point": POINT, "comma": COMMA}.get(request.decimal or "")


def _date_order(
    layout: Layout, texts: Mapping[int, str], found: Mapping[str, Mapping[str, datetime]]
) -> str:
    votes = Counter(order for readings in found.values() for order in readings)
    orders = [order for order in _ORDERS if votes[order] == max(votes.values())]

    def span(order: str) -> timedelta:
        dates = [readings[order] for readings in found.values() if order in readings]
        return max(dates) - min(dates)

    # 05/01/20 to 28/03/20 could have the year first, but only by scattering over decades.
    if "ymd" in orders and len(orders) > 1:
        other = min(span(order) for order in orders if order != "ymd")
        orders = orders[:-1] if span("ymd") > 2 * other else orders
    for row, text in texts.items():
        if len({found[text].get(order) for order in orders}) > 1:
            meanings = [(o, f"{found[text][o]:%d %B %Y}") for o in orders if o in found[text]]
            raise InputError(
                f"'{shorten(text.strip())}' may be "
                f"{' or '.join(dict.fromkeys(m for _, m in meanings))}, "
                "and no other date settles it",
                "Say which under fit.data: "
                f"{' or '.join(f'dates: {o} ({_ORDERS[o]})' for o in orders)}.",
                place=layout.grid.place(row),
            )
    return orders[0]


def _periods(layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request) -> Stamps:
    known = {text: period_label(text) or Label("", 0, 0) for text in set(column.texts.values())}
    labels = [known[column.texts[row]] for row in rows]
    mixed = len({label.kind for label in known.values()} - {"either"}) > 1
    kind = period_kind(labels if mixed else known.values(), column.title, request)
    years, numbers = [label.year for label in labels], [label.number for label in labels]
    cycle = {"week": 52, "month": 12, "quarter": 4, "season": 1}[kind]
    later = in_next_year(years, numbers, cycle, request.wrap, column.in_seasons)
    if is_turned := request.wrap or column.in_seasons:
        labels = [x._replace(year=x.year + moves) for x, moves in zip(labels, later, strict=True)]
    system, guessed = request.weeks or f"{kind}s", False
    if system == "weeks":
        iso_notation = len(request.time) == 1 and bool(re.search(r"\d-?W\d", column.texts[rows[0]]))
        evidence = labels if is_turned or mixed else known.values()
        system, guessed = week_system(evidence, {*labels}, iso_notation)
    system = "months" if request.months else system
    spans = {label: days_covered(label, system) for label in {*labels}}
    days = {label: [*map(to_days, span or _nearest_days(label))] for label, span in spans.items()}
    starts, ends = np.array([days[label] for label in labels]).T
    name = f"{system.upper()} weeks" if system in WEEK_SYSTEMS else system
    stamps = Stamps(ends, starts, system, reading=name)
    _set_between(stamps, request)
    for i, label in enumerate(labels):
        if spans[label] is None:
            _pass_over_or_refuse(stamps, i, label, layout.grid.place(rows[i]))
    _refuse_unturned_year(layout, column, rows, stamps, later, request)
    if guessed and (request.origin or request.between):
        stamps.warnings.append(
            "the weeks are taken as ISO weeks, from Monday; for the US CDC's, set weeks: mmwr"
        )
    if kind == "season":
        stamps.reading = "seasons, from 1 July"
        if request.origin:
            stamps.warnings.append("each season is taken to run from 1 July to 30 June")
    return stamps


def _nearest_days(label: Label) -> tuple[datetime, datetime]:
    """Where a period that the calendar lacks would lie."""
    first, last = datetime(label.year, 1, 1), datetime(label.year, 12, 31)
    if label.number == 53:
        return last - timedelta(days=3), last - timedelta(days=3)
    return first, first if label.number == 0 else last


def _pass_over_or_refuse(stamps: Stamps, index: int, label: Label, place: str) -> None:
    """A period that the calendar lacks matters only within `between`."""
    cause = f"{label.year} has no number {label.number} among its {stamps.reading}"
    if stamps.labels[index] <= stamps.between[1] and stamps.ends[index] >= stamps.between[0]:
        remedy = "Check the row, or leave it out with fit.data.between."
        if stamps.system in WEEK_SYSTEMS:
            remedy += " Check weeks too: ISO and MMWR years have a week 53 in different years."
        raise InputError(cause, remedy, place=place)
    stamps.labels[index] = -math.inf
    others = [s for s in WEEK_SYSTEMS if stamps.system in WEEK_SYSTEMS and days_covered(label, s)]
    if others and not stamps.warnings:
        stamps.warnings.append(f"{place}: {cause}; the file may need fit.data.weeks: {others[0]}")


def moment(text: str, stamps: Stamps, request: Request) -> float:
    """A time given in the scenario, on the same scale as the stamps."""
    if not stamps.dated:
        if POINT in (values := readings(text)):
            return values[POINT]
        raise InputError(
            f"'{shorten(text)}' is not a number, as the times in the file are", "Give one."
        )
    if stamps.system == "seasons" and (year := season_start(text)):
        text = f"season {year}"
    if label := period_label(text):
        system = stamps.system if label.kind == "either" else f"{label.kind}s"
        if system == "weeks":
            system = stamps.system if stamps.system in WEEK_SYSTEMS else request.weeks or "iso"
        if system and (span := days_covered(label, system)):
            return to_days(span[0])
    dates = date_readings(text)
    if len({*dates.values()}) == 1 or request.dates in dates:
        return to_days(dates.get(request.dates or "") or next(iter(dates.values())))
    raise InputError(f"'{shorten(text)}' is not a plain date", "Write it as in 2023-10-01.")
