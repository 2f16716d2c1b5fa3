"""The peaks of outputs on the continuous solution, by solving again at ever closer times."""

from typing import NamedTuple

import numpy as np

from fracflu.arrays import Booleans, Floats, Integers
from fracflu.model.readout import Readout
from fracflu.solvers import sampling
from fracflu.solvers.problem import Problem, Solution

ROUNDS = 12
ZOOM = 128  # pieces into which the span on either side of a summit is divided
MOST_SUMMITS = 32  # of one output, followed in one round
POINTS_PER_STEP = 8
LATE_POINTS = 48  # before each end of a segment
TWINS = 1e3  # a span this much shorter than its neighbour joins what is nearly one time
TIMED_POINTS = 20_000  # the solver's steps say nothing of how an output depends on t itself
JUST_BEFORE = 1 - 4e-15
# A peak that hides in a change of the state this small stands out by about its square.
SETTLED = 1e-4
SPIKE = 1e-10  # of the time: no peak of a finite quantity is this narrow


class Peaks(NamedTuple):
    height: Floats  # infinite for an output without bound, and NaN for one without values
    time: Floats
    first_gap: Floats  # the first time at which each has no finite value; NaN if there is none
    hidden: Booleans  # whether it turns sooner after a jump than t can tell


@np.errstate(all="ignore")
def find_peaks(
    problem: Problem,
    readout: Readout,
    solve: sampling.Solve,
    solution: Solution,
    hints: Floats,
    tolerance: float,
) -> Peaks:
    """Find each output's peak by sampling ever more closely around its highest points.

    `solution` is the problem's, and `hints` are times worth a look. An output jumps where an
    intervention starts or ends, so both sides of each are sampled.
    """
    starts = np.array([stretch.start for stretch in readout.stretches])
    count = sampling.EVEN_POINTS if readout.autonomous else TIMED_POINTS
    even = sampling.first_times(problem, count + POINTS_PER_STEP * min(solution.steps, 25_000))
    late = _before_ends(problem), starts * JUST_BEFORE
    times = np.unique(np.concatenate((even, *late, solution.peak_time, hints)))
    if problem.transient:
        times = np.append(problem.transient, times[times > problem.transient])
    for done in range(ROUNDS):
        states = solve(problem._replace(times=times)).values
        columns = np.ascontiguousarray(readout(times, states).T)
        # Whether each span lies within one stretch, so that no intervention makes it jump.
        joined = np.diff(np.searchsorted(starts, times, "right")) == 0
        shares = sampling.changes(states)
        spans = [_beside_summits(times, column, joined, tolerance, done > 1) for column in columns]
        restarts = sampling.segment_starts(problem)
        firsts = np.searchsorted(times, restarts[restarts >= problem.transient])
        unsettled = firsts[shares[firsts] > SETTLED]
        chosen = np.unique(np.concatenate((*spans, unsettled)))
        pieces = max(4, min(ZOOM, sampling.most_points(problem) // max(1, 4 * len(chosen))))
        extra = [sampling.subdivided(problem, times, chosen, pieces)]
        if len(times) < sampling.most_points(problem):
            extra.append(sampling.finer_times(problem, times, shares))
        merged = np.unique(np.concatenate((times, *extra)))
        if len(merged) == len(times) or done == ROUNDS - 1:
            break
        times = merged
    found = [_peak(times, column, joined, tolerance) for column in columns]
    height, time, gap = np.array(found).T
    return Peaks(height, time, gap, np.isin(time, times[unsettled + 1]))


def _before_ends(problem: Problem) -> Floats:
    """Times ever closer to the end of each segment, where a curve may turn at the last moment."""
    starts = sampling.segment_starts(problem)
    ends = np.append(starts[1:], problem.end)
    points = max(4, min(LATE_POINTS, sampling.most_points(problem) // len(starts)))
    shares = np.geomspace(0.9, 1e-8, points)
    times: Floats = ends[:, None] - np.outer(ends - starts, shares)
    return times.ravel()


def _beside_summits(
    times: Floats, column: Floats, joined: Booleans, tolerance: float, resolved: bool
) -> Integers:
    """The spans around each local maximum that may yet turn out to be the highest.

    Until the curve is `resolved`, a low one may be the foot of a tall and narrow peak.
    """
    finite = column[np.isfinite(column)]
    if not len(finite) or np.ptp(finite) <= 0.1 * tolerance * (scale := np.abs(finite).max()):
        return np.zeros(0, np.int64)
    values = np.where(np.isfinite(column), column, -np.inf)
    rises, widths = np.where(joined, np.diff(values), np.nan), np.diff(times)
    before = np.flatnonzero((rises[:-1] >= 0) & (rises[1:] <= 0))
    # A concave curve stays below the lines through the summit and each of its neighbours.
    heights, ratio = values[before + 1], widths[before + 1] / widths[before]
    room = np.maximum(rises[before] * ratio, -rises[before + 1] / ratio)
    # Near a summit the height changes with the square of the time, so its time needs more digits.
    wanted = room > max(1e-4 * tolerance, 1e-14) * scale
    if resolved:
        wanted &= heights + room >= finite.max()
    best = np.flatnonzero(wanted)[np.argsort(-(heights + room / 4)[wanted])[:MOST_SUMMITS]]
    # Rounding decides which of two nearly equal times is higher, so look beyond the other too.
    before, ratio = before[best], ratio[best]
    spans = (before, before + 1, before[ratio > TWINS] - 1, before[ratio < 1 / TWINS] + 2)
    return np.concatenate(spans).clip(0, len(widths) - 1)


def _peak(
    times: Floats, column: Floats, joined: Booleans, tolerance: float
) -> tuple[float, float, float]:
    """One output's peak, the time of that peak, and the first time without a finite value."""
    gaps = times[~np.isfinite(column)]
    gap = gaps[0] if len(gaps) else np.nan
    if len(gaps) == len(times):
        return np.nan, np.nan, gap
    top = int(np.nanargmax(column))
    height, time = column[top], times[top]
    if np.isinf(height) or _is_pole(times, column, joined, top):
        return np.inf, time, gap
    # As for a compartment: on a plateau, round-off would otherwise pick the time.
    level = height - column <= 0.1 * tolerance * abs(height)
    if level[0] or level[-1]:
        return height, times[0 if level[0] else -1], gap
    if top + 1 < len(times) and not joined[top]:  # approached just before a jump
        time = times[top + 1]
    return height, time, gap


def _is_pole(times: Floats, column: Floats, joined: Booleans, top: int) -> bool:
    """Whether the curve falls away at once on both sides of its highest sample."""
    before, after = np.searchsorted(times, times[top] * np.array([1 - SPIKE, 1 + SPIKE]))
    if before == 0 or after == len(times) or not joined[before - 1 : after].all():
        return False
    usual = np.abs(column[np.searchsorted(times, np.linspace(0, times[-1], 101))])
    scale = max(abs(column[top]), np.median(np.nan_to_num(usual)))
    return not (column[top] - column[[before - 1, after]] <= 0.01 * scale).any()
