"""The times that a fixed step visits: its multiples, and the ends of segments between them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.progress import watcher
from fracflu.solvers.classical.record import Record
from fracflu.solvers.problem import Problem, Segment, Solution

SAME = 1e-7  # of a step: times closer than this are one
BATCH_VALUES = 100_000


class Steps(NamedTuple):
    """A batch of steps within one segment, as kernels take it."""

    times: Floats  # at which each ends
    sizes: Floats
    kept: NDArray[np.bool_]  # whether the solution goes on from it
    arguments: Floats  # y, t and the constants; t is that of the batch's start


def batches(problem: Problem, step: float) -> Iterator[tuple[Segment, Steps]]:
    """Yield the steps of each segment in batches that are small enough to hold in memory.

    Here `kept` marks the steps that end on a multiple of `step`.
    """
    start, most = 0.0, 1 + BATCH_VALUES // len(problem.initial) // (1 + len(problem.initial) // 16)
    with watcher().task("Solving", problem.end) as show:
        for segment in problem.segments:
            last = math.ceil(segment.end / step - SAME)
            first = min(math.floor(start / step + SAME) + 1, last)
            for low in range(first, last + 1, most):
                show(start)
                times: Floats = np.arange(low, min(low + most, last + 1), dtype=np.float64) * step
                kept = np.ones(len(times), dtype=bool)
                if low + most > last:
                    kept[-1] = last > 0 and times[-1] <= segment.end + SAME * step
                    times[-1] = segment.end
                sizes = np.diff(times, prepend=start)
                sizes[np.abs(sizes - step) < SAME * step] = step
                yield segment, Steps(times, sizes, kept, segment.arguments(start, problem.initial))
                start = times[-1]


def march(
    problem: Problem,
    method: str,
    step: float,
    evaluations_per_step: int,
    advance: Callable[[Segment, Steps, Floats], None],
) -> Solution:
    """Run a scheme that can take a step of any length, and that fills in a state for each.

    An output between grid points is a shorter step from the point before, which is not kept, so
    that asking for it does not change the solution.
    """
    record, count, trials = Record(problem, method), 0, 0
    for segment, (times, sizes, _, arguments) in batches(problem, step):
        start = arguments[len(problem.initial)]
        rows = np.arange(*np.searchsorted(problem.times, [start, times[-1]], "right"))
        slots = np.searchsorted(times, problem.times[rows])
        offsets = problem.times[rows] - np.append(start, times)[slots]
        between = (offsets > SAME * step) & (sizes[slots] - offsets > SAME * step)
        rows, slots, offsets = rows[between], slots[between], offsets[between]
        kept = np.insert(np.ones(len(times), dtype=bool), slots, False)
        steps = Steps(
            np.insert(times, slots, problem.times[rows]),
            np.insert(sizes, slots, offsets),
            kept,
            arguments,
        )
        states = np.empty((len(kept), len(problem.initial)))
        advance(segment, steps, states)
        record.add(times, states[kept] if len(rows) else states)
        record.set_outputs(rows, states[~kept])
        count, trials = count + len(times), trials + len(rows)
    return record.solution(count, evaluations_per_step * (count + trials))
