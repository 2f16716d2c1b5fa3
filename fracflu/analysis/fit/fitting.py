"""One fit, from the search to its warnings."""

from contextlib import suppress

import numpy as np

from fracflu.analysis.fit import diagnostics
from fracflu.analysis.fit.estimation import estimate
from fracflu.analysis.fit.likelihood import background
from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.memory_test import fit_with_and_without_memory
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Fit
from fracflu.analysis.fit.search import SAME_OPTIMUM, across_orders, best_fit
from fracflu.analysis.simulate.command import solution_warnings
from fracflu.errors import NumericalError
from fracflu.messages.message import Message

FURTHER_ROUNDS = 4  # of as many starts again, while only one has reached the best point


def _search(problem: FitProblem) -> tuple[Point, bool]:
    """The best point, and whether no second start has confirmed it, even in further rounds."""
    likelihood, guess, seed = problem.likelihood, problem.guess(), problem.section.seed
    free = [*range(len(guess))]
    best, agreeing = best_fit(likelihood, [guess], free, problem.starts, seed)

    def is_alone() -> bool:
        return agreeing == 1 and problem.starts > 1 and not _is_exact(likelihood, best)

    for further in range(1, FURTHER_ROUNDS + 1):
        if not is_alone():
            break
        # A background is not scattered, and its first guess may lead every start astray.
        base = best.u if further % 2 else guess
        with suppress(NumericalError):  # no start of this round had a solution
            rival, count = best_fit(likelihood, [], free, problem.starts, seed + further, base)
            if rival.cost < best.cost - SAME_OPTIMUM:
                best, agreeing = rival, count
            elif rival.cost < best.cost + SAME_OPTIMUM:
                agreeing += count
    return best, is_alone()


def _optimum(problem: FitProblem) -> tuple[FitProblem, Point, bool]:
    """The problem to fit, its best point, and whether only one start reached that point.

    The problem gains a background of stray cases if the data need one.
    """
    if wider := problem.with_background():
        best, is_alone = _search(wider)
        if wider.orders:
            best = across_orders(wider.likelihood, best, wider.guess(), wider.orders)
        if background.is_needed(wider.likelihood, best):
            return wider, best, is_alone
    return problem, *_search(problem)


def solve_fit(problem: FitProblem) -> Fit:
    """Find the best fit under one derivative, with its intervals, test for memory and warnings."""
    problem, best, is_alone = _optimum(problem)
    likelihood, guess = problem.likelihood, problem.guess()
    free, memory = list(range(len(guess))), None
    if not problem.tests_memory:
        best, estimation = estimate(problem, likelihood, best, free)
    else:
        best, estimation, memory = fit_with_and_without_memory(problem, best, guess)
    warnings = [*problem.warnings, *(d for e in estimation.estimates.values() for d in e.warnings)]
    if is_alone:
        warnings.append(Message("fit.one_start", starts=1 + (1 + FURTHER_ROUNDS) * problem.starts))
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
