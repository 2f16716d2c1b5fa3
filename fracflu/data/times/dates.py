"""Dates and ranges of dates in their usual spellings, with every reading that they allow."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from fracflu.data.cells import cleaned
from fracflu.data.times.months import english_month

_CLOCK = re.compile(
    r"(?:[ t,]+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap])?(?:\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_SEPARATOR = r" ?[-/. ,年月년월]+ ?"
_THREE_PARTS = re.compile(
    rf"(\d{{1,4}}|[^\W\d]+){_SEPARATOR}(\d\d?|[^\W\d]+){_SEPARATOR}(\d{{1,4}})[.日일]?"
)
_ENDING = re.compile(r"(?i)(?:(?:week|wk)[ -]end(?:ing|ed)?(?: on)?|w[/.]e\.?):? *(.*\d.*)")
_STARTING = re.compile(
    r"(?i)(?:(?:week|wk)[ -](?:commencing|beginning|starting|of)(?: on)?|w[/.][cb]\.?):? *(.*\d.*)"
)
_DATE = r"\w+[-/. ,]+\w+[-/. ,]+\d+\.?"
_RANGE = re.compile(rf"(?i)({_DATE})(?: ?- ?| (?:to|bis|au|al) )({_DATE})")
TWO_DIGIT_PIVOT = 69  # as POSIX has it: 68 is 2068, and 69 is 1969


def full_year(digits: str) -> int:
    """The year that two or four digits stand for."""
    return int(digits) + (len(digits) <= 2) * (1900 if int(digits) >= TWO_DIGIT_PIVOT else 2000)


def _plain(cell: str) -> str:
    return _WEEKDAY.sub("", cleaned(cell).casefold().removeprefix("'")[:80]).rstrip("*†")


def has_clock(cell: str) -> bool:
    """Whether the cell ends with a time of day."""
    return bool(_CLOCK.search(_plain(cell)))


def utc_offset(cell: str) -> timedelta | None:
    """The offset from UTC that follows the cell's time of day, or None if it gives none."""
    match = _CLOCK.search(_plain(cell))
    if not match or not match["zone"]:
        return None
    digits = re.sub(r"\D", "", match["zone"]).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return -offset if match["zone"][0] == "-" else offset


def date_readings(cell: str) -> dict[str, datetime]:
    """The date that the cell means in each order of its parts that is valid: dmy, mdy or ymd.

    A spelling with one meaning, such as 2020-03-08, reads the same in all three.
    """
    text = _plain(cell)
    clock = timedelta()
    if match := _CLOCK.search(text):
        hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
        clock = timedelta(hours=hour, minutes=int(match[2]), seconds=int(match[3] or 0))
        text = text[: match.start()]
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| (of|de|del)(?= )| ?г\.?$", "", text)
    match = (
        _THREE_PARTS.fullmatch(text)
        or re.fullmatch(r"((?:18|19|20)\d\d)(\d\d)(\d\d)", text)
        or re.fullmatch(r"(\d\d?)([a-z]{3,9})(\d{4})", text)
    )
    if not match or re.fullmatch(r"\d{1,3}([., ])\d{1,2}\1\d{3}", text):  # 1,23,456 is a number
        return {}
    parts = match.groups()
    if len(parts[0]) == 4 and parts[0].isdecimal():
        plain = "ymd"
    else:
        plain = (
            "" if (parts[0] + parts[1]).isdecimal() else "dmy" if parts[0].isdecimal() else "mdy"
        )
    found = {}
    for order in ("dmy", "mdy", "ymd"):
        named = dict(zip(plain or order, parts, strict=True))
        with suppress(ValueError, OverflowError):
            found[order] = _date(named["y"], named["m"], named["d"]) + clock
    return found


def _date(year: str, month: str, day: str) -> datetime:
    if len(year) not in (2, 4) or len(day) > 2:
        raise ValueError
    number = int(month) if month.isdecimal() else english_month(month) or 0
    return datetime(full_year(year), number, int(day))


class DaySpan(NamedTuple):
    """The first and last day of a period as written. For a week, one of them is empty."""

    first: str
    last: str


def span_of(cell: str) -> DaySpan | None:
    """The period in a cell such as "Week ending 8 March 2020" or a range of dates, if any."""
    text = cleaned(cell).rstrip("*†")
    if len(text) > 60:
        return None
    if match := _ENDING.fullmatch(text):
        return DaySpan("", match[1])
    if match := _STARTING.fullmatch(text):
        return DaySpan(match[1], "")
    return DaySpan(match[1], match[2]) if (match := _RANGE.fullmatch(text)) else None


def spans_in(texts: Mapping[int, str]) -> dict[int, DaySpan]:
    """The period of each row. It is empty unless most of the cells with digits are periods."""
    known = {text: span_of(text) for text in {*texts.values()} if re.search(r"\d", text)}
    spans = {row: span for row, text in texts.items() if (span := known.get(text))}
    return spans if 2 * len(spans) > sum(text in known for text in texts.values()) else {}
