"""Surveillance series from a table: one row for each time, on the model's time axis."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.across import has_times_across, transposed
from fracflu.data.counts.combine import combined, rows_by_time
from fracflu.data.counts.coverage import spacing_warnings, stamp_warnings
from fracflu.data.counts.summing import summed, without_incomplete_ends
from fracflu.data.counts.table import Counts
from fracflu.data.counts.totals import check_falls, differenced
from fracflu.data.counts.zeros import long_gap, with_zeros
from fracflu.data.files.grid import SEPARATORS, SPREADSHEET, Grid, read_grid, separator_called
from fracflu.data.headers import later_headers, other_tables, realigned
from fracflu.data.layout import ABSENT_COLUMN, Layout, filled_down, find_layout
from fracflu.data.request import Request
from fracflu.data.rows import (
    check_widths,
    filtered,
    labels_written_once,
    merged_codes,
    near_misses,
    pass_over_untimed,
)
from fracflu.data.stacked import chosen_tables, merged_tables
from fracflu.data.times.axis import model_times, unit_length
from fracflu.data.times.date_stamps import date_stamps
from fracflu.data.times.new_year import absent_week_53
from fracflu.data.times.number_stamps import number_stamps
from fracflu.data.times.order import future_dates, stray_times
from fracflu.data.times.period_stamps import period_stamps
from fracflu.data.times.second_column import with_stamp_shown
from fracflu.data.times.stamps import Stamps, unit_name
from fracflu.data.times.time_column import TimeColumn, kind_of, prevailing_kind, time_column
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import counted, shorten

# Each reads the chosen rows, with all of the column's times as evidence.
_STAMPS = {"number": number_stamps, "period": period_stamps, "date": date_stamps}


@dataclass(frozen=True, eq=False)
class Observed:
    """The series that were read from a table, on the model's time axis."""

    t: Floats  # increasing; a row for a week or month is dated at its end
    series: dict[str, Floats]  # NaN where a value is missing
    starts: Floats | None  # of the reporting periods, if they are known
    origin: str | None  # the date of t = 0
    gaps: int  # periods with no row
    description: str  # what was read, in words
    warnings: tuple[Message, ...]
    origin_key: str = "fit.data.origin"  # the key that moves t = 0
    spans: bool = False  # whether the file names periods, such as weeks, and not instants
    ends_at_midnight: bool = False  # whether a row's time is the day after its last one


def read_series(request: Request) -> Observed:
    """Read the series that a request asks for, with a warning for each doubt about the table."""
    return series_in(grid_for(request), request)


def grid_for(request: Request, others: Sequence[str] = ()) -> Grid:
    """The cells of the request's file, which also has the columns `others`."""
    series, labels = [*request.series.values()], [x for xs in request.where.values() for x in xs]
    names = [*request.time, *request.where, *request.fill_down, *others]
    is_free = _is_free(request)
    return read_grid(
        request.path,
        limits.DATA_BYTES,
        request.encoding,
        separator_called(request.separator),
        request.sheet,
        [*names, request.across] if request.across else names if is_free else [*names, *series],
        [*labels, *series] if request.across else labels,
        request.member,
    )


def _is_free(request: Request) -> bool:
    """Whether the rows of a line list are counted, which needs none of its columns named."""
    names, series = [*request.time, *request.where, *request.fill_down], [*request.series.values()]
    return request.combine == "count" and len(series) == 1 and series[0] not in names


def series_in(grid: Grid, request: Request) -> Observed:
    """The same from cells that are read already."""
    series, is_free = [*request.series.values()], _is_free(request)
    names = [*request.time, *request.where, *request.fill_down]
    try:
        grid = chosen_tables(grid, request)
        if request.across:
            return _read(*transposed(grid, request.across, request))
        layout = find_layout(grid, [*request.time, *series, *names], series if is_free else ())
        headers = later_headers(layout)
        return _read(filled_down(realigned(layout, headers), request.fill_down), request, headers)
    except InputError as error:
        error.place = error.place or ("" if error.key else grid.name)
        if error.code in ABSENT_COLUMN and request.time and has_times_across(grid):
            error.remedy = Message("data.try_across", remedy=error.remedy)
        if (guess := grid.guessed_encoding) and error.code in (*ABSENT_COLUMN, "data.no_row"):
            error.remedy = Message("data.try_encoding", remedy=error.remedy, encoding=guess)
        raise


def _timed_column(layout: Layout, request: Request) -> tuple[TimeColumn, str]:
    """The time column, keeping only the times of its prevailing kind; and that kind."""
    column = time_column(layout, request)
    if (kind := prevailing_kind(column.texts.values())) is None:
        first = column.written[layout.body[0]] if layout.body else None
        raise InputError(Message("data.no_times", has_rows=bool(layout.body), first=first))
    timed = {row: text for row, text in column.texts.items() if kind_of(text) == kind}
    return replace(column, texts=timed), kind


def _read(layout: Layout, request: Request, headers: Sequence[int] = ()) -> Observed:
    warnings = list(layout.grid.warnings)
    column, kind = _timed_column(layout, request)
    request = replace(request, unit=request.unit or column.unit)
    chosen = filtered(layout, layout.body, request.where)
    if not (rows := [row for row in chosen if row in column.texts]):
        raise InputError(Message("data.no_timed_row"))
    if kind == "number" and unit_name(request.unit or request.model_unit) == "week":
        absent = absent_week_53(layout, column, rows, request, warnings)
        chosen, rows = ([row for row in some if row not in absent] for some in (chosen, rows))
    warnings += check_widths(layout, rows) + near_misses(layout, rows, column.texts, request.where)
    warnings += labels_written_once(layout, rows, request)
    warnings += merged_codes(layout, rows, request.where)
    stamps = _STAMPS[kind](layout, column, rows, request)
    if kind == "date" and request.needs_periods and not request.has_stamp:
        request = with_stamp_shown(layout, rows, stamps, request)
    is_used = stamps.within(stamps.labels)
    warnings += pass_over_untimed(
        layout, column, chosen, dict(zip(rows, is_used.tolist(), strict=True)), request
    )
    if not request.table:
        warnings += other_tables(layout, headers, np.array(rows)[is_used].tolist())
    known = np.flatnonzero(np.isfinite(stamps.labels))

    def quoted(index: int) -> str:
        row = rows[known[index]]
        return f"{layout.grid.place(row)}: '{shorten(column.written[row])}'"

    warnings += [*column.warnings, *stamps.warnings]
    warnings += stray_times(stamps.labels[known], np.unique(stamps.labels[is_used]), quoted)
    if stamps.dated and is_used.any():
        warnings += future_dates(np.where(is_used, stamps.labels, -np.inf)[known], quoted)
    if not layout.parts:
        by_time = defaultdict(list)
        for position in np.flatnonzero(is_used).tolist():
            by_time[stamps.labels[position]].append(rows[position])
        warnings += merged_tables(layout, by_time.values(), request)
    groups = rows_by_time(layout, column, rows, stamps, request)
    table = combined(layout, column, rows, stamps, groups, request, warnings)
    warnings += spacing_warnings(table.taken(stamps.within(table.labels)), request)
    if request.blank or request.combine == "count":
        in_file = _all_times(layout, column, kind, stamps, request)
        table = with_zeros(table, stamps, in_file, unit_length(layout, stamps, request), request)
        warnings += long_gap(table, stamps, layout.grid)
    warnings += check_falls(table, stamps, layout.grid, request)
    if request.sum_into:
        table, stamps = summed(table, stamps, request, warnings)
    if request.difference:
        table = differenced(table, stamps, unit_length(layout, stamps, request), request, warnings)
    table = table.taken(stamps.within(table.labels))
    if request.sum_into:
        table = without_incomplete_ends(table, request, warnings)
    warnings += stamp_warnings(table, stamps, column.title, request)
    return _on_model_axis(table, layout, stamps, int(is_used.sum()), request, warnings)


def _all_times(
    layout: Layout, column: TimeColumn, kind: str, stamps: Stamps, request: Request
) -> Floats:
    """Every time that the file covers, even in the rows that `where` leaves out."""
    times = stamps.labels
    if request.where:
        with suppress(InputError):  # a fault in those rows is no reason to stop
            others = _STAMPS[kind](layout, column, list(column.texts), request)
            times = np.append(times, others.labels)
    return np.unique(times[np.isfinite(times)])


def _on_model_axis(
    table: Counts,
    layout: Layout,
    stamps: Stamps,
    rows: int,
    request: Request,
    warnings: list[Message],
) -> Observed:
    t, starts, origin, gaps = model_times(layout, stamps, table.ends, table.starts, request)
    if not (kept := (t >= 0) | request.keeps_early_rows).any():
        raise InputError(Message("data.all_before_origin", start=request.start), key=("origin",))
    if not kept.all():
        warnings.append(Message("data.rows_before_origin", rows=int(np.sum(~kept))))
    series = {name: values[kept] for name, values in table.values.items()}
    for name, values in series.items():
        if np.isnan(values).all():
            raise InputError(Message("data.no_values", name=name, rows=len(values)))
    first, last = (shorten(name.strip()) for name in table.names[kept][[0, -1]])
    starts = None if starts is None else starts[kept]
    observed = Observed(t[kept], series, starts, origin, gaps, "", tuple(warnings))
    spans = table.starts is not None
    observed = replace(observed, spans=spans, ends_at_midnight=spans or request.stamp == "start")
    if request.start and stamps.dated:
        observed = replace(observed, origin_key="time.start")
    span = f"{first} to {last} ({stamps.reading})" if stamps.reading else f"{first} to {last}"
    description = _describe(observed, layout.grid, rows, span, request.model_unit)
    return replace(observed, description="\n  ".join([description, *table.notes]))


def _describe(observed: Observed, grid: Grid, rows: int, span: str, unit: str) -> str:
    t = observed.t
    source = grid.name
    if grid.separator != SPREADSHEET:
        source += f", split at {SEPARATORS.get(grid.separator, 'spaces')}"
    origin = f", where t = 0 is {observed.origin}" if observed.origin else ""
    read = counted(rows, "column" if grid.counted_in == "column" else "row")
    times = f", which give {counted(len(t), 'time')}" if rows != len(t) else ""
    lines = [
        f"Read {read} from {source}{times}",
        f"span: {span}",
        f"t = {t[0]:.6g} to {t[-1]:.6g} {unit}{origin}",
    ]
    if observed.gaps:
        lines.append(f"no row for {counted(observed.gaps, 'period')}")
    for name, values in observed.series.items():
        extent = f"from {np.nanmin(values):.10g} to {np.nanmax(values):.10g}"
        lines.append(f"{shorten(name)}: {np.isnan(values).sum():,} missing; the rest {extent}")
    return "\n  ".join(lines)
