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
from fracflu.messages.phrases import counted, listed, shorten
from fracflu.messages.suggestions import nearest

_TOTALS = ("total", "sum", "gesamt", "average", "mean")


def filtered(layout: Layout, rows: Iterable[int], where: Mapping[str, Sequence[str]]) -> list[int]:
    rows = list(rows)
    for name, wanted in where.items():
        cells = {row: layout.cell(row, name) for row in rows}
        keys = {cell: value_key(cell) for cell in set(cells.values())}
        for value in wanted:
            if value_key(value) not in keys.values():
                raise InputError(
                    f"no row has {shorten(name)} = '{shorten(value)}'",
                    nearest(value, sorted({cleaned(cell) for cell in keys} - {""})[:5000]),
                    ("where", name),
                )
        accepted = {cell for value in wanted for cell in _matching(value, keys)}
        rows = [row for row in rows if cells[row] in accepted]
    return rows


def _matching(value: str, keys: Mapping[str, str]) -> list[str]:
    """01, 001 and 1 may be different codes, so the one that is spelt as asked for wins."""
    key = value_key(value)
    alike = [cell for cell in keys if keys[cell] == key]
    return [cell for cell in alike if _spelling(cell) == _spelling(value)] or alike


def _spelling(text: str) -> str:
    return name_key(text).rstrip(".")


def merged_codes(
    layout: Layout, chosen: Sequence[int], where: Mapping[str, Sequence[str]]
) -> list[str]:
    """Warn where a code that the file lacks has matched several that it has."""
    for name, wanted in where.items():
        spelt = {*map(_spelling, {layout.cell(row, name) for row in chosen})}
        for value in (value for value in wanted if _spelling(value) not in spelt):
            if len(alike := sorted(s for s in spelt if value_key(s) == value_key(value))) > 1:
                return [
                    f"{shorten(name)} = '{shorten(value)}' is taken to mean each of "
                    f"{listed(alike, 5)}; to choose one, write it as the file does"
                ]
    return []


def value_key(text: str) -> str:
    """A spreadsheet turns the code 09 into 9."""
    key = _spelling(text)
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def near_misses(
    layout: Layout,
    chosen: Sequence[int],
    times: Mapping[int, str],
    where: Mapping[str, Sequence[str]],
) -> list[str]:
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
                place = layout.grid.place(row)
                return [
                    f"{place}: '{shorten(cell)}' is left out; if it belongs, list it under where"
                ]
    return []


def check_widths(layout: Layout, rows: Sequence[int]) -> list[str]:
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
            raise InputError(
                f"the row has {len(cells)} cells where {width} are expected",
                "A separator inside a number or a name needs quotes round the cell, and an empty "
                "cell among spaces needs NA. If the header is at fault, "
                "number the columns instead.",
                place=grid.place(row),
            )
        short += [row] * (len(cells) < width)
    if not short:
        return []
    return [
        f"{grid.place(short[0])}: the last cells of {counted(len(short), 'row')} are absent, "
        "and are taken as missing"
    ]


def labels_written_once(layout: Layout, chosen: Sequence[int], request: Request) -> list[str]:
    """Warn where a wanted label has one row, with rows below it that have none."""
    for name in request.where:
        cells = [cleaned(layout.cell(row, name)) for row in chosen]
        below = [row + 1 for row in chosen if row + 2 < len(layout.grid.rows)]
        is_once = all(cells) and len({*cells}) == len(cells)
        if is_once and below and not any(cleaned(layout.cell(row, name)) for row in below):
            return [
                f"{layout.grid.place(below[0])}: left out rows with no {shorten(name)}; if they "
                f"belong to the label above, set fit.data.fill_down: {shorten(name)}"
            ]
    return []


def is_total_row(cells: Sequence[str]) -> bool:
    label = " ".join(cells[:3]).casefold()
    return any(word in label for word in _TOTALS)


def pass_over_untimed(
    layout: Layout,
    column: TimeColumn,
    rows: Sequence[int],
    is_used: Mapping[int, bool],
    request: Request,
) -> list[str]:
    """Titles, units, notes and totals are passed over. A row of data with a bad time is not.

    `is_used` has each of the `rows` that has a time, and tells whether it is within `between`.
    """
    passed, first, last = [], min(column.texts), max(column.texts)
    timed, hint, time = sorted(is_used), "", shorten(request.time[-1])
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
            raise InputError(
                "the row has a value but no time",
                f"If it has the time above, set fit.data.fill_down: {time}. If not, remove it.",
                place=layout.grid.place(row),
            )
        if is_unwritten:
            hint = f"; if it is the time above, set fit.data.fill_down: {time}"
        if not is_total and is_near and (has_digits or (first < row < last and not is_case)):
            raise InputError(
                f"the time '{shorten(text)}' is not like the others, "
                f"such as '{shorten(column.written[first])}'",
                "Correct it, or remove the row.",
                place=layout.grid.place(row),
            )
        passed.append(row)
    if not passed:
        return []
    place = layout.grid.place(passed[0])
    return [f"{place}: left out {counted(len(passed), 'row')} with a value but no time{hint}"]


def differing_columns(layout: Layout, rows: Sequence[int]) -> str:
    """The columns of labels that tell these rows apart, each with its values."""
    cells, found = [layout.grid.rows[row] for row in rows], []
    for column, values in enumerate(zip(*cells, strict=False)):
        distinct = list(dict.fromkeys(map(cleaned, values)))
        is_label = any(not readings(v) and v.casefold() not in MISSING for v in distinct)
        if len(distinct) > 1 and is_label:
            found.append(f"{layout.title(column)} ({listed(distinct, 5)})")
    return "; ".join(found[:4])
