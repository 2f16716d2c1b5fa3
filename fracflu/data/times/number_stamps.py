"""A time column of plain numbers."""

import math
from collections.abc import Sequence

import numpy as np

from fracflu.data.layout import Layout
from fracflu.data.numbers import read_numbers, readings
from fracflu.data.request import Request
from fracflu.data.times.split_years import unused_first_month
from fracflu.data.times.stamps import Stamps, decimal_mark, refuse_overlaps, set_between, unit_name
from fracflu.data.times.time_column import TimeColumn
from fracflu.data.times.wrap import unwrapped


def number_stamps(
    layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request
) -> Stamps:
    """Read the chosen rows' times as numbers, counting on where they start again at New Year."""
    if request.year_starts:
        raise unused_first_month()
    if column.unit or column.lasts:
        firsts = np.array([next(iter(readings(column.texts[row]).values())) for row in rows])
        numbers = np.array(
            [column.lasts.get(r, n) for r, n in zip(rows, firsts, strict=True)], float
        )
    else:
        index, mark = layout.columns[request.time[0]], decimal_mark(request)
        numbers = read_numbers(layout.grid, index, rows, "the time", mark)
    merged = numbers - firsts if column.lasts else 0 * numbers
    stamps = Stamps(numbers, dated=False, respelt=column.respelt)
    set_between(stamps, request)
    unit, (low, high) = unit_name(request.unit or request.model_unit), stamps.between
    # A range that the file's own numbers cover picks rows as they are written.
    is_as_written = low <= high <= max(numbers.max(), 53 if unit == "week" else 12)
    used = np.flatnonzero(stamps.within(numbers) | (not is_as_written) | bool(request.wrap))
    turned = unwrapped(numbers[used], unit, request, lambda i: layout.grid.place(rows[used[i]]))
    is_outside = ~stamps.within(numbers)
    numbers[used] = turned.numbers
    if turned.cycle and is_as_written and not is_outside.all():
        numbers[is_outside] = -math.inf
        stamps.between = numbers[~is_outside].min(), numbers.max()
    elif turned.cycle and high < low:  # from week 47 to week 4
        stamps.between = low, high + turned.cycle
    if merged.any():  # each row then covers the periods that end at its number
        merged[merged < 0] += np.maximum(firsts, 12 if unit == "month" else 52)[merged < 0]
        stamps.starts = numbers - merged - 1
        stamps.between = stamps.between[0] - 1, stamps.between[1] - 1
        refuse_overlaps(layout, column, rows, stamps)
    stamps.warnings += turned.warnings
    return stamps
