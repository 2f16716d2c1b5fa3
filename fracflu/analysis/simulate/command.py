"""Trajectories for every run of a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fracflu.arrays import Floats
from fracflu.progress import watcher
from fracflu.scenario.scenario import Run, Scenario, summary_keys
from fracflu.solvers.problem import Solution

CURVE_POINTS = 2001
NEGATIVE_SHARE = 1e-9  # of a compartment's peak; a dip smaller than this is rounding


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run. `y` has a row for each time in `t`, and `run["I"]` is one of its columns."""

    case: str
    alpha: float | str
    compartments: tuple[str, ...]
    t: Floats
    y: Floats
    summary: dict[str, float]
    steps: int
    evaluations: int

    def __getitem__(self, compartment: str) -> Floats:
        if compartment not in self.compartments:
            raise KeyError(compartment)
        return self.y[:, self.compartments.index(compartment)]


@dataclass(frozen=True, eq=False)
class Simulation:
    scenario: Scenario
    runs: tuple[Trajectory, ...]
    warnings: tuple[str, ...]


def simulate(scenario: Scenario) -> Simulation:
    """Solve every run: each case at each order.

    Args:
        scenario: What `load` returned.

    Returns:
        `runs`, each with the times `t`, the states `y` and a `summary` of peaks; and `warnings`.

    Raises:
        NumericalError: If a run blows up or stalls.

    Example:
        >>> (run,) = fracflu.simulate(fracflu.load({"model": "sirc", "alpha": 0.9})).runs
        >>> run.y.shape, float(run["I"][0])
        ((1001, 4), 0.1)
    """
    trajectories, warnings = [], list(scenario.warnings)
    keys = summary_keys(scenario.compartments)
    with watcher().task("Runs", len(scenario.runs)) as show:
        for done, run in enumerate(scenario.runs):
            show(done)
            with scenario.document.locating(), run.named_in_failures():
                solution = scenario.solve(run.problem)
            warnings += [
                f"{run.label}: {text}" for text in solution_warnings(run.problem.names, solution)
            ]
            trajectories.append(
                Trajectory(
                    case=run.case.name,
                    alpha=run.order.value,
                    compartments=scenario.compartments,
                    t=scenario.times.copy(),
                    y=solution.values,
                    summary=dict(zip(keys, summary_values(solution), strict=True)),
                    steps=solution.steps,
                    evaluations=solution.evaluations,
                )
            )
    return Simulation(scenario, tuple(trajectories), tuple(warnings))


def curve(scenario: Scenario, run: Run, trajectory: Trajectory) -> tuple[Floats, Floats]:
    """Times and states dense enough to draw, peaks included, however few the output times."""
    if scenario.solver.step and len(trajectory.t) > CURVE_POINTS // 10:  # solving again may be slow
        return trajectory.t, trajectory.y
    end = scenario.times[-1]
    peaks = [trajectory.summary[f"peak_time_{name}"] for name in scenario.compartments]
    jumps = [segment.end for segment in run.problem.segments]
    earliest = min(t for t in (*peaks, *scenario.times[:2], end / CURVE_POINTS) if t > 0)
    early = np.geomspace(earliest / 10, end, CURVE_POINTS // 4, endpoint=False)
    times = np.unique(np.concatenate((np.linspace(0, end, CURVE_POINTS), early, peaks, jumps)))
    return times, scenario.solve(run.problem._replace(times=times)).values


def summary_values(solution: Solution) -> list[float]:
    columns = solution.peak.tolist(), solution.peak_time.tolist(), solution.final.tolist()
    return [value for values in zip(*columns, strict=True) for value in values]


def solution_warnings(names: tuple[str, ...], solution: Solution) -> Iterator[str]:
    """What the user should know before trusting a solution."""
    yield from solution.warnings
    for name, lowest, peak in zip(
        names, solution.lowest.tolist(), solution.peak.tolist(), strict=False
    ):
        if lowest < -NEGATIVE_SHARE * abs(peak):
            yield f"{name} goes negative, to about {lowest:.3g}, which no population can"
