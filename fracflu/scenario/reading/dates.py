"""Dates in a scenario, turned into times before 2021-03-01 can be taken for a subtraction."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from fracflu import limits
from fracflu.data.times.dates import date_readings
from fracflu.data.times.stamps import DAYS_IN, unit_name
from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.model.language.parser import plain
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.reading.document import is_about_a_file

_YEAR = r"(?:1[3-9]|2[01])\d\d"
_CLOCK = r"(?:[T ]\d\d:\d\d(?::\d\d)?(?:Z|[-+]\d\d:\d\d)?)?"
_IN_EXPRESSION = r"(?<![\w.]){year}-{two}-{two}{clock}(?![\w.])"
_PADDED = re.compile(_IN_EXPRESSION.format(year=_YEAR, two=r"[0-3]\d", clock=_CLOCK))
_UNPADDED = re.compile(_IN_EXPRESSION.format(year=_YEAR, two=r"\d\d?", clock=_CLOCK))
_DAY_FIRST_OR_LAST = rf"\d\d?([-/.])\d\d?\1{_YEAR}|{_YEAR}([/.])\d\d?\2\d\d?"
_AS_A_TERM = re.compile(rf"(?<![\w.*/^])(?:{_DAY_FIRST_OR_LAST})(?![\w.*/^])")
_SPELT_OUT = re.compile(rf"{_DAY_FIRST_OR_LAST}|[\w.]+,? [\w ,.]*{_YEAR}")
# With no day, or a year of two digits; and where there is a start, with no year or no separators.
_PARTIAL = re.compile(rf"{_YEAR}[-/][01]\d|[0-3]?\d([-/])[0-3]?\d\1\d\d")
_TERSE = re.compile(rf"[0-3]\d/[01]\d|[01]\d/[0-3]\d|{_YEAR}\d{{4}}")

# The sections whose values may be times, or expressions that use them.
_OF_SCENARIO = (
    "time",
    "parameters",
    "initial",
    "history",
    "derivative",
    "interventions",
    "cases",
    "outputs",
    "sweep",
    "sensitivity",
    "control",
)
_OF_FIT = ("estimate", "observe", "derivatives")
_OF_MODEL = (
    "parameters",
    "define",
    "flows",
    "equations",
    "new_infections",
    "initial",
    "interventions",
    "outputs",
)
_NEVER_TIMES = ("unit", "column", "where", "labels", "rows")
NEAR_START = 10  # years
_BY_NAME = (
    "parameters",
    "cases",
    "grid",
    "ranges",
    "outputs",
    "history",
)  # whose keys may be any word


def order_shown(data: Any) -> str | None:
    """The order of day and month that a scenario's dates settle, if they agree on one."""
    orders, pending = {"dmy", "mdy"}, [data]
    while pending:
        if isinstance(value := pending.pop(), Mapping):
            pending += [
                item for key, item in value.items() if key not in ("title", "file", "where")
            ]
        elif isinstance(value, list | tuple):
            pending += value
        elif isinstance(value, str):
            for match in _AS_A_TERM.finditer(value[: limits.EXPRESSION_CHARACTERS]):
                orders &= {*date_readings(match[0])} or orders
    return orders.pop() if len(orders) == 1 else None


def read_date(value: Any, order: str | None = None) -> datetime:
    """The moment that a date or its text stands for. Ambiguous text needs an `order`."""
    if isinstance(value, date):
        whole = (
            value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
        )
        return whole.replace(tzinfo=None)
    text = plain(str(value))
    if re.search(r":\d\d ?(Z|[-+]\d\d:?\d\d)$", text):
        raise InputError(Message("schema.time_zone", text=text))
    by_order = date_readings(text) if re.search(r"\d{4}", text) else {}
    readings = {by_order[order]} if order and order in by_order else {*by_order.values()}
    if not readings:
        raise InputError(Message("schema.invalid_date", text=text))
    if len(readings) > 1:
        raise InputError(Message("schema.ambiguous_date", text=text))
    return readings.pop()


def calendar_for(start: Any, unit: str, order: str | None = None) -> Calendar:
    """The calendar given by `time.start` and `time.unit`."""
    with under("time", "start"):
        if isinstance(start, int | float) or re.fullmatch(r"[\d.]{1,7}", str(start)):
            raise InputError(Message("schema.start_not_date", start=start))
        moment = read_date(start, order)
    if not (known := unit_name(unit)):
        raise InputError(Message("schema.unit_without_dates", unit=unit), key=("time", "unit"))
    return Calendar(moment, DAYS_IN[known])


class DateConverter:
    """Replaces the dates in a scenario by times. Without a calendar it refuses every date."""

    def __init__(self, calendar: Calendar | None, order: str | None = None) -> None:
        """`order` is that of day and month, if the scenario's dates have settled it."""
        self.calendar, self._order = calendar, order or ""
        self.dated: set[str] = set()  # the names whose values, or ranges of values, are dates

    def in_scenario(self, data: Mapping[str, Any]) -> dict[str, Any]:
        converted = self._sections(data, _OF_SCENARIO)
        if isinstance(fit := data.get("fit"), Mapping):
            with under("fit"):
                converted["fit"] = self._sections(fit, _OF_FIT)
            if isinstance(options := fit.get("data"), Mapping) and not options.get("dates"):
                dated = {
                    k: self._settled(options[k]) for k in ("origin", "between") if k in options
                }
                converted["fit"]["data"] = {**options, **dated}
        return converted

    def in_model(self, data: Mapping[str, Any]) -> dict[str, Any]:
        return self._sections(data, _OF_MODEL)

    def _sections(self, data: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
        return {k: self._converted(v, (k,)) if k in names else v for k, v in data.items()}

    def _converted(self, value: Any, key: Key) -> Any:
        is_own_name = len(key) > 1 and key[-2] in _BY_NAME
        if key[-2:-1] == ("initial",) and not (len(key) > 2 and key[-3] in _BY_NAME):
            with under(*key):
                return self._in_initial_value(value)
        if key == ("time", "start"):
            return self._settled(value)
        if key[-1] in _NEVER_TIMES and not is_own_name:
            return value
        if is_about_a_file(key):
            return value
        if isinstance(value, Mapping):
            return {name: self._converted(item, (*key, name)) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._converted(item, (*key, index)) for index, item in enumerate(value)]
        is_time = key[0] == "time" or ("interventions" in key and key[-1] in ("start", "end", "at"))
        with under(*key):
            converted = self.value(value, is_time)
        if isinstance(converted, float) and converted is not value and not is_time:
            names = [part for part in key if isinstance(part, str) and part not in ("from", "to")]
            self.dated.add(plain(names[-1]).removeprefix("parameters."))
        return converted

    def _settled(self, value: Any) -> Any:
        """A date that only the scenario's other dates settle, in a spelling that needs none."""
        if isinstance(value, list):
            return [*map(self._settled, value)]
        readings = date_readings(value) if isinstance(value, str) else {}
        if self._order in readings and len({*readings.values()}) > 1:
            return readings[self._order].isoformat(" ").removesuffix(" 00:00:00")
        return value

    def _in_initial_value(self, value: Any) -> Any:
        """Here 2000-10-10 may well be a population less its infected, so a date needs a sign.

        That is a leading zero, or a year close to the start's.
        """

        def as_time(match: re.Match[str]) -> str:
            year = int(re.findall(_YEAR, match[0])[0])
            is_near = self.calendar and abs(year - self.calendar.start.year) <= NEAR_START
            if not ((is_near or re.search(r"\b0\d", match[0])) and date_readings(match[0])):
                return match[0]
            if match[0] == match.string:
                raise InputError(Message("schema.date_as_initial_value", text=match[0]))
            return f"({self._time(match[0], False)!r})"

        if not isinstance(value, str) or len(value) > limits.EXPRESSION_CHARACTERS:
            return value
        converted = _AS_A_TERM.sub(as_time, _UNPADDED.sub(as_time, text := plain(value)))
        return value if converted == text else converted

    def value(self, value: Any, is_time: bool = True) -> Any:
        """A date as a time, or an expression with its dates as times; anything else as it is."""
        if isinstance(value, date):
            return self._time(value, is_time)
        if not isinstance(value, str) or len(value) > limits.EXPRESSION_CHARACTERS:
            return value
        text = plain(value)
        # Where no date is expected, 2000-10-5 may well be a population less its infected.
        pattern = _UNPADDED if is_time or self.calendar else _PADDED
        if (
            pattern.fullmatch(text)
            or (_SPELT_OUT.fullmatch(text) and (is_time or date_readings(text)))
            or ((is_time or self.calendar) and _PARTIAL.fullmatch(text))
            or (is_time and self.calendar and _TERSE.fullmatch(text))
        ):
            return self._time(text, is_time)

        def as_time(match: re.Match[str]) -> str:
            is_date = match.re is pattern or date_readings(match[0])
            return f"({self._time(match[0], False)!r})" if is_date else match[0]

        converted = _AS_A_TERM.sub(as_time, pattern.sub(as_time, text))
        return value if converted == text else converted

    def _time(self, value: Any, is_time: bool) -> float:
        if not self.calendar:
            raise InputError(Message("schema.date_without_start", text=str(value)))
        t = self.calendar.time_of(read_date(value, self._order))
        if is_time and t < 0:
            raise InputError(
                Message("schema.date_before_start", value=value, start=self.calendar.day_of(0))
            )
        return t
