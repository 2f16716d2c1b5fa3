"""Series that each have their own rows of a long table, as one set of observations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracflu.data.files.grid import Grid
from fracflu.data.request import Request
from fracflu.data.series import Observed, grid_for, series_in


def read_together(requests: Sequence[Request], grid: Grid | None = None) -> Observed:
    """Read each request, and put all the series on one time axis. `grid` has the file's cells."""
    grid = grid or grid_for(requests[0])
    parts = [series_in(grid, request) for request in requests]
    if len(origins := {part.origin for part in parts if part.origin}) > 1:
        parts = [series_in(grid, replace(request, origin=min(origins))) for request in requests]
    if len(parts) == 1:
        return parts[0]
    t = np.unique(np.concatenate([part.t for part in parts]))
    series, starts = {}, np.full(len(t), np.nan)
    for part in parts:
        rows = np.searchsorted(t, part.t)
        starts[rows] = np.nan if part.starts is None else part.starts
        for name, values in part.series.items():
            series[name] = np.full(len(t), np.nan)
            series[name][rows] = values
    first, lines = parts[0], [x for part in parts for x in part.description.split("\n")]
    return replace(
        first,
        t=t,
        series=series,
        starts=None if np.isnan(starts).any() else starts,
        gaps=min(part.gaps for part in parts),
        description="\n".join(dict.fromkeys(lines)),
        warnings=tuple(dict.fromkeys(text for part in parts for text in part.warnings)),
    )
