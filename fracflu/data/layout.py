"""Where the header and the wanted columns of a table are."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from fracflu.data.cells import HEADER_WITHIN, cleaned, looks_like_value, name_key
from fracflu.data.files.grid import SEPARATORS, SPACES, SPREADSHEET, WIDE_SPACES, Grid
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten
from fracflu.messages.suggestions import nearest

# The codes of the errors which say that a column is not there.
ABSENT_COLUMN = (
    "data.no_column",
    "data.no_numbered_column",
    "data.no_header",
    "data.rows_not_split",
)


@dataclass(frozen=True)
class Layout:
    """A grid with its header, the wanted columns and the rows of its body located."""

    grid: Grid
    header: list[str]  # empty if there is none
    columns: dict[str, int]  # for each name asked for
    body: list[int]  # the rows below the header, without comments and repeats of it
    parts: dict[str, list[int]] = field(default_factory=dict)  # of a series in several columns

    def cell(self, row: int, name: str) -> str:
        """A row's cell in the named column, which is empty if the row ends before it."""
        cells, column = self.grid.rows[row], self.columns[name]
        return cells[column] if column < len(cells) else ""

    def title(self, column: int) -> str:
        """What messages call a column: its name in the header, or else its number."""
        named = column < len(self.header) and cleaned(self.header[column])
        return shorten(named or f"column {column + 1}")

    def series_columns(self, name: str) -> list[int]:
        """The columns that hold a series. There are none if its rows are only counted."""
        return self.parts.get(name) or ([self.columns[name]] if name in self.columns else [])

    def series_cells(self, row: int, request: Request) -> list[str]:
        """A row's cells in the columns of all the series asked for."""
        cells = self.grid.rows[row]
        columns = (i for name in request.series.values() for i in self.series_columns(name))
        return [cells[column] for column in columns if column < len(cells)]


def find_layout(
    grid: Grid, wanted: Sequence[str], optional: Collection[str] = (), is_wide: bool = False
) -> Layout:
    """Find the header: the first row, or pair of rows, with the names asked for.

    An `optional` name need not be a column, unless it is close to the name of one.
    In a wide table the header is the first row with values, which are times.
    """
    names = {name_key(name) for name in wanted if column_number(name) is None}
    spaced = grid.separator in (SPACES, WIDE_SPACES)  # where NumPy writes "# day cases"
    top = [row[spaced and row[0] == "#" :] for row in grid.rows[:HEADER_WITHIN]]
    shared = [len(names & {*map(name_key, row)}) for row in top]
    index = shared.index(max(shared)) if max(shared) else _row_above_values(grid) + is_wide
    header, warnings = top[index] if index >= 0 else [], []
    if max(shared) < len(names) and (pair := _two_rows(top, names, max(shared))) is not None:
        index, header = pair + 1, _merged_header(top[pair], top[pair + 1], names)
    columns = {}
    for name in wanted:
        try:
            columns[name] = _column(name, header, grid)
        except InputError as error:
            remedy = error.remedy
            is_unlike_any = isinstance(remedy, Message) and remedy.code == "general.choose_from"
            if name in optional and is_unlike_any:
                continue
            below = top[index + 1] if 0 <= index < len(top) - 1 else []
            if is_unlike_any and below and _is_names(below):
                error.remedy = nearest(name, filter(None, map(cleaned, [*header, *below])))
            error.place = grid.place(max(index, 0))
            raise
        if 0 <= index < len(top) - 1 and (below := _below(header, top[index + 1], columns[name])):
            warning = Message("data.shared_title", name=name, below=below, first=below[0])
            warnings.append(warning.about(grid.place(index)))
    keys = [name_key(cell) for cell in header]
    body = [
        row
        for row, cells in enumerate(grid.rows[index + 1 :], index + 1)
        if not re.match(r"\s*(#(?![A-Z/0]+[!?]?$)|//)", cells[0])
        and not (header and name_key(cells[0]) == keys[0] and [*map(name_key, cells)] == keys)
    ]
    return Layout(replace(grid, warnings=(*grid.warnings, *warnings)), header, columns, body)


def _is_names(row: Sequence[str]) -> bool:
    return not any(map(looks_like_value, row))


def _below(upper: Sequence[str], lower: Sequence[str], column: int) -> list[str]:
    """The names in a second header row that share the title of this column, if several do."""
    found = []
    for i in range(column, len(lower) if _is_names(lower) else 0):
        if not cleaned(lower[i]) or (column < i < len(upper) and cleaned(upper[i])):
            break
        found.append(cleaned(lower[i]))
    return found if len({*found}) > 1 else []


def _spellings(upper: Sequence[str], lower: Sequence[str]) -> list[list[str]]:
    """The names of each column: both rows' together, the lower, and the upper if it is its own."""
    found, group = [], ""
    for column, cells in enumerate(zip_longest(upper, lower, fillvalue="")):
        own, name = map(cleaned, cells)
        group = own or group  # a merged cell has its text in its first column
        is_shared = own and _below(upper[column : column + 2], lower[column : column + 2], 0)
        both = [f"{group}{joint}{name}" for joint in (" ", "/", ": ")] if group and name else []
        found.append([text for text in (*both, name, "" if is_shared else own) if text] or [""])
    return found


def _two_rows(top: Sequence[list[str]], names: set[str], in_one: int) -> int | None:
    """The first of the two rows that have most of the names, if one row alone has fewer."""
    words = {word for name in names for word in re.split("[ /:]+", name)}
    best, most = None, in_one
    for index, (upper, lower) in enumerate(pairwise(top)):
        if words.isdisjoint(name_key(" ".join(upper)).split()) and names.isdisjoint(
            map(name_key, upper)
        ):
            continue
        known = {name_key(text) for texts in _spellings(upper, lower) for text in texts}
        # A row of data is no header, whatever label it holds; age groups may look like dates.
        if len(names & known) > most and not any(readings(cell) for cell in lower[:1]):
            best, most = index, len(names & known)
    return best


def _merged_header(upper: Sequence[str], lower: Sequence[str], names: set[str]) -> list[str]:
    """One header made of two rows, with each column under the spelling that was asked for."""
    return [
        next((text for text in texts if name_key(text) in names), texts[0])
        for texts in _spellings(upper, lower)
    ]


def _row_above_values(grid: Grid) -> int:
    """The likeliest header: the row before the first that is as wide as most and has values."""
    rows = grid.rows[:HEADER_WITHIN]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    counts = [sum(map(looks_like_value, row)) if len(row) >= width else 0 for row in rows]
    return next((i for i, count in enumerate(counts) if count >= min(2, max(counts))), 0) - 1


def column_number(name: str) -> int | None:
    """The index, from 0, that a name such as "3" or "column 3" gives; None for other names."""
    match = re.fullmatch(r"(?:col(?:umn)? ?)?([1-9][0-9]{0,2})", name_key(name))
    return int(match[1]) - 1 if match else None


def _column(name: str, header: list[str], grid: Grid) -> int:
    exact = [i for i, cell in enumerate(header) if cleaned(cell) == name]
    found = exact or [i for i, cell in enumerate(header) if name_key(cell) == name_key(name)]
    if len(found) > 1:
        numbers = " and ".join(str(i + 1) for i in found[:5])
        raise InputError(Message("data.repeated_column", numbers=numbers, name=name))
    if found:
        return found[0]
    width = max(map(len, grid.rows[:HEADER_WITHIN]))
    if (position := column_number(name)) is not None:
        if position < width:
            return position
        raise InputError(Message("data.no_numbered_column", number=position + 1, width=width))
    split = SEPARATORS.get(grid.separator, grid.separator)
    if width == 1 and grid.separator != SPREADSHEET:
        raise InputError(Message("data.rows_not_split", name=name, separator=split))
    if not header:
        raise InputError(Message("data.no_header", name=name))
    remedy = nearest(name, filter(None, map(cleaned, header)))
    raise InputError(Message("data.no_column", name=name), remedy)


def filled_down(layout: Layout, names: Sequence[str]) -> Layout:
    """Give each blank in these columns the label above it, as a merged cell would show it."""
    rows = list(layout.grid.rows)
    for name in names:
        column, above = layout.columns[name], ""
        for row in layout.body:
            if cleaned(cell := layout.cell(row, name)):
                above = cell
            elif column < len(rows[row]):
                rows[row] = [*rows[row][:column], above, *rows[row][column + 1 :]]
    return replace(layout, grid=replace(layout.grid, rows=rows))
