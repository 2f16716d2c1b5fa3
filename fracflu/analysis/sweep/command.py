"""A sweep: one row of results for each point of a grid or sample."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.sweep.design import Design
from fracflu.analysis.sweep.plan import Plan
from fracflu.analysis.sweep.samples import unit_sample
from fracflu.analysis.sweep.worker import ChunkResult
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.factors import find_varied
from fracflu.scenario.scenario import Scenario, When


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of a sweep, in which `sweep["peak_I"]` is a column.

    Rows go by case, then by order, then through the design.
    """

    scenario: Scenario
    plan: Plan
    columns: dict[str, Floats]  # the varied values, R0 and the summary; NaN where there is none
    failures: dict[int, str]  # by row, with the reason
    run_warnings: dict[int, str]  # by row, the warnings of runs that finished
    failed: int
    warned: int

    @property
    def total(self) -> int:
        return self.plan.total

    @property
    def doubts(self) -> dict[int, str]:
        """Another name for `run_warnings`, which scripts may use."""
        return self.run_warnings

    @property
    def doubtful(self) -> int:
        """Another name for `warned`, which scripts may use."""
        return self.warned

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column]

    @property
    def warnings(self) -> tuple[Message, ...]:
        """The warnings about the whole sweep, and the first of those about single runs."""
        own = [
            Message(
                "sweep.runs_warned", count=self.warned, total=self.total, row=row + 1, warning=text
            )
            for row, text in list(self.run_warnings.items())[:1]
        ]
        return (*self.scenario.warnings, *self.plan.warnings, *own)


def sweep(
    scenario: Scenario, jobs: int | None = 1, scheduler: str | None = None, at: When = None
) -> Sweep:
    """Run the scenario's `sweep` section: a grid or a sample of values.

    Args:
        scenario: What `load` returned.
        jobs: The number of processes; None takes every core.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        at: The time or date at which to take R0, if the model depends on t.

    Returns:
        Columns by name. A run that fails is a row of NaN, with its reason in `failures`.

    Example:
        >>> data = {"model": "sirc", "alpha": 0.9, "sweep": {"grid": {"beta": [73.02, 146.04]}}}
        >>> fracflu.sweep(fracflu.load(data))["R0"]
        array([1., 2.])
    """
    plan = plan_sweep(scenario, at)
    return collect(plan, plan.execute(jobs, scheduler))


def plan_sweep(scenario: Scenario, at: When) -> Plan:
    """The runs that the scenario's `sweep` section asks for, with R0 taken at the time `at`."""
    at = scenario.time_of(at)
    with scenario.document.locating():
        if not (section := scenario.section.sweep):
            raise InputError(Message("sweep.no_section"))
        if sample := section.sample:
            varied = find_varied(scenario, sample.ranges)
            unit = unit_sample(sample.method, sample.size, len(varied), sample.seed)
            return Plan(scenario, Design(varied, unit), at)
        return Plan(scenario, Design(find_varied(scenario, section.grid)), at)


def collect(
    plan: Plan, outcomes: Iterable[ChunkResult], only: Sequence[str] | None = None
) -> Sweep:
    """Gather the results of the chunks into columns.

    With `only`, keep just those columns and the first few messages, so that memory stays flat.
    """
    names = [*(factor.label for factor in plan.design.factors), *plan.outputs]
    columns = {name: np.empty(plan.total) for name in (names if only is None else only)}
    most = plan.total if only is None else 10
    messages: tuple[dict[int, str], dict[int, str]] = {}, {}
    counts, start = [0, 0], 0
    for chunk, results, *texts in outcomes:
        block = np.hstack((chunk.values, results))
        for name, column in columns.items():
            column[start : start + len(block)] = block[:, names.index(name)]
        for kind, kept in enumerate(messages):
            found = [(start + row, text) for row, text in enumerate(texts[kind]) if text]
            kept.update(found[: most - len(kept)])
            counts[kind] += len(found)
        start += len(block)
    return Sweep(plan.scenario, plan, columns, *messages, counts[0], counts[1])
