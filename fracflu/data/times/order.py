"""A reading of the times, checked against the file's own order and spacing."""

from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.times.stamps import DAYS_IN, date_text, to_days
from fracflu.errors import InputError

FEWEST_TIMES = 5  # for an order or a spacing to be evidence
FAR_YEARS = 10  # from today
FAR_STEPS = 20  # usual steps between a stray time and the rest


def is_ordered(times: Floats) -> bool:
    steps = np.diff(times)
    return bool((steps >= 0).all() or (steps <= 0).all())


def check_day_and_month(dates: Sequence[datetime], place: Callable[[int], str]) -> list[str]:
    """A spreadsheet in another locale swaps the two wherever the day is 12 or less."""
    swappable = {date.date() for date in dates if date.day <= 12 and date.day != date.month}
    if len(swappable) < 2 or len({*dates}) < FEWEST_TIMES:
        return []
    swapped = [d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in dates]
    read, other = (np.array([d.toordinal() for d in days], float) for days in (dates, swapped))
    if is_ordered(read) or not is_ordered(other):
        return []
    first = int(np.flatnonzero(read != other)[0])
    cause = (
        f"the dates are out of order, and would be in order if {dates[first]:%d %B %Y} were "
        f"{swapped[first]:%d %B %Y}, and so on"
    )
    if all(date.day <= 12 for date in dates):
        return [f"{place(first)}: {cause}; check fit.data.dates"]
    raise InputError(
        cause,
        "A spreadsheet may have swapped day and month. Go back to the file as it was published.",
        place=place(first),
    )


def future_dates(times: Floats, name: Callable[[int], str]) -> list[str]:
    """Of dated times, with -inf for those that are not used."""
    last = int(np.argmax(times))
    years = (times[last] - to_days(datetime.now())) / DAYS_IN["year"]
    if years < FAR_YEARS:
        return []
    hint = ", as a Buddhist year is 543 ahead" * bool(400 < years < 560)
    return [
        f"{name(last)} is read as {date_text(times[last])}, far in the future; write the year in "
        f"full and by the Western calendar{hint}, or leave the row out with fit.data.between"
    ]


def stray_times(times: Floats, used: Floats, name: Callable[[int], str]) -> list[str]:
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
            return [f"{where} does not fit between the rows above and below; check it"]
    if len(used) >= FEWEST_TIMES:
        steps = np.diff(used)
        for end in (0, -1):
            if steps[end] > max(FAR_STEPS * np.median(steps), steps.sum() - steps[end]):
                where = name(int(np.argmax(times == used[end])))
                return [f"{where} is far from all other times; check it, or set fit.data.between"]
    return []
