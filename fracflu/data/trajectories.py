"""The trajectories.csv that `simulate` writes, read back, even after a spreadsheet has saved it."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.cells import cleaned, name_key
from fracflu.data.grid import read_grid
from fracflu.data.numbers import COMMA, POINT, read_numbers
from fracflu.errors import InputError, shorten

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
    header = [cleaned(cell) for cell in grid.rows[top]]
    own = {index: name for index, name in enumerate(header) if name in expected}
    keys = ["" if index in own else name_key(name) for index, name in enumerate(header)]
    if not {*leading} <= {*keys}:
        raise InputError(
            "one of case, alpha and t is missing", "Make it anew.", place=grid.place(top)
        )
    case, alpha, t = map(keys.index, leading)
    columns = [i for i, name in enumerate(header) if name and i not in (case, alpha, t)]
    body = range(top + 1, len(grid.rows))
    has_commas = any(COMMA in cell for row in body for cell in grid.rows[row][t:])
    numbers = np.array(
        [
            read_numbers(grid, i, body, header[i], COMMA if has_commas else POINT)
            for i in (t, *columns)
        ]
    ).T
    rows: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, row in enumerate(body):
        if len(grid.rows[row]) > max(case, alpha):  # else it was cut short, and counts as missing
            rows[grid.rows[row][case], grid.rows[row][alpha]].append(index)
    runs = {}
    for (name, orders), indices in rows.items():
        try:
            key = run_key(
                name, [float(cleaned(x).replace(COMMA, POINT)) for x in orders.split("/")]
            )
        except ValueError:
            place = grid.place(body[indices[0]])
            raise InputError(
                f"'{shorten(orders)}' is not an order", "Make the baseline anew.", place=place
            ) from None
        block = numbers[indices][np.argsort(numbers[indices, 0])]
        runs[key] = StoredRun(f"case {shorten(name)}, alpha {orders}", block[:, 0], block[:, 1:])
    return [header[i] for i in columns], runs
