"""A table's times on the model's axis: their origin, their unit and the periods that they end."""

import math

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.layout import Layout
from fracflu.data.request import Request
from fracflu.data.stamps import DAYS_IN, Stamps, date_text, moment, unit_name
from fracflu.errors import InputError, shorten, under


def model_times(
    layout: Layout, stamps: Stamps, ends: Floats, starts: Floats | None, request: Request
) -> tuple[Floats, Floats | None, str | None, int]:
    """The times, the starts of their periods, the origin's date, and the number of gaps."""
    length = _unit_length(layout, stamps, request)
    steps = np.diff(ends)
    shortest = float(steps.min()) if len(steps) else 1.0
    regular = np.allclose(
        steps / shortest, np.round(steps / shortest), atol=1e-6 if stamps.dated else 0.02
    )
    # With many rows absent, the shortest step is no evidence of the reporting period.
    regular = regular and 2 * int(np.sum(steps < 1.5 * shortest)) >= len(steps)
    gaps = 0
    if starts is not None:
        gaps = int(np.round((starts[1:] - ends[:-1]) / (ends - starts)[1:]).sum())
    elif request.period == "previous":
        starts = np.append(-math.inf, ends[:-1])
    elif request.period or regular:
        period = float(request.period) * length if request.period else shortest
        gaps = int(np.maximum(np.round(steps / period) - 1, 0).sum())
        ends = ends + period * (request.stamp == "start")
        starts = ends - period
    elif request.needs_periods:
        raise InputError(
            "the rows are unevenly spaced, so the period that each count covers is not clear",
            f"Set fit.data.period to its length in {request.model_unit}, or to previous if each "
            "count runs from the row before.",
        )
    with under("origin"):
        if request.origin:
            origin = moment(request.origin, stamps, request)
        elif stamps.dated:
            origin = (
                starts[0] if starts is not None and np.isfinite(starts[0]) else ends[0] - shortest
            )
        elif ends[0] > 20 * max(ends[-1] - ends[0], shortest):
            cause = f"the times start at {ends[0]:.10g}, far from 0, where the model starts"
            raise InputError(
                cause,
                f"Set origin to the time of the model's start, such as {ends[0] - shortest:.10g}.",
            )
        else:
            origin = 0.0
    if starts is not None:
        starts = np.where(np.isfinite(starts), (starts - origin) / length, 0)
        starts[np.abs(starts) < 1e-9 * (ends[-1] - origin) / length] = 0
    return (ends - origin) / length, starts, date_text(origin) if stamps.dated else None, gaps


def _unit_length(layout: Layout, stamps: Stamps, request: Request) -> float:
    """The model's unit of time, on the scale of the stamps."""
    model, title = unit_name(request.model_unit), layout.title(layout.columns[request.time[0]])
    if not (stamps.dated or request.unit):
        if model and unit_name(title) not in (None, model):
            raise InputError(
                f"the time column is called '{title}', but time.unit is {request.model_unit}",
                f"Say what its numbers count, as in unit: {unit_name(title)}s under fit.data.",
            )
        return 1.0
    if not model:
        cause = f"the times cannot be converted to the unit '{shorten(request.model_unit)}'"
        raise InputError(cause, "Set time.unit to hours, days, weeks, months or years.")
    return DAYS_IN[model] / (
        1.0 if stamps.dated else DAYS_IN[unit_name(request.unit or "") or model]
    )
