"""The trajectories.csv that `simulate` writes, read back, even after a spreadsheet has saved it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.cells import cleaned, name_key
from fracflu.data.grid import read_grid
from fracflu.data.numbers import COMMA, POINT, read_numbers, readings
from fracflu.errors import InputError, shorten

_ANEW = "Make the baseline anew with `fracflu simulate`."
RunKey = tuple[str, tuple[str, ...]]


class StoredRun(NamedTuple):
    label: str
    t: Floats
    y: Floats


def run_key(case: str, orders: Sequence[float]) -> RunKey:
    """The same for a run and for its rows, where an apostrophe may protect the case's name."""
    texts = tuple(f"{order:.14g}" for order in orders)
    return cleaned(case).lstrip("' "), texts if len(set(texts)) > 1 else texts[:1]


def read_trajectories(
    path: Path, expected: Sequence[str]
) -> tuple[list[str], dict[RunKey, StoredRun]]:
    """The compartments' names, and the runs with their rows in order of time."""
    grid = read_grid(path, limits.BASELINE_BYTES)
    leading = ("case", "alpha", "t")
    top = next(
        (i for i, row in enumerate(grid.rows[:20]) if {*leading} <= {*map(name_key, row)}), None
    )
    if top is None:
        remedy = "A baseline is a folder that `fracflu simulate` wrote."
        raise InputError("the columns case, alpha and t are not there", remedy, place=grid.place(0))
    # A spreadsheet user may have changed the case of a name, or added a column of notes.
    spellings = {name_key(name): name for name in (*expected, *leading)}
    cells = [cleaned(cell) for cell in grid.rows[top]]
    header = [c if c in expected else spellings.get(name_key(c), c) for c in cells]
    if not {*leading} <= {*header}:
        raise InputError("one of case, alpha and t is missing", _ANEW, place=grid.place(top))
    case, alpha, t = map(header.index, leading)
    body = [row for row in range(top + 1, len(grid.rows)) if len(grid.rows[row]) > max(case, alpha)]
    first = grid.rows[body[0]] if body else []
    numeric = [i for i, cell in enumerate(first[: len(header)]) if header[i] and readings(cell)]
    columns = [
        i for i, n in enumerate(header) if (n in expected or i in numeric) and n not in leading
    ]
    has_commas = any(COMMA in c and readings(c) for row in body for c in grid.rows[row][t:])
    groups: dict[RunKey, list[int]] = defaultdict(list)
    row = top
    try:
        mark = COMMA if has_commas else POINT
        numbers = np.array(
            [read_numbers(grid, i, body, header[i], mark, largest=np.inf) for i in (t, *columns)]
        ).T
        for index, row in enumerate(body):
            groups[_stored_key(grid.rows[row][case], grid.rows[row][alpha])].append(index)
    except InputError as error:
        error.remedy, error.place = _ANEW, error.place or grid.place(row)
        raise
    runs = {}
    for key, indices in groups.items():
        block = numbers[indices][np.argsort(numbers[indices, 0])]
        label = f"case {shorten(key[0])}, alpha {'/'.join(key[1])}"
        runs[key] = StoredRun(label, block[:, 0], block[:, 1:])
    return [header[i] for i in columns], runs


@lru_cache(maxsize=256)
def _stored_key(case: str, orders: str) -> RunKey:
    try:
        return run_key(case, [float(cleaned(x).replace(COMMA, POINT)) for x in orders.split("/")])
    except ValueError:
        raise InputError(f"'{shorten(orders)}' is not an order") from None
