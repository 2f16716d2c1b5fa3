"""Tables for the terminal."""

import math
import textwrap
from collections.abc import Iterable

from rich.cells import cell_len

from fracflu.messages.phrases import shorten
from fracflu.output.content import Cell, Table
from fracflu.scenario.scenario import Scenario

MOST_ROWS = 40
DIGITS = 8


def render(parts: Iterable[Table | str]) -> str:
    """Tables and paragraphs as plain text. No number is cut short to fit the terminal."""
    return "\n\n".join(part if isinstance(part, str) else _table(part) for part in parts)


def wrapped(sentences: Iterable[str]) -> str:
    """Each sentence on a new line, wrapped at 100 columns."""
    return "\n".join(textwrap.fill(sentence, 100, subsequent_indent="  ") for sentence in sentences)


def shown(value: Cell, digits: int = DIGITS) -> str:
    """A cell as the terminal shows it: text cut to one line, a rounded number, or "-" for none."""
    if isinstance(value, str):
        return shorten(value, 200)
    return "-" if value is None or math.isnan(value) else f"{value + 0:.{digits}g}"


def _table(table: Table) -> str:
    rows = list(table.rows)
    most = len(rows) if table.is_whole else MOST_ROWS
    cells = [list(map(shown, row)) for row in (table.header, *rows[:most])]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        for row in cells
    ]
    if len(rows) > most:
        lines.append(f"... and {len(rows) - most:,} more rows, in the files")
    return "\n".join(line.rstrip() for line in lines)


def run_table(scenario: Scenario, header: list[str], rows: Iterable[list[Cell]]) -> Table:
    """A table that starts with the case, left out if there is only one, and the order."""
    first, titles = (
        0 if len(scenario.cases) > 1 else 1,
        ["case", scenario.symbols["order"], *header],
    )
    return Table(titles[first:], [row[first:] for row in rows])


def shown_key(scenario: Scenario, label: str) -> str:
    """The label of a varied quantity. The order is not called alpha if the model has its own."""
    head, dot, rest = label.partition(".")
    return scenario.symbols["order"] + dot + rest if head == "alpha" else label
