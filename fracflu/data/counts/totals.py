"""Running totals turned into the new cases of each period."""

from dataclasses import replace

import numpy as np

from fracflu.data.counts.table import Counts
from fracflu.data.files.grid import Grid
from fracflu.data.request import Request
from fracflu.data.times.stamps import Stamps
from fracflu.errors import InputError
from fracflu.messages.message import Message


def check_falls(table: Counts, stamps: Stamps, grid: Grid, request: Request) -> list[Message]:
    """Refuse a running total that falls, or warn of it if the scenario says what to do.

    Such a total has been revised, and no rule can tell which earlier counts were wrong.
    """
    warnings = []
    is_used = stamps.within(table.labels) | bool(request.sum_into) & (
        table.labels >= stamps.between[0]
    )
    for name in request.difference:
        known = np.flatnonzero(~np.isnan(totals := table.values[name]))
        falls = np.flatnonzero((np.diff(totals[known]) < 0) & is_used[known[1:]])
        if not len(falls):
            continue
        before, at = known[falls[0]], known[falls[0] + 1]
        place = grid.place(int(table.rows[at]))
        fall = {"series": name, "count": len(falls), "time": table.names[at]}
        fall |= {"before": totals[before], "after": totals[at]}
        if not request.falls:
            raise InputError(Message("counts.total_falls", **fall), place=place)
        warning = Message("counts.fall_accepted", **fall, is_kept=request.falls == "keep")
        warnings.append(warning.about(place))
    return warnings


def differenced(
    table: Counts, stamps: Stamps, unit_length: float, request: Request, warnings: list[Message]
) -> Counts:
    """Replace each running total named in `difference` by its rise from one row to the next.

    Each rise covers the time since the row before, where the other series allow that.
    """
    if len(table.ends) < 2:
        raise InputError(Message("counts.single_total"), key=("difference",))
    steps, starts = np.diff(table.ends), table.starts
    others = [
        n
        for n, kind in request.kinds.items()
        if kind == "incidence" and n not in request.difference
    ]
    after_gap = np.zeros(len(table.ends), bool)
    is_own_start = starts is None and request.stamp == "start"
    if not others and request.period in (None, "previous") and not is_own_start:
        first = table.ends[0] - steps.min() if starts is None else starts[0]
        starts = np.append(first, table.ends[:-1])
    elif starts is not None:
        after_gap[1:] = starts[1:] > table.ends[:-1]
    elif request.period != "previous":
        period = float(request.period) * unit_length if request.period else steps.min()
        after_gap[1:] = np.abs(steps / period - 1) > 0.11  # months differ by three days
    elif is_own_start:
        after_gap[1:] = ~np.isclose(steps, np.append(steps[1:], steps.min()))
    values, notes = dict(table.values), list(table.notes)
    for name in request.difference:
        rises = np.where(after_gap, np.nan, np.diff(table.values[name], prepend=np.nan))
        lost = np.isnan(rises) & ~np.isnan(table.values[name]) & stamps.within(table.labels)
        if lost.any() and not request.sum_into:
            warnings.append(
                Message(
                    "counts.no_total_before",
                    series=name,
                    count=int(lost.sum()),
                    time=table.names[np.argmax(lost)],
                )
            )
        values[name] = np.where((rises < 0) & (request.falls == "missing"), np.nan, rises)
        notes.append(Message("counts.differenced", series=name))
    return replace(table, starts=starts, values=values, notes=tuple(notes))
