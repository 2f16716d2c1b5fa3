"""A table cut into one for each location or date of release, and numbers looked up by location."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fracflu import limits
from fracflu.data.cells import cleaned
from fracflu.data.files.grid import Grid, read_grid
from fracflu.data.layout import filled_down, find_layout
from fracflu.data.numbers import read_numbers
from fracflu.data.request import Request
from fracflu.data.rows import filtered, value_key
from fracflu.data.series import grid_for
from fracflu.errors import InputError
from fracflu.messages.message import Message


def split_by(request: Request, columns: Sequence[str]) -> dict[tuple[str, ...], Grid]:
    """The header with the rows of each combination of labels in these columns, as text."""
    grid = grid_for(request, columns)
    if not columns:
        return {(): grid}
    names = [*columns, *request.where, *request.fill_down, *filter(None, [request.across])]
    layout = find_layout(grid, [*request.time, *names], is_wide=bool(request.across))
    layout, groups = filled_down(layout, request.fill_down), defaultdict(list)
    for row in filtered(layout, layout.body, request.where):
        # A note under the table has one cell, and belongs to no group.
        if sum(map(bool, layout.grid.rows[row])) > 1:
            groups[tuple(cleaned(layout.cell(row, name)) for name in columns)].append(row)
    top, whole = [*range(layout.body[0])] if layout.body else [], layout.grid
    return {
        labels: replace(
            whole,
            rows=[whole.rows[i] for i in top + rows],
            lines=[whole.lines[i] for i in top + rows],
        )
        for labels, rows in groups.items()
        if all(labels)
    }


def without_filters_on(columns: Sequence[str], requests: list[Request]) -> list[Request]:
    """The requests for rows that have been split by these columns, and so have one label each."""
    return [
        replace(own, where={name: x for name, x in own.where.items() if name not in columns})
        for own in requests
    ]


def look_up(path: Path, key: str, columns: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """For each label in the column `key`, as `value_key` has it, its number in each column."""
    grid = read_grid(path, limits.DATA_BYTES, columns=[key, *columns.values()])
    layout = find_layout(grid, [key, *columns.values()])
    rows = [row for row in layout.body if cleaned(layout.cell(row, key)) and grid.rows[row][1:]]
    numbers = {
        name: read_numbers(grid, layout.columns[title], rows, title).tolist()
        for name, title in columns.items()
    }
    found: dict[str, dict[str, float]] = {}
    for index, row in enumerate(rows):
        own, label = {name: x[index] for name, x in numbers.items()}, layout.cell(row, key)
        if repr(found.setdefault(value_key(label), own)) != repr(own):
            raise InputError(
                Message("forecast.looked_up_twice", label=label), place=grid.place(row)
            )
    return found
