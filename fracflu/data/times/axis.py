"""A table's times on the model's axis: their origin, their unit and the periods that they end."""

import math
from datetime import datetime

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.data.layout import Layout
from fracflu.data.request import Request
from fracflu.data.times.stamps import DAYS_IN, Stamps, date_text, moment, to_days, unit_name
from fracflu.data.titles import units_named
from fracflu.errors import InputError, under
from fracflu.messages.message import Message


def model_times(
    layout: Layout, stamps: Stamps, ends: Floats, starts: Floats | None, request: Request
) -> tuple[Floats, Floats | None, str | None, int]:
    """Put the table's times on the model's axis.

    The result has the times, the starts of their periods, the origin's date, and the number of
    periods with no row.
    """
    length = unit_length(layout, stamps, request)
    steps = np.diff(ends)
    shortest = float(steps.min()) if len(steps) else 1.0
    if shortest < 10.0**-limits.DATA_DIGITS:
        raise InputError(Message("times.too_close", step=shortest))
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
            raise InputError(Message("times.no_last_end"))
        starts, ends = ends, np.append(ends[1:], ends[-1] + shortest)
    elif request.period == "previous":
        starts = np.append(-math.inf, ends[:-1])
    elif request.period or regular:
        period = float(request.period) * length if request.period else shortest
        gaps = int(np.maximum(np.round(steps / period) - 1, 0).sum())
        ends = ends + period * is_start
        starts = ends - period
    elif request.needs_periods and stamps.is_monthly:
        raise InputError(Message("times.months_apart"))
    elif request.needs_periods:
        raise InputError(Message("times.uneven_spacing", unit=request.model_unit))
    start = (
        to_days(datetime.fromisoformat(request.start)) if stamps.dated and request.start else None
    )
    with under("origin"):
        if request.origin:
            origin = moment(request.origin, stamps, request)
            if start is not None and abs(origin - start) > 1e-6:
                raise InputError(
                    Message("times.origin_conflict", origin=date_text(origin), start=request.start)
                )
        elif start is not None:
            origin = start
        elif stamps.dated:
            origin = (
                starts[0] if starts is not None and np.isfinite(starts[0]) else ends[0] - shortest
            )
        elif ends[0] > 20 * max(ends[-1] - ends[0], shortest):
            first, may_be_dates = ends[0], ends[0] > 5000
            cause = Message(
                "times.far_from_zero",
                first=first,
                origin=first - shortest,
                may_be_dates=may_be_dates,
            )
            raise InputError(cause)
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
                Message("times.unit_conflict", title=title, unit=request.model_unit, named=named[0])
            )
        keyed = "month" if request.months else "week" if request.weeks else model
        if model and keyed != model and not (named or request.sum_into):
            raise InputError(
                Message("times.bare_numbers", unit=request.model_unit, keyed=keyed),
                key=(f"{keyed}s",),
            )
        return 1.0
    if not model:
        raise InputError(Message("times.unknown_unit", unit=request.model_unit))
    return DAYS_IN[model] / (
        1.0 if stamps.dated else DAYS_IN[unit_name(request.unit or "") or model]
    )
