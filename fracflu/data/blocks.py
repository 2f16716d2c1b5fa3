"""A wide table in several blocks, each under a header with times of its own."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fracflu.data.cells import cleaned, name_key
from fracflu.data.layout import Layout
from fracflu.data.numbers import readings
from fracflu.data.times.time_column import is_time
from fracflu.errors import InputError
from fracflu.messages.message import Message

Header = tuple[str, ...]
Blocks = dict[Header, list[int]]  # the rows under each header


@dataclass(frozen=True)
class Joined:
    """The blocks of a wide table, set side by side as one."""

    rows: list[list[str]]  # the times, and then each part of each series
    columns: list[int]  # where the file has each time


def wide_headers(wide: Layout, across: str, first: int) -> list[int]:
    """The rows below the header that repeat its name for the labels, or that hold times."""
    column, found = wide.columns[across], []
    name = name_key(wide.header[column]) if column < len(wide.header) else ""
    for row in range(wide.body[0], len(wide.grid.rows)) if wide.body else ():
        cells = [cell for cell in wide.grid.rows[row][first : first + 5] if cleaned(cell)]
        is_named = name and name_key(wide.cell(row, across)) == name
        # A count may look like a week, as 202010 does.
        dates = sum(not readings(cell) and is_time(cell) for cell in cells)
        if (is_named and cells) or 2 * dates > len(cells):
            found.append(row)
    # Of two rows of times at the very top, the lower one starts no block.
    return found[1:] if wide.body and found[:1] == wide.body[:1] else found


def trimmed(header: Sequence[str]) -> Header:
    """The header without the blank cells at its end."""
    filled = [i for i, cell in enumerate(header) if cleaned(cell)]
    return tuple(header[: max(filled, default=-1) + 1])


def by_header(rows: Sequence[int], headers: Sequence[int], times: Sequence[Header]) -> Blocks:
    """Group the rows by the header above them. Equal headers make one block.

    `headers` are the rows of the later headers, and `times` has the cells of the first header and
    then of each later one.
    """
    blocks = defaultdict(list)
    for row in rows:
        blocks[times[bisect(headers, row)]].append(row)
    return dict(blocks)


def joined(wide: Layout, series: Mapping[str, Blocks], first: int) -> Joined:
    """Join all blocks under one row of times. A series is missing where it has no block."""
    places: dict[tuple[str, int], tuple[str, int]] = {}
    parts = []
    for name, blocks in series.items():
        size = len(next(iter(blocks.values())))
        own: list[dict[tuple[str, int], str]] = [{} for _ in range(size)]
        for number, (header, rows) in enumerate(blocks.items()):
            place, seen = wide.grid.place(rows[0]), Counter[str]()
            if len(rows) != size:
                cause = Message("data.uneven_blocks", name=name, rows=len(rows), above=size)
                raise InputError(cause, place=place)
            for column, time in enumerate(header[first:], first):
                # Each block may have its own Total, and a time written twice must stay so.
                text = cleaned(time) if is_time(time) else f"{time} of block {number}"
                key = text, seen[text]
                seen[text] += 1
                if key in own[0]:
                    cause = Message("data.time_in_two_blocks", name=name, time=text)
                    raise InputError(cause, place=place)
                places.setdefault(key, (time, column))
                for part, row in zip(own, rows, strict=True):
                    cells = wide.grid.rows[row]
                    part[key] = cells[column] if column < len(cells) else ""
        parts += own
    times = [time for time, _ in places.values()]
    values = [[part.get(key, "NA") for key in places] for part in parts]
    return Joined([times, *values], [column for _, column in places.values()])
