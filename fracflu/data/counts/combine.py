"""One value for each time, from the rows that share it: summed, averaged, picked or counted."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.data.cells import MISSING, cleaned
from fracflu.data.counts.parts import Parts, carried_sums, carries_totals, find_parts
from fracflu.data.counts.table import Counts
from fracflu.data.layout import Layout
from fracflu.data.numbers import percent_warnings, read_numbers, readings
from fracflu.data.request import Request
from fracflu.data.rows import differing_columns, value_key
from fracflu.data.times.stamps import Stamps, decimal_mark
from fracflu.data.times.time_column import TimeColumn
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten

Groups = list[list[int]]
_COMBINE: dict[str | None, Callable[[Floats], float]] = {
    None: lambda v: v[0],
    "sum": np.sum,
    "mean": np.mean,
    "first": lambda v: v[0],
    "last": lambda v: v[-1],
}
_DAYS_AROUND = {None: 0, "weeks": 7, "months": 31}
_NEGATIVES = {"0", "no", "n", "false", "nein", "non"}


def rows_by_time(
    layout: Layout, column: TimeColumn, rows: Sequence[int], stamps: Stamps, request: Request
) -> Groups:
    """Group the positions in `rows` by time, in order of time.

    The groups cover `between`, and the times around it that sums and differences need.
    """
    times, (low, high) = stamps.labels, stamps.between
    known = np.isfinite(times)
    if not stamps.within(times).any():
        picks = np.argmin(np.where(known, times, np.inf)), np.argmax(times)
        first, last = (column.written[rows[int(pick)]] for pick in picks)
        raise InputError(Message("counts.empty_range", first=first, last=last), key=("between",))
    low, high = low - _DAYS_AROUND[request.sum_into], high + _DAYS_AROUND[request.sum_into]
    if carries_totals(request):
        low = -np.inf  # a part's last entry may lie any way back
    elif request.difference or (request.blank and any(map(request.is_total, request.series))):
        low = times[known & (times < low)].max(initial=-np.inf)  # the total before
    by_time = defaultdict(list)
    for position in np.flatnonzero(known & (low <= times) & (times <= high)).tolist():
        by_time[times[position]].append(position)
    for group in by_time.values() if layout.parts or not request.combine else ():
        if len(same := [rows[position] for position in group]) > 1:
            raise _repeated_time(layout, column, same, stamps)
    return [by_time[time] for time in sorted(by_time)]


def _repeated_time(
    layout: Layout, column: TimeColumn, same: Sequence[int], stamps: Stamps
) -> InputError:
    values = {
        "count": len(same),
        "time": column.written[same[0]].strip(),
        "position": layout.grid.position(same[0]),
        "is_yearly": not stamps.dated and same[1] - same[0] in (12, 52, 53),
    }
    if layout.parts:
        cause = Message("counts.repeated_column", **values)
    else:
        cause = Message("counts.repeated_time", **values, columns=differing_columns(layout, same))
    return InputError(cause, place=layout.grid.place(same[1]))


def combined(
    layout: Layout,
    column: TimeColumn,
    rows: Sequence[int],
    stamps: Stamps,
    positions: Groups,
    request: Request,
    warnings: list[Message],
) -> Counts:
    """Build the table with one value of each series for each group of rows that share a time."""
    firsts = [group[0] for group in positions]
    groups = [[rows[position] for position in group] for group in positions]
    names = np.array([column.written[group[0]] for group in groups], object)
    values, blanks, notes = {}, {}, []
    parts = find_parts(layout, groups, request, warnings) if carries_totals(request) else None
    lacking = np.zeros(len(groups), bool)
    if parts is None:
        lacking = _lacking_parts(layout, groups, names, request, warnings)
    for name, source in request.series.items():
        if request.combine == "count":
            values[name] = _counted_rows(layout, source, groups, warnings)
            blanks[name] = np.zeros(len(groups), bool)
            notes.append(Message("counts.rows_counted", series=name))
        else:
            values[name], blanks[name] = _merged(layout, name, groups, parts, request, warnings)
            if not request.blank or request.is_total(name):
                values[name][lacking] = np.nan
    return Counts(
        stamps.labels[firsts],
        stamps.ends[firsts],
        None if stamps.starts is None else stamps.starts[firsts],
        names,
        np.array([group[0] for group in groups]),
        values,
        blanks,
        tuple(notes),
    )


def _merged(
    layout: Layout,
    name: str,
    groups: Groups,
    carried: Parts | None,
    request: Request,
    warnings: list[Message],
) -> tuple[Floats, NDArray[np.bool_]]:
    """One series' value at each time, and whether all of its cells are blank there."""
    grid, chosen = layout.grid, [row for group in groups for row in group]
    columns, mark = layout.series_columns(request.series[name]), decimal_mark(request)
    numbers = np.array(
        [
            read_numbers(grid, i, chosen, layout.title(i), mark, request.missing, warnings=warnings)
            for i in columns
        ]
    ).T
    # A row that is cut short has lost its cells; they are not blank.
    cells = [[grid.rows[r][i] if i < len(grid.rows[r]) else "?" for i in columns] for r in chosen]
    is_blank = np.array([[not cleaned(cell) for cell in row] for row in cells])
    warnings += percent_warnings([cell for row in cells for cell in row], shorten(name))
    if request.blank and is_blank.all():
        warnings.append(Message("counts.all_blank", series=name))
    if request.blank and not request.is_total(name):
        numbers[is_blank] = 0
    cuts = np.cumsum([len(group) for group in groups])[:-1]
    parts = [part.ravel() for part in np.split(numbers, cuts)]
    if request.combine == "sum" and _includes_total(parts):
        warnings.append(Message("counts.total_among_parts", series=name))
    if carried and request.is_total(name):
        values = carried_sums(numbers, is_blank, carried)
    else:
        values = np.array([*map(_COMBINE[request.combine], parts)], float)
    return values, np.array([part.all() for part in np.split(is_blank, cuts)])


def _includes_total(parts: Sequence[Floats]) -> bool:
    """Whether one row equals the rest together, in every sum with enough rows to show it."""
    telling = [
        part for part in parts if np.count_nonzero(part > 0) > 2 and not np.isnan(part).any()
    ]
    return len(telling) > 1 and all(np.isclose(2 * part.max(), part.sum()) for part in telling)


def _lacking_parts(
    layout: Layout,
    groups: Groups,
    names: NDArray[np.object_],
    request: Request,
    warnings: list[Message],
) -> NDArray[np.bool_]:
    """The times whose sum lacks one of the rows that make it up at other times."""
    sizes = np.array([*map(len, groups)])
    lacking = np.zeros(len(groups), bool)
    has_totals = any(map(request.is_total, request.series))
    if request.combine not in ("sum", "mean") or (request.blank and not has_totals):
        return lacking
    absent = [
        [x for x in labels if value_key(x) not in {value_key(layout.cell(r, name)) for r in group}]
        for name, labels in request.where.items()
        if len(labels) > 1 and _stand_side_by_side(layout, name, groups)
        for group in groups
    ]
    for index, labels in enumerate(absent):
        lacking[index % len(groups)] |= bool(labels)
    usual, times = max(Counter(sizes.tolist()).items(), key=lambda item: item[::-1])
    # Where most times lack some rows, the file lists only those that had cases.
    if request.combine == "sum" and (2 * times >= len(groups) or has_totals):
        lacking |= sizes < usual
    if lacking.any():
        first = int(np.argmax(lacking))
        labels = [label for found in absent[first :: len(groups)] for label in found]
        warnings.append(
            Message(
                "counts.lacking_rows",
                combine=request.combine,
                count=int(lacking.sum()),
                time=names[first],
                labels=labels,
                rows=int(sizes[first]),
                usual=usual,
                blank=request.blank,
            )
        )
    if request.combine == "sum" and len({*(rest := sizes[~lacking]).tolist()}) > 1:
        warnings.append(
            Message("counts.uneven_sums", fewest=rest.min(), most=rest.max(), blank=request.blank)
        )
    return lacking


def _stand_side_by_side(layout: Layout, name: str, groups: Groups) -> bool:
    """Whether some time has rows with different labels in this column.

    Labels that never share a time are years, or spellings of one place, and not parts.
    """
    return any(len({value_key(layout.cell(row, name)) for row in group}) > 1 for group in groups)


def _counted_rows(layout: Layout, source: str, groups: Groups, warnings: list[Message]) -> Floats:
    """Count each time's rows that have an entry in the column, or all if there is no column."""
    if source not in layout.columns:
        return np.array([*map(len, groups)], float)
    cells = {row: cleaned(layout.cell(row, source)).casefold() for group in groups for row in group}
    entries = {row: cell for row, cell in cells.items() if cell == "x" or cell not in MISSING}
    tally = Counter(entries.values())
    if empty := [row for row in cells if row not in entries]:
        warnings.append(
            Message("counts.no_entry", count=len(empty), column=source).about(
                layout.grid.place(min(empty))
            )
        )
    are_numbers = len(tally) > 1 and all(map(readings, tally))
    if _NEGATIVES & {*tally} and len(tally) < len(entries):
        warnings.append(
            Message("counts.negatives_counted", column=source, entry=min(_NEGATIVES & {*tally}))
        )
    elif are_numbers and len(tally) < len(entries):
        warnings.append(
            Message("counts.numbers_counted", column=source, entry=tally.most_common(1)[0][0])
        )
    return np.array([sum(row in entries for row in group) for group in groups], float)
