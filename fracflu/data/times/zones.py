"""The calendar day of a time that was exported in UTC."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from fracflu.data.times.dates import has_clock, utc_offset
from fracflu.errors import InputError
from fracflu.messages.message import Message

# The hours of local midnight in UTC. From New Zealand to Europe it falls on the day before.
_EARLIEST_MIDNIGHT, _EUROPEAN_MIDNIGHTS = 11, (22, 23)


def local_times(
    texts: Sequence[str], moments: Sequence[datetime], zone: str | None, keeps_hours: bool
) -> tuple[list[datetime], list[Message]]:
    """The moments by the local clock, and a warning if their day is in doubt."""
    if zone:
        local = _zone(zone)
        try:
            return [
                moment.replace(tzinfo=timezone(utc_offset(text) or timedelta()))
                .astimezone(local)
                .replace(tzinfo=None)
                if has_clock(text)
                else moment
                for text, moment in zip(texts, moments, strict=True)
            ], []
        except (ValueError, OverflowError):
            raise InputError(Message("times.offset_out_of_range"), key=("timezone",)) from None
    hours = {m.hour + m.minute / 60 + m.second / 3600 for m in moments}
    # Summer time moves local midnight by an hour.
    is_fixed = max(hours) - min(hours) in (0, 1) and len(hours) <= 2 and min(hours) % 0.25 == 0
    late = sum(m.hour in _EUROPEAN_MIDNIGHTS and not (m.minute or m.second) for m in moments)
    is_usual = 2 * late > len(moments)  # among rows with a true time of day
    if keeps_hours or not (is_usual or (is_fixed and min(hours) >= _EARLIEST_MIDNIGHT)):
        return list(moments), []
    offsets = {*map(utc_offset, {*texts})}
    is_utc, is_european = offsets == {timedelta()}, hours <= {*_EUROPEAN_MIDNIGHTS}
    example = texts[0].strip()
    if is_utc and is_european and max(moments).year < datetime.max.year:
        return [moment + timedelta(hours=24 - moment.hour) for moment in moments], [
            Message("times.local_midnight_assumed", text=example)
        ]
    is_noon = hours == {12}  # a common way to keep a date the same in every zone
    if (is_utc and not is_noon) or (offsets == {None} and is_european):
        return list(moments), [Message("times.may_be_next_day", text=example)]
    return list(moments), []


def _zone(name: str) -> tzinfo:
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    try:
        if re.fullmatch(r"[A-Za-z][\w+-]*(/[\w+-]+){0,2}", name):
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise InputError(Message("times.unknown_zone", zone=name), key=("timezone",))
