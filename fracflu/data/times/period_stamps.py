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
    WEEK_SYSTEMS,
    Label,
    days_covered,
    month_start,
    period_kind,
    period_label,
    week_system,
)
from fracflu.data.times.split_years import first_month, months_later, unused_first_month
from fracflu.data.times.stamps import (
    Stamps,
    refuse_unturned_year,
    set_between,
    to_days,
)
from fracflu.data.times.time_column import TimeColumn
from fracflu.data.times.wrap import in_next_year
from fracflu.errors import InputError


def period_stamps(
    layout: Layout, column: TimeColumn, rows: Sequence[int], request: Request
) -> Stamps:
    known = {text: period_label(text) or Label("", 0, 0) for text in set(column.texts.values())}
    labels = [known[column.texts[row]] for row in rows]
    mixed = len({label.kind for label in known.values()} - {"either"}) > 1
    kind = period_kind(labels if mixed else known.values(), column.title, request)
    written, warnings = labels, list[str]()
    if kind == "week" and not column.in_seasons:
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
    if system == "weeks":
        iso_notation = len(request.time) == 1 and bool(re.search(r"\d-?W\d", column.texts[rows[0]]))
        evidence = labels if is_turned or mixed or labels != written else known.values()
        system, guessed = week_system(evidence, {*labels}, iso_notation)
    system = "months" if request.months else system
    spans = {label: days_covered(label, system) for label in {*labels}}
    if month and (shift := months_later(kind, month)):
        spans = {label: span and _moved(span, shift) for label, span in spans.items()}
    days = {label: [*map(to_days, span or _nearest_days(label))] for label, span in spans.items()}
    starts, ends = np.array([days[label] for label in labels]).T
    name = f"{system.upper()} weeks" if system in WEEK_SYSTEMS else system
    stamps = Stamps(ends, starts, system, reading=name)
    stamps.shift = months_later(kind, month) if month else 0
    set_between(stamps, request)
    for i, label in enumerate(labels):
        if spans[label] is None:
            _pass_over_or_refuse(stamps, i, label, layout.grid.place(rows[i]))
    refuse_unturned_year(layout, column, rows, stamps, later, request)
    stamps.warnings += warnings
    if guessed and (request.origin or request.start or request.between):
        stamps.warnings.append(
            "the weeks are taken as ISO weeks, from Monday; for the US CDC's, set weeks: mmwr"
        )
    if month:
        stamps.reading += f", in years from 1 {month_start(12 + month - 1):%B}"
    elif kind == "season":
        stamps.reading = "seasons, from 1 July"
        if request.origin or request.start:
            stamps.warnings.append("each season is taken to run from 1 July to 30 June")
    return stamps


def _moved(span: tuple[datetime, datetime], months: int) -> tuple[datetime, datetime]:
    start, end = (month_start(12 * day.year + day.month - 1 + months) for day in span)
    return start, end


def _nearest_days(label: Label) -> tuple[datetime, datetime]:
    """Where a period that the calendar lacks would lie."""
    first, last = datetime(label.year, 1, 1), datetime(label.year, 12, 31)
    if label.number == 53:
        return last - timedelta(days=3), last - timedelta(days=3)
    return first, first if label.number == 0 else last


def _pass_over_or_refuse(stamps: Stamps, index: int, label: Label, place: str) -> None:
    """A period that the calendar lacks matters only within `between`."""
    cause = f"{label.year} has no number {label.number} among its {stamps.reading}"
    if stamps.labels[index] <= stamps.between[1] and stamps.ends[index] >= stamps.between[0]:
        remedy = "Check the row, or leave it out with fit.data.between."
        if stamps.system in WEEK_SYSTEMS:
            remedy += " Check weeks too: ISO and MMWR years have a week 53 in different years."
        raise InputError(cause, remedy, place=place)
    stamps.labels[index] = -math.inf
    others = [s for s in WEEK_SYSTEMS if stamps.system in WEEK_SYSTEMS and days_covered(label, s)]
    if others and not stamps.warnings:
        stamps.warnings.append(f"{place}: {cause}; the file may need fit.data.weeks: {others[0]}")
