"""Headers further down a file, where a table goes on or another begins."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace

from fracflu.data.cells import cleaned, looks_like_value, name_key
from fracflu.data.layout import Layout
from fracflu.messages.message import Message

_CONTINUED = re.compile(r"(?i)\b(page|cont(inued|'?d)?)\b")


def later_headers(layout: Layout) -> list[int]:
    """The rows of names, below the first values, that share a name with the header."""
    rows, keys = layout.grid.rows, {*map(name_key, layout.header)} - {""}
    start = next((row for row in layout.body if any(map(looks_like_value, rows[row]))), len(rows))
    return [
        row
        for row, cells in enumerate(rows[start:], start)
        if not any(map(looks_like_value, cells))
        and sum(bool(cleaned(cell)) for cell in cells) > 1
        and not keys.isdisjoint(map(name_key, cells))
    ]


def realigned(layout: Layout, headers: Sequence[int]) -> Layout:
    """Put the cells under each later header into the first header's order of columns."""
    rows, keys = list(layout.grid.rows), [*map(name_key, layout.header)]
    wanted = layout.columns.values()
    for header, end in zip(headers, [*headers[1:], len(rows)], strict=False):
        own = [*map(name_key, rows[header])]
        places = [own.index(key) if own.count(key) == 1 else None for key in keys]
        if any(i >= len(keys) or places[i] is None for i in wanted):
            continue
        if all(places[i] == i for i in wanted):
            continue
        for row in range(header, end):
            cells = rows[row]
            moved = ["" if i is None else cells[i] if i < len(cells) else "?" for i in places]
            rows[row] = moved + cells[len(own) :]  # a cell too many is still seen
    return replace(layout, grid=replace(layout.grid, rows=rows))


def other_tables(layout: Layout, headers: Sequence[int], used: Sequence[int]) -> list[Message]:
    """Warn of used rows under a header that renames a column, or under a title of their own."""
    above = {bisect(headers, row) for row in used}
    for header in (headers[count - 1] for count in sorted(above) if count):
        if layout.grid.rows[header] in layout.grid.rows[: layout.body[0]]:  # a page's heading
            continue
        for name, column in layout.columns.items():
            cell = layout.cell(header, name)
            if column < len(layout.header) and name_key(cell) != name_key(layout.header[column]):
                title = layout.title(column)
                warning = Message("data.renamed_column", cell=cleaned(cell), title=title)
                return [warning.about(layout.grid.place(header))]
    return titled_tables(layout, headers, used)


def titled_tables(layout: Layout, headers: Sequence[int], used: Sequence[int]) -> list[Message]:
    """Warn where one series runs on under a new title, such as Table 2: deaths."""
    rows = layout.grid.rows
    for count in sorted({bisect(headers, row) for row in used})[1:]:
        row = headers[count - 1] - 1
        title, *rest = [*filter(None, map(cleaned, rows[row]))] or [""]
        is_title = title and not (rest or looks_like_value(title) or _CONTINUED.search(title))
        if is_title and rows[row] not in rows[: layout.body[0]]:
            return [Message("data.second_title", title=title).about(layout.grid.place(row))]
    return []
