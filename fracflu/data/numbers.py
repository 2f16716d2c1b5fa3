"""A column of cells as numbers, with its decimal mark settled by evidence or not at all."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice, zip_longest

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.cells import MISSING, ExactNumber, Percentage, TextAsPercentage, cleaned
from fracflu.data.files.grid import Grid
from fracflu.errors import InputError
from fracflu.messages.phrases import shorten

POINT, COMMA = ".", ","
EVIDENCE_ROWS, EVIDENCE_COLUMNS = 2000, 100
# Day.month, week.year and year.week, whose point is no decimal mark.
_DOTTED_TIME = re.compile(
    r"(0?[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])\.?|\d\d?\.((19|20)\d\d)?|(19|20)\d\d\.[0-5]?\d"
)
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
    warnings: list[str] | None = None,
) -> Floats:
    """NaN where a value is missing. A doubt about the decimal mark is added to `warnings`."""
    absent = MISSING | {cleaned(text).casefold() for text in missing}
    plain = [text for text in missing if text[-1:].isdecimal()]  # 999* is not 999
    codes = {next(iter(values.values())) for values in map(readings, plain) if values}
    cells = {row: grid.rows[row][column] for row in rows if column < len(grid.rows[row])}
    found = {
        row: readings(cell) for row, cell in cells.items() if cleaned(cell).casefold() not in absent
    }
    # A code such as 9999.0 is no evidence of how the real values are written.
    found = {
        row: values
        for row, values in found.items()
        if not {*values.values()} <= codes or not values
    }
    for row, values in found.items():
        if not values:
            cause = f"{label} is '{shorten(cells[row])}', which is not a number"
            raise InputError(cause, _remedy(cells[row]), place=grid.place(row))
    mark = decimal or _decimal_mark(
        grid, column, found, label, [] if warnings is None else warnings
    )
    for row, values in found.items():
        if mark not in values:
            cause = (
                f"{label} is '{shorten(cells[row])}', but the decimal mark is taken to be '{mark}'"
            )
            raise InputError(cause, "Write all of its numbers alike.", place=grid.place(row))
        if abs(values[mark]) >= largest:
            cause = f"{label} is {values[mark]:g}, which passes the limit of {largest:g}"
            raise InputError(cause, _IF_MISSING, place=grid.place(row))
    numbers = np.array([found[row][mark] if row in found else np.nan for row in rows])
    return np.where(np.isin(numbers, list(codes)), np.nan, numbers)


def _remedy(cell: str) -> str:
    """Listing 30 (p) as missing would lose a value."""
    noted = re.fullmatch(r"(.{1,30}?) ?([(\[].*[)\]]|[^\W\d]{1,2})", cleaned(cell))
    if not noted or not readings(noted[1]):
        return _IF_MISSING
    return (
        f"If it means {noted[1]}, remove '{shorten(noted[2])}' in the file. "
        "To lose the value instead, list it under fit.data.missing."
    )


def percent_warnings(cells: Sequence[str], label: str) -> list[str]:
    """1% is read as 1. A share such as 0.01 beside it would be a hundred times too small."""
    shown = [cell for cell in cells if isinstance(cell, Percentage) or "%" in cell]
    if not shown and not any(isinstance(cell, TextAsPercentage) for cell in cells):
        return []
    plain = (c for c in cells if not isinstance(c, Percentage) and "%" not in c)
    if bare := next((cell for cell in plain if any(readings(cell).values())), None):
        return [
            f"{label} is in per cent, where 1% is 1, but '{shorten(bare)}' shows no % and is read "
            "as it stands; check that it is not a share of 1"
        ]
    is_scaled = any(isinstance(cell, Percentage) for cell in shown)
    return [f"{label} is shown in per cent, and read so: 1% is 1, not 0.01"] * is_scaled


def _decimal_mark(
    grid: Grid, column: int, found: dict[int, dict[str, float]], label: str, warnings: list[str]
) -> str:
    if marks := _marks_shown(found.values()):
        return marks[0]
    ambiguous = [row for row, values in found.items() if values[POINT] != values[COMMA]]
    if not ambiguous:
        return POINT
    # Every number such as 1,234 reads both ways. Others in the column, or else the file, may not.
    own = (row[column] for row in grid.rows if column < len(row))
    if len(marks := _marks_shown(map(readings, islice(own, 50 * EVIDENCE_ROWS)))) == 1:
        return marks[0]
    row = ambiguous[0]
    small, large = sorted(found[row].values(), key=abs)
    grouping = POINT if found[row][POINT] == large else COMMA  # the mark that gives thousands
    as_large, as_small = ("point", "comma") if grouping == POINT else ("comma", "point")
    cell = shorten(grid.rows[row][column].strip())
    # In 870, 1.450, 760 the whole numbers would dwarf the fractions.
    fraction = max(min(map(abs, found[r].values())) for r in ambiguous)
    whole = max((abs(v[POINT]) for v in found.values() if v[POINT] == v[COMMA]), default=0)
    like_counts = whole > min(10 * fraction, max(fraction, 100))
    marks = _marks_of_other_columns(grid, min(found))
    if marks == [grouping]:
        return grouping
    is_plain_csv = grid.separator == COMMA and marks == [POINT]
    # What writes 870 with no decimals would not write 1.45 with three.
    is_padded = any(grid.rows[r][column].strip().endswith("0") for r in ambiguous)
    if like_counts and is_padded and not is_plain_csv:
        if marks:
            warnings.append(
                f"{grid.place(row)}: {label} is '{cell}', read as {large:.15g} like the whole "
                f"numbers beside it; if it means {small:.15g}, set fit.data.decimal: {as_small}"
            )
        return grouping
    if len(marks) == 1 and (is_plain_csv or not like_counts):
        if like_counts or not is_plain_csv:
            warnings.append(
                f"{grid.place(row)}: {label} is '{cell}', read as {small:.15g} after the decimal "
                f"mark of other columns; if it means {large:.15g}, set fit.data.decimal: {as_large}"
            )
        return marks[0]
    if grid.separator == COMMA and all(POINT in grid.rows[r][column] for r in found):
        return POINT  # a plain CSV file with three decimals throughout
    raise InputError(
        f"{label} is '{cell}', which may mean {large:.15g} or {small:.15g}",
        f"Name the decimal mark under fit.data: decimal: {as_large} gives {large:.15g}, "
        f"and decimal: {as_small} gives {small:.15g}.",
        place=grid.place(row),
    )


def _marks_shown(cells: Iterable[dict[str, float]]) -> list[str]:
    """The decimal marks that some cell can be read with, and with no other."""
    return list(dict.fromkeys(next(iter(values)) for values in cells if len(values) == 1))


def _marks_of_other_columns(grid: Grid, first: int) -> list[str]:
    marks: set[str] = set()
    nearby = grid.rows[first : first + EVIDENCE_ROWS]
    for cells in islice(zip_longest(*nearby, fillvalue=""), EVIDENCE_COLUMNS):
        numbers = {cleaned(cell): values for cell in {*cells} if (values := readings(cell))}
        if not all(map(_DOTTED_TIME.fullmatch, numbers)):
            marks.update(_marks_shown(numbers.values()))
    return sorted(marks)
