"""Forecasts of the observed series, for each location and from each date."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import groupby

import numpy as np

from fracflu.analysis.fit.uncertainty.holdout import flat_baseline
from fracflu.analysis.forecast.curve import Prior, priors_of
from fracflu.analysis.forecast.history import MOST_LATE, History
from fracflu.analysis.forecast.posterior import Linearised, outside_parts, quantiles_ahead
from fracflu.analysis.forecast.results import Failure, Forecast, Outlook
from fracflu.analysis.forecast.tasks import FinalCounts, final_counts, tasks_of
from fracflu.analysis.forecast.worker import Fitted, Fitter, Task, fit_elsewhere
from fracflu.analysis.sweep.plan import require_jobs
from fracflu.analysis.sweep.processes import available_cores, on_processes
from fracflu.arrays import Floats
from fracflu.data.request import Request
from fracflu.errors import FracfluError, InputError, under
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.forecast import ForecastSection

FLUSIGHT_TARGET = "wk inc flu hosp"  # the one series for which the holidays' effect was measured
TASKS_AT_ONCE = 8
BASELINE_WALKS = 2000
OUT_OF_RANGE = ("counts.empty_range", "data.all_before_origin")
SAME_TIME = 0.1  # of a period
LOST, FEW = 8.0, 50  # a factor between the data and the curve; a count at which it says little
SEASON, STRAYING = 60, 2.0  # weeks; and a typical factor by which the data leave the curve
IMPROBABLE = 3.5  # standard deviations of a prior


@np.errstate(all="ignore")
def forecast(scenario: Scenario, jobs: int | None = 1) -> Forecast:
    """Forecast the series of the scenario's `fit` section, as its `forecast` section asks.

    Args:
        scenario: What `load` returned.
        jobs: The number of processes; None takes every core.

    Returns:
        `forecasts`, one for each date and location, with `quantiles` by level, series and horizon;
        `failures`, for those that could not be made; `scores`, if there is a `truth`; and
        `warnings`.

    Raises:
        InputError: If the data cannot be read, or give no forecast at all.

    Example:
        >>> (outlook,) = fracflu.forecast(fracflu.load("configs/examples/forecast.yaml")).forecasts
        >>> outlook.quantiles.shape, outlook.reference_date
        ((23, 1, 4), '2025-01-11')
    """
    require_jobs(jobs)
    with scenario.document.locating():
        if not ((section := scenario.section.forecast) and (fit := scenario.section.fit)):
            raise InputError(Message("forecast.no_section"))
        requests = fit.requests(scenario.folder, scenario.unit, scenario.time.start)
        tasks, work = tasks_of(scenario, section, requests[0]), _Forecaster(scenario, section)
        outcomes = zip(tasks, work.fitted(requests, tasks, jobs or available_cores()), strict=True)
        for _, pairs in groupby(outcomes, lambda pair: pair[0].as_of):
            work.add_date([*pairs])
        if not work.outlooks:
            work.raise_failure(requests, tasks)
        truth = work.score(requests) if section.truth else {}
    warnings = [*scenario.warnings, *_left_out(scenario), *work.warnings()]
    found = tuple(work.outlooks), tuple(work.failures), truth, work.description
    return Forecast(scenario, tuple(fit.observe), *found, tuple(work.notes()), tuple(warnings))


class _Forecaster:
    """Gathers the forecasts, a date at a time, and what must be said of them."""

    def __init__(self, scenario: Scenario, section: ForecastSection) -> None:
        self._scenario, self._section = scenario, section
        self._wants_holidays = (
            section.target == FLUSIGHT_TARGET if section.holidays is None else section.holidays
        )
        self.outlooks, self.failures, self.description = list[Outlook](), list[Failure](), ""
        self._doubts: dict[Message, dict[str, None]] = defaultdict(dict)  # with their locations
        self._misfits: dict[str, list[Message]] = {}  # of each location's last forecast
        self._priors = priors_of(scenario)
        self._has_shared = self._has_holidays = False

    def fitted(
        self, requests: list[Request], tasks: list[Task], jobs: int
    ) -> Iterator[Fitted | Message]:
        """The curve of each task in turn, or the reason why it has none."""
        work = partial(fit_elsewhere, json.dumps(self._scenario.resolved()), requests)
        size = max(1, min(TASKS_AT_ONCE, len(tasks) // (4 * jobs)))
        chunks = [tasks[first : first + size] for first in range(1, len(tasks), size)]
        yield from work(tasks[:1])  # which compiles the model, for the workers to inherit
        count, done = min(jobs, len(chunks)), 1
        with watcher().task("Forecasts", len(tasks)) as show:
            for own in on_processes(work, chunks, count) if count > 1 else map(work, chunks):
                show(done := done + len(own))
                yield from own

    def raise_failure(self, requests: list[Request], tasks: list[Task]) -> None:
        """Raise the error of the last task, with its place and its remedy."""
        with under("fit", "data"):
            if isinstance(error := Fitter(self._scenario, requests)(tasks[-1]), FracfluError):
                error.cause = error.cause.about(tasks[-1].location)
                raise error
        raise InputError(Message("forecast.no_date_in_range"), key=("fit", "data", "between"))

    def add_date(self, outcomes: Sequence[tuple[Task, Fitted | Message]]) -> None:
        as_of, section = outcomes[0][0].as_of, self._section
        fits = {task.location: own for task, own in outcomes if isinstance(own, Fitted)}
        reasons = {task.location: own for task, own in outcomes if isinstance(own, Message)}
        start = _first_target(as_of, [own.history for own in fits.values()]) if fits else None
        if start is None and all(reason.code in OUT_OF_RANGE for reason in reasons.values()):
            return  # a date of another season
        rows = {name: _rows_from(own.history, start, section.ahead) for name, own in fits.items()}
        reasons |= {
            name: Message("forecast.stale", most=MOST_LATE) for name in rows if not rows[name]
        }
        date = (
            f"{as_of:%Y-%m-%d}"
            if isinstance(as_of, datetime)
            else ""
            if as_of is None
            else f"{as_of:g}"
        )
        self.failures += [Failure(name, date, reason) for name, reason in reasons.items()]
        if not (fits := {name: own for name, own in fits.items() if rows[name]}):
            return
        history = next(iter(fits.values())).history
        is_short = history.period * history.weeks_in_unit < 1.5
        self._has_holidays = holidays = bool(self._wants_holidays and history.calendar and is_short)
        self._has_shared |= section.share and len(fits) > 1
        parts = [Linearised(own.history, own.curve, holidays) for own in fits.values()]
        outsides = outside_parts(parts, section.share, holidays)
        for (name, own), part, outside in zip(fits.items(), parts, outsides, strict=True):
            quantiles = quantiles_ahead(part, outside, rows[name])
            self.outlooks.append(_outlook(name, own, rows[name], quantiles))
            self.description = f"{name}: {own.description}" if name else own.description
            self._misfits[name] = [*_misfits(self.outlooks[-1], own, self._priors)]
            for text in own.warnings:
                self._doubts[text][name] = None

    def score(self, requests: list[Request]) -> dict[str, FinalCounts]:
        """Give each forecast its final counts and a flat baseline, and return those counts."""
        histories, truth = {one.location: one.history for one in self.outlooks}, {}
        for name, own in final_counts(self._scenario, self._section, requests, histories):
            if isinstance(own, FinalCounts):
                truth[name] = own
            else:
                self._doubts[own.within("forecast.not_scored")][name] = None
        for index, one in enumerate(self.outlooks):
            history, ahead = one.history, [*one.rows]
            known = truth.get(one.location)
            observed = known.at(history.weeks[ahead]) if known else history.values[:, ahead]
            flat = [
                flat_baseline(history.t, x, history.t[ahead], BASELINE_WALKS)
                for x in history.values
            ]
            self.outlooks[index] = replace(
                one, observed=observed, baseline_quantiles=np.stack(flat, axis=1)
            )
        if truth and not any(np.isfinite(one.scores["wis"]).any() for one in self.outlooks):
            self._doubts[Message("forecast.nothing_scored")] = {}
        return truth

    def notes(self) -> Iterator[Message]:
        if self._has_shared:
            yield Message("forecast.drift_shared")
        if self._has_holidays:
            yield Message("forecast.holidays")
        if lacking := [x.name for x in self._priors if not x.is_given]:
            yield Message("forecast.bounds_for_priors", names=lacking)

    def warnings(self) -> Iterator[Message]:
        alike: dict[str, list[Failure]] = defaultdict(list)
        for failure in self.failures:
            alike[failure.reason.code].append(failure)
        for own in alike.values():
            which = [" on ".join(filter(None, (one.location, one.as_of))) for one in own]
            yield own[0].reason.within("forecast.failed", which=which, several=len(own) > 1)
        if self._section.holidays and not self._has_holidays:
            yield Message("forecast.holidays_need_dates")
        for name, texts in self._misfits.items():
            for text in texts:
                self._doubts[text][name] = None
        everywhere = {one.location for one in self.outlooks}
        for text, locations in self._doubts.items():
            is_local = locations and locations.keys() != everywhere
            yield text.within("forecast.at_locations", locations=[*locations]) if is_local else text


def _first_target(as_of: datetime | float | None, histories: Iterable[History]) -> float | None:
    """The end of the first period to forecast, in weeks; or None if the data are long past.

    It is the date `as_of` if a period ends then, as hubs require. Otherwise it follows the data.
    """
    latest = max(histories, key=lambda history: history.weeks[history.rows - 1])
    if as_of is None:
        return float(latest.weeks[latest.rows])
    wanted, later = latest.weeks_at(as_of), latest.weeks[latest.rows :][: MOST_LATE + 1]
    if wanted > later[-1] + 1e-6:
        return None
    return wanted if np.isclose(later, wanted, rtol=0, atol=1e-3).any() else float(later[0])


def _rows_from(history: History, start: float | None, ahead: int) -> range:
    """The rows of the horizons, or none if the history ends too long before them."""
    gaps = np.abs(history.weeks[history.rows :][: MOST_LATE + 1] - (start or 0.0))
    if start is None or gaps.min() > SAME_TIME * history.period * history.weeks_in_unit:
        return range(0)
    return range(first := history.rows + int(gaps.argmin()), first + ahead)


def _outlook(location: str, own: Fitted, rows: range, quantiles: Floats) -> Outlook:
    history, logs = own.history, own.curve.logs.reshape(own.history.values.shape)
    misfit = (np.log1p(history.in_counts(history.values)) - logs).ravel()
    used = np.flatnonzero(own.curve.used)
    latest = used[np.argmax(used % len(history.t))]
    return Outlook(
        location,
        history.label(rows.start),
        history,
        rows,
        quantiles,
        history.from_counts(np.expm1(logs)),
        own.curve.estimates,
        float(np.exp(np.sqrt(np.mean(misfit[used] ** 2)))),
        float(np.exp(misfit[latest])),
    )


def _misfits(outlook: Outlook, own: Fitted, priors: Sequence[Prior]) -> Iterator[Message]:
    """Signs that the curve, towards which the forecast drifts, is wrong for these data."""
    history, ratio = outlook.history, outlook.latest_ratio
    curve = np.expm1(own.curve.logs[history.rows - 1])
    is_long = history.weeks[history.rows - 1] - history.weeks[0] > SEASON
    if is_long and outlook.typical_factor > STRAYING:
        yield Message("forecast.several_seasons")
    elif max(ratio, 1 / ratio) > LOST and (1 + curve) * max(ratio, 1) > FEW:
        yield Message("forecast.curve_lost", factor=LOST, is_above=ratio > 1)
    scores = zip(priors, own.curve.scores, strict=True)
    if names := [x.name for x, score in scores if x.is_given and abs(score) > IMPROBABLE]:
        yield Message("forecast.far_from_prior", names=names)


def _left_out(scenario: Scenario) -> Iterator[Message]:
    fit = scenario.section.fit
    assert fit
    if scenario.section.cases:
        yield Message("fit.cases_ignored")
    if len(scenario.orders) > 1 and not any(x.factor.is_order for x in priors_of(scenario)):
        key = str(scenario.symbols["order"])
        yield Message("fit.first_order_used", order=scenario.orders[0].label, key=key)
    if keys := [key for key in ("derivatives", "holdout") if getattr(fit, key)]:
        yield Message("forecast.fit_keys_ignored", keys=keys)
