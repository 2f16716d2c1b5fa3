"""A second opinion on a classical scheme's result, from the adaptive solver.

A fixed step reports no error of its own, and can go unstable without ever overflowing.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.solvers.problem import OutOfStepsError, Problem, Solution, instability
from fracflu.solvers.registry import DEFAULT, SOLVERS, solve_function
from fracflu.solvers.sampling import Solve, solve_densely

NOTICEABLE = 1e-2  # an error of this share of a compartment's peak shows in a figure
CONFIRMING_RTOL = 1e-11
RUNAWAY = 10.0  # times a compartment's true range
NEGLIGIBLE = 1e-9  # of the largest compartment


class Errors(NamedTuple):
    """The errors of a solution's rows and then of its peaks, as shares of each true peak."""

    names: tuple[str, ...]
    times: Floats
    shares: Floats

    @classmethod
    def of(cls, problem: Problem, solution: Solution, truth: Solution) -> "Errors":
        """Measure a solution against `truth`, a more accurate one of the same problem."""
        # Where the higher of two peaks lies, the curves differ by at least as much as the peaks.
        when = np.where(solution.peak > truth.peak, solution.peak_time, truth.peak_time)
        peaks = np.diag(np.abs(solution.peak - truth.peak) / scales(truth))
        shares = np.concatenate((scaled_errors(solution.values, truth), peaks))
        return cls(problem.names, np.concatenate((problem.times, when)), shares)

    @property
    def largest(self) -> float:
        return float(self.shares.max())

    @property
    def worst(self) -> str:
        """The name of the compartment that has the largest error."""
        return self.names[int(self.shares.argmax()) % len(self.names)]

    def first_above(self, limits: float | Floats) -> float | None:
        """The earliest time at which an error passes its limit, or None if none does."""
        beyond = self.times[(self.shares > limits).any(axis=1)]
        return float(beyond.min()) if len(beyond) else None


def solve(problem: Problem, method: str, options: Mapping[str, Any]) -> Solution:
    """Solve by any method, and check every one but the default, between the outputs too."""
    if method == DEFAULT:
        return solve_function(method)(problem, **options)
    try:
        dense, truth = solve_densely(problem, adaptive(options), options.get("step"))
    except OutOfStepsError:
        warning = Message("solver.unchecked", method=method)
        return replace(solve_function(method)(problem, **options), warnings=(warning,))
    solution = solve_function(method)(dense, **options)
    refuse_runaway(dense, method, solution, truth)
    errors, warnings = Errors.of(dense, solution, truth), solution.warnings
    if errors.largest > NOTICEABLE:  # in a model that magnifies errors, it may be the check's own
        with suppress(NumericalError):
            errors = Errors.of(dense, solution, adaptive(options, rtol=CONFIRMING_RTOL)(dense))
    if errors.largest > NOTICEABLE:
        warning = Message(
            "solver.inaccurate",
            method=method,
            error=errors.largest,
            name=errors.worst,
            limit=NOTICEABLE,
            t=errors.first_above(NOTICEABLE),
            setting=accuracy_setting(options),
        )
        warnings += (warning,)
    values = solution.values[np.searchsorted(dense.times, problem.times)]
    return replace(solution, values=values, warnings=warnings)


def adaptive(options: Mapping[str, Any], **tighter: float) -> Solve:
    """The solver that checks a method with these options."""
    own = SOLVERS[DEFAULT].options | {"max_step": options.get("max_step")} | tighter
    return partial(solve_function(DEFAULT), **own)


def accuracy_setting(options: Mapping[str, Any]) -> str:
    """The name of the option that makes a method more accurate when it is lowered."""
    return "step" if "step" in options else "rtol"


def _range(solution: Solution) -> Floats:
    return np.maximum(np.abs(solution.peak), np.abs(solution.lowest))


def scales(truth: Solution) -> Floats:
    """Each compartment's peak; for one that stays empty, the largest of the others."""
    scale = _range(truth)
    if len(truth.values):  # the peaks leave out any transient
        scale = np.maximum(scale, np.abs(truth.values).max(axis=0) * (1 - 1e-6))
    return np.where(scale > 0, scale, scale.max() or 1.0)


def scaled_errors(values: Floats, truth: Solution) -> Floats:
    """Each compartment's error, relative to its own peak."""
    return np.abs(values - truth.values) / scales(truth)


def refuse_runaway(problem: Problem, method: str, solution: Solution, truth: Solution) -> None:
    """Raise an error if an explicit scheme has gone far outside the true solution's range."""
    bound = RUNAWAY * _range(truth) + NEGLIGIBLE * _range(truth).max()
    if SOLVERS[method].explicit and (_range(solution) > bound).any():
        beyond = problem.times[(np.abs(solution.values) > bound).any(axis=1)]
        worst = int(np.argmax(_range(solution) > bound))
        raise instability(method, float(beyond[0] if len(beyond) else solution.peak_time[worst]))
