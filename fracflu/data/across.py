"""A table with its times in the header, turned so that it has a row for each time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fracflu.data.blocks import by_header, joined, trimmed, wide_headers
from fracflu.data.cells import ExactNumber, cleaned, name_key
from fracflu.data.files.grid import Grid
from fracflu.data.headers import titled_tables
from fracflu.data.layout import Layout, filled_down, find_layout
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.data.rows import check_widths, differing_columns, filtered, is_total_row, merged_codes
from fracflu.data.stacked import merged_tables
from fracflu.data.times.dates import span_of
from fracflu.data.times.months import english_month
from fracflu.data.times.periods import YEAR, season_start
from fracflu.data.times.time_column import is_time, kind_of, with_english_months
from fracflu.data.titles import units_named
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten

_YEARS, _TIMES = "the header's years", "the header's times"


def transposed(grid: Grid, across: str, request: Request) -> tuple[Layout, Request]:
    """Turn a wide table so that each of its times is a row, and each chosen row a column.

    The request that is returned reads the turned table.
    """
    wide = find_layout(grid, [across, *request.where, *request.fill_down], is_wide=True)
    if not wide.header or not wide.body:
        raise InputError(Message("data.no_wide_header"))
    wide, above, times = _header_rows(wide, across, request.language)
    wide = filled_down(wide, request.fill_down)
    first = _first_time(wide, times, request.language)
    headers = wide_headers(wide, across, first)
    all_times = [trimmed([*map(_unprefixed, grid.rows[row])]) for row in headers]
    all_times.insert(0, top := trimmed(times))
    rows = filtered(wide, sorted({*wide.body} - {*headers}), request.where)
    series, warnings = {}, []
    for name in request.series.values():
        found = _rows_of(wide, rows, across, name)
        series[name] = by_header(found, headers, all_times)
        for block in series[name].values():
            warnings += merged_tables(wide, [block], request)
            _check_single(wide, block, across, name, request)
        labels = {**request.where, across: [name]}
        warnings += _unlabelled_below(wide, found, labels, first)
        warnings += merged_codes(wide, found, labels)
        warnings += [] if request.table else titled_tables(wide, headers, found)
    sources = {name: next(iter(blocks.values())) for name, blocks in series.items()}
    has_years = _are_years(above[first:])
    title = " ".join(cell for cell in above[first : first + 1] if units_named(cell))
    title = title or next((cell for cell in times[:first] if units_named(cell)), "")
    leading = [above, times] if has_years else [times]
    if all([*blocks] == [top] for blocks in series.values()):
        chosen = [row for found in sources.values() for row in found]
        warnings += check_widths(replace(wide, header=times), chosen)
        if has_years:
            _check_years(wide, headers, chosen, above, first)
        # The rows on either side may hold the same times in another form, to check them by.
        beside = [above, grid.rows[wide.body[0]]] if wide.body else [above]
        source, further = [*leading, *(grid.rows[row] for row in chosen)], beside
        places = {column: column for column in range(first, len(times))}
    else:
        for heading, block in (item for blocks in series.values() for item in blocks.items()):
            if heading != top:
                _check_like_first(wide, heading, block[0], first, has_years)
            warnings += check_widths(replace(wide, header=[*heading]), block)
        whole = joined(wide, series, first)
        source, further, places = whole.rows, [], dict(enumerate(whole.columns))
    columns = [c for c in places if any(_cell(row, c).strip() for row in source)]
    cells = [[_cell(row, column) for row in (*source, *further)] for column in columns]
    turned = replace(
        grid,
        rows=cells,
        lines=[places[column] + 1 for column in columns],
        counted_in="column",
        warnings=(*grid.warnings, *warnings),
    )
    names = [_YEARS, _TIMES][-len(leading) :]
    header = ["year", title or "time"] if has_years else [title or "time"]
    parts = {}
    for name, found in sources.items():
        parts[name] = list(range(len(header), len(header) + len(found)))
        header += [f"{shorten(name, 40)} ({grid.position(row)})" for row in found]
    header += [next(filter(None, map(cleaned, row[:first])), "") for row in further]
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
    """Whether the cells are years or seasons. Those with no digit, such as Total, are ignored."""
    filled = [cleaned(cell) for cell in cells if re.search(r"\d", cell)]
    return bool(filled) and all(re.fullmatch(YEAR, c) or season_start(c) for c in filled)


def _header_rows(
    wide: Layout, across: str, language: str | None
) -> tuple[Layout, list[str], list[str]]:
    """The layout below the times, the row above them, and the row of times itself.

    The row above may hold their years or their title.
    """
    index, after = wide.body[0] - 1, max(wide.columns.values()) + 1
    below = wide.grid.rows[index + 1]
    is_upper = _are_years(wide.header[after:]) or not any(_are_times(wide.header[after:], language))
    is_upper = is_upper and not cleaned(wide.cell(index + 1, across))
    # Dates say more than the numbers of weeks above them, and no series holds dates.
    has_dates = _are_dates(below[after:]) and not _are_dates(wide.header[after:])
    if has_dates or (is_upper and any(_are_times(below, language))):
        return replace(wide, body=wide.body[1:]), wide.header, [*map(_unprefixed, below)]
    above = wide.grid.rows[index - 1] if index > 0 else []
    return wide, above, [*map(_unprefixed, wide.header)]


def _are_dates(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells[:100] if cleaned(cell)]
    dates = [c for c in filled if not readings(c) and (kind_of(c) == "date" or span_of(c))]
    return 2 * len(dates) > len(filled)


def _unprefixed(cell: str) -> str:
    """Restore a time that was made into a name: R writes 1/22/20 as X1.22.20, others _1_22_20."""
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
        place = wide.grid.place(wide.body[0] - 1 if wide.body else 0)
        raise InputError(Message("data.no_times_in_header"), place=place)
    return found[0]


def _check_like_first(
    wide: Layout, header: Sequence[str], row: int, first: int, has_years: bool
) -> None:
    """Refuse a later block whose labels have moved, or whose times need a row of years."""
    is_moved = any(
        name_key(_cell(header, column)) not in ("", name_key(_cell(wide.header, column)))
        for column in range(first)
    )
    if has_years or is_moved:
        raise InputError(Message("data.unmatched_header"), place=wide.grid.place(row))


def _check_years(
    wide: Layout, headers: Sequence[int], chosen: Sequence[int], years: Sequence[str], first: int
) -> None:
    """Refuse a later header that has the same weeks or months under other years."""
    for header in (row for row in headers if row < max(chosen)):
        for row in (header - 1, header):
            own = trimmed(wide.grid.rows[row][first:])
            if _are_years(own) and own != trimmed(years[first:]):
                raise InputError(Message("data.other_years"), place=wide.grid.place(row))


def _unlabelled_below(
    wide: Layout, found: Sequence[int], labels: Mapping[str, Sequence[str]], first: int
) -> list[Message]:
    """Warn of a row of values that would be chosen if it had the labels of the row above."""
    for row in sorted({row + 1 for row in found} & {*wide.body} - {*found}):
        cells = wide.grid.rows[row]
        blank = [name for name in labels if not cleaned(wide.cell(row, name))]
        is_alike = all(
            name in blank or name_key(wide.cell(row, name)) == name_key(wide.cell(row - 1, name))
            for name in labels
        )
        if blank and is_alike and any(map(readings, cells[first:])) and not is_total_row(cells):
            return [Message("data.unlabelled_rows", column=blank[0]).about(wide.grid.place(row))]
    return []


def _rows_of(wide: Layout, rows: Sequence[int], across: str, label: str) -> list[int]:
    try:
        return filtered(wide, rows, {across: [label]})
    except InputError as error:
        error.key = ()
        raise


def _check_single(
    wide: Layout, found: Sequence[int], across: str, label: str, request: Request
) -> None:
    if len(found) > 1 and not request.combine:
        differing = differing_columns(wide, found)
        cause = Message(
            "data.repeated_label", count=len(found), column=across, label=label, differing=differing
        )
        raise InputError(cause, place=wide.grid.place(found[1]))
