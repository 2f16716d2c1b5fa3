"""Collects a scheme's states, a batch at a time, into a solution."""

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.solvers.problem import Problem, Solution, instability


class Record:
    """The outputs and extremes of a solution so far. The other states are not kept."""

    def __init__(self, problem: Problem, method: str) -> None:
        if problem.memory:
            raise InputError(Message("solver.caputo_only", method=method))
        self.problem, self.method = problem, method
        self.values = np.tile(problem.initial, (len(problem.times), 1))
        self.peak, self.lowest = problem.initial.copy(), problem.initial.copy()
        self.peak_time = np.zeros(len(problem.initial))
        self._times, self._states = np.zeros(1), problem.initial[None]  # the last two points

    def add(self, times: Floats, states: Floats) -> None:
        """Take in later points of the solution, and interpolate the outputs among them linearly."""
        if not len(times):
            return
        self._require_finite(times, states)
        first, last = np.searchsorted(self.problem.times, [self._times[-1], times[-1]], "right")
        times, states = np.concatenate((self._times, times)), np.concatenate((self._states, states))
        for e, column in enumerate(np.ascontiguousarray(states.T)):
            self.values[first:last, e] = np.interp(self.problem.times[first:last], times, column)
            self.lowest[e] = min(self.lowest[e], column.min())
            time, height = self._summit(times, column)
            if height > self.peak[e]:
                self.peak_time[e], self.peak[e] = time, height
        self._times, self._states = times[-2:], states[-2:]

    def set_outputs(self, rows: Integers, states: Floats) -> None:
        """Replace the interpolated outputs in these rows with better values."""
        self._require_finite(self.problem.times[rows], states)
        self.values[rows] = states

    def _require_finite(self, times: Floats, states: Floats) -> None:
        if not np.isfinite(states).all():
            raise instability(self.method, float(times[~np.isfinite(states).all(axis=1)][0]))

    def _summit(self, times: Floats, column: Floats) -> tuple[float, float]:
        """The highest point, moved to the top of the parabola through it and its neighbours."""
        top = int(np.argmax(column))
        if not 0 < top < len(times) - 1:
            return times[top], column[top]
        t0, t1, t2 = times[top - 1 : top + 2].tolist()
        y0, y1, y2 = column[top - 1 : top + 2].tolist()
        if any(t0 <= segment.end < t2 for segment in self.problem.segments):  # a corner
            return t1, y1
        rise, fall = (y1 - y0) / (t1 - t0), (y2 - y1) / (t2 - t1)
        time = (t0 + t1) / 2 + (t2 - t0) / 2 * rise / (rise - fall)
        return time, y1 + (rise - fall) / (t2 - t0) * (time - t1) * (time - t1)

    def solution(self, steps: int, evaluations: int) -> Solution:
        final = self._states[-1]
        return Solution(
            self.values, final, self.peak, self.peak_time, self.lowest, steps, evaluations
        )
