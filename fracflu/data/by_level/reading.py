"""An array of numbers from a table, whichever of the usual layouts it has."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.by_level import layouts
from fracflu.data.by_level.layouts import Choices, Entry, Found, Rows, flipped, is_word
from fracflu.data.by_level.levels import Levels
from fracflu.data.cells import Percentage
from fracflu.data.files.grid import Grid, read_grid, separator_called
from fracflu.data.numbers import COMMA, POINT, read_numbers
from fracflu.errors import InputError
from fracflu.messages.message import Message


class FileFormat(NamedTuple):
    """How to read the file, where it does not say so itself."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    member: str | None = None


def read_array(
    path: Path, axes: Sequence[Levels], choices: Choices, form: FileFormat
) -> tuple[Floats, list[Message]]:
    """The values, with an axis for each of `axes` and NaN where there is none; and any doubts."""
    labels = [label for levels in axes for label in levels.labels if not levels.is_counted]
    titles = [*choices.where, *filter(None, [choices.column])]
    separator = separator_called(form.separator)
    grid = read_grid(
        path, limits.DATA_BYTES, form.encoding, separator, form.sheet, titles, labels, form.member
    )
    try:
        found = _cells(_table(grid), axes, choices)
    except InputError as error:
        error.place = error.place or grid.name
        raise
    entries, warnings = [*found.values()], [*grid.warnings]
    for text, line in entries:
        if isinstance(text, Percentage) or "%" in text:
            cause = Message("strata.per_cent", cell=text.strip())
            raise InputError(cause, place=f"{grid.name}, {grid.counted_in} {line}")
    # As one column, all the cells settle the decimal mark together.
    column = replace(grid, rows=[[x.text] for x in entries], lines=[x.line for x in entries])
    is_plain = grid.separator == COMMA and not any(COMMA in x.text for x in entries)
    mark = {"point": POINT, "comma": COMMA}.get(form.decimal or "", POINT if is_plain else None)
    numbers = read_numbers(column, 0, range(len(entries)), "the values", mark, warnings=warnings)
    values = np.full([*map(len, axes)], np.nan)
    values[*np.array([*found]).T] = numbers
    return values, warnings


def _table(grid: Grid) -> Rows:
    """The cells as a rectangle, without the titles and notes above and below it."""
    rows = [
        [Entry(text, line) for text in row]
        for row, line in zip(grid.rows, grid.lines, strict=True)
        if not (row[0].startswith("#") and is_word(Entry(row[0], line)))
    ]

    def is_note(row: list[Entry]) -> bool:
        return all(is_word(x) or not x.text.strip() for x in row)

    def count(row: list[Entry]) -> int:
        return sum(bool(entry.text.strip()) for entry in row)

    if not (rows := [*dropwhile(is_note, rows[::-1])][::-1]):
        raise InputError(Message("strata.no_numbers"))
    # A title has fewer cells than the header, which may lack only its corner.
    widest = max(count(row) for row in rows if not is_note(row))
    while is_note(rows[0]) and (is_note(rows[1]) or count(rows[0]) < widest - 1):
        del rows[0]
    width = max(map(len, rows[1:] or rows))
    if len(rows[0]) == width - 1:  # R writes no corner
        is_title = is_note(rows[0]) and width == 2 and rows[0][0].text.count(" ") > 1
        rows[:1] = [] if is_title else [[Entry("", rows[0][0].line), *rows[0]]]
    elif is_note(rows[0]) and count(rows[0]) == 1 < widest and rows[0][0].text.strip():
        del rows[0]
    width = max(map(len, rows))
    rows = [row + [Entry("", row[0].line)] * (width - len(row)) for row in rows]
    return flipped([column for column in flipped(rows) if count(column)])


def _cells(rows: Rows, axes: Sequence[Levels], choices: Choices) -> Found:
    """Try each layout that could hold these strata. If none does, the likeliest says why."""

    def across(own: Sequence[Levels]) -> Found:
        if len(own) == 1:
            return layouts.long(flipped(rows), own, choices)
        return {(i, j): x for (j, i), x in layouts.wide(rows, own[::-1], choices).items()}

    attempts: list[Callable[[Sequence[Levels]], Found]]
    attempts = [lambda own: layouts.long(rows, own, choices)]
    if choices.column is None and not choices.where:
        if len(axes) == 1 and len(rows) <= 2:
            attempts.insert(len(rows[0]) <= 2, across)
        elif len(axes) == 2 and not layouts.names_directions(rows[0]):
            is_tall = len(rows) > len(rows[0]) + 2 + abs(len(axes[0]) - len(axes[1]))
            wide = [lambda own: layouts.wide(rows, own, choices), *[across][axes[0] is axes[1] :]]
            attempts = [*attempts, *wide] if is_tall else [*wide, *attempts]
    errors = []
    for attempt in attempts:
        copies = {id(levels): replace(levels) for levels in axes}  # a failure must teach no labels
        try:
            found = attempt([copies[id(levels)] for levels in axes])
        except InputError as error:
            errors.append(error)
        else:
            for levels in axes:
                levels.learned = copies[id(levels)].learned
            return found
    raise errors[0]
