"""What a report is made of, apart from how it is set.

A `str` is always plain text, and each format escapes it. Only `Math` carries markup, and that is
built from parsed expressions, never from what a user typed.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fracflu.messages.message import Message, Notation, parts_of
from fracflu.messages.phrases import counted, shorten
from fracflu.model.language.latex import printed_width

DONE, NOT_APPLICABLE, FAILED = "done", "not_applicable", "failed"
MOST_ROWS, MOST_EQUATIONS = 140, 64
LONGEST_EQUATION = 6000  # characters of LaTeX, or about half a page
LONGEST_TEXT, SHORT_CELL = 2000, 28  # letters


@dataclass(frozen=True)
class Math:
    """A formula within a line of text."""

    latex: str


@dataclass(frozen=True)
class Rounded:
    """A number to be set with that many significant digits, or a dash if there is none."""

    value: float | None
    digits: int = 6

    @property
    def parts(self) -> tuple[str, int | None] | None:
        """The digits and any power of ten; None if there is no number."""
        if self.value is None or not math.isfinite(self.value):
            return None
        digits = self.digits
        if 10**digits <= abs(self.value) < 1e7:  # 1,234,567 reads better than 1.2346 × 10⁶
            digits = 7
        mantissa, _, exponent = f"{self.value + 0:.{digits}g}".partition("e")
        return mantissa, int(exponent) if exponent else None


Span = str | Math | Rounded
Text = Span | Sequence[Span]


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Heading:
    text: Text


@dataclass(frozen=True)
class Items:
    items: Sequence[Text]


@dataclass(frozen=True)
class Equations:
    lines: Sequence[str]  # LaTeX, each a whole equation


@dataclass(frozen=True)
class CaptionedTable:
    caption: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]

    def kinds(self) -> list[str]:
        """The kind of each column: "number", "short", or "long" if its text should wrap."""
        return [
            "number"
            if all(isinstance(cell, Rounded) or cell == "" for cell in column)
            else "long"
            if any(width(cell) > SHORT_CELL for cell in column)
            else "short"
            for column in zip(*self.rows, strict=True)
        ]


@dataclass(frozen=True)
class Figure:
    caption: Text
    stem: str
    images: dict[str, bytes]  # by extension; there is always a PNG
    inches: float  # its width as drawn


Block = Paragraph | Heading | Items | Equations | CaptionedTable | Figure


class ReportSection(NamedTuple):
    """A section of the report, with its status and the blocks that could be made."""

    name: str
    title: str
    status: str
    reason: Message | None  # if it is not done
    blocks: Sequence[Block]


R0 = Math("R_{0}")
_SIGNS = {"R0": R0, ">=": Math(r"\geq"), "<=": Math(r"\leq")}
_NOTATION = re.compile(r"((?<![\w.*])(?:R0|-?\d(?:\.\d+)?e[-+]\d+)(?![\w*])|[<>]=)")


def spans(text: Text) -> list[Span]:
    """The text as a list of spans, even if it is a single one."""
    return [text] if isinstance(text, str | Math | Rounded) else list(text)


def plain(text: str) -> str:
    """The text on one line, cut to a limit, and with spaces for its unprintable characters."""
    return shorten(text, LONGEST_TEXT)


def width(text: Text) -> float:
    """The rough width of the text when set, in letters."""

    def of(span: Span) -> float:
        if isinstance(span, Rounded):
            digits, power = span.parts or ("–", None)
            return len(digits) + (0 if power is None else 7)
        return len(plain(span)) if isinstance(span, str) else 1.2 * printed_width(span.latex)

    return sum(map(of, spans(text)))


def notice(section: ReportSection) -> str:
    """The sentence that says why a section failed or does not apply."""
    opening = "This part failed" if section.status == FAILED else "This part does not apply"
    return sentence(f"{opening}: {section.reason}")


def prose(*sentences: str) -> list[Span]:
    """Typeset our own sentences: the notation that a message was given, R0, and powers of ten."""
    found: list[Span] = []
    for part in [part for text in sentences for part in (" ", *parts_of(text))][1:]:
        if isinstance(part, Notation):
            found.append(Math(part.latex))
        else:
            found += [
                (_SIGNS.get(piece) or Rounded(float(piece), 15)) if index % 2 else piece
                for index, piece in enumerate(_NOTATION.split(part))
            ]
    return found


def sentence(clause: str) -> str:
    """The clause with a full stop, unless it already ends a sentence."""
    return clause if clause.endswith((".", "?")) else f"{clause}."


def joined(items: Iterable[Text], separator: str = ", ", last: str | None = None) -> list[Span]:
    """The items with a separator between them, and `last`, if given, before the last one."""
    listing, found = list(items), list[Span]()
    for index, item in enumerate(listing):
        if index:
            found.append(last if last and index == len(listing) - 1 else separator)
        found += spans(item)
    return found


def table(caption: Text, header: Sequence[Text], rows: Iterable[Sequence[Text]]) -> CaptionedTable:
    """A table without its blank columns, whose caption tells of any rows that are left out."""
    cells = list(rows)
    kept = [i for i in range(len(header)) if any(row[i] != "" for row in cells)]
    if len(cells) > MOST_ROWS:
        left = counted(len(cells) - MOST_ROWS, "further row")
        caption = [*spans(caption), f" Left out here: {left}, which report.json has."]
    shown = [[row[i] for i in kept] for row in cells[:MOST_ROWS]]
    return CaptionedTable(caption, [header[i] for i in kept], shown)


def equations(lines: Iterable[str]) -> list[Block]:
    """As many of the equations as a reader could use, and a count of those left out."""
    listing = list(lines)
    shown = [line for line in listing if len(line) <= LONGEST_EQUATION][:MOST_EQUATIONS]
    blocks: list[Block] = [Equations(shown)] if shown else []
    if left := len(listing) - len(shown):
        blocks.append(Paragraph(f"Left out for their length or number: {left} of these equations."))
    return blocks
