"""One sheet of a workbook as rows of text."""

import io
from collections.abc import Sequence
from decimal import Decimal

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fracflu.data.cells import HEADER_WITHIN, ExactNumber, Percentage, TextAsPercentage, name_key
from fracflu.data.files.sheet_formats import sheet_formats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.text import number_text


def read_sheet(
    content: bytes, wanted: str | None, columns: Sequence[str]
) -> tuple[list[list[str]], list[Message]]:
    """Read the `wanted` sheet, or else the first visible one that has the `columns`, as text.

    The warnings say if other sheets were passed over, or if percentages cannot be recognised.
    """
    try:
        formats = sheet_formats(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [n for n in book.sheet_names if not wanted or name_key(n) == name_key(wanted)]
        if not names:
            remedy = nearest(wanted or "", book.sheet_names)
            raise InputError(Message("data.no_sheet", name=wanted), remedy)
        sheets = {n: sheet for n in names if (sheet := book.get_sheet_by_name(n)).height}
        tops = {n: sheet.to_python(nrows=HEADER_WITHIN) for n, sheet in sheets.items()}
        keys = {*map(name_key, columns)}
        fitting = [
            n for n, top in tops.items() if keys <= {name_key(str(c)) for r in top for c in r}
        ]
        visible = SheetVisibleEnum.Visible
        hidden = {own.name for own in book.sheets_metadata if own.visible != visible and not wanted}
        names = [n for n in fitting or sheets if n not in hidden] or fitting or [*sheets]
        rows = sheets[names[0]].to_python(skip_empty_area=False) if names else []
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader's Rust code is no Exception
        raise InputError(Message("data.damaged_workbook", reason=str(error))) from None
    warnings = [Message("data.first_sheet_only", names=names)] if len(names) > 1 else []
    if names and names[0] in hidden:
        warnings.append(Message("data.hidden_sheet", name=names[0]))
    known = formats.get(names[0]) if names else None
    if names and not known:
        warnings.append(Message("data.unread_formats"))
    marked = known.percentages if known else set()
    for i, j in known.errors if known else ():  # the reader gives a blank, which may mean zero
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [""] * (j + 1 - len(rows[i]))
        if rows[i][j] == "":
            rows[i][j] = "#N/A"
    texts = [
        [_text(cell, (i, j) in marked) for j, cell in enumerate(row)]
        if row.count("") < len(row)
        else []
        for i, row in enumerate(rows)
    ]
    return texts, warnings


def _text(cell: object, is_percentage: bool) -> str:
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return TextAsPercentage(cell) if is_percentage else str(cell)
    if is_percentage:  # shifted as a decimal, as 0.07 × 100 is not 7
        return Percentage(number_text(float(Decimal(f"{cell:.15g}").scaleb(2))))
    return ExactNumber(number_text(cell))
