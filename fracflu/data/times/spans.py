"""Periods that are written with dates: Week ending 8 March 2020, or a range of days."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fracflu.data.cells import cleaned

_ENDING = re.compile(r"(?i)(?:(?:week|wk)[ -]end(?:ing|ed)?(?: on)?|w[/.]e\.?):? *(.*\d.*)")
_STARTING = re.compile(
    r"(?i)(?:(?:week|wk)[ -](?:commencing|beginning|starting|of)(?: on)?|w[/.][cb]\.?):? *(.*\d.*)"
)
_DATE = r"\w+[-/. ,]+\w+[-/. ,]+\d+\.?"
_RANGE = re.compile(rf"(?i)({_DATE})(?: ?- ?| (?:to|bis|au|al) )({_DATE})")


class DaySpan(NamedTuple):
    """Its first and last day. A week has only one of them written."""

    first: str
    last: str


def span_of(cell: str) -> DaySpan | None:
    text = cleaned(cell).rstrip("*†")
    if len(text) > 60:
        return None
    if match := _ENDING.fullmatch(text):
        return DaySpan("", match[1])
    if match := _STARTING.fullmatch(text):
        return DaySpan(match[1], "")
    return DaySpan(match[1], match[2]) if (match := _RANGE.fullmatch(text)) else None


def spans_in(texts: Mapping[int, str]) -> dict[int, DaySpan]:
    """None, unless most of the cells with digits are such periods."""
    known = {text: span_of(text) for text in {*texts.values()} if re.search(r"\d", text)}
    spans = {row: span for row, text in texts.items() if (span := known.get(text))}
    return spans if 2 * len(spans) > sum(text in known for text in texts.values()) else {}
