"""Solvers side by side, each measured against the adaptive one at a tight tolerance."""

import math
import os
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fracflu import limits
from fracflu.analysis.compare.baseline import (
    DEFAULT_ATOL,
    DEFAULT_RTOL,
    BaselineCheck,
    check_baseline,
)
from fracflu.analysis.simulate.command import solution_warnings
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.scenario import Run, Scenario
from fracflu.scenario.schema.settings import SolverSection
from fracflu.solvers.audit import refuse_runaway, scaled_errors
from fracflu.solvers.problem import Solution
from fracflu.solvers.registry import DEFAULT, SOLVERS, obstacle, solve_function

REFERENCE_RTOL = 1e-12
RESOLVED = 3e-11  # a smaller error is too near the reference's own to give an order
DEFAULT_STEPS = 10_000
HALVINGS = 4
TOLERANCES = (1e-3, 1e-4, 1e-6, 1e-8, 1e-10)
TIMING_SECONDS = 0.05  # a shorter solve is repeated, and its best time taken


@dataclass(frozen=True, eq=False)
class Trial:
    """One solver's attempt at one run, with its error and its cost if it succeeded."""

    method: str
    options: dict[str, Any]
    status: str  # ok, not_applicable or diverged
    reason: Message | None = None
    max_error: float | None = None
    seconds: float | None = None
    steps: int | None = None
    evaluations: int | None = None
    y: Floats | None = None
    errors: Floats | None = None  # at each output time, relative to each compartment's peak
    declared_order: float | None = None
    observed_order: float | None = None  # from the trial with twice the step
    convergence: tuple["Trial", ...] = ()

    @property
    def label(self) -> str:
        """The method's name, with its rtol and any option that is not at its default."""
        defaults = SOLVERS[self.method].options
        shown = {k: v for k, v in self.options.items() if v != defaults[k] or k == "rtol"}
        return ", ".join([self.method, *(f"{name} {value:g}" for name, value in shown.items())])


@dataclass(frozen=True, eq=False)
class RunComparison:
    """Every solver's trial on one run, and the reference that they were measured against."""

    case: str
    alpha: float | str
    t: Floats
    reference: Floats
    solvers: tuple[Trial, ...]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns: the trials of each run, or else the check of a baseline."""

    scenario: Scenario
    runs: tuple[RunComparison, ...]
    baseline: BaselineCheck | None
    warnings: tuple[Message, ...]


def compare(
    scenario: Scenario,
    convergence: bool = False,
    baseline: str | os.PathLike[str] | None = None,
    rtol: float = DEFAULT_RTOL,
    atol: float = DEFAULT_ATOL,
) -> Comparison:
    """Measure the scenario's `compare.solvers`, or a default set, against a tight solution.

    Args:
        scenario: What `load` returned.
        convergence: Also halve each step four times, and measure the order of convergence.
        baseline: A folder that `simulate`, `equilibria` or `stability` wrote, to check against.
        rtol: The relative difference from the baseline that is allowed.
        atol: An absolute difference from the baseline that is always allowed.

    Returns:
        `runs`, each with its `solvers`; or `baseline`, with `agrees`, `worst`, `missing`
        and `changed`.

    Example:
        >>> data = {"model": "sir", "alpha": 1, "compare": {"solvers": ["rk45"]}}
        >>> (trial,) = fracflu.compare(fracflu.load(data)).runs[0].solvers
        >>> trial.status, trial.max_error < 1e-6
        ('ok', True)
    """
    if baseline is not None:
        check = check_baseline(scenario, Path(baseline), rtol, atol)
        return Comparison(scenario, (), check, check.warnings)
    scenario.refuse_if_vast("a comparison of solvers")
    solvers, runs, warnings = _solvers(scenario), [], list(scenario.warnings)
    tight = {"rtol": REFERENCE_RTOL, "max_step": scenario.solver.max_step, "max_steps": 10**6}
    with (
        scenario.document.locating(),
        watcher().task("Comparing", len(scenario.runs) * len(solvers)) as show,
    ):
        for index, run in enumerate(scenario.runs):
            with run.named_in_failures():
                truth = solve_function(DEFAULT)(run.problem, **SOLVERS[DEFAULT].options | tight)
            warnings += [w.about(run.label) for w in solution_warnings(run.problem.names, truth)]
            trials: list[Trial] = []
            for solver in solvers:
                show(index * len(solvers) + len(trials))
                trial, suspect = _trial(run, truth, solver.method, solver.options())
                warnings += [w.about(f"{run.label}, {trial.label}") for w in suspect]
                if convergence and trial.status != "not_applicable":
                    trial = replace(trial, convergence=_refinements(run, truth, trial))
                trials.append(trial)
            case, alpha = run.case.name, run.order.value
            runs.append(RunComparison(case, alpha, scenario.times, truth.values, tuple(trials)))
    return Comparison(scenario, tuple(runs), None, tuple(warnings))


def _solvers(scenario: Scenario) -> list[SolverSection]:
    if scenario.section.compare and scenario.section.compare.solvers:
        return scenario.section.compare.solvers
    step = float(f"{scenario.times[-1] / DEFAULT_STEPS:.1g}")
    others = [
        SolverSection(method=name, step=step if "step" in solver.options else None)
        for name, solver in SOLVERS.items()
        if solver.compared
        and name != scenario.solver.method
        and not all(_obstacle(name, run) for run in scenario.runs)
    ]
    return [scenario.solver, *others]


def _obstacle(method: str, run: Run) -> Message | None:
    return obstacle(method, run.order.each, bool(run.case.model.flows), run.case.beyond_classical)


def _trial(
    run: Run, truth: Solution, method: str, options: dict[str, Any]
) -> tuple[Trial, list[Message]]:
    problem, solve = run.problem, solve_function(method)
    if reason := _obstacle(method, run):
        return Trial(method, options, "not_applicable", reason), []
    with suppress(NumericalError):  # one step compiles whatever has to be compiled
        solve(problem, **options | ({"step": problem.end} if "step" in options else {"rtol": 1e-2}))
    times: list[float] = []
    try:
        while sum(times) < TIMING_SECONDS and len(times) < 5:
            start = time.perf_counter()
            solution = solve(problem, **options)
            times.append(time.perf_counter() - start)
        refuse_runaway(problem, method, solution, truth)
    except NumericalError as error:
        return Trial(method, options, "diverged", error.cause), []
    errors = scaled_errors(solution.values, truth)
    trial = Trial(
        method,
        options,
        "ok",
        max_error=float(errors.max()),
        seconds=min(times),
        steps=solution.steps,
        evaluations=solution.evaluations,
        y=solution.values,
        errors=errors,
        declared_order=SOLVERS[method].order(min(run.order.each)) if "step" in options else None,
    )
    return trial, list(solution_warnings(problem.names, solution))


def _refinements(run: Run, truth: Solution, first: Trial) -> tuple[Trial, ...]:
    """Repeat a trial with halved steps or, if it chooses its own, at a range of tolerances."""
    if "step" not in first.options:
        return tuple(
            _trial(run, truth, first.method, first.options | {"rtol": r})[0] for r in TOLERANCES
        )
    trials = [first]
    for _ in range(HALVINGS):
        coarse, step = trials[-1], trials[-1].options["step"] / 2
        if run.problem.end / step > limits.FIXED_STEPS:
            break
        fine, _ = _trial(run, truth, first.method, first.options | {"step": step})
        if coarse.max_error and fine.max_error and fine.max_error > RESOLVED:
            fine = replace(fine, observed_order=math.log2(coarse.max_error / fine.max_error))
        trials.append(fine)
    return tuple(trials)
