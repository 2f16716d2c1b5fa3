"""Numbers that start again, as in weeks 51, 52, 1, 2, where no year in the file says so."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.request import Request
from fracflu.errors import InputError
from fracflu.messages.message import Message

NEAR_NEW_YEAR = 1 / 6  # of a year: how far from its ends the numbers may turn


def turning_point(numbers: Sequence[float]) -> float | None:
    """The number with which a season starts, if the rows are in order only when it comes first."""
    run = [number for number, _ in groupby(numbers)]
    if len(run) < 3:
        return None
    # A file with several regions runs through the times once for each.
    allowed = min(_falls(run), _falls(run[::-1]), max(Counter(run).values()))
    for order in (run, run[::-1]) if allowed else ():
        first = _after_widest_gap([number for number in order if number <= order[0]])
        if first is not None and _falls([(n < first, n) for n in order]) < allowed:
            return first
    return None


def _falls(run: Sequence[float] | Sequence[tuple[bool, float]]) -> int:
    return sum(b < a for a, b in pairwise(run))  # type: ignore[operator]


def _after_widest_gap(numbers: Sequence[float], least: float = 0) -> float | None:
    gap, number = max(((b - a, b) for a, b in pairwise(sorted({*numbers}))), default=(0, 0))
    return number if gap > least else None


def _spans_new_year(numbers: Sequence[float], cycle: float) -> bool:
    margin = cycle * NEAR_NEW_YEAR
    return cycle - margin <= max(numbers) <= cycle + 1 and 0 <= min(numbers) <= margin


def _after_summer(numbers: Sequence[float], cycle: float) -> float | None:
    """The first number of the autumn, if a winter's rows have been sorted with January first."""
    return _after_widest_gap(numbers, cycle / 5) if _spans_new_year(numbers, cycle) else None


def in_next_year(
    years: Sequence[int], numbers: Sequence[int], cycle: int, wrap: bool | None, in_seasons: bool
) -> list[bool]:
    """Which rows belong to the year after the one that they name."""
    by_year = defaultdict(list)
    for year, number in zip(years, numbers, strict=True):
        by_year[year].append(number)
    shown = {
        year: first
        for year, found in by_year.items()
        if wrap is not False and _spans_new_year(found, cycle) and (first := turning_point(found))
    }
    firsts = dict(shown)
    for year, found in by_year.items() if wrap or in_seasons else ():
        first = shown.get(year) or _after_summer(found, cycle) or shown.get(year + 1)
        if not first and in_seasons:
            first = min(shown.values(), default=cycle // 2 + 1)
            if not shown and {first - 1, first} <= {*found}:
                raise InputError(
                    Message("times.unknown_season_start", year=year, next_year=year + 1)
                )
        firsts[year] = first or 0
    return [number < firsts.get(year, 0) for year, number in zip(years, numbers, strict=True)]


class Unwrapped(NamedTuple):
    """Numbers that have been counted on past New Year where needed, and any doubts about that."""

    numbers: Floats
    cycle: float = 0  # what has been added to the later ones
    warnings: tuple[Message, ...] = ()


def unwrapped(
    numbers: Floats, unit: str | None, request: Request, place: Callable[[int], str]
) -> Unwrapped:
    """Count bare numbers on past the end of the year, so that 51, 52, 1, 2 become 51 to 54."""
    if request.wrap is False or not len(numbers) or (numbers % 1).any():
        return Unwrapped(numbers)
    listing, low, top = numbers.tolist(), float(numbers.min()), float(numbers.max())
    cycle = max(top, {"week": 52, "month": 12}.get(unit or "", 365 if top > 300 else top))
    if request.wrap and not request.combine and len({*listing}) < len(listing):
        return Unwrapped(_over_several_years(numbers, unit), cycle)
    is_yearly = unit in ("week", "month") and _spans_new_year(listing, 52 if unit == "week" else 12)
    first = turning_point(listing)
    if first is None and (is_yearly or request.wrap):
        first, is_shown = _after_summer(listing, cycle), False
    else:  # whole years that are to be merged week by week have no start
        is_shown = len({*listing}) == len(listing) or (first or 0) - 1 not in listing
    if first is None:
        return Unwrapped(numbers)
    if not (is_shown or request.wrap):
        warning = Message("times.sorted_before_autumn", unit=unit, low=low, first=first)
        return Unwrapped(numbers, 0, (warning,) if is_yearly else ())
    later = numbers < first
    turned = numbers + cycle * later
    if request.wrap:
        return Unwrapped(turned, cycle)
    where = place(int(np.argmin(numbers)))
    if is_yearly and top == cycle and low >= 1:
        warning = Message(
            "times.counted_on", unit=unit, top=top, low=low, counted=low + cycle
        ).about(where)
        return Unwrapped(turned, cycle, (warning,))
    if is_yearly or (low <= 1 and top in (12, 28, 29, 30, 31, 52, 53, 365, 366)):
        raise InputError(
            Message("times.numbers_restart", top=top, low=low, counted=low + cycle), place=where
        )
    warning = Message("times.placed_earlier", unit=unit, low=low, top=top).about(where)
    is_doubtful = unit in ("week", "month") and top > cycle / 2
    return Unwrapped(numbers, 0, (warning,) if is_doubtful else ())


def _over_several_years(numbers: Floats, unit: str | None) -> Floats:
    """Count on through several years. Every large step against the rows' direction starts one."""
    order = slice(None, None, 1 if np.median(np.diff(numbers)) >= 0 else -1)
    run, least = numbers[order], {"week": 52, "month": 12}.get(unit or "", 0)
    turns = np.diff(run) < -max(least, run.max()) / 2
    added = np.cumsum(np.where(turns, np.maximum(run[:-1], least), 0))
    return np.asarray(run + np.append(0, added))[order]
