"""Dates in their usual spellings. Where a spelling has several readings, all are given."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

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
TWO_DIGIT_PIVOT = 69  # as POSIX has it: 68 is 2068, and 69 is 1969


def full_year(digits: str) -> int:
    return int(digits) + (len(digits) <= 2) * (1900 if int(digits) >= TWO_DIGIT_PIVOT else 2000)


def _plain(cell: str) -> str:
    return _WEEKDAY.sub("", cleaned(cell).casefold().removeprefix("'")[:80]).rstrip("*†")


def has_clock(cell: str) -> bool:
    return bool(_CLOCK.search(_plain(cell)))


def utc_offset(cell: str) -> timedelta | None:
    """None if the cell does not give one."""
    match = _CLOCK.search(_plain(cell))
    if not match or not match["zone"]:
        return None
    digits = re.sub(r"\D", "", match["zone"]).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return -offset if match["zone"][0] == "-" else offset


def date_readings(cell: str) -> dict[str, datetime]:
    """By the order of the parts: dmy, mdy or ymd. A plain spelling reads the same in all three."""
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
