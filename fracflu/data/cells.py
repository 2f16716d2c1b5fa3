"""What a single cell looks like."""

import re
import unicodedata

from fracflu.text import INVISIBLE, MINUS_SIGNS

HEADER_WITHIN = 200  # rows from the top
MISSING = frozenset(
    {"", "x", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "missing", "#n/a", "#na"}
    | {"-", "--", "---", ".", "..", "...", "?", "*", ":"}
    # A spreadsheet's errors, as it saves them to CSV in English, German, French and Spanish.
    | {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
    | {"#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#n/d", "#¡div/0!", "#¡valor!", "#¡ref!"}
)
_CLEAN = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys(INVISIBLE, "") | {"’": "'"})
_VALUE = re.compile(
    r"[-+]?(\d+|\d{1,3}([ ',.]\d{2,3})*[ ',.]\d{3})?([.,]\d+)?\.?([eE][-+]?\d+)? ?%?"
    r"|\d{1,4}([-/.]\d{1,4}){1,2}([ T]\d\d?:[\d:.]+ ?([AaPp][Mm]|Z)?)?"
    r"|\d{4}-?W\d\d?"
    r"|(\d\d?[- ][^\W\d]{3,9}[- ]|[^\W\d]{3,9} \d\d?,? )\d{2,4}"
)


class ExactNumber(str):
    """A cell that a workbook stores as a number, so that 1.234 has only one meaning."""


class Percentage(ExactNumber):
    """A number that a workbook shows in per cent, as it is shown: 1 for a stored 0.01."""


class TextAsPercentage(str):
    """Text in a cell with a percent format, which a workbook shows without scaling it."""


def cleaned(cell: str) -> str:
    """A cell's text without typography, outer spaces, or a spreadsheet's protective marks."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+$", "*", cell)).translate(_CLEAN)
    cell = cell.strip()
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def name_key(text: str) -> str:
    """The form in which names are compared, which ignores case, spacing, quotes and footnotes."""
    return " ".join(cleaned(text).casefold().replace("_", " ").strip("*†#'\"“” ").split())


def unaccented(text: str) -> str:
    """The text in lower case and without its accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def looks_like_value(cell: str) -> bool:
    """Whether the cell is a number or a date, in any of the usual spellings."""
    cell = cleaned(cell)
    return 0 < len(cell) < 60 and bool(_VALUE.fullmatch(cell))
