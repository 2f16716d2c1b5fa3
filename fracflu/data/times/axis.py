"""A table's times on the model's axis: their origin, their unit and the periods that they end."""

import math
from datetime import datetime

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.layout import Layout
from fracflu.data.request import Request
from fracflu.data.times.stamps import DAYS_IN, Stamps, date_text, moment, to_days, unit_name
from fracflu.data.times.titles import units_named
from fracflu.errors import InputError, under
from fracflu.messages.phrases import shorten


def model_times(
    layout: Layout, stamps: Stamps, ends: Floats, starts: Floats | None, request: Request
) -> tuple[Floats, Floats | None, str | None, int]:
    """The times, the starts of their periods, the origin's date, and the number of gaps."""
    length = unit_length(layout, stamps, request)
    steps = np.diff(ends)
    shortest = float(steps.min()) if len(steps) else 1.0
    if shortest < 10.0**-limits.DATA_DIGITS:
        raise InputError(f"two times differ by only {shortest:g}", "Correct one of them.")
    regular = np.allclose(
        steps / shortest, np.round(steps / shortest), atol=1e-6 if stamps.dated else 0.02
    )
    # With many rows absent, the shortest step is no evidence of the reporting period.
    regular = regular and 2 * int(np.sum(steps < 1.5 * shortest)) >= len(steps)
    gaps, is_start = 0, request.stamp == "start"
    if starts is not None:
        gaps = int(np.round((starts[1:] - ends[:-1]) / (ends - starts)[1:]).sum())
    elif request.period == "previous" and is_start:
        if not regular:
            raise InputError(
                "with stamp: start, each count runs to the next row, so the last has no known end",
                "Set fit.data.period to the periods' length, or date each row at its end.",
            )
        starts, ends = ends, np.append(ends[1:], ends[-1] + shortest)
    elif request.period == "previous":
        starts = np.append(-math.inf, ends[:-1])
    elif request.period or regular:
        period = float(request.period) * length if request.period else shortest
        gaps = int(np.maximum(np.round(steps / period) - 1, 0).sum())
        ends = ends + period * is_start
        starts = ends - period
    elif request.needs_periods and stamps.is_monthly:
        raise InputError(
            "the dates are months apart, so the period that each count covers is not clear",
            "If each is the count of its month, set fit.data.months: true. If a longer period "
            "starts at its date, set stamp: start; if it ends there, period: previous.",
        )
    elif request.needs_periods:
        raise InputError(
            "the rows are unevenly spaced, so the period that each count covers is not clear",
            f"Set fit.data.period to its length in {request.model_unit}, or to previous if each "
            "count runs from the row before.",
        )
    start = (
        to_days(datetime.fromisoformat(request.start)) if stamps.dated and request.start else None
    )
    with under("origin"):
        if request.origin:
            origin = moment(request.origin, stamps, request)
            if start is not None and abs(origin - start) > 1e-6:
                cause = f"this puts t = 0 at {date_text(origin)}, but time.start is {request.start}"
                raise InputError(cause, "Remove origin: the data then count from time.start.")
        elif start is not None:
            origin = start
        elif stamps.dated:
            origin = (
                starts[0] if starts is not None and np.isfinite(starts[0]) else ends[0] - shortest
            )
        elif ends[0] > 20 * max(ends[-1] - ends[0], shortest):
            cause = f"the times start at {ends[0]:.10g}, far from 0, where the model starts"
            remedy = (
                f"Set origin to the time of the model's start, such as {ends[0] - shortest:.10g}."
            )
            if ends[0] > 5000:
                remedy += " If they are dates, set dates: excel (days from 1900) or dates: unix."
            raise InputError(cause, remedy)
        else:
            origin = 0.0
    if starts is not None:
        starts = np.where(np.isfinite(starts), (starts - origin) / length, 0)
        starts[np.abs(starts) < 1e-9 * (ends[-1] - origin) / length] = 0
    return (ends - origin) / length, starts, date_text(origin) if stamps.dated else None, gaps


def unit_length(layout: Layout, stamps: Stamps, request: Request) -> float:
    """The model's unit of time, on the scale of the stamps."""
    model, title = unit_name(request.model_unit), layout.title(layout.columns[request.time[0]])
    if not (stamps.dated or request.unit):
        named = [unit for unit in DAYS_IN if unit in units_named(title)]
        if model and named and model not in named:
            raise InputError(
                f"the time column is called '{title}', but time.unit is {request.model_unit}",
                f"Say what its numbers count, as in unit: {named[0]}s under fit.data.",
            )
        keyed = "month" if request.months else "week" if request.weeks else model
        if model and keyed != model and not (named or request.sum_into):
            raise InputError(
                f"this is set, but the times are bare numbers, which count {request.model_unit}",
                f"If they count {keyed}s, set fit.data.unit: {keyed}s. If not, remove the key.",
                (f"{keyed}s",),
            )
        return 1.0
    if not model:
        cause = f"the times cannot be converted to the unit '{shorten(request.model_unit)}'"
        raise InputError(cause, "Set time.unit to hours, days, weeks, months or years.")
    return DAYS_IN[model] / (
        1.0 if stamps.dated else DAYS_IN[unit_name(request.unit or "") or model]
    )
