"""One sheet of a workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Sequence

from python_calamine import CalamineWorkbook

from fracflu import limits
from fracflu.data.cells import HEADER_WITHIN, ExactNumber, name_key
from fracflu.errors import InputError, listed, nearest, shorten
from fracflu.text import number_text

_REMEDY = "Save the sheet as CSV."


def read_sheet(
    content: bytes, wanted: str | None, columns: Sequence[str]
) -> tuple[list[list[str]], tuple[str, ...]]:
    """The rows, and a warning if other sheets were passed over."""
    try:
        _refuse_oversized(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [n for n in book.sheet_names if not wanted or name_key(n) == name_key(wanted)]
        if not names:
            raise InputError(
                f"there is no sheet '{wanted}'", nearest(wanted or "", book.sheet_names)
            )
        sheets = {n: sheet for n in names if (sheet := book.get_sheet_by_name(n)).height}
        tops = {n: sheet.to_python(nrows=HEADER_WITHIN) for n, sheet in sheets.items()}
        keys = {*map(name_key, columns)}
        fitting = [
            n for n, top in tops.items() if keys <= {name_key(str(c)) for r in top for c in r}
        ]
        names = fitting or [*sheets]
        rows = sheets[names[0]].to_python(skip_empty_area=False) if names else []
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader's Rust code is no Exception
        raise InputError(f"the workbook cannot be read ({shorten(str(error))})", _REMEDY) from None
    warning = f"only the first of the sheets {listed(names)} was read; choose another with sheet"
    return [list(map(_text, row)) for row in rows], (warning,) * (len(names) > 1)


def _text(cell: object) -> str:
    is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
    return ExactNumber(number_text(float(str(cell)))) if is_number else str(cell)


def _refuse_oversized(content: bytes) -> None:
    """The reader fills the whole rectangle up to the furthest cell, however empty it is."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(f"it unpacks to more than {limits.UNPACKED_BYTES / 1e6:g} MB", _REMEDY)
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows = columns = 0
                for cell in re.finditer(
                    rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name)
                ):
                    number = sum((letter - 64) * 26**i for i, letter in enumerate(cell[1][::-1]))
                    rows, columns = max(rows, int(cell[2])), max(columns, number)
                if rows * columns > limits.SHEET_CELLS:
                    raise InputError(
                        f"a sheet spans more than {limits.SHEET_CELLS:,} cells", _REMEDY
                    )
