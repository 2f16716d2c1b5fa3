"""Which rows of a table are data: those that a filter keeps and that have a time."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from fracflu.data.cells import MISSING, cleaned, name_key
from fracflu.data.files.grid import SPACES, SPREADSHEET, WIDE_SPACES
from fracflu.data.layout import Layout, column_number
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.data.times.time_column import TimeColumn
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import listed
from fracflu.messages.suggestions import nearest

_TOTALS = ("total", "sum", "gesamt", "average", "mean")


def filtered(layout: Layout, rows: Iterable[int], where: Mapping[str, Sequence[str]]) -> list[int]:
    """The rows that have a wanted value in each column of `where`.

    A wanted value that no row has is an error.
    """
    rows = list(rows)
    for name, wanted in where.items():
        cells = {row: layout.cell(row, name) for row in rows}
        keys = {cell: value_key(cell) for cell in set(cells.values())}
        for value in wanted:
            if value_key(value) not in keys.values():
                cause = Message("data.no_row", column=name, value=value)
                known = sorted({cleaned(cell) for cell in keys} - {""})[:5000]
                raise InputError(cause, nearest(value, known), ("where", name))
        accepted = {cell for value in wanted for cell in _matching(value, keys)}
        rows = [row for row in rows if cells[row] in accepted]
    return rows


def _matching(value: str, keys: Mapping[str, str]) -> list[str]:
    """The cells that a wanted value selects.

    01, 001 and 1 may be different codes, so the one that is spelt as asked for wins.
    """
    key = value_key(value)
    alike = [cell for cell in keys if keys[cell] == key]
    return [cell for cell in alike if _spelling(cell) == _spelling(value)] or alike


def _spelling(text: str) -> str:
    return name_key(text).rstrip(".")


def merged_codes(
    layout: Layout, chosen: Sequence[int], where: Mapping[str, Sequence[str]]
) -> list[Message]:
    """Warn where a code that the file lacks has matched several that it has."""
    for name, wanted in where.items():
        spelt = {*map(_spelling, {layout.cell(row, name) for row in chosen})}
        for value in (value for value in wanted if _spelling(value) not in spelt):
            if len(alike := sorted(s for s in spelt if value_key(s) == value_key(value))) > 1:
                return [Message("data.merged_codes", column=name, value=value, codes=alike)]
    return []


def value_key(text: str) -> str:
    """The form in which labels are compared, without the leading zeros that spreadsheets drop."""
    key = _spelling(text)
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def near_misses(
    layout: Layout,
    chosen: Sequence[int],
    times: Mapping[int, str],
    where: Mapping[str, Sequence[str]],
) -> list[Message]:
    """Warn of a row, for a time that no chosen row has, whose label is nearly the wanted one."""
    taken = {times[row] for row in chosen}
    for name, wanted in where.items():
        keys = {key for key in map(value_key, wanted) if len(key) > 2}
        codes = {*map(value_key, wanted)}
        spelt = {*map(_spelling, {layout.cell(row, name) for row in chosen})}
        for row in (row for row, time in times.items() if time not in taken):
            key = value_key(cell := layout.cell(row, name))
            is_respelt = key in codes and _spelling(cell) not in spelt
            if is_respelt or (key not in keys and any(part in key for part in keys)):
                return [Message("data.similar_label", cell=cell).about(layout.grid.place(row))]
    return []


def check_widths(layout: Layout, rows: Sequence[int]) -> list[Message]:
    """Refuse rows whose cells may have shifted, and warn of rows that just end early."""
    grid = layout.grid
    if grid.separator == SPREADSHEET or not rows:
        return []
    widths = Counter(len(grid.rows[row]) for row in rows)
    named = any(column_number(name) is None for name in layout.columns)
    width = len(layout.header) if named else widths.most_common(1)[0][0]
    spaced, short = grid.separator in (SPACES, WIDE_SPACES), []
    for row in rows:
        cells = grid.rows[row]
        if "".join(cells[width:]).strip() or (spaced and len(cells) < width):
            cause = Message("data.wrong_row_width", cells=len(cells), width=width)
            raise InputError(cause, place=grid.place(row))
        if len(cells) < width:
            short.append(row)
    if not short:
        return []
    return [Message("data.short_rows", rows=len(short)).about(grid.place(short[0]))]


def labels_written_once(layout: Layout, chosen: Sequence[int], request: Request) -> list[Message]:
    """Warn where a wanted label has one row, with rows below it that have none."""
    for name in request.where:
        cells = [cleaned(layout.cell(row, name)) for row in chosen]
        below = [row + 1 for row in chosen if row + 2 < len(layout.grid.rows)]
        is_once = all(cells) and len({*cells}) == len(cells)
        if is_once and below and not any(cleaned(layout.cell(row, name)) for row in below):
            return [Message("data.unlabelled_rows", column=name).about(layout.grid.place(below[0]))]
    return []


def is_total_row(cells: Sequence[str]) -> bool:
    """Whether the row's first cells call it a total or an average."""
    label = " ".join(cells[:3]).casefold()
    return any(word in label for word in _TOTALS)


def pass_over_untimed(
    layout: Layout,
    column: TimeColumn,
    rows: Sequence[int],
    is_used: Mapping[int, bool],
    request: Request,
) -> list[Message]:
    """Pass over titles, units, notes and totals, but refuse a row of data with a bad time.

    `is_used` has each of the `rows` that has a time, and tells whether it is within `between`.
    """
    passed, first, last = [], min(column.texts), max(column.texts)
    timed, may_fill, time = sorted(is_used), False, request.time[-1]
    for row in (row for row in rows if row not in is_used):
        text, is_case = column.written[row], request.combine == "count"
        cells = layout.grid.rows[row]
        has_digits = any(c.isdigit() for c in text)
        if is_case:
            is_data = sum(bool(cell.strip()) for cell in cells) > 1 or has_digits
        else:
            is_data = any(readings(cell) for cell in layout.series_cells(row, request))
        if not is_data:
            continue
        is_total = not is_case and is_total_row([" ".join(cells[:3]), text])
        after = bisect(timed, row)
        is_near = any(is_used[other] for other in timed[max(after - 1, 0) : after + 1])
        is_unwritten = not (is_total or is_case or layout.parts or cleaned(text)) and first < row
        if is_unwritten and is_near and row < last:
            cause = Message("data.row_without_time", column=time)
            raise InputError(cause, place=layout.grid.place(row))
        if is_unwritten:
            may_fill = True
        if not is_total and is_near and (has_digits or (first < row < last and not is_case)):
            cause = Message("data.unlike_time", time=text, example=column.written[first])
            raise InputError(cause, place=layout.grid.place(row))
        passed.append(row)
    if not passed:
        return []
    warning = Message("data.untimed_rows", rows=len(passed), may_fill=may_fill, column=time)
    return [warning.about(layout.grid.place(passed[0]))]


def differing_columns(layout: Layout, rows: Sequence[int]) -> str:
    """The columns of labels that tell these rows apart, each with its values."""
    cells, found = [layout.grid.rows[row] for row in rows], []
    for column, values in enumerate(zip(*cells, strict=False)):
        distinct = list(dict.fromkeys(map(cleaned, values)))
        is_label = any(not readings(v) and v.casefold() not in MISSING for v in distinct)
        if len(distinct) > 1 and is_label:
            found.append(f"{layout.title(column)} ({listed(distinct, 5)})")
    return "; ".join(found[:4])
