"""A time column of weeks, months, quarters or seasons."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from fracflu.data.layout import Layout
from fracflu.data.request import Request
from fracflu.data.times.new_year import with_own_years
from fracflu.data.times.periods import (
    CONSECUTIVE,
    WEEK_SYSTEMS,
    Label,
    consecutive_weeks,
    days_covered,
    month_start,
    period_kind,
    period_label,
    week_system,
)
from fracflu.data.times.second_column import systems_shown
from fracflu.data.times.split_years import first_month, months_later, unused_first_month
from fracflu.data.times.stamps import (
    Stamps,
    refuse_overlaps,
    refuse_unturned_year,
    set_between,
    to_days,
)
from fracflu.data.times.time_column import TimeColumn
from fracflu.data.times.wrap import in_next_year
from fracflu.errors import InputError
from fracflu.messages.message import Message


def period_stamps(
    layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request
) -> Stamps:
    """Read the chosen rows' labels, such as 2020-W01, as the days that each period covers."""
    known = {text: period_label(text) or Label("", 0, 0) for text in set(column.texts.values())}
    labels = [known[column.texts[row]] for row in rows]
    mixed = len({label.kind for label in known.values()} - {"either"}) > 1
    kind = period_kind(labels if mixed else known.values(), column.title, request)
    written, warnings = labels, list[Message]()
    if kind == "week" and not column.in_seasons and request.weeks != CONSECUTIVE:
        labels, warnings = with_own_years(labels, request, lambda i: layout.grid.place(rows[i]))
    years, numbers = [label.year for label in labels], [label.number for label in labels]
    cycle = {"week": 52, "month": 12, "quarter": 4, "season": 1}[kind]
    is_split = kind == "season" or (column.in_seasons and kind != "week")
    if request.year_starts and not is_split:
        raise unused_first_month()
    month = first_month(years, numbers, column.is_fiscal, request, warnings) if is_split else None
    if month:
        later = [kind == "month" and number < month for number in numbers]
    else:
        later = in_next_year(years, numbers, cycle, request.wrap, column.in_seasons)
    if is_turned := request.wrap or column.in_seasons:
        labels = [x._replace(year=x.year + moves) for x, moves in zip(labels, later, strict=True)]
    system, guessed = request.weeks or f"{kind}s", False
    shown, source = [*WEEK_SYSTEMS], ""
    if kind == "week" and system != CONSECUTIVE:
        shown, source, strays = systems_shown(layout, rows, labels, request)
        warnings += strays
    if system == "weeks":
        hinted = shown[0] if len(shown) == 1 else _system_named(column, rows[0], request)
        evidence = labels if is_turned or mixed or labels != written else known.values()
        system, guessed = week_system(evidence, {*labels}, hinted)
    if system in WEEK_SYSTEMS and system not in shown:
        warnings.append(Message("times.dates_show_weeks", title=source, system=shown[0]))
    system = "months" if request.months else system
    covered = consecutive_weeks(labels) if system == CONSECUTIVE else None
    spans = {
        label: covered(label) if covered and 0 < label.number <= 53 else days_covered(label, system)
        for label in {*labels}
    }
    if month and (shift := months_later(kind, month)):
        spans = {label: span and _moved(span, shift) for label, span in spans.items()}
    days = {label: [*map(to_days, span or _nearest_days(label))] for label, span in spans.items()}
    starts, ends = np.array([days[label] for label in labels]).T
    for i, (row, label) in enumerate(zip(rows, labels, strict=True)):
        if row in column.lasts:
            last = Label(kind, label.year + (column.lasts[row] < label.number), column.lasts[row])
            if not (span := covered(last) if covered else days_covered(last, system)):
                cause = Message("times.no_last_period", text=column.written[row])
                raise InputError(cause, place=layout.grid.place(row))
            ends[i] = to_days(span[1])
    name = f"{system.upper()} weeks" if system in WEEK_SYSTEMS else system
    stamps = Stamps(ends, starts, system, reading=f"{name} weeks" if covered else name)
    stamps.covered, stamps.respelt = covered, column.respelt
    refuse_overlaps(layout, column, rows, stamps)
    stamps.shift = months_later(kind, month) if month else 0
    set_between(stamps, request)
    for i, label in enumerate(labels):
        if spans[label] is None:
            _pass_over_or_refuse(stamps, i, label, layout.grid.place(rows[i]))
    refuse_unturned_year(layout, column, rows, stamps, later, request)
    stamps.warnings += warnings
    if guessed:
        stamps.warnings.append(Message("times.iso_weeks_assumed"))
    if month:
        stamps.reading += f", in years from 1 {month_start(12 + month - 1):%B}"
    elif kind == "season":
        stamps.reading = "seasons, from 1 July"
        if request.origin or request.start:
            stamps.warnings.append(Message("times.season_start_assumed"))
    return stamps


def _system_named(column: TimeColumn, row: int, request: Request) -> str | None:
    """The calendar of weeks that the column's title or its notation, such as 2020-W01, names."""
    if re.search("(?i)mmwr", column.title):
        return "mmwr"
    is_iso = len(request.time) == 1 and re.search(r"\d-?W\d", column.texts[row])
    return "iso" if is_iso or re.search(r"(?i)(\b|_)(iso|kw\b|kalenderw)", column.title) else None


def _moved(span: tuple[datetime, datetime], months: int) -> tuple[datetime, datetime]:
    start, end = (month_start(12 * day.year + day.month - 1 + months) for day in span)
    return start, end


def _nearest_days(label: Label) -> tuple[datetime, datetime]:
    """The days where a period that the calendar lacks would lie."""
    first, last = datetime(label.year, 1, 1), datetime(label.year, 12, 31)
    if label.number == 53:
        return last - timedelta(days=3), last - timedelta(days=3)
    return first, first if label.number == 0 else last


def _pass_over_or_refuse(stamps: Stamps, index: int, label: Label, place: str) -> None:
    """Refuse a period that the calendar lacks if it lies within `between`, or else leave it out."""
    is_weekly = stamps.system in WEEK_SYSTEMS
    period = {"year": label.year, "number": label.number, "periods": stamps.reading}
    if stamps.labels[index] <= stamps.between[1] and stamps.ends[index] >= stamps.between[0]:
        cause = Message("times.no_such_period", **period, is_weekly=is_weekly)
        raise InputError(cause, place=place)
    stamps.labels[index] = -math.inf
    others = [s for s in WEEK_SYSTEMS if is_weekly and days_covered(label, s)]
    if others and not stamps.warnings:
        warning = Message("times.other_week_system", **period, system=others[0])
        stamps.warnings.append(warning.about(place))
