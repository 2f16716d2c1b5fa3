"""Doubts about the period that each count is taken to cover."""

import re
from itertools import groupby

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.cells import unaccented
from fracflu.data.counts.table import Counts
from fracflu.data.request import Request
from fracflu.data.times.stamps import Stamps
from fracflu.messages.phrases import shorten

FEWEST_STEPS = 3  # in a row, to show a spacing of their own
_NAMES_START = re.compile(
    r"start|commenc|begin|anfang|debut|inicio|inizio|first.?day|\bw/?[cb]\b|\bfrom\b|week of$"
)


def spacing_warnings(table: Counts, request: Request) -> list[str]:
    """Weekly rows among daily ones look like days with six absent between them."""
    kinds = request.kinds.items()
    has_counts = any(kind == "incidence" and not request.is_total(name) for name, kind in kinds)
    steps = np.diff(table.ends)
    if not has_counts or table.starts is not None or request.combine == "count" or len(steps) < 2:
        return []
    ratios = steps / max(steps.min(), 1e-100)
    # Where zeros are left out, a few equal gaps of two or three days are chance.
    stretch = _long_stretch(ratios, 6.5 if request.blank else 1.5)
    if stretch is None or (request.sum_into and not request.blank):
        return []
    first, last = (shorten(table.names[i].strip()) for i in stretch)
    times = f"{ratios[stretch[0]]:.0f} times"
    if not request.period:
        return [
            f"the rows from '{first}' to '{last}' lie {times} as far apart as the closest, but "
            "each count is taken to cover only the shortest step; if it runs from the row before, "
            "set fit.data.period: previous, and if not, set period to its length"
        ]
    if request.period == "previous" and stretch[0] == 0 and not (request.origin or request.start):
        return [
            f"the count at '{first}' covers the time from t = 0, which may be less than the rows "
            "after it cover; set fit.data.origin to the start of its period"
        ]
    return []


def _long_stretch(ratios: Floats, least: float) -> tuple[int, int] | None:
    """The first and last row of the first run of like steps that are this long."""
    lengths = np.where((ratios > 27.5) & (ratios < 31.5), 30, np.round(ratios))  # months differ
    start = 0
    for length, run in groupby(lengths.tolist()):
        count = len([*run])
        if length >= least and count >= FEWEST_STEPS - (length >= 7):
            return start, start + count
        start += count
    return None


def stamp_warnings(table: Counts, stamps: Stamps, title: str, request: Request) -> list[str]:
    """A date is the midnight that begins it, and by default a count ends there."""
    if request.has_stamp or not (request.needs_periods and stamps.dated):
        return []
    if table.starts is not None or len(table.ends) < 2:
        return []
    remedy = "set fit.data.stamp: start, and if not, stamp: end"
    if _NAMES_START.search(unaccented(title).replace("_", " ")):
        return [
            f"the time column is called '{title}', but each count is taken to end at its date; "
            f"if it starts there, {remedy}"
        ]
    if request.start and np.diff(table.ends).min() == 1 and not (table.ends % 1).any():
        return [
            f"the count dated '{shorten(table.names[0].strip())}' is taken to end at the midnight "
            "that begins that date, and so to cover the day before; if each count is that of its "
            f"own date, {remedy}"
        ]
    return []
