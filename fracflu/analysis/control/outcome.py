"""What a policy costs, by the adaptive solver: independently of the mesh that found it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from fracflu.analysis.control.constraints import Readings
from fracflu.analysis.control.policy import Policy, expansions, merged
from fracflu.analysis.control.problem import ORIGIN, ControlProblem
from fracflu.analysis.simulate.command import solution_warnings
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.readout import Readout, Stretch
from fracflu.model.system import System
from fracflu.solvers.adaptive.collocation import gauss_jacobi
from fracflu.solvers.problem import Problem, Segment
from fracflu.solvers.sampling import Solve, segment_starts

# The quadrature substitutes θ = x², since y goes like (t − start)^α after each jump of a rate.
_ROOTS, _ROOT_WEIGHTS = gauss_jacobi(12, 1.0)
_NODES, _WEIGHTS = _ROOTS**2, 2 * _ROOTS * _ROOT_WEIGHTS
NOTICEABLE = 0.05  # of the count of infections


class PolicyResult(NamedTuple):
    """What happens under a policy: its cost, the infections, and the course of the states."""

    cost: float
    size: float  # ∫|L| dt + |Φ|
    control_cost: float  # ∫L dt, less the same with the scenario's values in the controls' place
    infections: float | None  # None if the model does not say what an infection is
    states: Floats  # at the scenario's times
    controls: Floats  # all of them, in use or not
    readings: Readings
    warnings: tuple[Message, ...]
    undefined_at: float | None  # the first time at which the cost has no finite value


def outcome_of(
    problem: ControlProblem, policy: Policy, edges: Floats, idle: ControlProblem, solve: Solve
) -> PolicyResult:
    """Solve the model under a policy, and integrate its cost between the `edges`.

    `idle` is the same run with no control in use.
    """
    controlled, wanted = _under(problem, policy), problem.run.problem.times
    edges = np.union1d(edges, [segment.end for segment in controlled.segments])
    lengths = np.diff(edges)[:, None]
    nodes, weights = (edges[:-1, None] + lengths * _NODES).ravel(), (lengths * _WEIGHTS).ravel()
    times = np.unique(
        np.concatenate((nodes, wanted, edges if problem.objective.constraints else edges[-1:]))
    )
    solution = solve(controlled._replace(times=times))
    outputs, idle_outputs = (
        _read(own, times, solution.values) for own in (controlled, idle.counting)
    )
    at_nodes, at_wanted = np.searchsorted(times, nodes), np.searchsorted(times, wanted)
    running, final, size = outputs[at_nodes, 0], outputs[-1, 1], len(problem.plain.initial)
    undefined = np.append(nodes, edges[-1])[~np.isfinite(np.append(running, final))]
    first = len(problem.objective.nodes)
    controls, sides = outputs[at_wanted, first:-1], outputs[:, 2:first].T
    used = [list(problem.objective.bounds).index(name) for name in problem.controls]
    states, spent = solution.values[at_nodes, :size], 0.0
    if used:
        chosen, usual = (own[at_nodes, first:-1][:, used] for own in (outputs, idle_outputs))
        expense = partial(problem.read, "expense", nodes, states)
        spent = float(weights @ (expense(chosen) - expense(usual))[:, 0])
    controls[:, used] = controls[:, used].clip(problem.low[:, 0], problem.high[:, 0])
    return PolicyResult(
        float(weights @ running + final),
        float(weights @ np.abs(running) + abs(final)),
        spent,
        float(solution.final[size:].sum()) if len(solution.final) > size else None,
        solution.values[at_wanted, :size],
        controls,
        Readings(
            times, np.bincount(at_nodes, weights, len(times)).astype(float), sides[::2], sides[1::2]
        ),
        (
            *solution_warnings(problem.plain.names, solution),
            *_falling_count(solution.values[:, size:].sum(axis=1), times),
        ),
        float(undefined[0]) if len(undefined) else None,
    )


def _falling_count(count: Floats, times: Floats) -> Iterator[Message]:
    highest = np.maximum.accumulate(count)
    if (fall := highest - count)[-1] > NOTICEABLE * np.abs(count).max():
        yield Message("control.falling_count", fall=fall[-1], t=times[count.argmax()])


def _under(problem: ControlProblem, policy: Policy) -> Problem:
    """The problem under a policy, cut into segments on which each control is one polynomial."""
    base = problem.counting
    if not policy:
        return base
    ends = np.array([0.0, *(segment.end for segment in base.segments)])
    edges = merged(ends, np.concatenate([course.curve.x for course in policy]))
    # From the middle, which lies in the right piece of each curve even where slivers were merged.
    middles, offset, segments = (edges[:-1] + edges[1:]) / 2, len(base.initial) + 1, []
    cubics = np.stack([expansions(course.curve, middles) for course in policy], axis=1)
    codes = problem.codes_of(base)
    for piece, owner in enumerate(np.searchsorted(ends, middles) - 1):
        _, system, constants, _ = base.segments[owner]
        assert isinstance(system, System)
        constants = constants.copy()
        constants[codes[owner].slots - offset] = cubics[..., piece]
        constants[system.constants.index(ORIGIN)] = middles[piece]
        segments.append(Segment(float(edges[piece + 1]), system, constants))
    return base._replace(segments=tuple(segments))


def _read(problem: Problem, times: Floats, states: Floats) -> Floats:
    starts = segment_starts(problem).tolist()
    stretches = (
        Stretch(start, cast(System, segment.field), segment.constants)
        for start, segment in zip(starts, problem.segments, strict=True)
    )
    return Readout(tuple(stretches))(times, states)
