"""The trajectories.csv that `simulate` writes, read back, even after a spreadsheet has saved it."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.cells import cleaned, name_key
from fracflu.data.files.grid import Grid, read_grid
from fracflu.data.numbers import COMMA, POINT, read_numbers, readings
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten

_LEADING = ("case", "alpha", "t")
CELLS_AT_ONCE = 200_000
RunKey = tuple[str, tuple[str, ...]]


class StoredRun(NamedTuple):
    """One run of a baseline: its times, and a row of values for each."""

    label: str
    t: Floats
    y: Floats


def run_key(case: str, orders: Sequence[float]) -> RunKey:
    """The key that matches a run with its stored rows.

    It ignores the apostrophe that may protect the case's name from a spreadsheet.
    """
    texts = tuple(f"{order:.14g}" for order in orders)
    return cleaned(case).lstrip("' "), texts if len(set(texts)) > 1 else texts[:1]


def read_trajectories(
    path: Path, expected: Sequence[str]
) -> tuple[list[str], dict[RunKey, StoredRun]]:
    """Read the compartments' names, and the runs with their rows in order of time."""
    with suppress(_NotPlainError):
        return _read(_plain_blocks(path), expected)
    return _read(iter([read_grid(path, limits.BASELINE_BYTES)]), expected)


class _NotPlainError(Exception):
    """The file is not in the form that `simulate` writes."""


def _plain_blocks(path: Path) -> Iterator[Grid]:
    """Read a plain CSV file in blocks, as its cells take many times its size in memory.

    Other forms are read whole. They come from spreadsheets, which hold far fewer rows.
    """
    rows: list[list[str]] = []
    lines: list[int] = []
    line = 1
    try:
        if path.stat().st_size > limits.BASELINE_BYTES:
            raise _NotPlainError
        with path.open(encoding="utf-8-sig") as file:
            if not {*_LEADING} <= {*map(name_key, file.readline(100_000).split(","))}:
                raise _NotPlainError
            file.seek(0)
            reader = csv.reader(file, skipinitialspace=True, strict=True)
            for row in reader:
                if "".join(row).strip():
                    if len(rows) > max(1, CELLS_AT_ONCE // len(row)):
                        yield Grid(str(path), rows, lines, ",")
                        rows, lines = [], []
                    rows.append(row)
                    lines.append(line)
                line = reader.line_num + 1
    except (OSError, UnicodeError):
        raise _NotPlainError from None
    except csv.Error:
        raise InputError(
            Message("data.baseline_unclosed_quote"), place=f"{path}, line {line}"
        ) from None
    yield Grid(str(path), rows, lines, ",")


def _read(
    blocks: Iterator[Grid], expected: Sequence[str]
) -> tuple[list[str], dict[RunKey, StoredRun]]:
    head = next(blocks)
    top, header = _header(head, expected)
    case, alpha, t = map(header.index, _LEADING)
    first = next((row for row in head.rows[top + 1 :] if len(row) > max(case, alpha)), [])
    numeric = [i for i, cell in enumerate(first[: len(header)]) if header[i] and readings(cell)]
    columns = [
        i for i, n in enumerate(header) if (n in expected or i in numeric) and n not in _LEADING
    ]
    parts: dict[RunKey, list[Floats]] = defaultdict(list)
    for grid in chain([head], blocks):
        rows = range(top + 1 if grid is head else 0, len(grid.rows))
        body = [row for row in rows if len(grid.rows[row]) > max(case, alpha)]
        groups: dict[RunKey, list[int]] = defaultdict(list)
        row = 0
        try:
            numbers = _numbers(grid, body, header, [t, *columns])
            for index, row in enumerate(body):
                groups[stored_key(grid.rows[row][case], grid.rows[row][alpha])].append(index)
        except InputError as error:
            error.remedy = Message("data.make_baseline_anew")
            error.place = error.place or grid.place(row)
            raise
        for key, indices in groups.items():
            parts[key].append(numbers[indices])
    runs = {}
    for key in list(parts):
        block = np.vstack(parts.pop(key))
        block = block[np.argsort(block[:, 0])]
        label = f"case {shorten(key[0])}, alpha {'/'.join(key[1])}"
        runs[key] = StoredRun(label, block[:, 0], block[:, 1:])
    return [header[i] for i in columns], runs


def _header(grid: Grid, expected: Sequence[str]) -> tuple[int, list[str]]:
    top = next(
        (i for i, row in enumerate(grid.rows[:20]) if {*_LEADING} <= {*map(name_key, row)}), None
    )
    if top is None:
        raise InputError(Message("data.not_a_baseline"), place=grid.place(0))
    # A spreadsheet user may have changed the case of a name, or added a column of notes.
    spellings = {name_key(name): name for name in (*expected, *_LEADING)}
    cells = [cleaned(cell) for cell in grid.rows[top]]
    header = [c if c in expected else spellings.get(name_key(c), c) for c in cells]
    if not {*_LEADING} <= {*header}:
        raise InputError(Message("data.baseline_lacks_column"), place=grid.place(top))
    return top, header


def _numbers(grid: Grid, body: list[int], header: list[str], columns: list[int]) -> Floats:
    """The values in these rows and columns, of which the first must be t."""
    rows = [grid.rows[row] for row in body]
    has_commas = any(COMMA in c and readings(c) for row in rows for c in row[columns[0] :])
    if not has_commas:
        with suppress(ValueError, IndexError):  # Python's own spelling is far quicker to read
            numbers = np.array([[float(row[i] or "nan") for row in rows] for i in columns]).T
            if not np.isinf(numbers).any():
                return numbers
    mark = COMMA if has_commas else POINT
    return np.array(
        [read_numbers(grid, i, body, header[i], mark, largest=np.inf) for i in columns]
    ).T


@lru_cache(maxsize=256)
def stored_key(case: str, orders: str) -> RunKey:
    """The key of a run, from the cells that hold its case and its orders."""
    try:
        return run_key(case, [float(cleaned(x).replace(COMMA, POINT)) for x in orders.split("/")])
    except ValueError:
        raise InputError(Message("data.not_an_order", cell=orders)) from None
