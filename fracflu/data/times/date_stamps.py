"""A time column of dates."""

import math
from calendar import monthrange
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from fracflu.data.layout import Layout
from fracflu.data.request import Request
from fracflu.data.times.dates import DaySpan, date_readings
from fracflu.data.times.order import check_day_and_month
from fracflu.data.times.periods import month_start
from fracflu.data.times.split_years import first_month, unused_first_month
from fracflu.data.times.stamps import Stamps, refuse_unturned_year, set_between, to_days, unit_name
from fracflu.data.times.time_column import TimeColumn
from fracflu.data.times.wrap import in_next_year
from fracflu.data.times.zones import local_times
from fracflu.errors import InputError
from fracflu.messages.message import Message

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def date_stamps(
    layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request
) -> Stamps:
    """Read the chosen rows' dates. The whole column decides the order of day, month and year."""
    texts = column.texts
    lasts = {span.last for span in column.spans.values() if span.last}
    found = {text: date_readings(text) for text in {*texts.values()} | lasts}
    order = request.dates if request.dates in _ORDERS else _date_order(layout, texts, found)
    for row in rows:
        written = filter(None, column.spans.get(row, [texts[row]]))
        if any(order not in found[text] for text in written):
            raise InputError(
                Message("times.date_unlike_others", text=column.written[row], order=_ORDERS[order]),
                place=layout.grid.place(row),
            )
    keeps_hours = unit_name(request.model_unit) == "hour"
    chosen = [texts[row] for row in rows]
    dates = [found[text][order] for text in chosen]
    dates, warnings = local_times(chosen, dates, request.timezone, keeps_hours)
    warnings += check_day_and_month(dates, lambda i: layout.grid.place(rows[i]))
    years, days = [d.year for d in dates], [32 * (d.month - 1) + d.day for d in dates]
    if column.in_seasons and (
        month := first_month(years, days, column.is_fiscal, request, warnings)
    ):
        later = [date.month < month for date in dates]
    elif request.year_starts:
        raise unused_first_month()
    else:
        later = in_next_year(years, days, 12 * 32, request.wrap, column.in_seasons)
    if request.wrap or column.in_seasons:
        dates = [_year_later(d) if moves else d for d, moves in zip(dates, later, strict=True)]
    is_plain = all(len(read) == 3 and len({*read.values()}) == 1 for read in found.values())
    reading = column.reading or ("dates" if is_plain else f"dates, {_ORDERS[order]}")
    stamps = Stamps(np.array([*map(to_days, dates)]), reading=reading, warnings=warnings)
    stamps.order, stamps.respelt = None if is_plain else order, column.respelt
    if not keeps_hours and (stamps.ends % 1).any():
        stamps.ends, stamps.reading = np.floor(stamps.ends), reading + ", without the time of day"
    if column.spans:
        days_of = {text: to_days(read[order]) for text, read in found.items() if order in read}
        _as_spans(
            stamps,
            [column.spans[row] for row in rows],
            days_of,
            lambda i: layout.grid.place(rows[i]),
        )
    else:
        _as_months(stamps, dates, request)
    set_between(stamps, request)
    refuse_unturned_year(layout, column, rows, stamps, later, request)
    return stamps


def _date_order(
    layout: Layout, texts: Mapping[int, str], found: Mapping[str, Mapping[str, datetime]]
) -> str:
    """The order of day, month and year that fits most dates. A tie that matters is an error."""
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
            meanings = dict.fromkeys(
                f"{found[text][o]:%d %B %Y}" for o in orders if o in found[text]
            )
            choices = [Message("times.order_choice", key=o, order=_ORDERS[o]) for o in orders]
            cause = Message(
                "times.ambiguous_date",
                text=text.strip(),
                meanings=" or ".join(meanings),
                choices=" or ".join(choices),
            )
            raise InputError(cause, place=layout.grid.place(row))
    return orders[0]


def _year_later(date: datetime) -> datetime:
    try:
        return date.replace(year=date.year + 1)
    except ValueError:
        raise InputError(Message("times.no_date_next_year", date=date)) from None


def _as_spans(
    stamps: Stamps,
    spans: Sequence[DaySpan],
    days_of: Mapping[str, float],
    place: Callable[[int], str],
) -> None:
    """Give each stamp the start and end of the period that its row spells out.

    A period includes its last day, unless each starts on the last day of the one before.
    """
    lengths = np.array(
        [days_of[last] - days_of[first] + 1 if first and last else 7 for first, last in spans]
    )
    starts = stamps.ends - 6 * np.array([not span.first for span in spans])
    if (lengths < 1).any():
        raise InputError(Message("times.reversed_period"), place=place(int(lengths.argmin())))
    periods, firsts = np.unique(
        np.column_stack([starts, starts + lengths]), axis=0, return_index=True
    )
    overlaps = periods[:-1, 1] - periods[1:, 0]
    if len(overlaps) and (overlaps == 1).all() and all(map(all, spans)) and lengths.min() > 1:
        lengths = lengths - 1
    elif (overlaps > 0).any():
        row = int(firsts[1 + np.argmax(overlaps > 0)])
        raise InputError(Message("times.overlapping_periods"), place=place(row))
    stamps.starts, stamps.ends = starts, starts + lengths
    stamps.reading = f"periods given by {stamps.reading}"


def _as_months(stamps: Stamps, dates: Sequence[datetime], request: Request) -> None:
    """Make the stamps whole months, where the scenario's keys ask for that.

    A date may stand for its month or, as a period's start, for the months up to the next date.
    """
    months = np.array([12 * date.year + date.month - 1 for date in dates])
    steps = np.diff(np.unique(months))
    are_first = len(steps) > 0 and all(date.day == 1 for date in dates)
    are_last = len(steps) > 0 and all(d.day == monthrange(d.year, d.month)[1] for d in dates)
    stamps.is_monthly = are_first or are_last
    if request.months:
        if len(steps) + 1 < len(np.unique(stamps.ends)):
            raise InputError(Message("times.several_dates_in_month"), key=("months",))
        length = 1
    elif are_first and request.stamp == "start" and request.period in (None, "previous"):
        length = math.gcd(*steps.tolist())
    else:
        if are_first and request.needs_periods and request.stamp == "end":
            stamps.warnings.append(Message("times.first_of_month"))
        return
    if months.max() + length >= 12 * (datetime.max.year + 1):
        raise InputError(Message("times.date_out_of_range", date=max(dates)))
    stamps.starts = np.array([to_days(month_start(month)) for month in months.tolist()])
    stamps.ends = np.array([to_days(month_start(month + length)) for month in months.tolist()])
    stamps.system = "months"
    stamps.reading = "months" if length == 1 else f"periods of {length} months"
