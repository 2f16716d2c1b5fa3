"""The forecasts that a scenario asks for, and the final counts to score them against."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from fracflu.analysis.forecast.history import History, calendar_of
from fracflu.analysis.forecast.worker import Task
from fracflu.arrays import Floats
from fracflu.data.groups import look_up, split_by, without_filters_on
from fracflu.data.merging import read_together
from fracflu.data.request import Request
from fracflu.data.rows import value_key
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.scenario.reading.dates import order_shown, read_date
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.fields import relative_path
from fracflu.scenario.schema.forecast import ForecastSection

LONG_AFTER = timedelta(days=200)  # beyond the end of `between`; no row can be recent by then


def tasks_of(scenario: Scenario, section: ForecastSection, request: Request) -> list[Task]:
    """One for each date and location, by date and then in the order of the file."""
    with under("fit", "data"):
        groups = split_by(request, section.columns)
    if not groups:
        raise InputError(Message("forecast.no_labels", columns=section.columns), key=("forecast",))
    known, lacking = {}, {}
    if lookup := section.lookup:
        with under("forecast", "lookup"):
            known = look_up(
                relative_path(lookup.file, scenario.folder), section.each or "", lookup.parameters
            )
        lacking = dict.fromkeys(lookup.parameters, math.nan)
    with under("forecast", "as_of"):
        dates = _dates({labels[0] for labels in groups}, request.dates) if section.as_of else {}
    first, last = datetime.min, datetime.max
    with suppress(InputError, ValueError, OverflowError):  # only to save reading them
        first, last = (read_date(x, request.dates) for x in request.between or ())
        last += LONG_AFTER
    tasks = []
    for labels, grid in groups.items():
        location, as_of = (
            labels[-1] if section.each else "",
            dates.get(labels[0]) if dates else None,
        )
        if not isinstance(as_of, datetime) or first < as_of <= last:
            tasks.append(Task(location, as_of, grid, known.get(value_key(location), lacking)))
    if not tasks:
        raise InputError(Message("forecast.no_date_in_range"), key=("fit", "data", "between"))
    return sorted(tasks, key=lambda task: task.as_of or 0.0)


def _dates(labels: Collection[str], order: str | None) -> dict[str, datetime | float]:
    if all(re.fullmatch(r"\d{1,6}(\.\d+)?", label) for label in labels):
        return {label: float(label) for label in labels}
    order = order or order_shown([*labels])
    return {label: read_date(label, order) for label in labels}


class FinalCounts(NamedTuple):
    """The truth for one location, by series and row."""

    weeks: Floats  # as `History` has them
    values: Floats

    def at(self, weeks: Floats) -> Floats:
        """The counts of these periods, with NaN for any that the file lacks."""
        rows = np.abs(self.weeks - weeks[:, None]).argmin(axis=1)
        return np.where(np.abs(self.weeks[rows] - weeks) < 1e-3, self.values[:, rows], np.nan)


def final_counts(
    scenario: Scenario,
    section: ForecastSection,
    requests: list[Request],
    histories: dict[str, History],
) -> Iterator[tuple[str, FinalCounts | Message]]:
    """Read `truth` as the data are read. A location that cannot be read gets the reason."""
    assert scenario.section.fit
    path, names = (
        relative_path(section.truth or "", scenario.folder),
        [*scenario.section.fit.observe],
    )
    requests = [
        replace(own, path=path, between=None, keeps_early_rows=True)
        for own in without_filters_on(section.columns, requests)
    ]
    with under("forecast", "truth"):
        groups = split_by(requests[0], [section.each] if section.each else [])
    grids = {value_key("".join(labels)): grid for labels, grid in groups.items()}
    for location, history in histories.items():
        if not (grid := grids.get(value_key(location))):
            yield location, Message("forecast.no_such_location")
            continue
        try:
            observed = read_together(requests, grid)
        except InputError as error:
            yield location, error.cause.about(error.place)
            continue
        own = replace(history, t=observed.t, calendar=calendar_of(observed, scenario.unit))
        yield location, FinalCounts(own.weeks, np.array([observed.series[x] for x in names]))
