"""A column of cells as numbers, with its decimal mark settled by evidence or not at all."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.cells import MISSING, ExactNumber, cleaned
from fracflu.data.grid import Grid
from fracflu.errors import InputError, shorten

POINT, COMMA = ".", ","
EVIDENCE_ROWS = 2000
_IF_MISSING = "If it stands for no value, list it under fit.data.missing."


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9][0-9]{{0,2}}(?:[ '{thousands}][0-9]{{3}})+"
    in_lakhs = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    fraction = rf"[{decimal}][0-9]"
    return re.compile(
        rf"[-+]?(?:(?:{in_threes}|{in_lakhs}|[0-9]+)(?:{fraction}*)?|{fraction}+)(?:[eE][-+]?[0-9]+)?"
    )


_SPELLINGS = {POINT: _spelling(POINT, COMMA), COMMA: _spelling(COMMA, POINT)}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if isinstance(cell, ExactNumber):
        return dict.fromkeys(_SPELLINGS, float(cell))
    text = cleaned(cell).removeprefix("'").rstrip("*†% ")
    values = {
        mark: float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(COMMA, POINT))
        for mark, spelling in _SPELLINGS.items()
        if len(text) < 400 and spelling.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def read_numbers(
    grid: Grid,
    column: int,
    rows: Sequence[int],
    label: str,
    decimal: str | None = None,
    missing: Collection[str] = (),
    largest: float = 10.0**limits.DATA_DIGITS,
) -> Floats:
    """NaN where a value is missing."""
    absent = MISSING | {cleaned(text).casefold() for text in missing}
    cells = {row: grid.rows[row][column] for row in rows if column < len(grid.rows[row])}
    found = {
        row: readings(cell) for row, cell in cells.items() if cleaned(cell).casefold() not in absent
    }
    for row, values in found.items():
        if not values:
            cause = f"{label} is '{shorten(cells[row])}', which is not a number"
            raise InputError(cause, _IF_MISSING, place=grid.place(row))
    mark = decimal or _decimal_mark(grid, column, found, label)
    for row, values in found.items():
        if mark not in values:
            cause = (
                f"{label} is '{shorten(cells[row])}', but the decimal mark is taken to be '{mark}'"
            )
            raise InputError(cause, "Write all of its numbers alike.", place=grid.place(row))
        if abs(values[mark]) >= largest:
            cause = f"{label} is {values[mark]:g}, which passes the limit of {largest:g}"
            raise InputError(cause, _IF_MISSING, place=grid.place(row))
    return np.array([found[row][mark] if row in found else np.nan for row in rows])


def _decimal_mark(grid: Grid, column: int, found: dict[int, dict[str, float]], label: str) -> str:
    if marks := _marks_shown(found.values()):
        return marks[0]
    ambiguous = [row for row, values in found.items() if values[POINT] != values[COMMA]]
    if not ambiguous:
        return POINT
    # Every number such as 1,234 reads both ways. Others in the column, or else the file, may not.
    nearby = grid.rows[min(found) :][:EVIDENCE_ROWS]
    for cells in (
        (row[column] for row in grid.rows if column < len(row)),
        (cell for row in nearby for cell in row),
    ):
        if len(marks := _marks_shown(map(readings, islice(cells, 50 * EVIDENCE_ROWS)))) == 1:
            return marks[0]
    row = ambiguous[0]
    if grid.separator == COMMA and all(POINT in grid.rows[r][column] for r in found):
        return POINT  # a plain CSV file with three decimals throughout
    small, large = sorted(found[row].values(), key=abs)
    as_large = "point" if found[row][POINT] == large else "comma"
    cell = shorten(grid.rows[row][column].strip())
    raise InputError(
        f"{label} is '{cell}', which may mean {large:.15g} or {small:.15g}",
        f"Name the decimal mark under fit.data: decimal: {as_large} gives {large:.15g}, "
        f"and decimal: {'comma' if as_large == 'point' else 'point'} gives {small:.15g}.",
        place=grid.place(row),
    )


def _marks_shown(cells: Iterable[dict[str, float]]) -> list[str]:
    """The decimal marks that some cell can be read with, and with no other."""
    return list(dict.fromkeys(next(iter(values)) for values in cells if len(values) == 1))
