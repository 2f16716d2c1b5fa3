"""A file as rows of text cells: CSV with any separator, space-aligned text, or a spreadsheet."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fracflu.data.cells import looks_like_value, name_key
from fracflu.data.files.archive import unpack
from fracflu.data.files.records import is_json, read_records
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten
from fracflu.text import decode_guessing, read_bytes

SPACES, WIDE_SPACES = "spaces", "wide spaces"
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
SPREADSHEET = "spreadsheet"  # or JSON: the cells come already apart
SAMPLE_LINES = 300
_FIELDS = {SPACES: re.compile(r'"[^"]*"|\S+'), WIDE_SPACES: re.compile(r"\S+(?: \S+)*")}
# Times with a space in them, such as Jan 2021, Week 5 or 2021 W05.
_SPACED_TIME = re.compile(r"[^\W\d]{1,10}\.? \d{1,4}( \d{4})?|\d{4} [^\W\d]{1,10} ?\d{0,2}")
_RULE = re.compile(r"[-=+|:_ ]*[-=]{3}[-=+|:_ ]*")


@dataclass(frozen=True)
class Grid:
    """A file's cells as text, with what is needed to point a user to any row."""

    name: str
    rows: list[list[str]]  # none of them empty
    lines: list[int]  # where each row starts in the file
    separator: str
    warnings: tuple[Message, ...] = ()
    guessed_encoding: str | None = None
    counted_in: str = "line"  # what `lines` numbers: a line, row, record or column

    def position(self, row: int) -> str:
        """Where a row is in the file, such as "line 12"."""
        return f"{self.counted_in} {self.lines[row]}" if self.lines[row] else "header"

    def place(self, row: int) -> str:
        """The file's name and the row's position, as they lead a message."""
        return f"{self.name}, {self.position(row)}"


def separator_called(name: str | None) -> str | None:
    """The separator that a scenario names, such as "tab"."""
    known = {word.removesuffix("s"): mark for mark, word in SEPARATORS.items()} | {"space": SPACES}
    return known.get(name or "")


def read_grid(
    path: Path,
    limit: int,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    columns: Sequence[str] = (),
    labels: Sequence[str] = (),
    member: str | None = None,
) -> Grid:
    """Read a table in any supported format, leaving out its blank rows.

    The `columns` and `labels` that are wanted help to find the sheet, separator and encoding.
    """
    content, name = read_bytes(path, limit), str(path)
    guessed, counted_in, warnings = None, "line", list[Message]()
    try:
        content, inner = unpack(content, limit, member)
        name, member = (f"{name}/{shorten(inner)}", None) if inner else (name, member)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from fracflu.data.files.spreadsheet import read_sheet

            cells, warnings = read_sheet(content, sheet, columns)
            numbered, separator, counted_in = list(enumerate(cells, 1)), SPREADSHEET, "row"
        elif content.startswith(b"%PDF"):
            raise InputError(Message("data.pdf_file"))
        else:
            text, guessed = decode_guessing(content, encoding, [*columns, *labels])
            if guessed:
                key = "fit.data.encoding"
                warnings.append(Message("general.guessed_encoding", encoding=guessed, key=key))
            if is_json(text):
                cells, member = read_records(text, member, columns), None
                numbered, separator, counted_in = list(enumerate(cells)), SPREADSHEET, "record"
            else:
                if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's hint
                    text, separator = "\n" + text[declared.end() :], separator or declared[1]
                separator = separator or _likeliest_separator(text, columns)
                numbered = list(_split(text, separator, name))
        if member:
            raise InputError(Message("data.needless_member"))
    except InputError as error:
        error.place = error.place or name
        raise
    numbered = [(line, row) for line, row in numbered if "".join(row).strip()]
    if not numbered:
        raise InputError(Message("data.empty_file"), place=name)
    lines, rows = zip(*numbered, strict=True)
    placed = tuple(warning.about(name) for warning in warnings)
    return Grid(name, list(rows), list(lines), separator, placed, guessed, counted_in)


def _split(text: str, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Split the text into rows of cells, each with the number of its first line."""
    if separator in _FIELDS:
        yield from _split_at_spaces(text, _FIELDS[separator])
        return
    # A quote in a comment must not open a field.
    text = re.sub(
        r"(?m)^#.*",
        lambda line: line[0].replace('"', "") if line[0].count('"') % 2 else line[0],
        text,
    )
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if (
                reader.line_num > line
                and sum(cell.count(separator) for cell in row if "\n" in cell)
                >= max(len(row), 2) + 1
            ):
                raise csv.Error
            if separator != "|" or not _RULE.fullmatch("|".join(row)):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(Message("data.unclosed_quote"), place=f"{name}, line {line}") from None


def _split_at_spaces(text: str, field: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
    """Split text that is aligned with spaces into numbered rows.

    A row with blank cells is placed by where its cells stand under a full row's.
    """
    lines = [(n, line.expandtabs()) for n, line in enumerate(text.split("\n"), 1)]
    rows = [(n, list(field.finditer(line))) for n, line in lines if not _RULE.fullmatch(line[:999])]
    widths = Counter(len(cells) for _, cells in rows if cells and looks_like_value(cells[-1][0]))
    full = max(widths, default=0, key=lambda width: (widths[width] * 20 > widths.total(), width))
    model = next((cells for _, cells in rows if len(cells) == full), [])
    for number, cells in rows:
        texts = [cell[0].strip('"') for cell in cells]
        if len(cells) == full:
            model = cells
        elif 0 < len(cells) < full <= 200:
            under = [
                [i for i, m in enumerate(model) if m.start() < c.end() and c.start() < m.end()]
                for c in cells
            ]
            is_clear = all(len(found) == 1 for found in under)
            if is_clear and len({found[0] for found in under}) == len(cells):
                placed = {found[0]: cell for found, cell in zip(under, texts, strict=True)}
                texts = [placed.get(column, "") for column in range(full)]
        yield number, texts


def _likeliest_separator(text: str, columns: Sequence[str]) -> str:
    """The separator that shows the wanted names, then gives even rows of numbers and dates."""
    lines = [line for line in text[:300_000].split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith("#")][:SAMPLE_LINES] or lines[:1]
    names = {name_key(name) for name in columns if not name.isdecimal()}

    def is_value(cell: str) -> bool:
        return looks_like_value(cell) or bool(_SPACED_TIME.fullmatch(cell))

    def score(separator: str) -> tuple[bool, float]:
        try:
            rows = [row for _, row in _split("\n".join(lines), separator, "")]
        except InputError:
            rows = [line.split(separator) for line in lines]
        has_names = any(len(row) > 1 and names <= {*map(name_key, row)} for row in rows)
        values = [sum(len(c.replace(" ", "")) + 1 for c in row if is_value(c)) for row in rows]
        by_width: dict[int, float] = defaultdict(float)
        for row, amount in zip(rows, values, strict=True):
            by_width[len(row)] += (amount + 0.01) * (len(row) > 1)
        # Among ties the earlier wins, so splitting "1 234" in two gains nothing.
        widest = max(by_width.values(), default=0) * (0.8 if separator in _FIELDS else 1)
        # A title in words may have the names too, so they count only where the rows split as well.
        splits = 2 * sum(len(row) > 1 for row in rows) > len(rows)
        return bool(names) and has_names and splits and any(values), widest + 0.3 * sum(
            by_width.values()
        )

    return max([*SEPARATORS, WIDE_SPACES, SPACES], key=score)
