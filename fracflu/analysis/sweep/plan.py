"""A batch: every point of a design for each of a scenario's runs."""

import json
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from fracflu.analysis.equilibria.autonomous.system import analysis_time
from fracflu.analysis.equilibria.reproduction.next_generation import convention_warnings
from fracflu.analysis.sweep.design import Design
from fracflu.analysis.sweep.processes import available_cores, on_processes
from fracflu.analysis.sweep.worker import Chunk, ChunkResult, Job, evaluate
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.factors import base_runs, overridden
from fracflu.scenario.scenario import Scenario, summary_keys

# What the results of a run depend on.
SETTINGS = (
    "model",
    "infected",
    "parameters",
    "initial",
    "alpha",
    "time",
    "solver",
    "interventions",
    "cases",
    "outputs",
    "derivative",
    "history",
)
LARGEST_CHUNK = 500
FEWEST_CHUNKS = 32
MOST_DRAWN_RUNS = 1_000_000
MOST_DRAWN_COMPARTMENTS = 3


def require_jobs(jobs: int | None) -> None:
    """Refuse a number of processes that is out of range. None stands for every core."""
    if jobs is not None and not 1 <= jobs <= 1024:
        raise InputError(Message("sweep.bad_jobs", jobs=jobs))


@dataclass(frozen=True, eq=False)
class Plan:
    """The runs of a batch, and the means to carry them out in chunks."""

    scenario: Scenario
    design: Design
    at: float | None
    solves: bool = True  # False if only R0 is wanted
    reads_outputs: bool = True  # False if none of the scenario's `outputs` is wanted
    traced: tuple[str, ...] = ()  # as in `Job`
    moments: tuple[int, ...] = ()

    @cached_property
    def runs(self) -> list[int]:
        """The indices of the scenario's runs that the design is applied to."""
        return base_runs(self.scenario, self.design.factors)

    @property
    def total(self) -> int:
        return len(self.runs) * len(self.design)

    @property
    def outputs(self) -> list[str]:
        """The names of each row's results: R0, the summary, and any traces."""
        return ["R0", *self.scenario.summary_keys, *self.traces]

    @property
    def traces(self) -> list[str]:
        return [f"{name} at {moment}" for name in self.traced for moment in self.moments]

    @property
    def drawn_columns(self) -> list[str]:
        """The columns that the figures show, which are all that a command holds in memory."""
        scenario = self.scenario
        usual = (scenario.main_infected[-1:] or scenario.main_compartments, scenario.main_outputs)
        names = (
            scenario.plot.compartments
            or usual[0][: max(1, MOST_DRAWN_COMPARTMENTS - len(usual[1]))] + usual[1]
        )
        columns = ["R0", *summary_keys(tuple(names[:MOST_DRAWN_COMPARTMENTS]))]
        return columns if self.total <= MOST_DRAWN_RUNS else []

    @cached_property
    def _r0_time(self) -> tuple[float | None, list[Message]]:
        if not self.scenario.model.new_infections:
            return None, []
        if self.at is None and self.scenario.why_at_is_needed:
            return None, [Message("sweep.r0_left_out")]
        t, warnings = analysis_time(self.scenario, self.at)
        first = self.scenario.runs[0]
        counting = convention_warnings(first.case, first.order, t)
        framed = (
            x.within("sweep.for_r0") if x.code == "equilibria.parameters_held" else x
            for x in warnings
        )
        return t, [*framed, *counting]

    @property
    def has_periodic_r0(self) -> bool:
        names = [factor.name for factor in self.design.factors]
        has_seasons = any(case.freeing(names).is_seasonal for case in self.scenario.cases)
        return has_seasons and self.at is None and self._r0_time[0] is not None

    @property
    def r0_warnings(self) -> list[Message]:
        return self._r0_time[1]

    @property
    def warnings(self) -> list[Message]:
        return [*self.r0_warnings, *overridden(self.scenario.cases, self.design.factors)]

    def chunks(self, first: int) -> Iterator[Chunk]:
        """The chunks from row `first` on. Their bounds never depend on the number of workers."""
        count = len(self.design)
        size = max(1, min(LARGEST_CHUNK, count // FEWEST_CHUNKS))
        for position, run in enumerate(self.runs):
            for start in range(0, count, size):
                begin, stop = max(start, first - position * count), min(start + size, count)
                if begin < stop:
                    yield Chunk(run, self.design.points(begin, stop))

    def execute(
        self, jobs: int | None, scheduler: str | None, first: int = 0
    ) -> Generator[ChunkResult, None, None]:
        """Yield the chunks' results in order, from row `first`. `jobs=None` takes every core."""
        require_jobs(jobs)
        done = first
        with watcher().task("Runs", self.total) as show:
            for outcome in self._outcomes(jobs or available_cores(), scheduler, first):
                show(done := done + len(outcome.reasons))
                yield outcome

    def _outcomes(self, jobs: int, scheduler: str | None, first: int) -> Iterator[ChunkResult]:
        settings = {
            key: value for key, value in self.scenario.resolved().items() if key in SETTINGS
        }
        ranges = tuple((float(v.values.min()), float(v.values.max())) for v in self.design.varied)
        job = Job(
            json.dumps(settings),
            tuple(self.design.factors),
            ranges,
            self._r0_time[0],
            self.solves,
            self.reads_outputs and bool(self.scenario.outputs),
            is_held=self.at is not None,
            traced=self.traced,
            moments=self.moments,
        )
        if scheduler:
            from fracflu.analysis.sweep.cluster import on_cluster

            return on_cluster(job, self.chunks(first), scheduler)
        if min(jobs, self.total - first) <= 1:
            return (evaluate(job, chunk) for chunk in self.chunks(first))
        # One run here compiles the model, for the workers to inherit.
        evaluate(job, Chunk(self.runs[0], self.design.points(0, 1)))
        return on_processes(
            partial(evaluate, job), self.chunks(first), min(jobs, self.total - first)
        )
