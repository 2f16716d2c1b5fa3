"""Labels of weeks, months, quarters and seasons, and the days that they cover."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from epiweeks import Week

from fracflu.data.cells import cleaned
from fracflu.data.request import Request
from fracflu.data.times.months import english_month
from fracflu.data.titles import units_named
from fracflu.errors import InputError
from fracflu.messages.message import Message

YEAR = r"(?:18|19|20)\d\d"
WEEK_WORD = r"(?:w|wk|week|kw|woche|s|se|ew|sem|semaine|semana|settimana|uge|uke|v|vecka)\.? ?"
_YEAR = rf"(?P<year>{YEAR})"
_FORMS = (
    ("week", re.compile(rf"{_YEAR}[-/_., ]*{WEEK_WORD}(?P<number>\d\d?)")),
    ("week", re.compile(rf"{WEEK_WORD}(?P<number>\d\d?)[-/_., ]+{_YEAR}")),
    ("week", re.compile(rf"{_YEAR}[年년] ?第?(?P<number>\d\d?)[週周주]")),
    ("month", re.compile(rf"{_YEAR}[-_ ]*m(?P<number>\d\d?)")),
    ("month", re.compile(rf"{_YEAR}[年년] ?(?P<number>\d\d?)[月월]")),
    ("month", re.compile(rf"(?P<number>[a-z]{{3,9}})(?: de |[-/., ]*){_YEAR}(?: ?г\.?)?")),
    ("month", re.compile(rf"{_YEAR}[-/., ]*(?P<number>[a-z]{{3,9}})")),
    ("quarter", re.compile(rf"{_YEAR}[-/_ ]*q(?P<number>\d)")),
    ("quarter", re.compile(rf"q(?P<number>\d)[-/_ ]*{_YEAR}")),
    ("season", re.compile(rf"season {_YEAR}(?P<number>)")),
    ("either", re.compile(rf"{_YEAR}(?:[-/_]|(?=\d\d$))(?P<number>[0-5]?\d)")),
    ("either", re.compile(rf"(?P<number>\d\d?)[-/]{_YEAR}")),
)
WEEK_SYSTEMS = {"iso": "iso", "mmwr": "cdc"}  # as epiweeks calls them
CONSECUTIVE = "consecutive"  # an agency's own weeks
MONTHS_IN = {"months": 1, "quarters": 3, "seasons": 12}
SEASON_START = 7  # July, between two northern winters
# The last number of a year of months, four-week periods or fortnights, and of a month of days.
_OTHER_CYCLES = {12, 13, 24, 26, 28, 29, 30, 31}


class Label(NamedTuple):
    """A period as a file names it, by its year and its number within that year."""

    kind: str  # week, month, quarter, season, or either of the first three
    year: int
    number: int


@lru_cache(maxsize=4096)
def period_label(cell: str) -> Label | None:
    """The week, month, quarter or season that the cell names with its year, if it names one."""
    text = cleaned(cell).casefold().removeprefix("'").rstrip("*†")
    for kind, form in _FORMS:
        if match := form.fullmatch(text):
            part = match["number"] or "1"
            number = int(part) if part.isdecimal() else english_month(part)
            if number is not None:
                return Label(kind, int(match["year"]), number)
    return None


def season_start(cell: str) -> int | None:
    """The first year of the season that the cell names: 2016 for 2016/17, 201617 or 2016-2017."""
    text = cleaned(cell).casefold().rstrip("*†")
    match = re.fullmatch(rf"(?:[^\W\d]+ )?({YEAR}) ?[-/_]? ?(\d\d|\d{{4}})(?: [^\W\d]+)?", text)
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def month_start(months: int) -> datetime:
    """The first day of a month that is given as a count of months since the year 0."""
    return datetime(months // 12, months % 12 + 1, 1)


def days_covered(label: Label, system: str) -> tuple[datetime, datetime] | None:
    """The midnights at which a period starts and ends, or None if the calendar lacks it."""
    if length := MONTHS_IN.get(system):
        if not 1 <= label.number <= 12 // length:
            return None
        month = 12 * label.year + (label.number - 1) * length
        month += SEASON_START - 1 if system == "seasons" else 0
        return month_start(month), month_start(month + length)
    if system == CONSECUTIVE:  # only a number that no calendar has is looked up here
        return None
    try:
        first = Week(label.year, label.number, WEEK_SYSTEMS[system]).startdate()
    except ValueError:
        return None
    start = datetime(first.year, first.month, first.day)
    return start, start + timedelta(days=7)


def consecutive_weeks(labels: Collection[Label]) -> Callable[[Label], tuple[datetime, datetime]]:
    """A calendar in which just those years have a week 53 that have one among the labels.

    The first label keeps the days that it has as an ISO week.
    """
    long_years = {label.year for label in labels if label.number == 53}

    def count(label: Label) -> int:
        return 52 * label.year + sum(year < label.year for year in long_years) + label.number

    first = min(labels, key=count)
    monday = datetime.fromisocalendar(first.year, 1, 1) + timedelta(weeks=first.number - 1)

    def covered(label: Label) -> tuple[datetime, datetime]:
        start = monday + timedelta(weeks=count(label) - count(first))
        return start, start + timedelta(weeks=1)

    return covered


def period_kind(labels: Collection[Label], title: str, request: Request) -> str:
    """Decide from the labels, title and keys among week, month, quarter and season."""
    spelt = {label.kind for label in labels} - {"either"}
    if len(spelt) > 1:
        kinds = " and ".join(f"{kind}s" for kind in sorted(spelt))
        raise InputError(Message("times.mixed_periods", kinds=kinds))
    titled = units_named(title) & {"week", "month", "quarter"}
    shown = spelt or (titled if len(titled) == 1 else set())
    if keyed := "month" if request.months else "week" if request.weeks else "":
        if shown - {keyed}:
            cause = Message("times.kind_conflict", title=title, kind=shown.pop(), spelt=bool(spelt))
            raise InputError(cause, key=(f"{keyed}s",))
        return keyed
    if shown:
        return shown.pop()
    if max(label.number for label in labels) <= 12:
        raise InputError(Message("times.weeks_or_months"))
    numbers = defaultdict(set)
    for label in labels:
        numbers[label.year].add(label.number)
    if len(numbers) > 2 and all(len(found) == 1 for found in numbers.values()):
        raise InputError(Message("times.one_week_a_year"))
    ends = {max(found) for year, found in numbers.items() if 1 in numbers.get(year + 1, ())}
    if ends and ends <= _OTHER_CYCLES:
        raise InputError(Message("times.short_year", last=max(ends)))
    return "week"


def week_system(
    labels: Collection[Label], used: Collection[Label], hinted: str | None
) -> tuple[str, bool]:
    """The calendar of the weeks, iso or mmwr, and whether the other would have done as well.

    `hinted` is the calendar that the rest of the file points to, if any.
    """
    covered = {
        s: {label: days_covered(label, s) for label in {*labels, *used}} for s in WEEK_SYSTEMS
    }
    real = [label for label in covered["iso"] if any(covered[s][label] for s in covered)]
    possible = [system for system in covered if all(covered[system][label] for label in real)]
    if len(possible) < 2 or hinted:  # a week 53 outweighs the hint
        return (possible[0] if len(possible) == 1 else hinted or "iso"), False
    starts = [sorted(span[0] for label in used if (span := covered[s][label])) for s in covered]
    iso, mmwr = ([b - a for a, b in pairwise(days)] for days in starts)
    if iso != mmwr:
        raise InputError(Message("times.iso_or_mmwr"))
    return "iso", True
