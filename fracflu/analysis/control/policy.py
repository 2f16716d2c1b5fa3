"""Controls as functions of time, made from their values at the nodes."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PPoly

from fracflu.analysis.control.problem import ControlProblem
from fracflu.arrays import Booleans, Floats
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE, TO_POWERS, Mesh

ON_BOUND = 1e-6  # of the range
LONGEST_SWITCH = 2 * NODES_PER_PIECE  # nodes between two bounds that still make one switch
SHORTEST = 1e-10  # of the horizon


class LevelChange(NamedTuple):
    """A time at which a control changes level. A level is a bound, or None for a singular arc."""

    t: float
    before: float | None
    after: float | None


class Course(NamedTuple):
    """One control over time. It stays within its bounds, and takes its later value at a jump."""

    curve: PPoly
    switches: tuple[LevelChange, ...] = ()  # of a control in which the problem is linear
    singular: tuple[tuple[float, float], ...] = ()  # where a linear control is off its bounds


Policy = tuple[Course, ...]


def values_of(policy: Policy, times: Floats) -> Floats:
    """The controls at these times, as a row for each."""
    return np.reshape([course.curve(times) for course in policy], (len(policy), len(times)))


def policy_from(problem: ControlProblem, mesh: Mesh, controls: Floats) -> Policy:
    """Join the values at the nodes into curves: steps for a linear control, or else cubics."""
    bounds = zip(problem.low[:, 0], problem.high[:, 0], strict=True)
    steps = partial(_steps, is_sloped=bool(problem.objective.at_all_times))
    return tuple(
        (steps if is_affine else _cubics)(mesh, values, low, high)
        for values, is_affine, (low, high) in zip(controls, problem.is_affine, bounds, strict=True)
    )


def _cubics(mesh: Mesh, values: Floats, low: float, high: float) -> Course:
    """The polynomial through each piece's nodes, cut where it crosses a bound."""
    by_piece, powers = mesh.by_piece(values), np.arange(NODES_PER_PIECE)
    coefficients = (by_piece - by_piece[:, :1]) @ TO_POWERS / mesh.lengths[:, None] ** powers
    coefficients[:, 0] += by_piece[:, 0]
    curve = PPoly(coefficients.T[::-1].copy(), mesh.edges)
    cuts = np.concatenate(
        [curve.solve(x, discontinuity=False, extrapolate=False) for x in (low, high)]
    )
    edges = merged(mesh.edges, cuts[np.isfinite(cuts)])
    middles = curve((edges[:-1] + edges[1:]) / 2)
    own = expansions(curve, edges[:-1])
    outside = (middles <= low) | (middles >= high)
    own[:, outside] = 0
    own[0, outside] = middles[outside].clip(low, high)
    return Course(_joined(own, edges))


def _steps(mesh: Mesh, values: Floats, low: float, high: float, is_sloped: bool) -> Course:
    """A control that is constant round each node, or sloped so that it can follow a limit.

    A few nodes between two bounds become one jump with the same integral.
    """
    shares = (values - low) / (high - low)
    shares = np.where(shares < ON_BOUND, 0.0, np.where(shares > 1 - ON_BOUND, 1.0, shares))
    edges, singular = mesh.cells.copy(), list[tuple[float, float]]()
    for first, stop in _runs((shares > 0) & (shares < 1)):
        before = shares[first - 1] if first else 1 - shares[min(stop, len(shares) - 1)]
        after = shares[stop] if stop < len(shares) else 1 - before
        start, end = edges[first], edges[stop]
        if stop - first <= LONGEST_SWITCH and before + after == 1:
            at_high = shares[first:stop] @ mesh.weights[first:stop]
            switch = start + at_high if before else end - at_high
            # The first cell runs up to the switch, and the others are left with no length.
            edges[first + 1 : stop + (stop < len(shares))] = switch
            shares[first:stop] = after
            shares[first] = before
            if stop == len(shares) and stop - first == 1:  # no cell is left for the other side
                edges, shares = np.insert(edges, stop, switch), np.append(shares, after)
        elif stop - first > LONGEST_SWITCH:
            singular.append((float(start), float(end)))
    kept = np.diff(edges) > SHORTEST * edges[-1]
    levels = np.where(shares == 1, high, low + shares * (high - low))[kept]
    nodes = np.append(mesh.times, edges[-1])[: len(kept)][kept]
    edges = np.concatenate(([0.0], edges[:-1][kept][1:], edges[-1:]))
    curve = _joined(_sloped(levels, nodes, edges) if is_sloped else levels[None], edges)
    starts = curve.c[-1].tolist()
    jumps = zip(curve.x[1:-1].tolist(), starts, starts[1:], strict=False)
    switches = [LevelChange(*jump) for jump in jumps if {*jump[1:]} == {low, high}]
    margin, horizon = 2 * SHORTEST * edges[-1], float(edges[-1])
    for start, end in singular:
        if start > 0:
            switches.append(LevelChange(start, float(curve(start - margin)), None))
        if end < horizon:
            switches.append(LevelChange(end, None, float(curve(end + margin))))
    return Course(curve, tuple(sorted(switches, key=lambda one: one.t)), tuple(singular))


def _sloped(levels: Floats, nodes: Floats, edges: Floats) -> Floats:
    """Lines through the nodes. Each has the gentler slope to a neighbour, so none overshoots."""
    between = np.diff(levels) / np.diff(nodes)
    before, after = np.append(0, between), np.append(between, 0)
    slopes = np.where(before * after > 0, np.where(abs(before) < abs(after), before, after), 0)
    return np.array([levels - slopes * (nodes - edges[:-1]), slopes])


def _runs(marked: Booleans) -> Iterator[list[int]]:
    """The index at which each unbroken run of marks begins, and the index just after it."""
    yield from np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()


def _joined(coefficients: Floats, edges: Floats) -> PPoly:
    """Neighbours that are the same constant become one piece. The lowest power comes first."""
    is_flat = np.asarray(~coefficients[1:].any(axis=0))
    goes_on = is_flat[1:] & is_flat[:-1] & (np.diff(coefficients[0]) == 0)
    kept = np.append(True, ~goes_on)
    return PPoly(coefficients[::-1, kept].copy(), np.append(edges[:-1][kept], edges[-1]))


def expansions(curve: PPoly, times: Floats) -> Floats:
    """The curve's Taylor coefficients at each of the times, as a row for each power."""
    return np.array([curve(times, n) / math.factorial(n) for n in range(NODES_PER_PIECE)])


def merged(fixed: Floats, further: Floats) -> Floats:
    """Add the `further` times to the `fixed` ones, except those that would leave a sliver."""
    shortest = SHORTEST * fixed[-1]
    further = np.unique(further[(further > 0) & (further < fixed[-1])])
    after = np.searchsorted(fixed, further)
    further = further[np.minimum(fixed[after] - further, further - fixed[after - 1]) > shortest]
    return np.union1d(fixed, further[np.diff(further, prepend=-np.inf) > shortest])
