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
from fracflu.messages.message import Message

POINT, COMMA = ".", ","
EVIDENCE_ROWS, EVIDENCE_COLUMNS = 2000, 100
# Day.month, week.year and year.week, whose point is no decimal mark.
_DOTTED_TIME = re.compile(
    r"(0?[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])\.?|\d\d?\.((19|20)\d\d)?|(19|20)\d\d\.[0-5]?\d"
)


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
    warnings: list[Message] | None = None,
) -> Floats:
    """The numbers in these rows of a column, with NaN where a value is missing.

    `label` names the column in messages. A doubt about the decimal mark is added to `warnings`.
    """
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
            raise InputError(_not_a_number(cells[row], label), place=grid.place(row))
    mark = decimal or _decimal_mark(
        grid, column, found, label, [] if warnings is None else warnings
    )
    for row, values in found.items():
        if mark not in values:
            cause = Message("data.other_decimal_mark", label=label, cell=cells[row], mark=mark)
            raise InputError(cause, place=grid.place(row))
        if abs(values[mark]) >= largest:
            cause = Message("data.number_too_large", label=label, value=values[mark], limit=largest)
            raise InputError(cause, place=grid.place(row))
    numbers = np.array([found[row][mark] if row in found else np.nan for row in rows])
    return np.where(np.isin(numbers, list(codes)), np.nan, numbers)


def _not_a_number(cell: str, label: str) -> Message:
    """Say why a cell is refused. One such as 30 (p) has a value, which `missing` would lose."""
    noted = re.fullmatch(r"(.{1,30}?) ?([(\[].*[)\]]|[^\W\d]{1,2})", cleaned(cell))
    if not noted or not readings(noted[1]):
        return Message("data.not_a_number", label=label, cell=cell)
    return Message("data.number_with_note", label=label, cell=cell, number=noted[1], note=noted[2])


def percent_warnings(cells: Sequence[str], label: str) -> list[Message]:
    """Warn where percentages may be misread, as 1% is read as 1.

    A share such as 0.01 beside it would be a hundred times too small.
    """
    shown = [cell for cell in cells if isinstance(cell, Percentage) or "%" in cell]
    if not shown and not any(isinstance(cell, TextAsPercentage) for cell in cells):
        return []
    plain = (c for c in cells if not isinstance(c, Percentage) and "%" not in c)
    if bare := next((cell for cell in plain if any(readings(cell).values())), None):
        return [Message("data.no_percent_sign", label=label, cell=bare)]
    is_scaled = any(isinstance(cell, Percentage) for cell in shown)
    return [Message("data.read_as_percent", label=label)] if is_scaled else []


def _decimal_mark(
    grid: Grid, column: int, found: dict[int, dict[str, float]], label: str, warnings: list[Message]
) -> str:
    """Settle a column's decimal mark from its own cells, or else from the rest of the file."""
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
    grouping = POINT if found[row][POINT] == large else COMMA  # the decimal mark that gives `large`
    as_large, as_small = ("point", "comma") if grouping == POINT else ("comma", "point")
    cell, place = grid.rows[row][column].strip(), grid.place(row)
    doubt = {"label": label, "cell": cell, "large": large, "small": small}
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
            warnings.append(Message("data.read_as_thousands", **doubt, mark=as_small).about(place))
        return grouping
    if len(marks) == 1 and (is_plain_csv or not like_counts):
        if like_counts or not is_plain_csv:
            warnings.append(Message("data.read_as_decimals", **doubt, mark=as_large).about(place))
        return marks[0]
    if grid.separator == COMMA and all(POINT in grid.rows[r][column] for r in found):
        return POINT  # a plain CSV file with three decimals throughout
    cause = Message("data.ambiguous_number", **doubt, as_large=as_large, as_small=as_small)
    raise InputError(cause, place=place)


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
