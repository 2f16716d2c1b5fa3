"""Trajectories for every run of a scenario."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from fracflu.analysis.simulate.accuracy import Accuracy, estimate_error
from fracflu.analysis.simulate.orbit import OrbitDiagram, orbit_diagram
from fracflu.analysis.simulate.outputs import read_outputs
from fracflu.analysis.simulate.seasons import LongRun, long_run, seasonal_names
from fracflu.arrays import Floats
from fracflu.errors import FracfluError, NumericalError
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.scenario import Run, Scenario
from fracflu.solvers.problem import Problem, Solution

REBOUND = 0.01  # of its peak: the least fall of a compartment that needs a word
RISING = 0.2  # of the infected: their growth at the final pace, in as long again as the run
NEGATIVE_SHARE = 1e-9  # of a compartment's peak; a dip smaller than this is rounding
NOT_ESTIMATED = Accuracy()


def _no_seasons() -> None:
    return None


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run. `y` has a row for each time in `t`, and `run["I"]` is a column or an output."""

    case: str
    alpha: float | str
    compartments: tuple[str, ...]
    t: Floats
    y: Floats
    summary: dict[str, float]
    steps: int
    evaluations: int
    outputs: dict[str, Floats] = field(default_factory=dict)
    error_estimate: float | None = None  # the largest error, as a share of each compartment's peak
    trusted_until: float | None = None  # when the error grows too large, if it is seen to
    calendar: Calendar | None = None
    jump: dict[str, float] = field(default_factory=dict)  # at t = 0, if the derivative makes one
    # This works out, on request, the seasons after the transient. It gives None without seasons.
    seasons: Callable[[], LongRun | None] = _no_seasons

    @property
    def cycle(self) -> int | None:
        """The number of periods in which the run repeats, or None if it has not settled."""
        return found.cycle if (found := self.seasons()) else None

    @property
    def dates(self) -> np.typing.NDArray[np.datetime64] | None:
        """The dates of the times `t`, or None if the scenario has no start."""
        return self.calendar.moments(self.t) if self.calendar else None

    @property
    def peak_dates(self) -> dict[str, str | None]:
        """The date of each compartment's and output's peak. It is empty without a start."""
        if not (calendar := self.calendar):
            return {}
        names = (*self.compartments, *self.outputs)
        return {name: calendar.day_of(self.summary[f"peak_time_{name}"]) for name in names}

    def __getitem__(self, compartment: str) -> Floats:
        if compartment in self.outputs:
            return self.outputs[compartment]
        if compartment not in self.compartments:
            raise KeyError(compartment)
        return self.y[:, self.compartments.index(compartment)]


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `simulate` returns: a trajectory for each case at each order, and the warnings."""

    scenario: Scenario
    runs: tuple[Trajectory, ...]
    warnings: tuple[Message, ...]

    @cached_property
    def orbit(self) -> OrbitDiagram | None:
        """The orbit diagram that `plot.orbit` asks for, which is worked out on first use."""
        return orbit_diagram(self.scenario)

    @cached_property
    def notes(self) -> list[Message]:
        """What a reader of the peaks and final values could otherwise get wrong."""
        scenario, notes = self.scenario, []
        if transient := scenario.cases[0].transient:
            notes.append(Message("seasons.transient_left_out", t=transient))
        seasons = filter(None, (run.seasons() for run in self.runs))
        if any(own.cycle is None and not own.has_faded for own in seasons):
            notes.append(Message("seasons.not_settled"))
        pairs = zip(scenario.runs, self.runs, strict=True)
        if rising := [run.label for run, own in pairs if _is_rising(scenario, run, own)]:
            notes.append(Message("simulate.still_rising", runs=rising * (len(self.runs) > 1)))
        flows = scenario.model.flows
        sinks = {flow.target for flow in flows} - {flow.source for flow in flows}
        fallen = [
            name
            for run, own in zip(scenario.runs, self.runs, strict=True)
            if min(run.order.each) < 1 and run.case.is_plain_caputo and not run.case.has_pulses
            for name in filter(sinks.__contains__, scenario.compartments)
            if own.summary[f"final_{name}"] < (1 - REBOUND) * own.summary[f"peak_{name}"]
        ]
        if fallen:
            names = scenario.strata.gathered(fallen)
            notes.append(Message("simulate.rebound", names=names))
        return notes


def _is_rising(scenario: Scenario, run: Run, found: Trajectory) -> bool:
    """Whether the run ends before the peak of an outbreak, and not on an endemic plateau."""
    t, names = found.t, run.case.model.infected
    if run.case.has_seasons or not names or len(t) < 2:
        return False
    infected = found.y[:, [*map(scenario.compartments.index, names)]].sum(axis=1)
    growth = (infected[-1] - infected[-2]) * t[-1] / (t[-1] - t[-2])
    return bool(infected[-1] == infected.max() and growth > RISING * infected[-1])


def simulate(scenario: Scenario, error_estimate: bool = False) -> Simulation:
    """Solve every run: each case at each order.

    Args:
        scenario: What `load` returned.
        error_estimate: Also solve each run more tightly, as the command does, to measure its
            error and to warn if that is far above the tolerance.

    Returns:
        `runs`, each with the times `t`, the states `y`, the scenario's `outputs` by name and a
        `summary` of peaks; and `warnings`. On request, each run's `error_estimate` is its largest
        error as a share of each compartment's peak, or None if the tighter solve failed.

    Raises:
        NumericalError: If a run blows up or stalls.

    Example:
        >>> (run,) = fracflu.simulate(fracflu.load({"model": "sirc", "alpha": 0.9})).runs
        >>> run.y.shape, float(run["I"][0])
        ((1001, 4), 0.1)
        >>> scenario = fracflu.load({"model": "sirc", "outputs": {"immune": "R + C"}})
        >>> run = fracflu.simulate(scenario, error_estimate=True).runs[0]
        >>> float(run["immune"][0]), run.error_estimate < 1e-6
        (0.1, True)
    """
    trajectories, warnings = [], list(scenario.warnings)
    with watcher().task("Runs", len(scenario.runs)) as show:
        for done, run in enumerate(scenario.runs):
            show(done)
            try:
                solution = scenario.solve(run.problem)
                summary, columns, accuracy = summary_values(solution), {}, NOT_ESTIMATED
                own = list(solution_warnings(run.problem.names, solution))
                if jump := _jump(run.problem, solution):
                    own += _jump_warning(run.problem, jump)
                if scenario.outputs:
                    outputs = read_outputs(scenario, run.problem, scenario.readout(run), solution)
                    columns = dict(zip(scenario.outputs, outputs.values.T, strict=True))
                    summary += outputs.summary
                    own += outputs.warnings
                if error_estimate:
                    accuracy = estimate_error(scenario, run.problem, solution)
                    own += accuracy.warnings
            except FracfluError:  # entering these for every run would cost 2% of a short one
                with scenario.document.locating(), run.named_in_failures():
                    raise
            warnings += [warning.about(run.label) for warning in own]
            trajectories.append(
                Trajectory(
                    case=run.case.name,
                    alpha=run.order.value,
                    compartments=scenario.compartments,
                    t=scenario.times.copy(),
                    y=solution.values,
                    summary=dict(zip(scenario.summary_keys, summary, strict=True)),
                    steps=solution.steps,
                    evaluations=solution.evaluations,
                    calendar=scenario.calendar,
                    jump=jump,
                    seasons=_on_request(scenario, run) if run.case.has_seasons else _no_seasons,
                    outputs=columns,
                    error_estimate=accuracy.error,
                    trusted_until=accuracy.trusted_until,
                )
            )
    return Simulation(scenario, tuple(trajectories), tuple(warnings))


def _on_request(scenario: Scenario, run: Run) -> Callable[[], LongRun | None]:
    @cache
    def seasons() -> LongRun | None:
        with suppress(NumericalError):  # other output times may take too many steps
            return long_run(scenario, run, seasonal_names(scenario))
        return None

    return seasons


def _jump(problem: Problem, solution: Solution) -> dict[str, float]:
    if solution.jump is None or not solution.jump.any():
        return {}
    return dict(zip(problem.names, solution.jump.tolist(), strict=False))


def _jump_warning(problem: Problem, jump: dict[str, float]) -> Iterator[Message]:
    before = dict(zip(problem.names, problem.initial.tolist(), strict=True))
    moved = sorted(
        filter(jump.get, jump), key=lambda name: -abs(jump[name] / (before[name] or math.inf))
    )
    changes = [
        Message("simulate.jump_of", name=n, before=before[n], after=before[n] + jump[n])
        for n in moved
    ]
    if changes and (memory := problem.memory):
        yield Message("simulate.state_jumps", changes=changes, fractal=memory.dimension < 1)


def summary_values(solution: Solution) -> list[float]:
    """Each compartment's peak, the time of that peak and its final value, in one list."""
    columns = solution.peak.tolist(), solution.peak_time.tolist(), solution.final.tolist()
    return [value for values in zip(*columns, strict=True) for value in values]


def solution_warnings(names: tuple[str, ...], solution: Solution) -> Iterator[Message]:
    """What the user should know before trusting a solution."""
    yield from solution.warnings
    extremes = solution.lowest.tolist(), solution.peak.tolist()
    for name, lowest, peak in zip(names, *extremes, strict=False):
        if lowest < -NEGATIVE_SHARE * abs(peak):
            yield Message(
                "simulate.goes_negative", name=name, lowest=lowest, pulsed=solution.pulsed
            )
