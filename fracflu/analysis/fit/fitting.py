"""One fit, from the search to its warnings."""

import numpy as np

from fracflu.analysis.fit import diagnostics
from fracflu.analysis.fit.estimation import estimate
from fracflu.analysis.fit.likelihood import background
from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.memory_test import fit_with_and_without_memory
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Fit
from fracflu.analysis.fit.search import across_orders, best_fit
from fracflu.analysis.simulate.command import solution_warnings
from fracflu.messages.message import Message


def _search(problem: FitProblem) -> tuple[Point, int]:
    guess = problem.guess()
    return best_fit(
        problem.likelihood, [guess], [*range(len(guess))], problem.starts, problem.section.seed
    )


def _optimum(problem: FitProblem) -> tuple[FitProblem, Point, int]:
    """The problem to fit, its best point, and how many starts reached that point.

    The problem gains a background of stray cases if the data need one.
    """
    if wider := problem.with_background():
        best, agreeing = _search(wider)
        if wider.orders:
            best = across_orders(wider.likelihood, best, wider.guess(), wider.orders)
        if background.is_needed(wider.likelihood, best):
            return wider, best, agreeing
    return problem, *_search(problem)


def solve_fit(problem: FitProblem) -> Fit:
    """Find the best fit under one derivative, with its intervals, test for memory and warnings."""
    problem, best, agreeing = _optimum(problem)
    likelihood, guess = problem.likelihood, problem.guess()
    free, memory = list(range(len(guess))), None
    if not problem.tests_memory:
        best, estimation = estimate(problem, likelihood, best, free)
    else:
        best, estimation, memory = fit_with_and_without_memory(problem, best, guess)
    warnings = [*problem.warnings, *(d for e in estimation.estimates.values() for d in e.warnings)]
    if agreeing == 1 and problem.starts > 1 and not _is_exact(likelihood, best):
        warnings.append(Message("fit.one_start"))
    fitted = problem.predictor.problem(likelihood.values(best.u), likelihood.schedule.times)
    warnings += solution_warnings(problem.scenario.compartments, problem.scenario.solve(fitted))
    warnings += problem.residual_warnings(estimation)
    warnings += diagnostics.review_curves(estimation.curves, problem.predictor.series)
    return Fit(
        **vars(estimation),
        scenario=problem.scenario,
        observed=problem.observed,
        observations=problem.count,
        memory=memory,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _is_exact(likelihood: Likelihood, point: Point) -> bool:
    """Whether the fit meets the data, so that no better optimum can exist."""
    y = likelihood.noise.y
    return bool(np.abs(likelihood.predicted(point.u) - y).max() < 1e-5 * np.abs(y).max())
