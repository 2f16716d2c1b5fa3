"""R0 and the verdicts that `equilibria`, `stability` or `report` once wrote, read back."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fracflu import limits
from fracflu.data.cells import cleaned, name_key
from fracflu.data.files.grid import read_grid
from fracflu.data.numbers import COMMA, POINT, read_numbers
from fracflu.data.trajectories import RunKey, stored_key
from fracflu.errors import InputError
from fracflu.messages.message import Message

_COLUMNS = ("case", "alpha", "r0", "equilibrium", "kind")


class StoredVerdicts(NamedTuple):
    """One run's R0, and the kind of each equilibrium with its verdict, or "" if none is stored."""

    R0: float | None
    equilibria: list[tuple[str, str]]


def read_document(path: Path) -> dict[str, Any]:
    """A command's JSON document, which is empty if the file does not exist."""
    if not path.is_file():
        return {}
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        raise InputError(Message("data.damaged_results"), place=str(path)) from None


def from_document(document: dict[str, Any], path: Path) -> dict[RunKey, StoredVerdicts]:
    """The runs of a document that `equilibria` or `stability` wrote."""
    try:
        return {
            stored_key(run["case"], str(run["alpha"])): StoredVerdicts(
                None if run["R0"] is None else float(run["R0"]),
                [(point["kind"], point.get("verdict", "")) for point in run["equilibria"]],
            )
            for run in document.get("runs", ())
        }
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(Message("data.damaged_results"), place=str(path)) from None


def from_table(path: Path) -> dict[RunKey, StoredVerdicts]:
    """The runs of equilibria.csv or stability.csv, even after a spreadsheet has saved it."""
    grid = read_grid(path, limits.BASELINE_BYTES)
    headers = ([*map(name_key, row)] for row in grid.rows[:20])
    top, header = next(((i, h) for i, h in enumerate(headers) if {*_COLUMNS} <= {*h}), (0, []))
    if not header:
        raise InputError(Message("data.damaged_results"), place=str(path))
    case, alpha, r0, number, kind = map(header.index, _COLUMNS)
    last = header.index("verdict") if "verdict" in header else kind
    body = [i for i in range(top + 1, len(grid.rows)) if len(grid.rows[i]) > max(kind, last, case)]
    mark = COMMA if any(COMMA in grid.rows[i][r0] for i in body) else POINT
    values, numbers = (
        read_numbers(grid, column, body, header[column], mark, largest=np.inf)
        for column in (r0, number)
    )
    runs: dict[RunKey, StoredVerdicts] = {}
    for place in np.argsort(numbers, kind="stable").tolist():
        row, value = grid.rows[body[place]], float(values[place])
        empty = StoredVerdicts(None if np.isnan(value) else value, [])
        verdict = cleaned(row[last]).lower() if last != kind else ""
        run = runs.setdefault(stored_key(row[case], row[alpha]), empty)
        run.equilibria.append((cleaned(row[kind]).lower(), verdict))
    return runs
