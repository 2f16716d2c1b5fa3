"""From an optimum to what is reported of it: intervals, curves, residuals, R0 and scores."""

import math
from collections.abc import Sequence

import numpy as np

from fracflu.analysis.fit.likelihood.noise import Poisson
from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Estimation
from fracflu.analysis.fit.uncertainty.derived import DerivedProfile, Interval
from fracflu.analysis.fit.uncertainty.estimates import summarise
from fracflu.analysis.fit.uncertainty.forecast import Forecast, drawing_times, reporting_times
from fracflu.analysis.fit.uncertainty.holdout import LEVELS, Holdout, flat_baseline
from fracflu.analysis.fit.uncertainty.peaks import PeakFinder
from fracflu.analysis.fit.uncertainty.profiles import profiles
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.phrases import listed


def estimate(
    problem: FitProblem, likelihood: Likelihood, best: Point, free: list[int]
) -> tuple[Point, Estimation]:
    """Also returns the optimum, which a profile may have bettered."""
    noise, names = likelihood.noise, list(problem.observed.series)
    freedom = problem.count - sum(i < likelihood.modelled for i in free)
    threshold = noise.threshold(freedom)
    best, found = profiles(likelihood, best, free, threshold)
    highest = best.cost + 1.01 * threshold / 2
    plausible = [p for one in found.values() for p in one.points if p.cost < highest]
    end = float(problem.scenario.times[-1])
    try:
        rows, drawn = (
            Forecast(likelihood, best, plausible, times(problem.observed, end), freedom)
            for times in (reporting_times, drawing_times)
        )
    except NumericalError as error:
        problem.warnings.append(f"there is no forecast, as {error.cause}")
        rows = drawn = Forecast(likelihood, best, plausible, likelihood.schedule, freedom)
    curves, observed = rows.curves(), np.where(likelihood.used, problem.table, np.nan)
    errors = observed - np.array([*curves.fitted.values()])[:, : observed.shape[1]]
    residuals = errors.copy()
    if isinstance(noise, Poisson):
        residuals[likelihood.used] = likelihood.residuals(best.u)
    reproduction = problem.reproduction.at(likelihood.values(best.u))
    ends = [p for one in found.values() for p in one.ends if p.cost < highest]
    peaks = {}
    interval = _reproduction_interval(problem, likelihood, best, free, threshold, ends)
    if likelihood is problem.likelihood:  # and not the one with the order held at 1
        finder = PeakFinder(likelihood, problem.observed, end)
        peaks = {name: finder.find(i, best, free, threshold, ends) for i, name in enumerate(names)}
        problem.warnings += reproduction.warnings
        if interval and (interval.bounded_by or not interval.identified):
            problem.warnings.append(_r0_warning(interval))
    squares, variances = np.nanmean(errors**2, axis=1), np.nanvar(observed, axis=1)
    estimation = Estimation(
        summarise(likelihood, best, free, found),
        noise.objective(likelihood.predicted(best.u), likelihood.dispersion(best.u)),
        -best.cost,
        2 * (len(free) + noise.own_parameters) + 2 * best.cost,
        threshold,
        reproduction.value,
        reproduction.reason,
        curves,
        drawn.curves(),
        dict(zip(names, residuals, strict=True)),
        R0_interval=interval[:2] if interval and math.isfinite(interval.low) else None,
        R0_identified=interval.identified if interval else None,
        rmse=_by_series(names, np.sqrt(squares)),
        r_squared=_by_series(names, np.where(variances > 0, 1 - squares / variances, np.nan)),
        holdout=_holdout(problem, rows) if problem.section.holdout else None,
        peaks=peaks,
    )
    return best, estimation


def _by_series(names: Sequence[str], values: Floats) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def _reproduction_interval(
    problem: FitProblem,
    likelihood: Likelihood,
    best: Point,
    free: Sequence[int],
    threshold: float,
    ends: Sequence[Point],
) -> Interval | None:
    """None if the model has no R0."""
    quantity = problem.reproduction.value
    if not any(quantity(likelihood.values(point.u)) > 0 for point in (best, *ends)):
        return None
    return DerivedProfile(likelihood, best, free, threshold, quantity).interval(ends)


def _r0_warning(interval: Interval) -> str:
    if interval.identified:
        names = listed(interval.bounded_by)
        return f"the interval of R0 is set partly by the bounds on {names}, not by the data alone"
    if interval.bounded_by:
        reason = f"its interval is set by the bounds on {listed(interval.bounded_by)}"
    elif math.isfinite(interval.low):
        reason = "no end of its interval was found"
    else:
        reason = "it is zero or infinite, or has no value, at some values that fit well"
    return f"the data do not identify R0: {reason}"


def _holdout(problem: FitProblem, forecast: Forecast) -> Holdout:
    t, first = problem.observed.t, len(problem.observed.t) - problem.section.holdout
    quantiles = np.array([forecast.quantile(level)[:, first : len(t)] for level in LEVELS])
    baseline = [flat_baseline(t[:first], past[:first], t[first:]) for past in problem.table]
    for series, past, own in zip(problem.predictor.series, problem.table, baseline, strict=True):
        if series.kind == "cumulative":  # a total does not fall
            own.clip(min=past[:first][~np.isnan(past[:first])][-1], out=own)
    return Holdout(
        t[first:], problem.table[:, first:], np.sort(quantiles, axis=0), np.stack(baseline, axis=1)
    )
