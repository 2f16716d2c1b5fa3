"""From an optimum to what is reported of it: intervals, curves, residuals, R0 and scores."""

import math
from collections.abc import Sequence

import numpy as np

from fracflu.analysis.fit.likelihood.noise import Poisson
from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Estimation
from fracflu.analysis.fit.uncertainty.derived import DerivedProfile, Interval
from fracflu.analysis.fit.uncertainty.estimates import bounds_reached, summarise
from fracflu.analysis.fit.uncertainty.forecast import Projection, drawing_times, reporting_times
from fracflu.analysis.fit.uncertainty.holdout import LEVELS, Holdout, flat_baseline
from fracflu.analysis.fit.uncertainty.peaks import PeakFinder
from fracflu.analysis.fit.uncertainty.profiles import Profile, profiles
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message


def estimate(
    problem: FitProblem, likelihood: Likelihood, best: Point, free: list[int]
) -> tuple[Point, Estimation]:
    """Work out all that is reported of an optimum, and add its warnings to the problem's.

    The optimum is returned too, as a profile may have come upon a better one.
    """
    noise, names = likelihood.noise, list(problem.observed.series)
    freedom = problem.count - sum(i < likelihood.modelled for i in free)
    threshold = noise.threshold(freedom)
    best, found = profiles(likelihood, best, free, threshold)
    highest = best.cost + 1.01 * threshold / 2
    plausible = [p for one in found.values() for p in one.points if p.cost < highest]
    end = float(problem.scenario.times[-1])
    try:
        rows, drawn = (
            Projection(likelihood, best, plausible, times(problem.observed, end), freedom)
            for times in (reporting_times, drawing_times)
        )
    except NumericalError as error:
        problem.warnings.append(Message("fit.no_forecast", reason=error.cause))
        rows = drawn = Projection(likelihood, best, plausible, likelihood.schedule, freedom)
    curves, observed = rows.curves(), np.where(likelihood.used, problem.table, np.nan)
    errors = observed - np.array([*curves.fitted.values()])[:, : observed.shape[1]]
    residuals = errors.copy()
    if isinstance(noise, Poisson):
        residuals[likelihood.used] = likelihood.residuals(best.u)
    reproduction = problem.reproduction.at(likelihood.values(best.u))
    ends = [p for one in found.values() for p in one.ends if p.cost < highest]
    peaks = {}
    as_estimated = _interval_of_parameter_r0(problem, likelihood, best, found)
    interval = as_estimated or _reproduction_interval(
        problem, likelihood, best, free, threshold, ends
    )
    if likelihood is problem.likelihood:  # and not the one with the order held at 1
        finder = PeakFinder(likelihood, problem.observed, end)
        peaks = {name: finder.find(i, best, free, threshold, ends) for i, name in enumerate(names)}
        problem.warnings += reproduction.warnings
        if interval and not as_estimated and (interval.bounded_by or not interval.identified):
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


def _interval_of_parameter_r0(
    problem: FitProblem, likelihood: Likelihood, best: Point, found: dict[int, Profile]
) -> Interval | None:
    """The interval of an estimated parameter called R0, if that is the model's R0 throughout.

    A second search would give it other last digits, and the same warnings again.
    """
    for i, profile in found.items():
        parameter = likelihood.parameters[i]
        if parameter.factor.label == "parameters.R0" and all(
            math.isclose(
                problem.reproduction.value(likelihood.values(point.u)), parameter.value(point.u[i])
            )
            for point in (best, *(end for own in found.values() for end in own.ends))
        ):
            low, high = (parameter.value(end.u[i]) for end in profile.ends)
            is_open = profile.is_cut or bounds_reached(likelihood, profile.ends, [i])
            return Interval(low, high, not is_open)
    return None


def _reproduction_interval(
    problem: FitProblem,
    likelihood: Likelihood,
    best: Point,
    free: Sequence[int],
    threshold: float,
    ends: Sequence[Point],
) -> Interval | None:
    """The profile-likelihood interval of R0, or None if the model has no R0."""
    quantity = problem.reproduction.value
    if not any(quantity(likelihood.values(point.u)) > 0 for point in (best, *ends)):
        return None
    return DerivedProfile(likelihood, best, free, threshold, quantity).interval(ends)


def _r0_warning(interval: Interval) -> Message:
    if interval.identified:
        return Message("fit.interval_set_by_bounds", name="R0", bounded=interval.bounded_by)
    if interval.bounded_by:
        return Message("fit.r0_set_by_bounds", bounded=interval.bounded_by)
    return Message("fit.r0_no_end" if math.isfinite(interval.low) else "fit.r0_undefined_nearby")


def _holdout(problem: FitProblem, forecast: Projection) -> Holdout:
    t, first = problem.observed.t, len(problem.observed.t) - problem.section.holdout
    quantiles = np.array([forecast.quantile(level)[:, first : len(t)] for level in LEVELS])
    baseline = [flat_baseline(t[:first], past[:first], t[first:]) for past in problem.table]
    for series, past, own in zip(problem.predictor.series, problem.table, baseline, strict=True):
        if series.kind == "cumulative":  # a total does not fall
            own.clip(min=past[:first][~np.isnan(past[:first])][-1], out=own)
    return Holdout(
        t[first:], problem.table[:, first:], np.sort(quantiles, axis=0), np.stack(baseline, axis=1)
    )
