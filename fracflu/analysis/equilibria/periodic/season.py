"""One period of a case in the long run, and its rates at any times and states within it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import from_above
from fracflu.arrays import Complexes, Floats
from fracflu.messages.message import Message
from fracflu.model.language.expression import Number
from fracflu.model.system import Code, System
from fracflu.scenario.binding.case import Case, Order, Values
from fracflu.scenario.binding.schedule import Intervention
from fracflu.solvers.problem import Problem, Solution
from fracflu.solvers.registry import DEFAULT, SOLVERS, solve_function

SEARCH_CELLS, BISECTIONS = 8192, 40  # for the jumps of functions such as mod and step


class NoThresholdError(Exception):
    """Ends the work on a periodic R0. If `is_suspect`, a check has failed."""

    def __init__(self, reason: Message, is_suspect: bool = False) -> None:
        self.reason, self.is_suspect = reason, is_suspect


def solved(problem: Problem, rtol: float) -> Solution:
    return solve_function(DEFAULT)(problem, **SOLVERS[DEFAULT].options | {"rtol": rtol})


def _under_way(one: Intervention, values: Values) -> list[Intervention]:
    """A repeated intervention as it is in the long run, moved back by whole repeats."""
    start, end, every = one.timing(values)
    first = start % every
    if one.pulse:
        return [one._replace(start=Number(first or every))]
    if end == start:
        return []
    last = first + (end - start)
    wrapped = [one._replace(start=Number(0.0), end=Number(last - every), every=None)]
    return [*(wrapped if last > every else []), one._replace(start=Number(first), end=Number(last))]


class Season:
    """A case with only the interventions that repeat, over the period from t = 0."""

    def __init__(self, case: Case, order: Order, changed: Values, period: float) -> None:
        values = case.values_at(0.0, order, changed)
        lasting = [x for one in case.interventions if one.every for x in _under_way(one, values)]
        self.case = replace(case, interventions=tuple(lasting), transient=0.0)
        self.order, self.changed, self.period = order, changed, period
        self.problem = self.case.problem(order, np.array([period]), changed)
        self.infected = self.case.regime().system.infected
        segments = self.problem.segments
        self._ends = np.array([segment.end for segment in segments])
        self._systems = [*dict.fromkeys(cast(System, segment.field) for segment in segments)]
        self._kinds = np.array([self._systems.index(cast(System, s.field)) for s in segments])
        self._constants = np.zeros((len(segments), max(len(s.constants) for s in segments)))
        for row, segment in zip(self._constants, segments, strict=True):
            row[: len(segment.constants)] = segment.constants

    def sampled(self, code: Callable[[System], Code], t: Floats, states: Floats) -> Floats:
        """The code's values at each time and state, with the constants then in force."""
        owners, parts = np.searchsorted(self._ends[:-1], t, "right"), []
        states = np.broadcast_to(states, (len(t), states.shape[-1]))
        for kind, system in enumerate(self._systems):
            rows = np.flatnonzero(self._kinds[owners] == kind)
            constants = self._constants[owners[rows], : len(system.constants)]
            own = from_above(code(system), states[rows], np.column_stack((t[rows], constants)))
            parts.append((rows, own))
        values = np.empty((len(t), parts[0][1].shape[1]))
        for rows, own in parts:
            values[rows] = own
        return values

    @cached_property
    def breaks(self) -> Floats:
        """The ends of the period, and each time within it at which a rate may jump."""
        breaks = np.append(0.0, self._ends)
        if not any(system.switched for system in self._systems):
            return breaks
        jumps, margin = self._jumps(), 1e-10 * self.period
        is_new = np.searchsorted(breaks, jumps - margin) == np.searchsorted(breaks, jumps + margin)
        return np.union1d(breaks, jumps[is_new])

    def _jumps(self) -> Floats:
        """Halve each cell again and again towards its larger change, and keep any that stays."""
        initial = self.problem.initial
        state = initial + (initial.max() or 1.0) * np.linspace(0.1, 0.2, len(initial))

        def rates(t: Floats) -> Floats:
            return np.nan_to_num(self.sampled(lambda system: system.rates, t, state))

        edges = np.linspace(0, self.period, SEARCH_CELLS + 1)
        values = rates(edges)
        scale = np.abs(values).max(axis=0) + 1e-300
        left, right, low, high = edges[:-1], edges[1:], values[:-1], values[1:]
        for _ in range(BISECTIONS):
            kept = (np.abs(high - low) > 1e-8 * scale).any(axis=1)
            left, right, low, high = left[kept], right[kept], low[kept], high[kept]
            middle = rates(centre := (left + right) / 2)
            before, after = ((np.abs(middle - end) / scale).sum(axis=1) for end in (low, high))
            early = before > after
            left, right = np.where(early, left, centre), np.where(early, centre, right)
            low, high = (
                np.where(early[:, None], low, middle),
                np.where(early[:, None], middle, high),
            )
        return right

    def cell_means(self, count: int, values: Callable[[Floats], Floats]) -> Floats:
        """A function of time on equal cells: at the middle of each, or of its parts at a jump."""
        edges = np.union1d(even := np.linspace(0, self.period, count + 1), self.breaks)
        widths = np.diff(edges)
        weighted = values(edges[:-1] + widths / 2) * (widths * (count / self.period))[:, None]
        return np.add.reduceat(weighted, np.searchsorted(edges, even[:-1]))

    def derivative(self, count: int, members: list[int], growth: float = 0.0) -> Complexes:
        """(s + ikω)^α, by which D^α multiplies each Fourier mode of each of these compartments."""
        modes = growth + 2j * np.pi / self.period * np.arange(count // 2 + 1)
        return np.asarray(modes[:, None] ** np.array(self.order.each)[members])
