"""A reading of the times, checked against the file's own order and spacing."""

from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.times.stamps import DAYS_IN, date_text, to_days
from fracflu.errors import InputError
from fracflu.messages.message import Message

FEWEST_TIMES = 5  # for an order or a spacing to be evidence
FAR_YEARS = 10  # from today
FAR_STEPS = 20  # usual steps between a stray time and the rest


def is_ordered(times: Floats) -> bool:
    """Whether the times never fall or never rise."""
    steps = np.diff(times)
    return bool((steps >= 0).all() or (steps <= 0).all())


def check_day_and_month(dates: Sequence[datetime], place: Callable[[int], str]) -> list[Message]:
    """Refuse, or warn of, dates that would be in order with their day and month swapped.

    A spreadsheet in another locale swaps the two wherever the day is 12 or less.
    """
    swappable = {date.date() for date in dates if date.day <= 12 and date.day != date.month}
    if len(swappable) < 2 or len({*dates}) < FEWEST_TIMES:
        return []
    swapped = [d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in dates]
    read, other = (np.array([d.toordinal() for d in days], float) for days in (dates, swapped))
    if is_ordered(read) or not is_ordered(other):
        return []
    first = int(np.flatnonzero(read != other)[0])
    date, meant, where = dates[first], swapped[first], place(first)
    if all(d.day <= 12 for d in dates):
        return [Message("times.dates_out_of_order", date=date, meant=meant).about(where)]
    raise InputError(Message("times.day_and_month_swapped", date=date, meant=meant), place=where)


def future_dates(times: Floats, name: Callable[[int], str]) -> list[Message]:
    """Warn if the latest date is far in the future. Times that are not used are given as -inf."""
    last = int(np.argmax(times))
    years = (times[last] - to_days(datetime.now())) / DAYS_IN["year"]
    if years < FAR_YEARS:
        return []
    date, is_buddhist = date_text(times[last]), 400 < years < 560
    return [Message("times.far_future", row=name(last), date=date, is_buddhist=is_buddhist)]


def stray_times(times: Floats, used: Floats, name: Callable[[int], str]) -> list[Message]:
    """Warn of a time that seems mistyped. `times` are in the file's order; some are `used`."""
    distinct = np.unique(times)
    if len(distinct) < FEWEST_TIMES:
        return []
    usual = float(np.median(np.diff(distinct)))
    changes = np.flatnonzero(np.diff(times, prepend=np.inf))
    run, steps = times[changes], np.diff(times[changes])
    is_against = steps * np.median(steps) < 0
    if 0 < is_against.sum() <= max(1, len(run) // 20):
        # The time is far from both neighbours, which leave just its place between them.
        across = np.abs(run[2:] - run[:-2])
        away = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:]))
        is_stray = (np.abs(across / usual - 2) < 0.3) & (away > 2.5 * usual)
        is_stray &= np.isin(run[1:-1], used) | np.isin(run[:-2], used) & np.isin(run[2:], used)
        if is_stray.any():
            where = name(int(changes[1 + np.argmax(is_stray)]))
            return [Message("times.out_of_sequence", row=where)]
    if len(used) >= FEWEST_TIMES:
        steps = np.diff(used)
        for end in (0, -1):
            if steps[end] > max(FAR_STEPS * np.median(steps), steps.sum() - steps[end]):
                where = name(int(np.argmax(times == used[end])))
                return [Message("times.far_from_others", row=where)]
    return []
