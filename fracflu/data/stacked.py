"""Tables that stand one below another in a file, each under a title or a header of its own."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import NamedTuple

from fracflu.data.cells import MISSING, cleaned, looks_like_value, name_key
from fracflu.data.files.grid import Grid
from fracflu.data.layout import Layout, column_number
from fracflu.data.request import Request
from fracflu.data.rows import differing_columns
from fracflu.data.times.time_column import is_time
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten


class StackedTable(NamedTuple):
    """The rows of one table in a grid."""

    heading: list[int]  # its titles and its header
    body: list[int]


def tables_in(grid: Grid, request: Request) -> list[StackedTable]:
    """Cut the grid wherever rows of words interrupt its rows of values."""
    wanted = (*request.time, request.across or "", *request.where)
    names = {name_key(name) for name in wanted if name and column_number(name) is None}

    @cache
    def is_value(cell: str) -> bool:
        return looks_like_value(cell) or is_time(cell) or cleaned(cell).casefold() in MISSING - {""}

    is_name = cache(lambda cell: name_key(cell) in names)  # a header may hold times too

    def is_data(row: int) -> bool:
        return any(map(is_value, grid.rows[row])) and not any(map(is_name, grid.rows[row][:4]))

    tables, heading = [], list[int]()
    rows = (row for row, cells in enumerate(grid.rows) if not cells[0].lstrip().startswith("# "))
    for has_values, run in groupby(rows, is_data):
        if has_values:
            tables.append(StackedTable(heading, [*run]))
        else:
            heading = [*run]
    return tables


def chosen_tables(grid: Grid, request: Request) -> Grid:
    """The grid with only the tables that the request names, by their numbers or their headings."""
    if not request.table:
        return grid
    tables, kept = tables_in(grid, request), set[int]()
    for name in request.table:
        found = [i for i, one in enumerate(tables) if name_key(name) in name_key(_words(grid, one))]
        if name.isdecimal() and 0 < int(name) <= len(tables):
            found = [int(name) - 1]
        if len(found) != 1:
            known = _described(grid, tables, found or range(len(tables)))
            cause = Message("data.no_such_table", count=len(found), name=name, tables=known)
            raise InputError(cause, key=("table",))
        # A table that has only a title stands under the header of an earlier one.
        headed = (one for one in tables[found[0] :: -1] if _has_header(grid, one))
        kept.update(next(headed, tables[found[0]]).heading, tables[found[0]].body)
    rows = sorted(kept)
    return replace(grid, rows=[grid.rows[i] for i in rows], lines=[grid.lines[i] for i in rows])


def merged_tables(
    layout: Layout, groups: Iterable[Sequence[int]], request: Request
) -> list[Message]:
    """Refuse, or with `combine` warn of, rows of one time that only their tables tell apart."""
    shared = [rows for rows in groups if len(rows) > 1]
    if not shared or (request.table and request.combine):
        return []
    tables = tables_in(layout.grid, request)
    firsts = [table.body[0] for table in tables]
    split = [rows for rows in shared if bisect(firsts, rows[0]) != bisect(firsts, rows[-1])]
    # A page may end between the rows of one time, and a column of labels speaks for itself.
    if not split or (2 * len(split) < len(shared) and len(split) < len(tables)):
        return []
    numbers = sorted({bisect(firsts, row) - 1 for rows in split for row in rows})
    headings = {_words(layout.grid, tables[number]) for number in numbers}
    if len(headings) == 1 and differing_columns(layout, split[0]):
        return []
    values = {"tables": _described(layout.grid, tables, numbers), "example": numbers[-1] + 1}
    place = layout.grid.place(split[0][-1])
    if not request.combine:
        raise InputError(Message("data.several_tables", **values), place=place)
    return [Message("data.tables_merged", **values).about(place)]


def _has_header(grid: Grid, table: StackedTable) -> bool:
    return any(sum(bool(cleaned(cell)) for cell in grid.rows[row]) > 1 for row in table.heading)


def _words(grid: Grid, table: StackedTable) -> str:
    return " ".join(filter(None, (cleaned(c) for row in table.heading for c in grid.rows[row])))


def _described(grid: Grid, tables: list[StackedTable], numbers: Iterable[int]) -> list[str]:
    return [f"{i + 1} ({shorten(_words(grid, tables[i]), 50)})" for i in numbers]
