"""Daily counts summed into weeks or months."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.counts.table import Counts
from fracflu.data.request import Request
from fracflu.data.times.periods import month_start
from fracflu.data.times.stamps import Stamps, moment, to_date, to_days, unit_name
from fracflu.errors import InputError, under
from fracflu.messages.message import Message

_KEY = ("sum_into",)
_WEEKS = {"iso": "ISO weeks, from Monday", "mmwr": "MMWR weeks, from Sunday"}


def period_around(day: float, request: Request) -> tuple[float, float]:
    """The start and the end of the calendar week or month in which the day lies."""
    if not datetime.min.year < (date := to_date(day)).year < datetime.max.year:
        raise InputError(Message("counts.date_out_of_range", date=date.date()))
    if request.sum_into == "months":
        month = 12 * date.year + date.month - 1
        return to_days(month_start(month)), to_days(month_start(month + 1))
    start = day // 1 - (date.weekday() + (request.weeks == "mmwr")) % 7
    return start, start + 7


def summed(
    table: Counts, stamps: Stamps, request: Request, warnings: list[Message]
) -> tuple[Counts, Stamps]:
    """Turn daily rows into weeks or months.

    New cases are added up, and any other series takes its value on the period's last day.
    """
    steps = np.diff(table.ends)
    is_days = stamps.dated or unit_name(request.unit or request.model_unit) == "day"
    if table.starts is not None or not is_days or (steps % 1).any() or not (steps == 1).any():
        raise InputError(Message("counts.not_daily"), key=_KEY)
    days, starts, ends = _periods(table, stamps, request)
    starts, firsts, sizes = np.unique(starts, return_index=True, return_counts=True)
    ends, lasts = ends[firsts], firsts + sizes - 1
    values = {}
    for name, daily in table.values.items():
        is_flow = request.kinds.get(name) == "incidence" and not request.is_total(name)
        if is_flow:
            values[name] = np.where(sizes == ends - starts, np.add.reduceat(daily, firsts), np.nan)
        else:
            values[name] = np.where(days[lasts] == ends - 1, daily[lasts], np.nan)
        if not (is_flow or request.is_total(name)):
            warnings.append(Message("counts.prevalence_not_summed", series=name))
    labels = starts if stamps.dated or request.stamp == "start" else ends
    names = [stamps.text(day) for day in labels]
    calendar = (
        _WEEKS["mmwr" if request.weeks == "mmwr" else "iso"]
        if request.sum_into == "weeks"
        else "months"
    )
    reading = f"days summed into {calendar if stamps.dated else 'weeks from the origin'}"
    table = replace(table.taken(firsts), labels=labels, starts=starts, ends=ends, values=values)
    return replace(table, names=np.array(names, object)), replace(stamps, reading=reading)


def _periods(table: Counts, stamps: Stamps, request: Request) -> tuple[Floats, Floats, Floats]:
    """The start of each row's day, and the start and end of its period."""
    if stamps.dated:
        starts, ends = np.array([period_around(day, request) for day in table.ends.tolist()]).T
        return table.ends, starts, ends
    if request.sum_into == "months":
        raise InputError(Message("counts.no_months"), key=_KEY)
    with under("origin"):
        origin = moment(request.origin, stamps, request) if request.origin else 0
    days = table.ends - (request.stamp == "end")
    starts = origin + 7 * np.floor((days - origin) / 7)
    return days, starts, starts + 7


def without_incomplete_ends(table: Counts, request: Request, warnings: list[Message]) -> Counts:
    """Drop the periods with no value from both ends, and warn of every period that lacks a day."""
    period = (request.sum_into or "").removesuffix("s")
    if not len(table.ends):
        raise InputError(Message("counts.no_period_in_range", period=period), key=("between",))
    is_missing = np.isnan(np.array([*table.values.values()]))
    present = np.flatnonzero(~is_missing.all(axis=0))
    if not len(present):
        raise InputError(Message("counts.no_complete_period", period=period), key=_KEY)
    if len(lacking := np.flatnonzero(is_missing.any(axis=0))):
        is_list = request.combine == "count"
        has_gaps = not (is_list or request.blank) and len(present) <= present[-1] - present[0]
        dates = ", ".join(
            [*table.names[lacking[:3]], "..."] if len(lacking) > 3 else table.names[lacking]
        )
        warnings.append(
            Message(
                "counts.incomplete_periods",
                count=len(lacking),
                by_month=period == "month",
                dates=dates,
                is_list=is_list,
                has_gaps=has_gaps,
            )
        )
    table = table.taken(slice(present[0], present[-1] + 1))
    assert table.starts is not None
    if len(absent := np.flatnonzero(table.starts[1:] > table.ends[:-1])):
        warnings.append(
            Message("counts.period_without_rows", period=period, time=table.names[absent[0]])
        )
    return table
