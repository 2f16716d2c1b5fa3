"""The columns, peaks and final values of a run's `outputs`."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fracflu.analysis.simulate.peaks import Peaks, find_peaks
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.model.readout import Readout
from fracflu.scenario.scenario import Run, Scenario
from fracflu.solvers import audit
from fracflu.solvers.problem import Problem, Solution
from fracflu.solvers.registry import DEFAULT, solve_function

FIXED_STEP_TOLERANCE = 1e-6  # to which a peak is located on the solution of a fixed step
MORE_STEPS = 4  # times max_steps: resolving the first instants takes steps of its own
ROUNDING = 1e-9  # relative; what an output makes of a change this small in the state is noise


class Outputs(NamedTuple):
    values: Floats  # a column for each; NaN where it has no finite value
    summary: list[float]  # each one's peak, time of the peak and final value
    warnings: list[Message]


def read_values(readout: Readout, times: Floats, states: Floats) -> Floats:
    """The outputs at these times and states, with NaN wherever one is not finite."""
    values = readout(times, states)
    values[~np.isfinite(values)] = np.nan
    return values


def beside_outputs(scenario: Scenario, run: Run, t: Floats, y: Floats) -> Floats:
    """The states `y`, followed by a column for each of the scenario's outputs."""
    return np.hstack((y, read_values(scenario.readout(run), t, y))) if scenario.outputs else y


@np.errstate(all="ignore")
def read_outputs(
    scenario: Scenario, problem: Problem, readout: Readout, solution: Solution
) -> Outputs:
    """Evaluate the outputs along a solution, find their peaks, and warn of any in doubt."""
    names, method, options = scenario.outputs, scenario.solver.method, scenario.solver.options()
    values = read_values(readout, problem.times, solution.values)
    missing = np.isnan(values)
    is_early = problem.times[:, None] < problem.transient
    rows = np.where(missing | is_early, -np.inf, values).argmax(axis=0)
    hints = problem.times[np.concatenate((rows, missing.argmax(axis=0)))]
    if "max_steps" in options:
        options["max_steps"] *= MORE_STEPS
    solve = partial(solve_function(method), **options)
    tolerance = options.get("rtol", FIXED_STEP_TOLERANCE)
    try:
        peaks = find_peaks(problem, readout, solve, solution, hints, tolerance)
    except NumericalError as error:
        nothing = np.full(len(names), np.nan)
        peaks = Peaks(nothing, nothing, nothing, np.zeros(len(names), bool))
        warnings = [Message("simulate.peak_search_failed", cause=error.cause)]
    else:
        warnings = list(_doubts(names, peaks))
    bounded = np.isfinite(peaks.height)
    # The search had solutions of its own, which may differ from the rows in the last digits.
    height = np.where(bounded, np.fmax(peaks.height, values[rows, np.arange(len(names))]), np.nan)
    summary = np.column_stack((height, np.where(bounded, peaks.time, np.nan), values[-1]))
    if method != DEFAULT and not solution.warnings:
        warnings += _audit(scenario, problem, readout, summary)
    return Outputs(values, summary.ravel().tolist(), warnings)


def _doubts(names: tuple[str, ...], peaks: Peaks) -> Iterator[Message]:
    for name, height, time, gap, hidden in zip(names, *peaks, strict=True):
        if np.isnan(height):
            yield Message("simulate.output_never_finite", name=name)
        elif np.isinf(height):
            yield Message("simulate.output_infinite", name=name, t=time)
        elif hidden:
            yield Message("simulate.output_peak_hidden", name=name, t=time)
        elif not np.isnan(gap):
            yield Message("simulate.output_has_gaps", name=name, t=gap)


def _audit(
    scenario: Scenario, problem: Problem, readout: Readout, summary: Floats
) -> list[Message]:
    """Check the outputs of a classical scheme against the adaptive solver's.

    An output can magnify an error that is too small to notice in any compartment.
    """
    options = scenario.solver.options()
    solve = audit.adaptive(options)
    try:
        truth = solve(problem)
        peaks = find_peaks(problem, readout, solve, truth, problem.times[:0], FIXED_STEP_TOLERANCE)
    except NumericalError as error:
        return [Message("simulate.outputs_unchecked", cause=error.cause)]
    values = read_values(readout, problem.times, truth.values)
    nudges = 1 + ROUNDING * np.sin(np.arange(1, len(problem.initial) + 1))
    noise = np.fmax.reduce(np.abs(readout(problem.times, truth.values * nudges) - values))
    errors = np.fmax(np.abs(summary[:, 0] - peaks.height), np.abs(summary[:, 2] - values[-1]))
    shares = errors / np.fmax(np.abs(peaks.height), np.fmax.reduce(np.abs(values)))
    method, setting = scenario.solver.method, audit.accuracy_setting(options)
    return [
        Message(
            "simulate.output_inaccurate", method=method, error=share, name=name, setting=setting
        )
        for name, share, real in zip(scenario.outputs, shares, errors > noise, strict=True)
        if real and audit.NOTICEABLE < share < np.inf
    ]
