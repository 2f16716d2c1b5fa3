"""The report as LaTeX that needs only the packages of a basic installation.

It defines no macro, so that any table or equation can be pasted into another document.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fracflu.messages.message import Message
from fracflu.model.language.latex import latex_lines, opened, printed_width
from fracflu.output.report import blocks
from fracflu.output.report.blocks import (
    Block,
    CaptionedTable,
    Equations,
    Figure,
    Heading,
    Items,
    Math,
    Paragraph,
    ReportSection,
    Span,
    Text,
    spans,
)
from fracflu.output.report.latex_text import escaped, translated
from fracflu.version import __version__

LINE, TABLE_LINE = 62, 92  # letters that fit an equation's line, and a table's
LINES_IN_A_TABLE, MOST_COLUMNS = 44, 8
PAGE_WIDTH = 6.5  # inches
_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[utf8]{inputenc}
\usepackage[a4paper,margin=2.2cm]{geometry}
\usepackage{amsmath,amssymb,array,graphicx}
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}
% Tables and figures stay in their sections.
\IfFileExists{float.sty}{\usepackage{float}\floatplacement{table}{H}\floatplacement{figure}{H}}%
  {\extrafloats{500}}
\allowdisplaybreaks
\renewcommand{\labelitemi}{\(\bullet\)}
\setlength{\emergencystretch}{3em}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\belowcaptionskip}{1ex}"""


class Source(NamedTuple):
    text: str
    warnings: list[Message]


def document(title: str, sections: Sequence[ReportSection]) -> Source:
    """The whole report as LaTeX, with a warning if pdflatex lacks some of its letters."""
    parts = [rf"\title{{{_text(title)}}}", r"\author{}\date{}", r"\maketitle"]
    for section in sections:
        parts.append(rf"\section{{{section.title}}}")
        if section.reason:
            parts.append(rf"\emph{{{_text(blocks.notice(section))}}}")
        parts += map(_block, section.blocks)
    # A blank line before a display would leave a gap.
    body = translated("\n\n".join(parts).replace("\n\n\\begin{align}", "\n\\begin{align}"))
    unknown = sorted({letter for letter in body if not letter.isascii()})
    lines = [f"% Written by fracflu {__version__}. Compile it with pdflatex.", _PREAMBLE]
    warnings = []
    if unknown:
        stand_in = r"  \DeclareUnicodeCharacter{{{0:04X}}}{{{{\tiny[U+{0:04X}]}}}}"
        lines += [r"\ifdefined\DeclareUnicodeCharacter"]
        lines += [*(stand_in.format(ord(letter)) for letter in unknown), r"\fi"]
        warnings.append(Message("output.letters_not_in_pdflatex", letters=unknown))
    return Source(
        "\n".join([*lines, r"\begin{document}", "", body, "", r"\end{document}", ""]), warnings
    )


def _text(text: Text) -> str:
    return "".join(map(_span, spans(text)))


def _span(span: Span) -> str:
    if isinstance(span, str):
        return escaped(blocks.plain(span))
    if isinstance(span, Math):
        return rf"\({span.latex}\)"
    if not span.parts:
        return "--"
    digits, power = span.parts
    return rf"\({digits}\)" if power is None else rf"\({digits} \times 10^{{{power}}}\)"


def _block(block: Block) -> str:
    if isinstance(block, Paragraph):
        return _text(block.text)
    if isinstance(block, Heading):
        return rf"\subsection*{{{_text(block.text)}}}"
    if isinstance(block, Items):
        return _environment("itemize", [rf"\item {_text(item)}" for item in block.items])
    if isinstance(block, Equations):
        return _environment("align", [" \\\\\n  ".join(map(_equation, block.lines))])
    if isinstance(block, CaptionedTable):
        return "\n\n".join(map(_table, _parts(block)))
    return _figure(block)


def _environment(name: str, lines: Sequence[str]) -> str:
    return "\n  ".join([rf"\begin{{{name}}}", *lines]) + f"\n\\end{{{name}}}"


def _shrunk(content: str, width: str) -> str:
    """LaTeX that scales the content down to that width, if it turns out wider."""
    return rf"\resizebox{{\ifdim\width>{width}{width}\else\width\fi}}{{!}}{{{content}}}"


def _equation(equation: str) -> str:
    left, _, right = equation.partition(" = ")
    room = LINE - printed_width(left)
    first, *rest = (
        _shrunk(rf"\(\displaystyle {line}\)", r"0.72\linewidth")
        if printed_width(line) > room
        else line
        for line in latex_lines(opened(right, room), room)
    )
    further = (f"&{line}" if line.startswith("=") else rf"&\quad {line}" for line in rest)
    return " \\notag \\\\\n  ".join([f"{left} &= {first}", *further])


def _figure(figure: Figure) -> str:
    share = min(1.0, 0.85 * figure.inches / PAGE_WIDTH)
    size = rf"width={share:.2f}\linewidth,height=0.85\textheight,keepaspectratio"
    name = f"{figure.stem}.{'pdf' if 'pdf' in figure.images else 'png'}"
    lines = [rf"\includegraphics[{size}]{{{name}}}", rf"\caption{{{_text(figure.caption)}}}"]
    return _environment("figure", [r"\centering", *lines])


def _parts(table: CaptionedTable) -> Iterator[CaptionedTable]:
    """Split a table into parts that each fit a page, and repeat the first column and header."""
    caption, step = table.caption, MOST_COLUMNS - 1
    for start in range(1, max(2, len(table.header)), step):
        header, *rows = (
            [row[0], *row[start : start + step]] for row in (table.header, *table.rows)
        )
        widths = _widths(CaptionedTable(caption, header, rows))
        pages, used = [list[Sequence[Text]]()], 0
        for row in rows:
            height = max(
                math.ceil(blocks.width(c) / w) if w else 1 for c, w in zip(row, widths, strict=True)
            )
            if used + height > LINES_IN_A_TABLE and pages[-1]:
                pages, used = [*pages, []], 0
            pages[-1].append(row)
            used += max(height, 1)
        for own in pages:
            yield CaptionedTable(caption, header, own)
            caption = "Continued."


def _natural_widths(table: CaptionedTable) -> list[float]:
    """The width in letters of each column if nothing in it wraps."""
    return [
        max(map(blocks.width, column)) for column in zip(table.header, *table.rows, strict=True)
    ]


def _widths(table: CaptionedTable) -> list[float | None]:
    """The width in letters of each column that must wrap, and None for the others.

    Those that wrap share the room that the others leave.
    """
    natural = _natural_widths(table)
    wraps = [kind == "long" for kind in table.kinds()]
    long = sum(width for width, own in zip(natural, wraps, strict=True) if own)
    if (excess := sum(natural) + 3 * len(natural) - TABLE_LINE) <= 0:
        return [None] * len(natural)
    return [
        max(18, width * (1 - excess / long)) if own else None
        for width, own in zip(natural, wraps, strict=True)
    ]


def _table(table: CaptionedTable) -> str:
    widths = _widths(table)
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{width / TABLE_LINE:.2f}\linewidth}}"
        if width
        else ("r" if kind == "number" else "l")
        for width, kind in zip(widths, table.kinds(), strict=True)
    )
    header, *rows = (" & ".join(map(_text, row)) + r" \\" for row in (table.header, *table.rows))
    lines = [r"\hline", header, r"\hline", *rows, r"\hline"]
    tabular = "\n    ".join([rf"\begin{{tabular}}{{{columns}}}", *lines]) + "\n  \\end{tabular}"
    if sum(width + 3 for width in _natural_widths(table)) > 0.75 * TABLE_LINE:
        tabular = _shrunk(f"%\n  {tabular}", r"\linewidth")
    caption = rf"\caption{{{_text(table.caption)}}}"
    stretch = 1.4 if r"\frac" in tabular else 1.15
    return _environment(
        "table", [rf"\centering\small\renewcommand{{\arraystretch}}{{{stretch}}}", caption, tabular]
    )
