"""The parts of a summed running total, each of which stays as it was while it is absent."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.data.cells import name_key
from fracflu.data.layout import Layout
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.messages.message import Message

Parts = list[list[int]]  # for each time, the number of the part that each of its rows is
MOST_LABELS = 10  # columns that are tried, alone or with one or two more


def carries_totals(request: Request) -> bool:
    """Whether running totals are summed over parts, each of which keeps its total while absent."""
    return request.blank and request.combine == "sum" and any(map(request.is_total, request.series))


def find_parts(
    layout: Layout, groups: Sequence[Sequence[int]], request: Request, warnings: list[Message]
) -> Parts | None:
    """Number the part, such as a region, that each row belongs to. It is None if none are seen.

    The parts are named by the columns that tell each time's rows apart with the fewest labels.
    """
    most = max(map(len, groups))
    if layout.parts:  # across has given each part a column
        return [[0] for _ in groups]
    if most == 1:  # labels that never share a time, such as weekdays, show no parts
        return None
    rows = [row for group in groups for row in group]
    labels = _label_columns(layout, rows, most, request)
    best: Parts | None = None
    # Labels that seldom recur name records, and not places or ages.
    fewest = max(most, len(rows) // 2) + 1
    for columns in (c for size in (1, 2, 3) for c in combinations(labels, size)):
        numbers: dict[tuple[str, ...], int] = {}
        parts = [
            [numbers.setdefault(tuple(c[row] for c in columns), len(numbers)) for row in group]
            for group in groups
        ]
        if len(numbers) < fewest and all(len({*found}) == len(found) for found in parts):
            best, fewest = parts, len(numbers)
        if fewest == most:
            break
    if best and (row := _successor(best, groups)) is not None:
        warnings.append(Message("counts.label_succeeds_another").about(layout.grid.place(row)))
    return best


def _label_columns(
    layout: Layout, rows: Sequence[int], most: int, request: Request
) -> list[dict[int, str]]:
    """The cells of each column that may name the parts, with the fewest labels first."""
    used = {layout.columns[name] for name in (*request.time, *request.series.values())}
    chosen_by = {layout.columns[name] for name in request.where}
    cells, found = layout.grid.rows, []
    for column in sorted({*range(max(len(cells[row]) for row in rows))} - used):
        texts = {row: name_key("".join(cells[row][column : column + 1])) for row in rows}
        distinct = {*texts.values()}
        # Numbers are codes only if there is one for each part; others are counts.
        is_label = column in chosen_by or len(distinct) <= most or not any(map(readings, distinct))
        if is_label and len(distinct) > 1:
            found.append(texts)
    return sorted(found, key=lambda texts: len({*texts.values()}))[:MOST_LABELS]


def _successor(parts: Parts, groups: Sequence[Sequence[int]]) -> int | None:
    """The first row of a part that starts just after another has had its last."""
    lasts = {part: time for time, found in enumerate(parts) for part in found}
    ends, seen = {*lasts.values()}, set[int]()
    for time, (found, group) in enumerate(zip(parts, groups, strict=True)):
        for part, row in zip(found, group, strict=True):
            if part not in seen and time - 1 in ends:
                return row
        seen.update(found)
    return None


def carried_sums(numbers: Floats, is_blank: NDArray[np.bool_], parts: Parts) -> Floats:
    """Sum the parts' latest totals at each time. A part is 0 before its first entry.

    `numbers` has a row for each chosen row of the file, in the order of `parts`.
    """
    latest = np.zeros((1 + max(map(max, parts)), numbers.shape[1]))
    sums, start = [], 0
    for found in parts:
        rows = slice(start, start := start + len(found))
        latest[found] = np.where(is_blank[rows], latest[found], numbers[rows])
        sums.append(latest.sum())
    return np.array(sums)
