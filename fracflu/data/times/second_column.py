"""A table's times checked against another of its columns, in whatever language that is titled.

Dates beside weeks show which calendar the weeks follow. Weeks beside dates show whether each date
is the first day of its week.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from epiweeks import Week

from fracflu.data.cells import cleaned
from fracflu.data.layout import Layout
from fracflu.data.request import Request
from fracflu.data.times.dates import date_readings, span_of
from fracflu.data.times.periods import WEEK_SYSTEMS, Label, days_covered, period_label
from fracflu.data.times.stamps import Stamps, to_date
from fracflu.data.times.time_column import week_number, with_english_months
from fracflu.errors import InputError
from fracflu.messages.message import Message

FEWEST_WEEKS = 3
MOST_ROWS = 600  # that are looked at
AGREEING = 0.8  # of the rows; the others may be mistyped
FIRST_DAY, LAST_DAY = 0, 6
_ORDERS = ("dmy", "mdy", "ymd")


def _other_columns(
    layout: Layout, rows: Sequence[int], request: Request
) -> Iterator[tuple[str, dict[int, str]]]:
    """The title and the cells of each column that is neither a time nor a series."""
    own = {layout.columns[name] for name in request.time}
    own.update(i for name in request.series.values() for i in layout.series_columns(name))
    for column in sorted({*range(min(len(layout.grid.rows[rows[0]]), 100))} - own):
        cells = {row: "".join(layout.grid.rows[row][column : column + 1]) for row in rows}
        yield layout.title(column), {row: cleaned(cell) for row, cell in cells.items()}


def _sample(rows: Sequence[int], times: Sequence[object]) -> dict[int, int]:
    """The position of one row for each distinct time, by that row."""
    firsts = {time: position for position, time in reversed([*enumerate(times)])}
    return {rows[position]: position for position in sorted(firsts.values())[:MOST_ROWS]}


def systems_shown(
    layout: Layout, rows: Sequence[int], labels: Sequence[Label], request: Request
) -> tuple[list[str], str, list[Message]]:
    """The calendars of weeks that a column of dates bears out, its title, and any row against it.

    The dates must lie in their weeks. If they do so in both calendars, one in which they are the
    first or last days wins.
    """
    sample, shown, source, warnings = _sample(rows, labels), [*WEEK_SYSTEMS], "", list[Message]()
    for title, cells in _other_columns(layout, [*sample], request) if sample else ():
        fits = {}
        for dates in _date_columns(cells, request.language):
            for system in WEEK_SYSTEMS:
                spans = {row: days_covered(labels[sample[row]], system) for row in dates}
                days = {row: (dates[row] - own[0]).days for row, own in spans.items() if own}
                day, count = max(Counter(days.values()).items(), key=lambda x: x[1], default=(0, 0))
                if count >= max(FEWEST_WEEKS, AGREEING * len(sample)) and 0 <= day <= LAST_DAY:
                    fits[system] = day, [row for row in days if abs(days[row] - day) >= 7]
        at_ends = [system for system, (day, _) in fits.items() if day in (FIRST_DAY, LAST_DAY)]
        if narrowed := [system for system in at_ends or fits if system in shown]:
            shown, source = narrowed, title if len(narrowed) < len(shown) else source
            if len(narrowed) == 1 and (strays := fits[narrowed[0]][1]) and not warnings:
                cause = Message("times.date_outside_week", title=title, text=cells[strays[0]])
                warnings.append(cause.about(layout.grid.place(strays[0])))
    return shown, source, warnings


def _date_columns(cells: dict[int, str], language: str | None) -> list[dict[int, datetime]]:
    """The cells as dates, in each order of day, month and year that most of them allow."""
    starts = {
        row: (span.first or span.last) if (span := span_of(c)) else c for row, c in cells.items()
    }
    if not any(any(map(str.isdigit, text)) and len(text) > 5 for text in starts.values()):
        return []
    try:
        found = {r: date_readings(x) for r, x in with_english_months(starts, language).items()}
    except InputError:  # words that may be months in several languages
        return []
    orders = ({r: own[order] for r, own in found.items() if order in own} for order in _ORDERS)
    return [dates for dates in orders if len(dates) >= AGREEING * len(cells)]


def with_stamp_shown(
    layout: Layout, rows: Sequence[int], stamps: Stamps, request: Request
) -> Request:
    """The request with its `stamp` set, if a column of weeks shows where each date is in one."""
    sample = _sample(rows, stamps.ends.tolist())
    dates = {row: to_date(stamps.ends[position]).date() for row, position in sample.items()}
    is_weekly = len({date.weekday() for date in dates.values()}) == 1 and len(dates) >= FEWEST_WEEKS
    if stamps.starts is not None or not is_weekly:
        return request
    for title, cells in _other_columns(layout, [*sample], request):
        numbers, days = {row: _week_in(cell) for row, cell in cells.items()}, set()
        for system in WEEK_SYSTEMS.values():
            weeks = {row: Week.fromdate(date, system) for row, date in dates.items()}
            if sum(weeks[row].week == numbers[row] for row in dates) >= AGREEING * len(dates):
                days |= {(dates[row] - week.startdate()).days for row, week in weeks.items()}
        if (FIRST_DAY in days) != (LAST_DAY in days):
            if FIRST_DAY in days:
                stamps.reading += f", each the first day of its week in {title}"
            return replace(request, stamp="start" if FIRST_DAY in days else "end", has_stamp=True)
    return request


def _week_in(cell: str) -> int | None:
    """The number of the week that a cell may name, as 202313, W13 and 13 do."""
    if label := period_label(cell):
        return label.number
    return int(cell) if cell.isdecimal() and len(cell) < 3 else week_number(cell)
