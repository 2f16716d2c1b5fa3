"""Rows for the periods that a file leaves out because they had no cases."""

from dataclasses import replace

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.counts.summing import period_around
from fracflu.data.counts.table import Counts
from fracflu.data.files.grid import Grid
from fracflu.data.request import Request
from fracflu.data.times.periods import MONTHS_IN, month_start
from fracflu.data.times.stamps import DAYS_IN, Stamps, to_date, to_days
from fracflu.errors import InputError
from fracflu.messages.message import Message

LONG_GAP = 200  # periods


def with_zeros(
    table: Counts, stamps: Stamps, in_file: Floats, unit_length: float, request: Request
) -> Counts:
    """Add a row with no new cases for each absent period. A running total stays as it was.

    `in_file` has the times of all of the file's rows, chosen or not.
    """
    labels, ends = table.labels, table.ends
    low, high = _span(table, stamps, in_file, request)
    if stamps.system in MONTHS_IN:
        labels, ends = _months(table, low, high)
    elif table.starts is not None:
        if len(lengths := np.unique(table.ends - table.starts)) > 1:
            raise InputError(Message("counts.unequal_periods"), key=("blank",))
        labels = _steps(table, lengths[0], low, high)
        ends = labels + lengths[0]
    elif request.period != "previous":
        labels = ends = _steps(table, _period(in_file, stamps, unit_length, request), low, high)
    slots = np.searchsorted((labels[1:] + labels[:-1]) / 2, table.labels)
    labels, ends = labels.copy(), ends.copy()
    labels[slots], ends[slots] = table.labels, table.ends
    names, rows = np.array([*map(stamps.text, labels)], object), np.full(len(labels), -1)
    names[slots], rows[slots] = table.names, table.rows
    values, blanks = {}, {}
    for name, given in table.values.items():
        values[name], blanks[name] = np.zeros(len(labels)), np.ones(len(labels), bool)
        values[name][slots], blanks[name][slots] = given, table.blanks[name]
        if request.is_total(name):
            # Before the first entry the total is 0, unless `between` has cut off earlier rows.
            before = (
                0 if table.labels[0] <= stamps.labels[np.isfinite(stamps.labels)].min() else np.nan
            )
            latest = np.maximum.accumulate(np.where(blanks[name], 0, np.arange(len(labels)) + 1))
            values[name] = np.append(before, values[name])[latest]
    added = int(np.sum(stamps.within(labels) & (rows < 0)))
    note = Message("counts.zeros_added", count=added)
    starts = None if table.starts is None else labels
    return replace(
        table,
        labels=labels,
        ends=ends,
        starts=starts,
        names=names,
        rows=rows,
        values=values,
        blanks=blanks,
        notes=(*table.notes, note) if added else table.notes,
    )


def long_gap(table: Counts, stamps: Stamps, grid: Grid) -> list[Message]:
    """Warn where most of the table is one run of added zeros, as after a date like 1900-01-01."""
    given = np.flatnonzero((table.rows >= 0) & stamps.within(table.labels))
    steps = np.diff(given)
    if not len(steps) or steps.max() <= max(LONG_GAP, steps.sum() / 2):
        return []
    gap = int(steps.argmax())
    lone = given[gap + (2 * (gap + 1) > len(given))]  # on the side with fewer times
    return [
        Message("counts.long_gap", time=table.names[lone], count=int(steps[gap]) - 1).about(
            grid.place(int(table.rows[lone]))
        )
    ]


def _span(table: Counts, stamps: Stamps, in_file: Floats, request: Request) -> tuple[float, float]:
    """The range to fill: that of the chosen rows, or as much of `between` as the file covers."""
    low, high = stamps.between if request.between else table.labels[[0, -1]]
    first, last = in_file[[0, -1]]
    if request.sum_into and stamps.dated:
        if request.between and request.combine == "count":  # a list need not start on a Monday
            first = min(first, max(low, period_around(first, request)[0]))
            last = max(last, min(high, period_around(last, request)[1] - 1))
        low = period_around(max(low, first), request)[0]
        high = period_around(min(high, last), request)[1] - 1
    return min(max(low, first), table.labels[0]), max(min(high, last), table.labels[-1])


def _period(in_file: Floats, stamps: Stamps, unit_length: float, request: Request) -> float:
    """The length of a reporting period, as the scenario sets it or the file's spacing shows it."""
    if request.period:
        return float(request.period) * unit_length
    steps = np.diff(in_file)
    if stamps.is_monthly and (request.combine != "count" or len(steps) > 1):
        raise InputError(Message("counts.months_apart"))
    if request.combine == "count":
        if (in_file % 1).any():
            raise InputError(Message("counts.fractional_times"))
        # Three gaps that are all whole weeks are seldom chance.
        return 7 if stamps.dated and len(steps) > 2 and not (steps % 7).any() else 1
    shortest = float(steps.min()) if len(steps) else 1.0
    if 2 * np.sum(steps < 1.5 * shortest) < len(steps) and shortest not in (1, 7):
        raise InputError(Message("counts.too_sparse"))
    return shortest


def _steps(table: Counts, period: float, low: float, high: float) -> Floats:
    """The times from `low` to `high` that lie a whole number of periods from the first row."""
    first = table.labels[0]
    _check_count((high - low) / period)
    offsets = (table.labels - first) / period
    whole = np.round(offsets)
    if (is_off := (np.abs(offsets - whole) > 0.02) | (np.diff(whole, prepend=-1) == 0)).any():
        raise InputError(
            Message("counts.off_period", time=table.names[np.argmax(is_off)], first=table.names[0])
        )
    before = np.floor((first - low) / period + 0.02)
    after = np.floor((high - first) / period + 0.02)
    return np.asarray(first + period * np.arange(-before, after + 1))


def _months(table: Counts, low: float, high: float) -> tuple[Floats, Floats]:
    """The starts and ends of the months, quarters or seasons from `low` to `high`."""
    length = round((table.ends[0] - table.labels[0]) / DAYS_IN["month"])
    anchor, first, last = (
        12 * d.year + d.month - 1 for d in map(to_date, (table.labels[0], low, high))
    )
    _check_count((last - first) / length)
    months = range(first + (anchor - first) % length, last + length + 1, length)
    edges = np.array([to_days(month_start(month)) for month in months])
    kept = edges[:-1] >= low
    return edges[:-1][kept], edges[1:][kept]


def _check_count(periods: float) -> None:
    if periods > limits.FILLED_PERIODS:
        raise InputError(Message("counts.too_many_periods", limit=limits.FILLED_PERIODS))
