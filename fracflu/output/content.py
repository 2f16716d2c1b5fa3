"""Everything that a command has to say, before any of it is written."""

import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.scenario import Scenario
from fracflu.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
Cell = str | float | None
Figures = Iterable[tuple[str, "Figure"]]  # each with its file's stem


class Table(NamedTuple):
    """A header and rows, for a CSV file or for the terminal."""

    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    is_whole: bool = False  # or else the terminal cuts it short if it is long


@dataclass(frozen=True)
class Presentation:
    """A command's results as the files to write, the text to print and the exit code."""

    command: str
    scenario: Scenario
    content: dict[str, Any]  # the command's own keys in the JSON document
    tables: dict[str, Table]  # by file name
    screen: Sequence[Table | str]
    warnings: Sequence[Message]
    draw: Callable[[], Figures] | None = None
    texts: dict[str, str] = field(default_factory=dict)  # other files
    images: dict[str, bytes] = field(default_factory=dict)  # figures that are drawn already
    ready: dict[str, Path] = field(default_factory=dict)  # finished files, to be moved into place
    exit_code: int = 0
    failure: Message | None = None  # the reason for an exit code other than 0

    def document(self, files: Sequence[str], stale: Sequence[str] = ()) -> dict[str, Any]:
        """The JSON document, which also lists the files written and those left from before."""
        return {
            **envelope(self.command),
            "scenario": self.scenario.resolved(),
            **self.content,
            "warnings": list(self.warnings),
            "warning_codes": [getattr(text, "code", None) for text in self.warnings],
            "files": list(files),
            "stale": list(stale),
        }


def with_details(message: Message, details: Iterable[str]) -> Message:
    """The same message, followed by each detail on an indented line."""
    for detail in details:
        message = message.within("output.with_detail", detail=detail)
    return message


def with_states(leading: Sequence[str], scenario: Scenario) -> list[str]:
    """A header of the leading columns and then the compartments.

    A compartment named like a leading column, such as R0, gets the prefix "state.".
    """
    return [*leading, *(f"state.{n}" if n in leading else n for n in scenario.compartments)]


def with_dates(table: Table, calendar: Calendar | None, times: Floats) -> Table:
    """The table with a last column of dates, if the scenario has a calendar.

    The rows must go through `times` in order, once or repeatedly.
    """
    if not calendar:
        return table
    name = "t.date" if "date" in table.header else "date"
    dated = zip(table.rows, cycle(calendar.texts(times)))
    return Table([*table.header, name], ([*row, text] for row, text in dated))


def file_stems(names: Sequence[str]) -> list[str]:
    """Users' names as parts of file names, distinct even where case is ignored."""
    stems = [re.sub(r"[^A-Za-z0-9_.-]+", "-", name).strip("-.")[:40] for name in names]
    if all(stems) and len({stem.lower() for stem in stems}) == len(stems):
        return stems
    return [f"{index}-{stem}".strip("-") for index, stem in enumerate(stems, 1)]


def envelope(command: str) -> dict[str, Any]:
    """The keys with which every JSON document starts."""
    return {"format": FORMAT, "version": __version__, "command": command}


def to_json(document: Any) -> str:
    """The document as strict JSON text. It may hold NumPy's arrays and numbers."""
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """The value in JSON's types, with null if it is not finite and [re, im] if it is complex."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value
