"""A table's time column, read as numbers, dates, weeks or months."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from fracflu.arrays import Floats
from fracflu.data.cells import cleaned, name_key
from fracflu.data.dates import date_readings, month_number
from fracflu.data.layout import Layout
from fracflu.data.numbers import COMMA, POINT, read_numbers, readings
from fracflu.data.periods import Label, choose_system, days_covered, period_label
from fracflu.data.request import Request
from fracflu.errors import InputError, shorten

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_SHORT_UNITS = {
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "w": "week",
    "wk": "week",
    "y": "year",
    "yr": "year",
}
_EPOCH = datetime(2000, 1, 1)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Stamps:
    """Times as the file has them: plain numbers, or days since an epoch."""

    ends: Floats
    starts: Floats | None = None  # where a row names its own week or month
    system: str = ""  # iso, mmwr or months, for such rows
    dated: bool = True
    reading: str = ""  # how they were understood
    warnings: list[str] = field(default_factory=list)


def unit_name(text: str) -> str | None:
    word = name_key(text).removesuffix("s")
    return word if word in DAYS_IN else _SHORT_UNITS.get(word)


def to_days(moment: datetime) -> float:
    return (moment - _EPOCH) / timedelta(days=1)


def date_text(days: float) -> str:
    try:
        return (_EPOCH + timedelta(days=days)).isoformat(" ", "minutes").removesuffix(" 00:00")
    except OverflowError:
        return "a date out of range"


def time_texts(layout: Layout, names: Sequence[str]) -> dict[int, str]:
    """Each row's time as one text, with several columns joined."""
    if len(names) == 1:
        return {row: layout.cell(row, names[0]) for row in layout.body}
    is_month = re.match("mon|mois|mes", name_key(layout.title(layout.columns[names[1]])))
    texts = {}
    for row in layout.body:
        year, part, *day = (_whole(layout.cell(row, name)) for name in names)
        if day:
            texts[row] = f"{year}-{part}-{day[0]}"
        elif is_month:
            texts[row] = f"{year}M{month_number(part.casefold()) or part}"
        else:
            texts[row] = f"{year}-W{re.sub('^[A-Za-z ]+(?=[0-9])', '', part)}"
    return texts


@lru_cache(maxsize=4096)
def _whole(cell: str) -> str:
    """40 for 40.0 or 4.0e+01."""
    whole = [value for value in readings(cell).values() if value.is_integer()]
    return f"{whole[0]:.0f}" if whole else cleaned(cell)


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str | None:
    if date_readings(text):
        return "date"
    return "period" if period_label(text) else "number" if readings(text) else None


def prevailing_kind(texts: Mapping[int, str]) -> str | None:
    counts = Counter(filter(None, map(kind_of, texts.values())))
    return counts.most_common(1)[0][0] if counts else None


def read_stamps(
    layout: Layout, texts: Mapping[int, str], rows: Sequence[int], kind: str, request: Request
) -> Stamps:
    """For the chosen rows. All of `texts`, which are of one kind, are evidence on how to read."""
    if kind == "number":
        column, mark = layout.columns[request.time[0]], decimal_mark(request)
        return Stamps(read_numbers(layout.grid, column, rows, "the time", mark), dated=False)
    if kind == "period":
        return _periods(layout, texts, rows, request)
    found = {text: date_readings(text) for text in set(texts.values())}
    order = request.dates or _date_order(layout, texts, found)
    for row in rows:
        if order not in found[texts[row]]:
            cause = f"'{shorten(texts[row])}' is not a date with the {_ORDERS[order]}"
            raise InputError(cause, "Write all dates alike.", place=layout.grid.place(row))
    days = np.array([to_days(found[texts[row]][order]) for row in rows])
    is_plain = all(len(read) == 3 and len({*read.values()}) == 1 for read in found.values())
    stamps = Stamps(days, reading="dates" if is_plain else f"dates, {_ORDERS[order]}")
    if unit_name(request.model_unit) != "hour" and (days % 1).any():
        stamps.ends, stamps.reading = np.floor(days), stamps.reading + ", without the time of day"
    return stamps


def decimal_mark(request: Request) -> str | None:
    return {"point": POINT, "comma": COMMA}.get(request.decimal or "")


def _date_order(
    layout: Layout, texts: Mapping[int, str], found: Mapping[str, Mapping[str, datetime]]
) -> str:
    votes = Counter(order for readings in found.values() for order in readings)
    orders = [order for order in _ORDERS if votes[order] == max(votes.values())]

    def span(order: str) -> timedelta:
        dates = [readings[order] for readings in found.values() if order in readings]
        return max(dates) - min(dates)

    # 05/01/20 to 28/03/20 could have the year first, but only by scattering over decades.
    if "ymd" in orders and len(orders) > 1:
        other = min(span(order) for order in orders if order != "ymd")
        orders = orders[:-1] if span("ymd") > 2 * other else orders
    for row, text in texts.items():
        if len({found[text].get(order) for order in orders}) > 1:
            meanings = [(o, f"{found[text][o]:%d %B %Y}") for o in orders if o in found[text]]
            raise InputError(
                f"'{shorten(text.strip())}' may be "
                f"{' or '.join(dict.fromkeys(m for _, m in meanings))}, "
                "and no other date settles it",
                "Say which under fit.data: "
                f"{' or '.join(f'dates: {o} ({_ORDERS[o]})' for o in orders)}.",
                place=layout.grid.place(row),
            )
    return orders[0]


def _periods(
    layout: Layout, texts: Mapping[int, str], rows: Sequence[int], request: Request
) -> Stamps:
    known = {text: period_label(text) or Label("", 0, 0) for text in set(texts.values())}
    system, guessed = "months" if request.months else request.weeks or "", False
    if not system:
        iso_notation = len(request.time) == 1 and bool(re.search(r"\d-?W\d", texts[rows[0]]))
        used = {known[texts[row]] for row in rows}
        system, guessed = choose_system(known.values(), used, iso_notation)
    name, spans = "months" if system == "months" else f"{system.upper()} weeks", []
    for row in rows:
        if (span := days_covered(label := known[texts[row]], system)) is None:
            cause = f"{label.year} has no number {label.number} among its {name}"
            remedy = (
                "Check the row, and fit.data.weeks: "
                "ISO and MMWR years have a week 53 in different years."
            )
            raise InputError(cause, remedy, place=layout.grid.place(row))
        spans.append([*map(to_days, span)])
    starts, ends = np.array(spans).T
    stamps = Stamps(ends, starts, system, reading=name)
    if guessed and (request.origin or request.between):
        stamps.warnings.append(
            "the weeks are taken as ISO weeks, from Monday; for the US CDC's, set weeks: mmwr"
        )
    return stamps


def moment(text: str, stamps: Stamps, request: Request) -> float:
    """A time given in the scenario, on the same scale as the stamps."""
    if not stamps.dated:
        if POINT in (values := readings(text)):
            return values[POINT]
        raise InputError(
            f"'{shorten(text)}' is not a number, as the times in the file are", "Give one."
        )
    label = period_label(text) if stamps.system else None
    if label and (span := days_covered(label, stamps.system)):
        return to_days(span[0])
    dates = date_readings(text)
    if len({*dates.values()}) == 1 or request.dates in dates:
        return to_days(dates.get(request.dates or "") or next(iter(dates.values())))
    raise InputError(f"'{shorten(text)}' is not a plain date", "Write it as in 2023-10-01.")
