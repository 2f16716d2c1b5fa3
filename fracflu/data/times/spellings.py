"""Times that could be something else: 43831, 49.2018, 2016/17 and Jan-21.

No cell settles these by itself. The scenario's keys, the title and the whole column do.
"""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from fracflu.data.cells import ExactNumber, cleaned
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.data.times.dates import date_readings, full_year
from fracflu.data.times.months import english_month
from fracflu.data.times.periods import YEAR, period_label, season_start
from fracflu.data.titles import units_named
from fracflu.errors import InputError
from fracflu.messages.message import Message

Changes = dict[str, str]
# From 1970, which keeps out the days since 1960 of Stata and SAS, to 2050.
EXCEL_DAYS = (25_569, 55_000)
_EXCEL_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)
_UNIX_SECONDS = (3e8, 2.6e9)  # 1979 to 2052


def respelt(texts: Sequence[str], title: str, request: Request) -> tuple[Changes, str]:
    """Give plain spellings for the distinct `texts`, which come in the file's order.

    The second result names the kind of serial date that they were, and is otherwise empty.
    """
    cells = {text: cleaned(text).removeprefix("'").rstrip("*†") for text in texts}
    cells = {
        text: cell for text, cell in cells.items() if len(cell) < 40 and re.search(r"\d", cell)
    }
    units = units_named(title)
    for respell in (
        _seasons,
        _months_with_two_digits,
        _periods_with_two_digits,
        _weeks_in_four_digits,
        _dotted_periods,
        _short_dates,
    ):
        if changes := respell(cells, units, request):
            return changes, ""
    _refuse_day_and_month(cells, units, request)
    return _serial_dates(cells, units, request)


def _matches(pattern: str, cells: Changes) -> dict[str, re.Match[str]]:
    """Each cell's match, or nothing unless nearly all match. The rest may be notes or totals."""
    found = {text: match for text, cell in cells.items() if (match := re.fullmatch(pattern, cell))}
    others = [cell for text, cell in cells.items() if found and text not in found]
    return (
        found if len(found) > 3 * sum(bool(readings(c) or period_label(c)) for c in others) else {}
    )


def _seasons(cells: Changes, units: set[str], request: Request) -> Changes:
    """2016/17 is a season where every label runs into the next year, and else a week or month."""
    if "season" in units:  # where 16/17 is no date
        short = _matches(r"(\d\d)[-/](\d\d)", cells)
        cells = cells | {text: f"{full_year(m[1])}/{m[2]}" for text, m in short.items()}
    labels = [text for text, cell in cells.items() if period_label(cell) or season_start(cell)]
    starts = {text: season_start(cells[text]) for text in labels}
    if not starts or not all(starts.values()):
        return {}
    is_keyed = request.weeks or request.months or units & {"week", "month"}
    if len(starts) < (3 if is_keyed else 1 if "season" in units else 2):
        return {}
    return {text: f"season {start}" for text, start in starts.items()}


def _periods_with_two_digits(cells: Changes, units: set[str], request: Request) -> Changes:
    """Read 49.18 or 01/21 as a week or month, if the last part moves as slowly as a year does."""
    found = _matches(r"([0-5]?\d)[-/.](\d\d)", cells)
    years = {full_year(match[2]) for match in found.values()}
    if not found or max(years) - min(years) >= len(years) or 2 * len(years) > len(found):
        return {}
    parts = sorted((full_year(match[2]), int(match[1])) for match in found.values())
    turns = any(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(parts))
    if not (request.weeks or request.months or (units & {"week", "month"} and turns)):
        return {}
    return {text: f"{full_year(match[2])}_{match[1]}" for text, match in found.items()}


def _weeks_in_four_digits(cells: Changes, units: set[str], request: Request) -> Changes:
    """1852 and then 1901 are weeks with their year, and not 49 weeks apart."""
    found = _matches(r"([0-9]{2})(0[1-9]|[1-4][0-9]|5[0-3])", cells)
    if not found or len(found) < sum(bool(readings(cell)) for cell in cells.values()):
        return {}
    weeks = sorted({(full_year(match[1]), int(match[2])) for match in found.values()})
    turns = any(b[0] == a[0] + 1 and a[1] >= 50 and b[1] <= 3 for a, b in pairwise(weeks))
    is_weekly = "week" in units or (request.unit or request.model_unit).startswith("week")
    if request.weeks and (turns or (is_weekly and not request.origin)):
        return {text: f"{full_year(match[1])}_{match[2]}" for text, match in found.items()}
    if turns and is_weekly:
        year, week = weeks[0]
        text = f"{year % 100:02}{week:02}"
        raise InputError(Message("times.year_and_week", text=text, week=week, year=year))
    return {}


def _months_with_two_digits(cells: Changes, _units: set[str], request: Request) -> Changes:
    """Jan-21 is January 2021, unless its spacing shows it to be the 21st of January."""
    word = r"[A-Za-z]{3,9}"
    found = _matches(rf"({word})\.?[-/ ]?'?(\d\d?)|(\d\d?)\.?[-/ ]?({word})\.?", cells)
    parts = {t: (m[2] or m[3], english_month(m[1] or m[4])) for t, m in found.items()}
    months = {t: (full_year(number), month) for t, (number, month) in parts.items() if month}
    if not months:
        return {}
    steps = [b - a for a, b in pairwise(sorted({12 * y + m for y, m in months.values()}))]
    could_be_days = all(1 <= int(parts[text][0]) <= 31 for text in months)
    like_days = could_be_days and (not steps or median(steps) > 3)
    if any(len(parts[text][0]) == 1 for text in months) or (like_days and not request.months):
        raise InputError(Message("times.day_or_year", text=next(iter(months))))
    return {text: f"{year}M{month}" for text, (year, month) in months.items()}


def _dotted_periods(cells: Changes, units: set[str], request: Request) -> Changes:
    """49.2018 and 2018.49 are decimal numbers, or weeks or months with their year."""
    parts = {}
    if found := _matches(r"([0-5]?\d)[.,] ?((?:19|20)\d{0,2}|2)", cells):
        # A workbook that took 01.2020 for a number has dropped its last zero.
        parts = {
            text: (match[2].ljust(4, "0") if isinstance(text, ExactNumber) else match[2], match[1])
            for text, match in found.items()
        }
        parts = parts if all(len(year) == 4 for year, _ in parts.values()) else {}
        is_likely = len({year for year, _ in parts.values()}) < len(parts)
    elif found := _matches(rf"({YEAR})[.,]([0-5]?\d)", cells):
        numbers = {(match[1], match[2]) for match in found.values()}
        is_cut = any(number[0] == "0" and number[1:] for _, number in numbers) or any(
            len(n) == 1
            and {(y, f"{n}1"), (y, f"{int(n) - 1}9")} & numbers
            and (y, "10") not in numbers
            for y, n in numbers
        )
        parts = {t: (m[1], m[2].ljust(2 * is_cut, "0")) for t, m in found.items()}
        steps = [int(b[1]) - int(a[1]) for a, b in pairwise(parts.values())]
        is_likely = (
            len(steps) > (0 if units & {"week", "month"} else 2) and median(map(abs, steps)) == 1
        )
        is_likely = is_likely and any(len(number) == 2 for _, number in parts.values())
    if not parts or not all(1 <= int(number) <= 53 for _, number in parts.values()):
        return {}
    if request.weeks or request.months or (units & {"week", "month"} and is_likely):
        return {text: f"{year}_{number}" for text, (year, number) in parts.items()}
    if is_likely and not request.unit:
        raise InputError(Message("times.period_or_number", text=next(iter(parts))))
    return {}


def _short_dates(cells: Changes, _units: set[str], request: Request) -> Changes:
    """200301 is a week or month, unless the scenario says that it is a date."""
    if request.dates not in ("ymd", "dmy", "mdy") or request.weeks or request.months:
        return {}
    found = _matches(r"(\d\d)(\d\d)(\d\d)", cells)
    return {text: "/".join(match.groups()) for text, match in found.items()}


def _refuse_day_and_month(cells: Changes, units: set[str], request: Request) -> None:
    """Refuse times such as 30.03, 31.03 and 01.04, which are dates and not decimal numbers."""
    found = _matches(r"(0?[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2]|1)\.?", cells)
    if (
        len(found) < 3
        or len(found) < sum(bool(readings(c)) for c in cells.values())
        or request.unit
    ):
        return
    days = [(int(match[2].ljust(2, "0")), int(match[1])) for match in found.values()]
    is_padded = any(match[1][0] == "0" for match in found.values())
    turns = sorted(days) in (days, days[::-1]) and len({month for month, _ in days}) > 1
    is_sorted = sorted(day for _, day in days) == [day for _, day in days]
    if "date" in units or is_padded or (turns and not is_sorted):
        raise InputError(Message("times.no_year", text=next(iter(found))))


def _serial_dates(cells: Changes, units: set[str], request: Request) -> tuple[Changes, str]:
    """Read numbers as Excel's days from 1900, or as Unix seconds or milliseconds from 1970."""
    numbers = {}
    for text in cells:
        if values := readings(text):  # 43,831 has thousands, and 43831,5 a fraction
            numbers[text] = max(values.values())
    if not numbers:
        return {}, ""
    given = [text for text in (request.origin, *(request.between or ())) if text]
    is_dated = any(map(date_readings, given)) or any(map(date_readings, cells))
    is_dated = is_dated or ("date" in units and not given)
    low, high = min(numbers.values()), max(numbers.values())
    per_second = 1000 if high > 1e11 else 1
    style = request.dates
    if is_dated and style not in ("excel", "unix"):
        if EXCEL_DAYS[0] <= low and high <= EXCEL_DAYS[1]:
            style = "excel"
        elif _UNIX_SECONDS[0] <= low / per_second and high / per_second <= _UNIX_SECONDS[1]:
            style = "unix"
    if style not in ("excel", "unix"):
        return {}, ""
    epoch, seconds, zone = (
        (_EXCEL_EPOCH, 86_400, "") if style == "excel" else (_UNIX_EPOCH, 1 / per_second, "Z")
    )
    try:
        changes = {
            text: (epoch + timedelta(seconds=round(number * seconds))).isoformat() + zone
            for text, number in numbers.items()
        }
    except OverflowError:
        raise InputError(
            Message("times.serial_out_of_range", number=max(low, high, key=abs))
        ) from None
    return changes, "Excel's serial dates" if style == "excel" else "Unix times"
