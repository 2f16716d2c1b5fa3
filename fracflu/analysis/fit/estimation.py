"""From an optimum to what is reported of it: intervals, curves, residuals and R0."""

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.reproduction import Reproduction, reproduction_number
from fracflu.analysis.fit.estimates import summarise
from fracflu.analysis.fit.forecast import curves, drawing_times, reporting_times
from fracflu.analysis.fit.likelihood import Likelihood, Point
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.profiles import profiles
from fracflu.analysis.fit.results import Estimation
from fracflu.errors import NumericalError
from fracflu.scenario.factors import assign


def estimate(
    problem: FitProblem, likelihood: Likelihood, best: Point, free: list[int]
) -> tuple[Point, Estimation]:
    """Also returns the optimum, which a profile may have bettered."""
    noise = likelihood.noise
    freedom = problem.count - sum(i < likelihood.modelled for i in free)
    threshold = noise.threshold(freedom)
    best, found = profiles(likelihood, best, free, threshold)
    plausible = [
        p
        for one in found.values()
        for p in one.points
        if 2 * (p.cost - best.cost) < 1.01 * threshold
    ]
    end = float(problem.scenario.times[-1])
    try:
        rows, drawn = (
            curves(likelihood, best, plausible, times(problem.observed, end), freedom)
            for times in (reporting_times, drawing_times)
        )
    except NumericalError as error:
        problem.warnings.append(f"there is no forecast, as {error.cause}")
        rows = drawn = curves(likelihood, best, plausible, likelihood.schedule, freedom)
    residuals = np.full(likelihood.used.shape, np.nan)
    residuals[likelihood.used] = likelihood.residuals(best.u)
    reproduction = _reproduction(problem, likelihood.values(best.u))
    if likelihood is problem.likelihood:  # and not the one with the order held at 1
        problem.warnings += reproduction.warnings
    estimation = Estimation(
        summarise(likelihood, best, free, found),
        noise.objective(likelihood.predicted(best.u), likelihood.dispersion(best.u)),
        -best.cost,
        2 * (len(free) + noise.own_parameters) + 2 * best.cost,
        threshold,
        reproduction.value,
        reproduction.reason,
        rows,
        drawn,
        dict(zip(problem.observed.series, residuals, strict=True)),
    )
    return best, estimation


def _reproduction(problem: FitProblem, values: list[float]) -> Reproduction:
    assert problem.scenario.observation_model
    factors = problem.predictor.factors
    case = problem.scenario.observation_model.case.freeing([factor.name for factor in factors])
    if not case.regime().system.autonomous:
        reason = "the model depends on t; run `fracflu equilibria --at T` on fitted.yaml"
        return Reproduction(None, reason)
    order, changed = assign(factors, values[: len(factors)], problem.scenario.orders[0])
    return reproduction_number(AutonomousSystem(case, order, 0.0, changed))
