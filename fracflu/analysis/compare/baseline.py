"""A scenario run again and held against what was once written of it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fracflu.analysis.compare.verdicts import check_verdicts
from fracflu.analysis.simulate.command import Trajectory, simulate
from fracflu.arrays import Floats, Integers
from fracflu.data.trajectories import read_trajectories, run_key
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.scenario import Scenario

DEFAULT_RTOL = 1e-6
DEFAULT_ATOL = 1e-200
SAME_TIME = 1e-9  # relative; a spreadsheet keeps fewer digits than a double has


@dataclass(frozen=True)
class Difference:
    """The value in one run that differs most from the baseline, relative to its size."""

    case: str
    alpha: float | str
    compartment: str
    t: float
    baseline: float
    value: float
    relative: float


@dataclass(frozen=True, eq=False)
class BaselineCheck:
    """How a scenario's results differ from those in a baseline's folder."""

    folder: Path
    rtol: float
    differences: tuple[Difference, ...]
    missing: tuple[Message, ...]  # runs, rows and columns that only one side has
    warnings: tuple[Message, ...]
    guarded: tuple[str, ...] = ("trajectories",)  # all that the baseline holds
    changed: tuple[Message, ...] = ()  # of R0, the equilibria and the verdicts

    @property
    def worst(self) -> Difference | None:
        return max(self.differences, key=lambda d: d.relative, default=None)

    @property
    def agrees(self) -> bool:
        if self.missing or self.changed:
            return False
        return (
            self.worst.relative <= self.rtol if self.worst else "trajectories" not in self.guarded
        )


def check_baseline(scenario: Scenario, folder: Path, rtol: float, atol: float) -> BaselineCheck:
    """Compare with the trajectories in `folder`, and with any R0 and verdicts there."""
    for name, tolerance in (("rtol", rtol), ("atol", atol)):
        if not 0 <= tolerance < math.inf:
            raise InputError(Message("compare.bad_tolerance", name=name, value=tolerance))
    guarded, changed, warnings = check_verdicts(scenario, folder, rtol, atol)
    if (path := folder / "trajectories.csv").is_file():
        check = _check_trajectories(scenario, path, rtol, atol)
        changed = tuple(text for text in changed if text not in check.missing)
        guarded, warnings = (*check.guarded, *guarded), (*check.warnings, *warnings)
        return replace(check, warnings=warnings, guarded=guarded, changed=changed)
    if not guarded:
        name = scenario.document.name
        raise InputError(Message("compare.no_baseline", path=path, scenario=name, folder=folder))
    return BaselineCheck(folder, rtol, (), (), warnings, guarded, changed)


def _check_trajectories(scenario: Scenario, path: Path, rtol: float, atol: float) -> BaselineCheck:
    names, stored = read_trajectories(path, scenario.quantities)
    result, differences, missing = simulate(scenario), [], []
    if lacking := [name for name in scenario.compartments if name not in names]:
        missing.append(Message("compare.baseline_lacks_compartments", names=lacking))
    if lacking := [name for name in scenario.outputs if name not in names]:
        missing.append(Message("compare.baseline_lacks_outputs", names=lacking))
    if lacking := [name for name in names if name not in scenario.quantities]:
        missing.append(Message("compare.scenario_lacks_columns", names=lacking))
    for run, trajectory in zip(scenario.runs, result.runs, strict=True):
        if (old := stored.pop(run_key(run.case.name, run.order.each), None)) is None:
            missing.append(Message("compare.baseline_lacks_run", run=run.label))
            continue
        rows = _nearest_rows(trajectory.t, old.t)
        matched = np.isclose(trajectory.t[rows], old.t, rtol=SAME_TIME, atol=0)
        for code, times in (
            ("compare.baseline_lacks_rows", np.delete(trajectory.t, rows[matched])),
            ("compare.scenario_lacks_rows", old.t[~matched]),
        ):
            if len(times):
                missing.append(Message(code, count=len(times), t=times[0]).about(run.label))
        found = [
            _largest(trajectory, name, rows[matched], old.y[matched, column], atol)
            for column, name in enumerate(names)
            if name in scenario.quantities and matched.any()
        ]
        differences += [max(found, key=lambda d: d.relative)] if found else []
    missing += [Message("compare.scenario_lacks_run", run=old.label) for old in stored.values()]
    return BaselineCheck(path.parent, rtol, tuple(differences), tuple(missing), result.warnings)


def _nearest_rows(times: Floats, stored: Floats) -> Integers:
    if len(stored) == len(times):
        return np.arange(len(times))
    return np.searchsorted(times, stored * (1 - SAME_TIME)).clip(max=len(times) - 1)


def _largest(run: Trajectory, name: str, rows: Integers, old: Floats, atol: float) -> Difference:
    """The largest relative difference in one column of a run.

    A difference is relative to the value itself, or to the peak if the column changes sign.
    """
    new = run[name][rows]
    size = np.maximum(np.abs(old), np.abs(new))
    if (new < 0).any() and (new > 0).any():
        size[:] = np.nanmax(np.abs(new))
    gap = np.abs(new - old)
    relative = np.where(gap <= atol, 0, gap / np.where(size > 0, size, 1))
    # An output may have no value at some times, but they must be the same times.
    relative[np.isnan(gap)] = math.inf
    relative[np.isnan(old) & np.isnan(new)] = 0
    i = int(np.argmax(relative))
    numbers = map(float, (run.t[rows[i]], old[i], new[i], relative[i]))
    return Difference(run.case, run.alpha, name, *numbers)
