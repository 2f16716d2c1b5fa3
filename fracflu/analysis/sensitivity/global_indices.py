"""Sobol indices and PRCC over ranges of the factors, with a word on how far to trust them."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from fracflu.analysis.sensitivity.sobol import RESAMPLES, SaltelliSample, sobol_indices
from fracflu.analysis.sweep.command import collect
from fracflu.analysis.sweep.design import Design
from fracflu.analysis.sweep.plan import Plan
from fracflu.analysis.sweep.samples import LatinHypercube, Sample, Sobol
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.scenario.factors import Varied, find_varied
from fracflu.scenario.scenario import Scenario, summary_keys
from fracflu.scenario.schema.studies import GlobalSection

WIDE = 0.25  # an interval wider than this says little about an index
NEGATIVE = -0.01  # no Sobol index is negative, so an estimate below this is mostly noise
MONOTONIC = 0.6  # the share of the ranks that must be explained for PRCC to mean much
MOMENTS, MOST_TRACED = 25, 3  # for the indices against time
MOST_KEPT = 2e7  # values of those quantities, in all runs together
FEW_RESAMPLES = 60
Indices = dict[str, dict[str, float]]  # by factor, then by statistic


@dataclass(frozen=True, eq=False)
class GlobalRun:
    """The global indices of one case at one order."""

    case: str
    alpha: float | str | None  # None if the order is a factor
    indices: dict[str, Indices | None]  # by output; None if it has none
    # By quantity and time, for the quantities whose peaks or final values are outputs.
    over_time: dict[str, dict[float, Indices]] = field(default_factory=dict)
    # The quantities and times at which the indices fail the tests that those of outputs must pass.
    doubtful: frozenset[tuple[str, float]] = frozenset()


@dataclass(frozen=True, eq=False)
class GlobalSensitivity:
    """The result of a global study, with the numbers of runs made and failed."""

    method: str
    total: int
    failed: int
    runs: tuple[GlobalRun, ...]
    warnings: tuple[Message, ...]
    ranges: tuple[Varied, ...] = ()

    @property
    def notes(self) -> list[Message]:
        """What to know of the indices against time. Near a peak, some are nearly always poor."""
        count = sum(len(run.doubtful) for run in self.runs)
        total = sum(len(own) for run in self.runs for own in run.over_time.values())
        values = {"count": count, "total": total, "is_prcc": self.method == "prcc"}
        return [Message("sensitivity.doubtful_times", **values)] if count else []


def global_sensitivity(
    scenario: Scenario,
    section: GlobalSection,
    jobs: int | None,
    scheduler: str | None,
    at: float | None,
) -> GlobalSensitivity:
    """Run a sample over the section's ranges, and estimate the indices of each output."""
    varied = find_varied(scenario, section.ranges)
    unit: Sample
    if section.method == "sobol":
        unit = SaltelliSample(
            Sobol(section.size, 2 * len(varied), section.seed).rows(0, section.size)
        )
    else:
        unit = LatinHypercube(section.size, len(varied), section.seed)
    peaks = [f"peak_{name}" for name in (scenario.main_infected or scenario.main_compartments)[:3]]
    outputs = section.of or (["R0", *peaks] if scenario.model.new_infections else peaks)
    reads = not {*outputs}.isdisjoint(summary_keys(scenario.outputs))
    plan = Plan(scenario, Design(varied, unit), at, solves=outputs != ["R0"], reads_outputs=reads)
    traced = [x for x in scenario.quantities if {*summary_keys((x,))} & {*outputs}][:MOST_TRACED]
    count = min(MOMENTS, int(MOST_KEPT / (plan.total * len(traced) or 1)))
    moments = np.linspace(0, len(scenario.times) - 1, count + 1)[1:].round().astype(int)
    plan = replace(plan, traced=tuple(traced), moments=tuple(sorted({*moments.tolist()} - {0})))
    batch = collect(plan, plan.execute(jobs, scheduler), only=[*outputs, *plan.traces])
    labels, runs, warnings = [v.factor.label for v in varied], [], list(batch.warnings)
    if "R0" not in outputs:
        warnings = [text for text in warnings if text not in plan.r0_warnings]
    if batch.failed:
        first = next(iter(batch.failures.values()))
        if batch.failed == batch.total:
            raise NumericalError(Message("sensitivity.all_runs_failed", first=first))
        warnings.append(
            Message(
                "sensitivity.some_runs_failed", failed=batch.failed, total=batch.total, first=first
            )
        )
    for position, run in enumerate(scenario.runs[index] for index in plan.runs):
        indices = {}
        for output in outputs:
            values = batch[output][position * unit.size :][: unit.size]
            if section.of or not np.isnan(values).all():
                indices[output], own = _estimate(section, unit, values, labels)
                name = f"{run.label}, {output}" if len(plan.runs) > 1 else output
                warnings += [text.about(name) for text in own]
        over_time: dict[str, dict[float, Indices]] = {name: {} for name in traced}
        doubtful = set()
        for column, (name, moment) in zip(plan.traces, product(traced, plan.moments), strict=True):
            values = batch[column][position * unit.size :][: unit.size]
            found, own = _estimate(section, unit, values, labels, FEW_RESAMPLES)
            if found:
                over_time[name][t := float(scenario.times[moment])] = found
                if any(text.code != "sensitivity.missing_values" for text in own):
                    doubtful.add((name, t))
        alpha = None if "alpha" in labels else run.order.value
        runs.append(GlobalRun(run.case.name, alpha, indices, over_time, frozenset(doubtful)))
    return GlobalSensitivity(
        section.method, batch.total, batch.failed, tuple(runs), tuple(warnings), tuple(varied)
    )


def _estimate(
    section: GlobalSection,
    unit: Sample,
    values: Floats,
    labels: list[str],
    resamples: int = RESAMPLES,
) -> tuple[Indices | None, list[Message]]:
    from fracflu.analysis.sensitivity.prcc import prcc

    table = values.reshape(-1, section.size)
    complete = np.asarray(np.isfinite(table).all(axis=0))
    table = table[:, complete]
    if complete.sum() < len(labels) + 4:
        return None, [Message("sensitivity.too_few_values")]
    if np.ptp(table[:2]) <= 1e-12 * np.abs(table).max():
        return None, [Message("sensitivity.constant_output")]
    warnings = []
    if not complete.all():
        warnings.append(Message("sensitivity.missing_values", share=complete.mean()))
    if isinstance(unit, LatinHypercube):
        statistics, explained = prcc(unit.ranks(complete), table[0])
        if explained < MONOTONIC:
            warnings.append(Message("sensitivity.not_monotonic", share=explained))
    else:
        statistics = sobol_indices(table / np.abs(table).max(), section.seed, resamples)
    indices = {
        label: {name: float(column[row]) for name, column in statistics.items()}
        for row, label in enumerate(labels)
    }
    negative = [label for label, index in indices.items() if index.get("first", 0) < NEGATIVE]
    wide = [label for label, index in indices.items() if _has_wide_interval(index)]
    if negative or wide:
        warnings.append(
            Message("sensitivity.small_sample", negative=negative, wide=wide, width=WIDE)
        )
    return indices, warnings


def _has_wide_interval(index: dict[str, float]) -> bool:
    lows = [name for name in index if name.endswith("_low")]
    return not all(index[low.replace("_low", "_high")] - index[low] <= WIDE for low in lows)
