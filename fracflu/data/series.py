"""Surveillance series from a table: one row for each time, on the model's time axis."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.axis import model_times
from fracflu.data.grid import SEPARATORS, SPREADSHEET, Grid, read_grid
from fracflu.data.layout import (
    Layout,
    check_widths,
    differing_columns,
    filtered,
    find_layout,
    has_values,
    near_misses,
)
from fracflu.data.numbers import read_numbers
from fracflu.data.request import Request
from fracflu.data.stamps import (
    Stamps,
    decimal_mark,
    kind_of,
    moment,
    prevailing_kind,
    read_stamps,
    time_texts,
)
from fracflu.errors import InputError, counted, shorten, under

_COMBINE: dict[str, Callable[[Floats], float]] = {
    "sum": np.sum,
    "mean": np.mean,
    "first": lambda v: v[0],
    "last": lambda v: v[-1],
}


@dataclass(frozen=True, eq=False)
class Observed:
    t: Floats  # increasing; a row for a week or month stands at its end
    series: dict[str, Floats]  # NaN where a value is missing
    starts: Floats | None  # of the reporting periods, if they are known
    origin: str | None  # the date of t = 0
    gaps: int  # periods with no row
    description: str  # what was read, in words
    warnings: tuple[str, ...]


def read_series(request: Request) -> Observed:
    separator = {name.removesuffix("s"): s for s, name in SEPARATORS.items()} | {"space": "spaces"}
    wanted = [*request.time, *request.series.values(), *request.where]
    grid = read_grid(
        request.path,
        limits.DATA_BYTES,
        request.encoding,
        separator.get(request.separator or ""),
        request.sheet,
        wanted,
        [label for labels in request.where.values() for label in labels],
        request.member,
    )
    try:
        return _read(find_layout(grid, wanted), request)
    except InputError as error:
        error.place = error.place or ("" if error.key else grid.name)
        raise


def _read(layout: Layout, request: Request) -> Observed:
    grid, warnings = layout.grid, list(layout.grid.warnings)
    texts = time_texts(layout, request.time)
    if (kind := prevailing_kind(texts)) is None:
        example = f", which starts with '{shorten(texts[layout.body[0]])}'" if layout.body else ""
        raise InputError(
            f"there are no times in the time column{example}",
            "Times are numbers, dates, or weeks like 2020-W01.",
        )
    timed = {row: text for row, text in texts.items() if kind_of(text) == kind}
    rows = filtered(layout, layout.body, request.where)
    warnings += _refuse_untimed(
        layout, [row for row in rows if row not in timed], texts, timed, request
    )
    rows = [row for row in rows if row in timed]
    if not rows:
        raise InputError("none of the chosen rows has a time", "Check fit.data.where.")
    warnings += check_widths(layout, rows) + near_misses(layout, rows, timed, request.where)
    stamps = read_stamps(layout, timed, rows, kind, request)
    groups = _rows_by_time(layout, rows, stamps, texts, request)
    chosen = [rows[i] for group in groups for i in group]
    series = {}
    for name, column in request.series.items():
        index = layout.columns[column]
        numbers = read_numbers(
            grid,
            index,
            chosen,
            layout.title(index),
            decimal_mark(request),
            request.missing,
            warnings=warnings,
        )
        parts = np.split(numbers, np.cumsum([len(group) for group in groups])[:-1])
        series[name] = (
            np.array([*map(_COMBINE[request.combine], parts)]) if request.combine else numbers
        )
    firsts = [group[0] for group in groups]
    own_starts = None if stamps.starts is None else stamps.starts[firsts]
    t, starts, origin, gaps = model_times(layout, stamps, stamps.ends[firsts], own_starts, request)
    if not (kept := t >= 0).any():
        raise InputError("every row is before the origin", "Choose an earlier one.", ("origin",))
    if not kept.all():
        warnings.append(f"left out {counted(int(np.sum(~kept)), 'row')} before the origin")
    series = {name: values[kept] for name, values in series.items()}
    for name, values in series.items():
        if np.isnan(values).all():
            raise InputError(
                f"{shorten(name)} has no value in any of the {len(values)} chosen rows",
                "Choose other rows or another column.",
            )
    first, last = (shorten(texts[rows[i]].strip()) for i in np.array(firsts)[kept][[0, -1]])
    starts = None if starts is None else starts[kept]
    observed = Observed(t[kept], series, starts, origin, gaps, "", (*warnings, *stamps.warnings))
    span = f"{first} to {last} ({stamps.reading})" if stamps.dated else f"{first} to {last}"
    return replace(observed, description=_describe(observed, grid, span, request.model_unit))


def _describe(observed: Observed, grid: Grid, span: str, unit: str) -> str:
    t = observed.t
    source = grid.name
    if grid.separator != SPREADSHEET:
        source += f", split at {SEPARATORS.get(grid.separator, 'spaces')}"
    origin = f", where t = 0 is {observed.origin}" if observed.origin else ""
    lines = [
        f"Read {counted(len(t), 'row')} from {source}",
        f"span: {span}",
        f"t = {t[0]:.6g} to {t[-1]:.6g} {unit}{origin}",
    ]
    if observed.gaps:
        lines.append(f"no row for {counted(observed.gaps, 'period')}")
    for name, values in observed.series.items():
        extent = f"from {np.nanmin(values):.10g} to {np.nanmax(values):.10g}"
        lines.append(f"{shorten(name)}: {np.isnan(values).sum():,} missing; the rest {extent}")
    return "\n  ".join(lines)


def _refuse_untimed(
    layout: Layout,
    untimed: Sequence[int],
    texts: dict[int, str],
    timed: dict[int, str],
    request: Request,
) -> list[str]:
    """Titles, units, notes and totals are passed over. A row of data with a bad time is not."""
    passed = []
    for row in untimed:
        if has_values(layout, row, request.series.values()):
            label = " ".join([*layout.grid.rows[row][:3], texts[row]]).casefold()
            is_total = any(word in label for word in ("total", "sum", "gesamt", "average", "mean"))
            if not is_total and (
                min(timed) < row < max(timed) or any(c.isdigit() for c in texts[row])
            ):
                raise InputError(
                    f"the time '{shorten(texts[row])}' is not like the others, "
                    f"such as '{shorten(timed[min(timed)])}'",
                    "Correct it, or remove the row.",
                    place=layout.grid.place(row),
                )
            passed.append(row)
    if not passed:
        return []
    place = layout.grid.place(passed[0])
    return [f"{place}: left out {counted(len(passed), 'row')} with a value but no time"]


def _rows_by_time(
    layout: Layout, rows: Sequence[int], stamps: Stamps, texts: dict[int, str], request: Request
) -> list[list[int]]:
    """Positions in `rows`, grouped and ordered by time, within `between`."""
    with under("between"):
        low, high = (
            (moment(t, stamps, request) for t in request.between)
            if request.between
            else (-math.inf, math.inf)
        )
    by_time, labelled = defaultdict(list), stamps.ends if stamps.starts is None else stamps.starts
    for position in np.flatnonzero((low <= labelled) & (labelled <= high)).tolist():
        by_time[labelled[position]].append(position)
    if not by_time:
        ends = (shorten(texts[rows[int(pick(labelled))]]) for pick in (np.argmin, np.argmax))
        raise InputError(
            "no row lies in this range", f"The rows run from {' to '.join(ends)}.", ("between",)
        )
    for group in by_time.values() if not request.combine else ():
        if len(same := [rows[position] for position in group]) > 1:
            columns = differing_columns(layout, same)
            choose = f"They differ in {columns}: choose with fit.data.where. " * bool(columns)
            raise InputError(
                f"{len(same)} rows have the time '{shorten(texts[same[0]].strip())}', "
                f"the first on line {layout.grid.lines[same[0]]}",
                f"{choose}To merge them, set fit.data.combine to sum, mean, first or last.",
                place=layout.grid.place(same[1]),
            )
    return [by_time[time] for time in sorted(by_time)]
