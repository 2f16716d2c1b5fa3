"""What the workbook reader does not tell: each sheet's reach, its percentages and errors."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.message import Message

Attributes = dict[str, str]
_BUILT_IN_PERCENT = {"9", "10"}  # the formats 0% and 0.00%


@dataclass
class SheetFormats:
    """How far one sheet reaches, and which of its cells are in per cent or hold errors."""

    name: str
    rows: int = 0
    columns: int = 0
    percentages: set[tuple[int, int]] = field(default_factory=set)  # row and column, from 0
    errors: set[tuple[int, int]] = field(default_factory=set)  # or formulas never worked out

    def reach(self, rows: int, columns: int) -> None:
        """Extend the sheet to a cell, and refuse it if it then spans too many.

        The reader fills the whole rectangle up to the furthest cell, however empty it is.
        """
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        if self.rows * self.columns > limits.SHEET_CELLS:
            size = {"rows": self.rows, "columns": self.columns, "limit": limits.SHEET_CELLS}
            raise InputError(Message("data.sheet_too_large", name=self.name, **size))


def sheet_formats(content: bytes) -> dict[str, SheetFormats]:
    """Each sheet's formats, by its name. A workbook that is too large is refused here, unread."""
    if not content.startswith(b"PK"):
        return _xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            megabytes = limits.UNPACKED_BYTES / 1e6
            raise InputError(Message("data.workbook_too_large", megabytes=megabytes))
        if "xl/workbook.bin" in archive.namelist():
            return {}
        return _ods(archive) if "content.xml" in archive.namelist() else _xlsx(archive)


def _shows_percent(code: str) -> bool:
    """Whether a number format shows its value in per cent.

    A % in quotes or after a backslash is only a label, and does not scale the number.
    """
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code).split(";")[0]


def _parse(archive: zipfile.ZipFile, part: str, start: Callable[[str, Attributes], None]) -> None:
    """Call `start` for each element, without the prefix of its name. An absent part has none."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    for name in archive.namelist():
        if name.replace("\\", "/").casefold() == part.casefold():
            with archive.open(name) as file:
                parser.ParseFile(file)
            return


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    _parse(archive, part, lambda tag, given: found.append((tag, _unprefixed(given))))
    return found


def _unprefixed(attributes: Attributes) -> Attributes:
    return {key.rpartition(":")[2]: value for key, value in attributes.items()}


def _xlsx(archive: zipfile.ZipFile) -> dict[str, SheetFormats]:
    percent, section = dict.fromkeys(_BUILT_IN_PERCENT, True), ""
    styles: list[bool] = []
    for tag, given in _elements(archive, "xl/styles.xml"):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            percent[given["numFmtId"]] = _shows_percent(given["formatCode"])
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(percent.get(given.get("numFmtId", ""), False))
    parts = {
        given["Id"]: "xl/" + given["Target"].removeprefix("/").removeprefix("xl/")
        for tag, given in _elements(archive, "xl/_rels/workbook.xml.rels")
        if tag == "Relationship"
    }
    marked = {str(index) for index, is_percent in enumerate(styles) if is_percent}
    sheets = [given for tag, given in _elements(archive, "xl/workbook.xml") if tag == "sheet"]
    return {s["name"]: _xlsx_sheet(archive, parts[s["id"]], s["name"], marked) for s in sheets}


def _xlsx_sheet(archive: zipfile.ZipFile, part: str, name: str, marked: set[str]) -> SheetFormats:
    sheet, row, column, style, kind = SheetFormats(name), 0, 0, "0", ""

    def start(tag: str, given: Attributes) -> None:
        nonlocal row, column, style, kind
        if tag == "row":
            row, column = int(given.get("r", row + 1)), 0
        elif tag == "c":
            column, style, kind = column + 1, given.get("s", "0"), given.get("t", "n")
            if address := given.get("r"):
                letters = address.rstrip("0123456789")
                row, column = int(address[len(letters) :]), 0
                for letter in letters.upper()[:9]:
                    column = 26 * column + ord(letter) - ord("A") + 1
        elif tag in ("v", "is", "f"):
            sheet.reach(row, column)
            if kind == "e" or (tag, kind) == ("f", "n"):
                sheet.errors.add((row - 1, column - 1))
            if style in marked:
                sheet.percentages.add((row - 1, column - 1))

    _parse(archive, part, start)
    return sheet


def _ods(archive: zipfile.ZipFile) -> dict[str, SheetFormats]:
    """The formats of an OpenDocument file, where one element may stand for many rows or cells."""
    sheets: list[SheetFormats] = []
    rows = columns = range(0)
    earlier_cells = 0  # the reader loads every sheet at once

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal rows, columns, earlier_cells
        given = _unprefixed(attributes)
        if tag == "table":
            earlier_cells += sheets[-1].rows * sheets[-1].columns if sheets else 0
            if earlier_cells > limits.SHEET_CELLS:
                raise InputError(Message("data.sheets_too_large", limit=limits.SHEET_CELLS))
            sheets.append(SheetFormats(given.get("name", "")))
            rows = range(0)
        elif tag == "table-row":
            rows = range(rows.stop, rows.stop + abs(int(given.get("number-rows-repeated", 1))))
            columns = range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            repeats = abs(int(given.get("number-columns-repeated", 1)))
            columns = range(columns.stop, columns.stop + repeats)
            if any("value" in key or key == "formula" for key in given):
                sheets[-1].reach(rows.stop, columns.stop)
            if (kind := given.get("value-type")) in ("percentage", "error"):
                marked = sheets[-1].errors if kind == "error" else sheets[-1].percentages
                marked.update((r, c) for r in rows for c in columns)

    _parse(archive, "content.xml", start)
    return {sheet.name: sheet for sheet in sheets}


def _xls(content: bytes) -> dict[str, SheetFormats]:
    import xlrd
    import xlrd.compdoc

    options = {"formatting_info": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, UnicodeError):
        return {}  # the workbook reader is more lenient, and may still find the values
    codes = {key: found.format_str or "" for key, found in book.format_map.items()}
    marked = {i for i, xf in enumerate(book.xf_list) if _shows_percent(codes[xf.format_key])}
    sheets = {}
    for source in book.sheets():
        sheet = sheets[source.name] = SheetFormats(source.name)
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row)):
                if cell.value != "":
                    sheet.reach(row + 1, column + 1)
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        sheet.errors.add((row, column))
                    elif cell.xf_index in marked:
                        sheet.percentages.add((row, column))
    return sheets
