"""A second opinion on a classical scheme's result, which costs the adaptive solver a millisecond.

A fixed step reports no error of its own, and can go unstable without ever overflowing.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.problem import OutOfStepsError, Problem, Solution, instability
from fracflu.solvers.registry import DEFAULT, SOLVERS, solve_function

NOTICEABLE = 1e-2  # an error of this share of a compartment's peak shows in a figure
RUNAWAY = 10.0  # times a compartment's true range
NEGLIGIBLE = 1e-9  # of the largest compartment


def solve(problem: Problem, method: str, options: Mapping[str, Any]) -> Solution:
    """Solve by any method, and check every one but the default."""
    if method == DEFAULT:
        return solve_function(method)(problem, **options)
    try:
        truth = solve_function(DEFAULT)(problem, **SOLVERS[DEFAULT].options)
    except OutOfStepsError:
        truth = None
    solution = solve_function(method)(problem, **options)
    warning = f"the result of {method} could not be checked, as the adaptive solver stalled"
    if truth:
        refuse_runaway(problem, method, solution, truth)
        errors = scaled_errors(solution.values, truth).max(axis=0)
        if errors.max() <= NOTICEABLE:
            return solution
        name = problem.names[errors.argmax()]
        warning = (
            f"{method} is off by {errors.max():.0%} of the peak of {name}; "
            f"lower solver.{'step' if 'step' in options else 'rtol'}, or use the adaptive method"
        )
    return replace(solution, warnings=(*solution.warnings, warning))


def _range(solution: Solution) -> Floats:
    return np.maximum(np.abs(solution.peak), np.abs(solution.lowest))


def scaled_errors(values: Floats, truth: Solution) -> Floats:
    """Each compartment's error, relative to its own peak."""
    scale = _range(truth)
    return np.abs(values - truth.values) / np.where(scale > 0, scale, scale.max() or 1.0)


def refuse_runaway(problem: Problem, method: str, solution: Solution, truth: Solution) -> None:
    bound = RUNAWAY * _range(truth) + NEGLIGIBLE * _range(truth).max()
    if SOLVERS[method].explicit and (_range(solution) > bound).any():
        beyond = problem.times[(np.abs(solution.values) > bound).any(axis=1)]
        worst = int(np.argmax(_range(solution) > bound))
        raise instability(method, float(beyond[0] if len(beyond) else solution.peak_time[worst]))
