"""A table with its times in the header, turned so that it has a row for each time."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fracflu.data.cells import ExactNumber, cleaned
from fracflu.data.files.grid import Grid
from fracflu.data.layout import Layout, filled_down, find_layout
from fracflu.data.request import Request
from fracflu.data.rows import check_widths, differing_columns, filtered
from fracflu.data.times.months import english_month
from fracflu.data.times.periods import YEAR, season_start
from fracflu.data.times.time_column import is_time, kind_of, with_english_months
from fracflu.data.times.titles import units_named
from fracflu.errors import InputError, shorten

_YEARS, _TIMES = "the header's years", "the header's times"


def transposed(grid: Grid, across: str, request: Request) -> tuple[Layout, Request]:
    """A column for each row that a series takes, and the request that reads those columns."""
    wide = find_layout(grid, [across, *request.where, *request.fill_down], is_wide=True)
    if not wide.header or not wide.body:
        raise InputError("the table has no header with rows below it", "Check fit.data.across.")
    wide, above, times = _header_rows(wide, across, request.language)
    wide = filled_down(wide, request.fill_down)
    first = _first_time(wide, times, request.language)
    rows = filtered(wide, wide.body, request.where)
    sources = {
        name: _rows_of(wide, rows, across, name, request) for name in request.series.values()
    }
    chosen = [row for found in sources.values() for row in found]
    warnings = check_widths(replace(wide, header=times), chosen)
    has_years = _are_years(above[first:])
    title = " ".join(cell for cell in above[first : first + 1] if units_named(cell))
    leading = [above, times] if has_years else [times]
    source = [*leading, *(grid.rows[row] for row in chosen)]
    columns = [c for c in range(first, len(times)) if any(_cell(row, c).strip() for row in source)]
    cells = [[_cell(row, column) for row in source] for column in columns]
    turned = replace(
        grid,
        rows=cells,
        lines=[column + 1 for column in columns],
        counted_in="column",
        warnings=(*grid.warnings, *warnings),
    )
    names = [_YEARS, _TIMES][-len(leading) :]
    header, parts = [*["year"] * has_years, title or "time"], {}
    for name, found in sources.items():
        parts[name] = list(range(len(header), len(header) + len(found)))
        header += [f"{shorten(name, 40)} ({grid.position(row)})" for row in found]
    layout = Layout(
        turned, header, {n: i for i, n in enumerate(names)}, [*range(len(cells))], parts
    )
    return layout, replace(request, time=names, where={})


def has_times_across(grid: Grid) -> bool:
    """Whether a row at the top is mostly dates or weeks."""
    tops = [row[:100] for row in grid.rows[:3] if len(row) > 2]
    return any(2 * sum(kind_of(c) in ("date", "period") for c in row) > len(row) for row in tops)


def _cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _are_years(cells: Sequence[str]) -> bool:
    """A cell such as Total may follow them."""
    filled = [cleaned(cell) for cell in cells if re.search(r"\d", cell)]
    return bool(filled) and all(re.fullmatch(YEAR, c) or season_start(c) for c in filled)


def _header_rows(
    wide: Layout, across: str, language: str | None
) -> tuple[Layout, list[str], list[str]]:
    """The row of times, and the one above it, which may have their years or their title."""
    index, after = wide.body[0] - 1, max(wide.columns.values()) + 1
    below = wide.grid.rows[index + 1]
    is_upper = _are_years(wide.header[after:]) or not any(_are_times(wide.header[after:], language))
    if is_upper and not cleaned(wide.cell(index + 1, across)) and any(_are_times(below, language)):
        return replace(wide, body=wide.body[1:]), wide.header, [*map(_unprefixed, below)]
    above = wide.grid.rows[index - 1] if index > 0 else []
    return wide, above, [*map(_unprefixed, wide.header)]


def _unprefixed(cell: str) -> str:
    """R writes 1/22/20 as X1.22.20, and databases as _1_22_20."""
    if match := re.fullmatch(r"[X_](\d+(?:[._]\d+)*|\d{4}[._]W\d+)", cleaned(cell)):
        return re.sub("[._]", "/", match[1])
    return cell


def _are_times(cells: Sequence[str], language: str | None) -> list[bool]:
    first = next((i for i, cell in enumerate(cells) if cleaned(cell)), 0)
    texts = with_english_months(dict(enumerate(cells[first:], first)), language)
    return [
        isinstance(cell, ExactNumber)
        or is_time(text := texts.get(i, ""))
        or bool(english_month(text))
        for i, cell in enumerate(cells)
    ]


def _first_time(wide: Layout, times: Sequence[str], language: str | None) -> int:
    are_times = _are_times(times, language)
    labels = wide.columns.values()
    found = [column for column, is_so in enumerate(are_times) if is_so and column not in labels]
    if not found:
        raise InputError(
            "there are no times in the header",
            "If the times are in a column, name it as fit.data.time, in place of across.",
            place=wide.grid.place(wide.body[0] - 1 if wide.body else 0),
        )
    return found[0]


def _rows_of(
    wide: Layout, rows: Sequence[int], across: str, label: str, request: Request
) -> list[int]:
    try:
        found = filtered(wide, rows, {across: [label]})
    except InputError as error:
        error.key = ()
        raise
    if len(found) > 1 and not request.combine:
        columns = differing_columns(wide, found)
        choose = f"They differ in {columns}: choose with fit.data.where. " * bool(columns)
        raise InputError(
            f"{len(found)} rows have {shorten(across)} = '{shorten(label)}'",
            f"{choose}To add them up, set fit.data.combine: sum.",
            place=wide.grid.place(found[1]),
        )
    return found
