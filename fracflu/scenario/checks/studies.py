"""Checks of the sections that one command reads, so that `check` finds a fault in any of them."""

import math
from collections.abc import Iterator, Sequence

from fracflu import limits
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.scenario.binding.objective import check_objective
from fracflu.scenario.binding.observation import check_series
from fracflu.scenario.factors import (
    Varied,
    base_runs,
    find_factor,
    find_varied,
    named_factor,
    refuse_repeats,
)
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.model import require_known
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.schema.studies import SensitivitySection, SweepSection


def check_studies(scenario: Scenario) -> None:
    """Check the sensitivity, fit, control and sweep sections, where the scenario has them."""
    with under("plot", "orbit"):
        _refuse_beyond(
            _size(find_varied(scenario, scenario.plot.orbit)), limits.ORBIT_POINTS, "points"
        )
    if scenario.section.sensitivity:
        with under("sensitivity"):
            _check_sensitivity(scenario, scenario.section.sensitivity)
    if scenario.section.fit and scenario.observation_model:
        check_series(scenario.observation_model)
        with under("fit", "estimate"):
            find_varied(scenario, scenario.section.fit.estimate)
    _check_forecast(scenario)
    for run in scenario.runs:
        if scenario.objective:
            check_objective(scenario.objective, run.case, run.order)
    if scenario.section.sweep:
        with under("sweep"):
            _check_sweep(scenario, scenario.section.sweep)


def varied_keys(section: ScenarioSection) -> Iterator[str]:
    """Every key by which a section chooses what to vary, as it is written."""
    yield from section.plot.orbit if section.plot else ()
    if section.fit:
        yield from section.fit.estimate
    if sweep := section.sweep:
        yield from sweep.sample.ranges if sweep.sample else sweep.grid
    if own := section.sensitivity:
        for curves in own.curves:
            yield from (*curves.against, *curves.family)
        yield from (
            *(own.contour or ()),
            *own.trajectories,
            *(own.study.ranges if own.study else ()),
        )


def _check_forecast(scenario: Scenario) -> None:
    fit, section = scenario.section.fit, scenario.section.forecast
    if section and not fit:
        raise InputError(Message("forecast.no_fit"), key=("forecast",))
    estimated = {
        one.factor: one.values for one in find_varied(scenario, fit.estimate if fit else {})
    }
    for key, prior in fit.priors.items() if fit else ():
        with under("fit", "priors", key):
            if (bounds := estimated.get(named_factor(scenario, key))) is None:
                raise InputError(Message("forecast.prior_without_estimate", name=key))
            if not bounds[0] <= prior.median <= bounds[1]:
                raise InputError(
                    Message("forecast.median_beyond_bounds", low=bounds[0], high=bounds[1])
                )
    if section and section.lookup:
        if not section.each:
            raise InputError(Message("forecast.lookup_without_each"), key=("forecast", "lookup"))
        for name in section.lookup.parameters:
            with under("forecast", "lookup", "parameters", name):
                if find_factor(scenario, name, [1.0]) in estimated:
                    raise InputError(Message("forecast.looked_up_and_estimated", name=name))


def _check_sweep(scenario: Scenario, section: SweepSection) -> None:
    with under(*(("sample", "ranges") if section.sample else ("grid",))):
        varied = find_varied(scenario, section.sample.ranges if section.sample else section.grid)
    _check_batch(scenario, varied, section.sample.size if section.sample else _size(varied))


def _check_batch(scenario: Scenario, varied: Sequence[Varied], points: int) -> None:
    runs = len(base_runs(scenario, [one.factor for one in varied]))
    _refuse_beyond(runs * points, limits.BATCH_RUNS, "runs")


def _check_sensitivity(scenario: Scenario, section: SensitivitySection) -> None:
    for index, curves in enumerate(section.curves):
        with under("curves", index, "against"):
            against = find_varied(scenario, curves.against)
        with under("curves", index, "for"):
            family = find_varied(scenario, curves.family)
            refuse_repeats([varied.factor for varied in against + family])
            _refuse_beyond(_size(family), limits.CURVES, "curves")
            _refuse_beyond(_size(against + family), limits.SURFACE_POINTS, "points")
    with under("contour"):
        axes = find_varied(scenario, section.contour or {})
        _refuse_beyond(_size(axes), limits.SURFACE_POINTS, "points")
        if any(len(set(varied.values)) < 2 for varied in axes):
            raise InputError(Message("scenario.contour_needs_ranges"))
    with under("trajectories"):
        for varied in find_varied(scenario, section.trajectories):
            _refuse_beyond(len(varied.values), limits.CURVES, "curves")
            rows = len(varied.values) * len(scenario.times) * len(scenario.runs)
            _refuse_beyond(rows, limits.OUTPUT_ROWS, "rows")
    if study := section.study:
        with under("global", "ranges"):
            factors = find_varied(scenario, study.ranges)
        with under("global"):
            _check_batch(
                scenario, factors, study.size * (len(factors) + 2 if study.method == "sobol" else 1)
            )
            for name in study.of:
                require_known(name, ["R0", *scenario.summary_keys], "result", "of")


def _size(axes: Sequence[Varied]) -> int:
    return math.prod(len(varied.values) for varied in axes)


def _refuse_beyond(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(Message("scenario.study_too_large", count=count, what=what, limit=limit))
