"""What happens to a chunk of runs, in whichever process it lands."""

import json
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.periodic.studies import thresholds
from fracflu.analysis.simulate.command import solution_warnings, summary_values
from fracflu.analysis.simulate.outputs import read_outputs
from fracflu.arrays import Booleans, Floats
from fracflu.errors import FracfluError, InputError, dotted
from fracflu.messages.message import Message
from fracflu.scenario.columns import Columns, columns_of
from fracflu.scenario.factors import Factor, assign
from fracflu.scenario.loading import load
from fracflu.solvers.registry import DEFAULT
from fracflu.version import __version__, source_digest

# Taken on import, as the files may change while a worker goes on with the code that it has loaded.
BUILD = f"{__version__} (source {source_digest()})"
_one_at_a_time = threading.Lock()  # a Dask worker may have threads, and SymEngine is not for them


class Job(NamedTuple):
    """What a worker must know of the sweep. It is small, since it travels with every chunk."""

    scenario: str  # resolved, as JSON
    factors: tuple[Factor, ...]
    ranges: tuple[tuple[float, float], ...]
    r0_at: float | None  # the time at which R0 is taken; None for no R0
    solves: bool
    reads_outputs: bool = False
    version: str = BUILD
    is_held: bool = False  # whether R0 is for the parameters held at that time, in spite of seasons
    traced: tuple[str, ...] = ()  # quantities whose values at some times follow the summary
    moments: tuple[int, ...] = ()  # those times, as indices of the scenario's


class Chunk(NamedTuple):
    """Some neighbouring rows of a sweep, which one worker runs together."""

    run: int  # the scenario's run that these are variations of
    values: Floats  # a row for each, and a column for each factor


class ChunkResult(NamedTuple):
    """The results of a chunk, with an entry for each of its rows.

    Reasons and warnings may be plain text with no code, as a resumed sweep reads them from its CSV.
    """

    chunk: Chunk
    results: Floats  # R0, the summary, and any traces; NaN where there is none
    reasons: list[str]  # why each run failed; empty if it did not
    warnings: list[str]


def evaluate(job: Job, chunk: Chunk) -> ChunkResult:
    """Run a chunk in this process, which must have the same version as the one that sent it."""
    if job.version != BUILD:
        raise InputError(Message("sweep.worker_version", theirs=BUILD, ours=job.version))
    with _one_at_a_time:
        return _prepared(job).evaluate(chunk)


@lru_cache(maxsize=4)
def _prepared(job: Job) -> "_Runner":
    return _Runner(job)


class _Runner:
    """A job that is validated and compiled once, so that each run costs only arithmetic."""

    def __init__(self, job: Job) -> None:
        self.job, self.scenario = job, load(json.loads(job.scenario))
        self.parametrised = [
            ParametrisedSystem(
                run.case, run.order, job.r0_at or 0.0, job.factors, np.array(job.ranges)
            )
            for run in self.scenario.runs
        ]
        # No trajectory is kept. The first output still sets how early the solver resolves, so
        # with it a row is what `simulate` gives.
        times = self.scenario.times
        self.times = np.unique(np.append(times[:2], times[[-1, *job.moments]]))
        self._traced = [*map(self.scenario.quantities.index, job.traced)]

    def evaluate(self, chunk: Chunk) -> ChunkResult:
        parametrised, count = self.parametrised[chunk.run], len(chunk.values)
        results = np.full((count, 1 + 3 * len(self.scenario.quantities)), np.nan)
        traces = np.full((count, len(self.job.traced) * len(self.job.moments)), np.nan)
        reasons, warnings = [""] * count, [""] * count
        columns = columns_of(parametrised.case, parametrised.order, self.job.factors, chunk.values)
        if self.job.r0_at is not None:
            results[:, 0], warnings = thresholds(
                parametrised, chunk.values, self.job.is_held, columns
            )
        # The check on a fixed step and the search for an output's peak look at every time.
        plain = self.scenario.solver.method == DEFAULT and not self.job.reads_outputs
        times = self.times if plain else self.scenario.times
        pending = np.full(count, self.job.solves)
        if plain and columns and self.job.solves:
            pending = ~self._solve_together(chunk, columns, results, traces)
        for row in np.flatnonzero(pending).tolist():
            try:
                order, changed = assign(self.job.factors, chunk.values[row], parametrised.order)
                problem = parametrised.case.problem(order, times, changed)
                solution = self.scenario.solve(problem)
                summary, values = summary_values(solution), solution.values
                own = list(solution_warnings(problem.names, solution))
                if self.job.reads_outputs:
                    readout = parametrised.case.readout(
                        order, problem, changed, self.scenario.solve_unchecked
                    )
                    outputs = read_outputs(self.scenario, problem, readout, solution)
                    summary += outputs.summary
                    own += outputs.warnings
                    values = np.hstack((values, outputs.values))
            except FracfluError as error:
                key = error.key if isinstance(error, InputError) else ()
                reasons[row] = error.cause.about(dotted(key))
            else:
                results[row, 1 : 1 + len(summary)] = summary
                traces[row] = self._trace(times, values)
                warnings[row] = "; ".join(filter(None, (*own, warnings[row])))
        return ChunkResult(chunk, np.hstack((results, traces)), reasons, warnings)

    def _trace(self, times: Floats, values: Floats) -> Floats:
        """Each traced quantity at each moment, from values that end in time and quantity."""
        rows = np.searchsorted(times, self.scenario.times[[*self.job.moments]])
        own = values[..., rows, :][..., self._traced].swapaxes(-1, -2)
        return own.reshape(*values.shape[:-2], len(rows) * len(self._traced))

    def _solve_together(
        self, chunk: Chunk, columns: Columns, results: Floats, traces: Floats
    ) -> Booleans:
        """Fill in the rows that have nothing to report, and say which those are."""
        from fracflu.solvers.adaptive.batch import can_batch, summaries

        case, rows = self.parametrised[chunk.run].case, np.flatnonzero(columns.valid)
        done = np.zeros(len(results), dtype=bool)
        if case.interventions or case.tables or not len(rows):
            return done
        order, changed = assign(
            self.job.factors, chunk.values[rows[0]], self.parametrised[chunk.run].order
        )
        if can_batch(like := case.problem(order, self.times, changed)):
            constants = columns.table(case.regime().system.constants)[rows]
            orders = [*map(tuple, columns.orders[rows].tolist())]
            options = self.scenario.solver.options()
            found, values, done[rows] = summaries(
                like, orders, columns.initial[rows], constants, **options
            )
            results[done, 1 : 1 + found[0].size] = found[done[rows]].reshape(-1, found[0].size)
            traces[done] = self._trace(self.times, values[done[rows]])
        return done
