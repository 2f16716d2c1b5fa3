"""Where the header and the wanted columns of a table are, and which rows a filter keeps."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from fracflu.data.cells import HEADER_WITHIN, MISSING, cleaned, looks_like_value, name_key
from fracflu.data.grid import SEPARATORS, SPACES, SPREADSHEET, WIDE_SPACES, Grid
from fracflu.data.numbers import readings
from fracflu.errors import InputError, counted, listed, nearest, shorten


@dataclass(frozen=True)
class Layout:
    grid: Grid
    header: list[str]  # empty if there is none
    columns: dict[str, int]  # for each name asked for
    body: list[int]  # the rows below the header, without comments and repeats of it

    def cell(self, row: int, name: str) -> str:
        cells, column = self.grid.rows[row], self.columns[name]
        return cells[column] if column < len(cells) else ""

    def title(self, column: int) -> str:
        named = column < len(self.header) and cleaned(self.header[column])
        return shorten(named or f"column {column + 1}")


def find_layout(grid: Grid, wanted: Sequence[str]) -> Layout:
    """The header is the first row that has the names asked for, whatever stands above it."""
    names = {name_key(name) for name in wanted if _position(name) is None}
    spaced = grid.separator in (SPACES, WIDE_SPACES)  # where NumPy writes "# day cases"
    top = [row[spaced and row[0] == "#" :] for row in grid.rows[:HEADER_WITHIN]]
    if names:
        shared = [len(names & {*map(name_key, row)}) for row in top]
        index = shared.index(max(shared)) if max(shared) else _row_above_values(grid)
    else:
        index = _row_above_values(grid)
    header = top[index] if index >= 0 else []
    try:
        columns = {name: _column(name, header, grid) for name in wanted}
    except InputError as error:
        error.place = grid.place(max(index, 0))
        raise
    keys = [name_key(cell) for cell in header]
    body = [
        row
        for row, cells in enumerate(grid.rows[index + 1 :], index + 1)
        if not re.match(r"\s*(#(?![A-Z/0]+[!?]?$)|//)", cells[0])
        and not (header and name_key(cells[0]) == keys[0] and [*map(name_key, cells)] == keys)
    ]
    return Layout(grid, header, columns, body)


def _row_above_values(grid: Grid) -> int:
    """The likeliest header: the row before the first that is as wide as most and has values."""
    rows = grid.rows[:HEADER_WITHIN]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    counts = [sum(map(looks_like_value, row)) * (len(row) >= width) for row in rows]
    return next((i for i, count in enumerate(counts) if count >= min(2, max(counts))), 0) - 1


def _position(name: str) -> int | None:
    match = re.fullmatch(r"(?:col(?:umn)? ?)?([1-9][0-9]{0,2})", name_key(name))
    return int(match[1]) - 1 if match else None


def _column(name: str, header: list[str], grid: Grid) -> int:
    exact = [i for i, cell in enumerate(header) if cleaned(cell) == name]
    found = exact or [i for i, cell in enumerate(header) if name_key(cell) == name_key(name)]
    if len(found) > 1:
        numbers = " and ".join(str(i + 1) for i in found[:5])
        raise InputError(f"columns {numbers} are all called '{name}'", "Give its number instead.")
    if found:
        return found[0]
    width = max(map(len, grid.rows[:HEADER_WITHIN]))
    if (position := _position(name)) is not None:
        if position < width:
            return position
        raise InputError(f"there is no column {position + 1}", f"The table has {width}.")
    split = SEPARATORS.get(grid.separator, grid.separator)
    cause = f"there is no column '{shorten(name)}'"
    if width == 1 and grid.separator != SPREADSHEET:
        raise InputError(
            cause, f"Split at {split}, the rows have one cell; set fit.data.separator."
        )
    if not header:
        raise InputError(cause, "The table seems to have no header: number its columns, from 1.")
    raise InputError(cause, nearest(name, filter(None, map(cleaned, header))))


def filtered(layout: Layout, rows: Iterable[int], where: Mapping[str, Sequence[str]]) -> list[int]:
    rows = list(rows)
    for name, wanted in where.items():
        cells = {row: layout.cell(row, name) for row in rows}
        keys = {cell: _value_key(cell) for cell in set(cells.values())}
        for value in wanted:
            if _value_key(value) not in keys.values():
                raise InputError(
                    f"no row has {shorten(name)} = '{shorten(value)}'",
                    nearest(value, sorted({cleaned(cell) for cell in keys} - {""})[:5000]),
                    ("where", name),
                )
        accepted = {*map(_value_key, wanted)}
        rows = [row for row in rows if keys[cells[row]] in accepted]
    return rows


def _value_key(text: str) -> str:
    """A spreadsheet turns the code 09 into 9."""
    key = name_key(text).rstrip(".")
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def near_misses(
    layout: Layout,
    chosen: Sequence[int],
    times: Mapping[int, str],
    where: Mapping[str, Sequence[str]],
) -> list[str]:
    """Warn of a row, for a time that no chosen row has, whose label is the wanted one and more."""
    taken = {times[row] for row in chosen}
    for name, wanted in where.items():
        keys = {key for key in map(_value_key, wanted) if len(key) > 2}
        for row in (row for row, time in times.items() if time not in taken):
            key = _value_key(cell := layout.cell(row, name))
            if key not in keys and any(part in key for part in keys):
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
    named = any(_position(name) is None for name in layout.columns)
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


def has_values(layout: Layout, row: int, names: Iterable[str]) -> bool:
    return any(readings(layout.cell(row, name)) for name in names)


def differing_columns(layout: Layout, rows: Sequence[int]) -> str:
    """The columns of labels that tell these rows apart, each with its values."""
    cells, found = [layout.grid.rows[row] for row in rows], []
    for column, values in enumerate(zip(*cells, strict=False)):
        distinct = list(dict.fromkeys(map(cleaned, values)))
        is_label = any(not readings(v) and v.casefold() not in MISSING for v in distinct)
        if len(distinct) > 1 and is_label:
            found.append(f"{layout.title(column)} ({listed(distinct, 5)})")
    return "; ".join(found[:4])
