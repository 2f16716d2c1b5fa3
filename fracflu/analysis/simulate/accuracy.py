"""How accurate a run is, from a second and much tighter solution."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.scenario.scenario import Scenario
from fracflu.solvers import audit
from fracflu.solvers.problem import OutOfStepsError, Problem, Solution, default_max_step
from fracflu.solvers.registry import DEFAULT, SOLVERS, solve_function
from fracflu.solvers.sampling import Solve, solve_densely

TIGHTER = 1e-3
LOOSEST_RTOL = 1e-10
TIGHT_RTOL = 1e-12  # nearer to rounding a solve may stall, so it goes only as far as it must
SHORTER = 0.4  # of max_step; two solutions that take the same steps make the same errors
FAR_ABOVE = 1e3  # tolerances
# Errors that both solutions share, and so their difference cannot show: below order 1 that of
# the kernel's sum of exponentials, and at order 1 rounding.
KERNEL_ERROR, ROUNDING = 1e-11, 1e-14


class Accuracy(NamedTuple):
    """A run's estimated error, and how long its curve can be trusted."""

    error: float | None = None  # the largest, as a share of each compartment's peak
    trusted_until: float | None = None  # None if the error never grows too large, or is unknown
    warnings: tuple[Message, ...] = ()


def estimate_error(scenario: Scenario, problem: Problem, solution: Solution) -> Accuracy:
    """Measure a solution against a tighter one, and warn if the error is too large.

    The comparison covers the rows, the peaks, the final values and the curve between the rows.
    """
    options = scenario.solver.options()
    try:
        dense, truth = solve_densely(problem, _reference(problem, options), options.get("step"))
        curve = scenario.solve_unchecked(dense)
    except NumericalError as error:
        out_of_steps = isinstance(error, OutOfStepsError) and scenario.solver.method == DEFAULT
        warning = Message("simulate.accuracy_unknown", cause=error.cause, out_of_steps=out_of_steps)
        return Accuracy(warnings=(warning,))
    # The rows themselves count, since asking for other times may have changed the steps.
    curve.values[np.searchsorted(dense.times, problem.times)] = solution.values
    errors = audit.Errors.of(dense, replace(solution, values=curve.values), truth)
    floor = KERNEL_ERROR if min(problem.orders) < 1 else ROUNDING
    estimate, limit = max(errors.largest, floor), audit.NOTICEABLE
    if "rtol" in options:
        tolerance = max(options["rtol"], floor) + options["atol"] / audit.scales(truth)
        limits = np.minimum(FAR_ABOVE * tolerance, limit)
    else:
        limits = np.full(len(problem.names), limit)
    if (time := errors.first_above(limits)) is None:
        return Accuracy(estimate)
    if scenario.solver.method != DEFAULT and solution.warnings:  # its check has said so already
        return Accuracy(estimate, time)
    return Accuracy(estimate, time, (_warning(errors, time, options),))


def _reference(problem: Problem, options: Mapping[str, Any]) -> Solve:
    """The tighter solver that a run with these options is measured against."""
    tight: dict[str, Any] = dict(SOLVERS[DEFAULT].options)
    tight["rtol"] = TIGHT_RTOL
    if "rtol" in options:
        rtol = options["rtol"]
        tight["rtol"] = min(max(TIGHTER * rtol, min(rtol / 30, TIGHT_RTOL)), LOOSEST_RTOL)
        tight["atol"] = min(tight["atol"], TIGHTER * options["atol"])
        tight["max_steps"] = options["max_steps"]
    longest = options.get("max_step") or min(default_max_step(problem, s) for s in problem.segments)
    if longest < problem.end:
        tight["max_step"] = SHORTER * longest
        tight["max_steps"] += int(problem.end / tight["max_step"])
    solve = partial(solve_function(DEFAULT), **tight)
    # This changes the kernel by about its own error, to show how far the model magnifies that.
    orders = tuple(a if a == 1 else a * (1 - KERNEL_ERROR / 10) for a in problem.orders)
    return lambda dense: solve(dense._replace(orders=orders))


def _warning(errors: audit.Errors, time: float, options: Mapping[str, Any]) -> Message:
    shows_from = errors.first_above(audit.NOTICEABLE)
    shows = shows_from is not None
    size = Message("simulate.error_size", error=errors.largest, noticeable=shows, name=errors.worst)
    if "rtol" not in options:
        return Message("simulate.step_too_long", size=size, t=time)
    loose_atol = options["atol"] > 1e-100
    return Message(
        "simulate.error_above_tolerance",
        size=size,
        rtol=options["rtol"],
        t=time,
        shows=shows,
        shows_from=shows_from,
        limit=audit.NOTICEABLE,
        can_tighten=loose_atol or options["rtol"] > TIGHT_RTOL,
        loose_atol=loose_atol,
    )
