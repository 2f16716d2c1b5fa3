"""How R0, the equilibria and the trajectories respond to the parameters."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fracflu import limits
from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.command import by_run, find_equilibria
from fracflu.analysis.equilibria.periodic.studies import thresholds
from fracflu.analysis.sensitivity.arrays import with_large_arrays_scaled
from fracflu.analysis.sensitivity.global_indices import GlobalSensitivity, global_sensitivity
from fracflu.analysis.sensitivity.local_indices import RunSensitivity, local_indices
from fracflu.analysis.simulate.command import Simulation, simulate
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import ORDER
from fracflu.progress import watcher
from fracflu.scenario.factors import Varied, assign, base_runs, find_varied, overridden
from fracflu.scenario.scenario import Run, Scenario, When
from fracflu.scenario.schema.studies import SensitivitySection

ROWS_AT_ONCE = 500


@dataclass(frozen=True, eq=False)
class Surface:
    """R0 over one varied quantity or two, with an axis of `R0` for each."""

    case: str
    alpha: float | str | None  # None where the order does not affect R0
    axes: tuple[Varied, ...]
    R0: Floats
    warnings: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class Variation:
    """Every run again for each value of one quantity."""

    varied: Varied
    values: tuple[float, ...]  # one for each of the simulation's runs
    simulation: Simulation


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The result of `sensitivity`: local indices for each run, and the studies asked for."""

    scenario: Scenario
    at: float | None
    runs: tuple[RunSensitivity, ...]
    curves: tuple[tuple[Surface, ...], ...]  # for each entry of the section, one for each case
    contours: tuple[Surface, ...]
    variations: tuple[Variation, ...]
    global_indices: GlobalSensitivity | None
    warnings: tuple[Message, ...]


@np.errstate(all="ignore")
def sensitivity(
    scenario: Scenario, at: When = None, jobs: int | None = 1, scheduler: str | None = None
) -> Sensitivity:
    """Give indices for every parameter, and what the scenario's `sensitivity` section asks for.

    Args:
        scenario: What `load` returned.
        at: The time or date at which to fix parameters that depend on t, if any do.
        jobs: The number of processes for a global study; None takes every core.
        scheduler: The address of a Dask scheduler, to use in place of local processes.

    Returns:
        `runs`, each with `indices` by quantity and then by parameter; `curves`, `contours`,
        `variations` and `global_indices` on request; and `warnings`.

    Example:
        >>> run = fracflu.sensitivity(fracflu.load({"model": "sirc"})).runs[0]
        >>> round(run.indices["R0"]["beta"], 9)
        1.0
    """
    at = scenario.time_of(at)
    section = scenario.section.sensitivity or SensitivitySection()
    needs_rest = section.curves or section.contour or not (section.study or section.trajectories)
    if needs_rest:
        scenario.refuse_if_vast("local sensitivity")
    if (scenario.model.is_vast or (at is None and scenario.why_at_is_needed)) and not needs_rest:
        reason = Message("sensitivity.depends_on_time")
        if scenario.model.is_vast:
            reason = Message("strata.vast_no_formula", most=limits.COMPARTMENTS)
        runs = tuple(
            RunSensitivity(r.case.name, r.order.value, None, reason, {"R0": None}, {}, ())
            for r in scenario.runs
        )
        warnings = list(scenario.warnings)
    else:
        found, models = find_equilibria(with_large_arrays_scaled(scenario), at, formulas=False)
        runs = local_indices(found.runs, models)
        warnings = [*found.warnings, *by_run(scenario, [run.warnings for run in runs])]
    with scenario.document.locating():
        curves = tuple(
            _surfaces(scenario, at, find_varied(scenario, entry.against | entry.family), runs)
            for entry in section.curves
        )
        contours = _surfaces(scenario, at, find_varied(scenario, section.contour or {}), runs)
        varied = find_varied(scenario, section.trajectories)
        variations = tuple(_variation(scenario, one) for one in varied)
        study = (
            global_sensitivity(scenario, section.study, jobs, scheduler, at)
            if section.study
            else None
        )
    warnings += [text for variation in variations for text in variation.simulation.warnings]
    surfaces = [surface for group in (*curves, contours) for surface in group]
    axes = [*varied, *(axis for surface in surfaces for axis in surface.axes)]
    warnings += [text for surface in surfaces for text in surface.warnings]
    warnings += overridden(scenario.cases, [axis.factor for axis in axes])
    said = {text.within("sweep.for_r0") for text in warnings}
    warnings += [text for text in study.warnings if text not in said] if study else ()
    return Sensitivity(
        scenario, at, runs, curves, contours, variations, study, tuple(dict.fromkeys(warnings))
    )


def _surfaces(
    scenario: Scenario, at: float | None, axes: list[Varied], runs: tuple[RunSensitivity, ...]
) -> tuple[Surface, ...]:
    if not axes:
        return ()
    factors, rows = [axis.factor for axis in axes], np.array([*product(*(a.values for a in axes))])
    ranges, surfaces = np.column_stack((rows.min(axis=0), rows.max(axis=0))), []
    for run, indexed in zip(scenario.runs, runs, strict=True):
        has_seasons = at is None and run.case.is_seasonal
        by_order = has_seasons or ORDER in run.case.read_names
        by_order = by_order and ORDER not in [factor.name for factor in factors]
        if by_order or run.order == scenario.orders[0]:
            parametrised = ParametrisedSystem(run.case, run.order, at or 0.0, factors, ranges)
            parts, warnings = [], set[Message]()
            with watcher().task("R0", len(rows)) as show:
                for first in range(0, len(rows), size := 1 if has_seasons else ROWS_AT_ONCE):
                    show(first)
                    part, own = thresholds(parametrised, rows[first:][:size], at is not None)
                    parts.append(part)
                    warnings.update(text for text in own if isinstance(text, Message))
            values = np.concatenate(parts).reshape([len(axis.values) for axis in axes])
            if np.isnan(values).all():
                cause = Message("sensitivity.no_r0_to_draw", reason=indexed.R0_reason)
                raise InputError(cause, key=("sensitivity",))
            alpha = run.order.value if by_order else None
            framed = tuple(text.within("sensitivity.in_curve") for text in sorted(warnings))
            surfaces.append(Surface(run.case.name, alpha, tuple(axes), values, framed))
    return tuple(surfaces)


def _variation(scenario: Scenario, varied: Varied) -> Variation:
    runs, values = [], []
    for run in (scenario.runs[index] for index in base_runs(scenario, [varied.factor])):
        case = run.case.freeing([varied.factor.name])
        for value in varied.values.tolist():
            order, changed = assign([varied.factor], [value], run.order)
            label = f"{run.label}, {varied.factor.label} = {value:g}"
            problem = case.problem(order, scenario.times, changed)
            runs.append(Run(case, order, label, problem, changed))
            values.append(value)
    return Variation(varied, tuple(values), simulate(replace(scenario, runs=tuple(runs))))
