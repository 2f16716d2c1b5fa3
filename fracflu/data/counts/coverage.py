"""Doubts about the period that each count is taken to cover."""

import re
from calendar import MONDAY, SUNDAY
from itertools import groupby

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.cells import unaccented
from fracflu.data.counts.table import Counts
from fracflu.data.request import Request
from fracflu.data.times.stamps import Stamps, to_date
from fracflu.messages.message import Message

FEWEST_STEPS = 3  # in a row, to show a spacing of their own
_NAMES_START = re.compile(
    r"start|commenc|begin|anfang|debut|inicio|inizio|first.?day|\bw/?[cb]\b|\bfrom\b|week of$"
)
_NAMES_END = re.compile(r"end|\bfin|\bfim|\bto\b|\bbis\b|until|last.?day|\bw/?e\b")


def spacing_warnings(table: Counts, request: Request) -> list[Message]:
    """Warn where a stretch of rows lies further apart than the period that each count is given.

    Weekly rows among daily ones look like days with six absent between them.
    """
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
    first, last = (table.names[i].strip() for i in stretch)
    if not request.period:
        return [Message("counts.wider_spacing", first=first, last=last, ratio=ratios[stretch[0]])]
    if request.period == "previous" and stretch[0] == 0 and not (request.origin or request.start):
        return [Message("counts.short_first_period", time=first)]
    return []


def _long_stretch(ratios: Floats, least: float) -> tuple[int, int] | None:
    """The first and last row of the first run of equal steps that are at least `least` long."""
    lengths = np.where((ratios > 27.5) & (ratios < 31.5), 30, np.round(ratios))  # months differ
    start = 0
    for length, run in groupby(lengths.tolist()):
        count = len([*run])
        if length >= least and count >= FEWEST_STEPS - (length >= 7):
            return start, start + count
        start += count
    return None


def stamp_warnings(table: Counts, stamps: Stamps, title: str, request: Request) -> list[Message]:
    """Warn where a count may start at its date, although it is taken to end there.

    A date is the midnight that begins it, and by default a count ends at that midnight.
    """
    if request.has_stamp or not (request.needs_periods and stamps.dated):
        return []
    if table.starts is not None or len(table.ends) < 2:
        return []
    if _NAMES_START.search(words := unaccented(title).replace("_", " ")):
        return [Message("counts.title_names_start", title=title)]
    is_weekly = not (np.diff(table.ends) % 7).any() and not table.ends[0] % 1
    day = to_date(table.ends[0])
    if is_weekly and day.weekday() in (MONDAY, SUNDAY) and not _NAMES_END.search(words):
        return [Message("counts.may_start_week", day=day)]
    if request.start and np.diff(table.ends).min() == 1 and not (table.ends % 1).any():
        return [Message("counts.covers_day_before", time=table.names[0].strip())]
    return []
