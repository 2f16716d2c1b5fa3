"""A run at times dense enough to draw, peaks included, however few the output times."""

from contextlib import suppress

import numpy as np

from fracflu.analysis.simulate.command import Trajectory
from fracflu.analysis.simulate.outputs import beside_outputs
from fracflu.analysis.simulate.peaks import JUST_BEFORE
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.scenario.scenario import Run, Scenario

CURVE_POINTS = 2001
POINTS_PER_STEP = 48  # one step may cover a third of an orbit
MOST_VALUES = 4_000_000  # of all runs together


def curves(
    scenario: Scenario, run: Run, trajectory: Trajectory
) -> tuple[Floats, dict[str, Floats]]:
    """The times at which to draw a run, and each compartment and output at them, by name."""
    t, y = trajectory.t, trajectory.y
    if not (scenario.solver.step and len(t) > CURVE_POINTS // 10):  # solving again may be slow
        times = _times(scenario, run, trajectory)
        with suppress(NumericalError):  # earlier times take more steps, which may be too many
            t, y = times, scenario.solve_unchecked(run.problem._replace(times=times)).values
    t, y = t[t >= run.problem.transient], y[t >= run.problem.transient]
    return t, dict(zip(scenario.quantities, beside_outputs(scenario, run, t, y).T, strict=True))


def _times(scenario: Scenario, run: Run, trajectory: Trajectory) -> Floats:
    end = scenario.times[-1]
    names = (*scenario.main_quantities, *scenario.plot.compartments)
    peaks = np.nan_to_num([trajectory.summary[f"peak_time_{name}"] for name in names])
    jumps = np.outer([segment.end for segment in run.problem.segments], (JUST_BEFORE, 1)).ravel()
    earliest = min(t for t in (*peaks, *scenario.times[:2], end / CURVE_POINTS) if t > 0)
    early = np.geomspace(earliest / 10, end, CURVE_POINTS // 4, endpoint=False)
    first, room = (
        run.problem.transient,
        MOST_VALUES // (len(scenario.runs) * len(scenario.quantities)),
    )
    wanted = (
        0 if scenario.solver.step else int(POINTS_PER_STEP * trajectory.steps * (1 - first / end))
    )
    even = np.linspace(first, end, max(CURVE_POINTS, min(wanted, room)))
    return np.unique(np.concatenate((even, early, peaks, jumps)))
