"""Labels of weeks and months, and the days that they cover."""

import re
from collections.abc import Collection
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from epiweeks import Week

from fracflu.data.cells import cleaned
from fracflu.data.dates import month_number
from fracflu.errors import InputError

_YEAR = r"(?P<year>(?:18|19|20)\d\d)"
_WEEK_WORD = r"(?:w|wk|week|kw|s|se|ew|semaine)\.? ?"
_FORMS = (
    ("week", re.compile(rf"{_YEAR}[-/_ ]*{_WEEK_WORD}(?P<number>\d\d?)")),
    ("week", re.compile(rf"{_WEEK_WORD}(?P<number>\d\d?)[-/_, ]+{_YEAR}")),
    ("month", re.compile(rf"{_YEAR}[-_ ]*m(?P<number>\d\d?)")),
    ("month", re.compile(rf"(?P<number>[^\W\d]{{3,10}})[-/., ]+{_YEAR}")),
    ("either", re.compile(rf"{_YEAR}(?:[-/_]|(?=\d\d$))(?P<number>[0-5]?\d)")),
    ("either", re.compile(rf"(?P<number>\d\d?)[-/]{_YEAR}")),
)
SYSTEMS = {"iso": "iso", "mmwr": "cdc"}  # as epiweeks calls them


class Label(NamedTuple):
    kind: str  # week, month, or either
    year: int
    number: int


def period_label(cell: str) -> Label | None:
    text = cleaned(cell).casefold().removeprefix("'").rstrip("*†")
    for kind, form in _FORMS:
        if match := form.fullmatch(text):
            number = (
                int(match["number"])
                if match["number"].isdecimal()
                else month_number(match["number"])
            )
            return Label(kind, int(match["year"]), number) if number is not None else None
    return None


def days_covered(label: Label, system: str) -> tuple[datetime, datetime] | None:
    """From the start of its first day to the end of its last; None if there is no such period."""
    try:
        if system == "months":
            following = datetime(label.year + label.number // 12, label.number % 12 + 1, 1)
            return datetime(label.year, label.number, 1), following
        first = Week(label.year, label.number, SYSTEMS[system]).startdate()
    except ValueError:
        return None
    start = datetime(first.year, first.month, first.day)
    return start, start + timedelta(days=7)


def choose_system(
    all_labels: Collection[Label], used: Collection[Label], iso_notation: bool
) -> tuple[str, bool]:
    """iso, mmwr or months; and whether the other kind of week would have done as well."""
    kinds = {label.kind for label in all_labels}
    if "month" in kinds:
        return "months", False
    if "week" not in kinds and max(label.number for label in all_labels) <= 12:
        raise InputError(
            "the times may be weeks or months, as none is above 12",
            "Say which under fit.data: weeks: iso, weeks: mmwr, or months: true.",
        )
    covered = {s: {label: days_covered(label, s) for label in set(all_labels)} for s in SYSTEMS}
    possible = [system for system in SYSTEMS if all(covered[system].values())]
    if len(possible) < 2 or iso_notation:  # a week 53 outweighs the notation 2020-W01
        return (possible or ["iso"])[0], False
    starts = [sorted(span[0] for label in used if (span := covered[s][label])) for s in SYSTEMS]
    iso, mmwr = ([b - a for a, b in pairwise(days)] for days in starts)
    if iso != mmwr:
        raise InputError(
            "the weeks may be ISO or MMWR weeks, which differ here on whether a year has 53",
            "Say which under fit.data: weeks: iso (Europe, WHO) or weeks: mmwr (the US CDC).",
        )
    return "iso", True
