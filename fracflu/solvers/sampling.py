"""Times that show the whole course of a solution, however few the problem's own times are."""

from collections.abc import Callable

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.solvers.problem import Problem, Solution

Solve = Callable[[Problem], Solution]

EVEN_POINTS = 500
EARLY_POINTS = 60  # after each start of a segment
EARLY_DECADES = 7  # of (t − start)^α
MOST_VALUES = 4_000_000  # of the states at the times that one round adds
MOST_POINTS = 200_000
ROUNDS = 4
COARSE = 0.05  # of a component's range: a larger change between two times may hide something
GOLDEN = 0.6180339887498949
# Of the horizon and of the time itself: the shortest spans that a solver tells apart.
EARLIEST, CLOSEST = 1e-190, 1e-14
# Of the time of a jump. At a low order, y is so steep before this that rounding t changes it.
STEEP = 1e-9


def segment_starts(problem: Problem) -> Floats:
    """The time at which each segment begins, which is 0 for the first."""
    return np.array([0.0, *(segment.end for segment in problem.segments[:-1])])


def most_points(problem: Problem) -> int:
    """How many times one round may add, so that a large model still fits in memory."""
    return min(MOST_POINTS, MOST_VALUES // len(problem.initial))


def first_times(problem: Problem, count: int = EVEN_POINTS) -> Floats:
    """Times spread over the run, and crowded after each jump of f.

    The solution is steepest there, since it goes like (t − start)^α.
    """
    starts, indices = segment_starts(problem), np.arange(min(count, most_points(problem)))
    # Multiples of the golden ratio fall in step with no period.
    even = (indices + indices * GOLDEN % 1) * (problem.end / len(indices))
    lengths = np.diff(starts, append=problem.end)
    points = max(4, min(EARLY_POINTS, most_points(problem) // len(starts)))
    early = _after(problem, starts, lengths, points)
    return np.unique(np.concatenate((even, early, starts, [problem.end])))


def _after(problem: Problem, starts: Floats, lengths: Floats, points: int) -> Floats:
    """Place `points` times in each span, in geometric progression towards its start."""
    decades = min(EARLY_DECADES / min(problem.orders), -np.log10(EARLIEST))
    offsets = np.outer(lengths, 10 ** (-decades / points * np.arange(1, points + 1)))
    least = np.maximum(CLOSEST * starts, EARLIEST * problem.end)[:, None]
    times: Floats = (starts[:, None] + np.maximum(offsets, least))[least[:, 0] < lengths]
    return times.ravel()


def subdivided(problem: Problem, times: Floats, spans: Integers, pieces: int) -> Floats:
    """New times within each span from times[i] to times[i + 1], even in log(t − start)."""
    left, right = times[spans], times[spans + 1]
    starts = segment_starts(problem)
    start = starts[np.searchsorted(starts, left, "right") - 1]
    first, later = left == start, (left > start) & (right - left > CLOSEST * right)
    widths, ages = (right - left)[later, None], (left - start)[later, None]
    shares = np.arange(1, pieces) / pieces
    inner = left[later, None] + ages * np.expm1(np.log1p(widths / ages) * shares)
    early = _after(problem, left[first], (right - left)[first], EARLY_POINTS)
    return np.concatenate((inner.ravel(), early))


def changes(values: Floats) -> Floats:
    """For each span between two rows, the largest change of a component as a share of its range."""
    columns = np.ascontiguousarray(values.T)
    high, low = columns.max(axis=1), columns.min(axis=1)
    # The floor keeps the rounding of a constant component from counting as change.
    scale = np.maximum(high - low, 1e-6 * np.abs(high) + 1e-300)
    shares: Floats = (np.abs(np.diff(columns)) / scale[:, None]).max(axis=0)
    return shares


def finer_times(problem: Problem, times: Floats, shares: Floats) -> Floats:
    """New times within the spans whose `shares`, as `changes` gives them, are too large."""
    spans = np.flatnonzero(shares > COARSE)
    pieces = min(16, most_points(problem) // max(1, len(spans)))
    return subdivided(problem, times, spans, pieces) if len(spans) and pieces > 1 else times[:0]


def solve_densely(problem: Problem, solve: Solve, step: float | None) -> tuple[Problem, Solution]:
    """Add times until they show the whole curve, and return that problem with its solution.

    If a fixed `step` is given, the added times are multiples of it.
    """
    times, extra = problem.times, first_times(problem)
    starts = segment_starts(problem)
    for _ in range(ROUNDS):
        start = starts[np.searchsorted(starts, extra, "right") - 1]
        extra = extra[(extra == start) | (extra - start > STEEP * start)]
        if step:
            extra = (np.round(extra / step) * step).clip(max=problem.end)
        merged = np.union1d(times, extra)
        if times is not problem.times and len(merged) == len(times):
            break
        times = merged
        solution = solve(problem._replace(times=times))
        extra = finer_times(problem, times, changes(solution.values))
    return problem._replace(times=times), solution
