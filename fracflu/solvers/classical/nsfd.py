"""El-Shahed and Alsaedi's (2011) nonstandard scheme, mended for the Caputo derivative.

With D^α y = K(y) y + s, where K holds each flow's rate per head of its source,

    (I − h^α K(yₙ₋₁)) yₙ = bₙ y₀ − Σⱼ₌₁ⁿ gⱼ yₙ₋ⱼ + h^α s.

The paper has no term bₙ y₀, and so solves the Riemann–Liouville equation, which loses people.

As bₙ = −Σⱼ₌ₙ₊₁^∞ gⱼ, the past enters as a weighted mean of all earlier states, with y₀ before the
start. Since −gⱼ = (sin πα/π) ∫₀^∞ exp(−λ(j−α)) (1 − exp(−λ))^α dλ, that is a mean of moving
averages with positive weights. So the fast history keeps signs, totals and equilibria too.
"""

import math
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.solvers.adaptive.exponentials import SPACING
from fracflu.solvers.classical.grid import Steps, batches
from fracflu.solvers.classical.record import Record
from fracflu.solvers.jit import EntryPoint, call, kernel
from fracflu.solvers.lanes import WIDTH, filled, load, store, total
from fracflu.solvers.problem import Problem, Solution

FASTEST = 40.0
ACCURACY = 1e-12


class SchemeState(NamedTuple):
    memory: Floats  # [0]: the moving averages' weights; [1]: how fast each follows
    averages: Floats  # [equation, rate], of the states before the last
    y: Floats
    rates: Floats  # of each flow
    # h^α times the rates, added up over the step; [target, source], the last being the outside
    transfers: Floats


def solve(problem: Problem, step: float) -> Solution:
    """Solve a model that is given as flows, with a fixed step and one order for all."""
    order, size = problem.orders[0], len(problem.initial)
    memory = moving_averages(order, math.ceil(problem.end / step))
    routes = problem.segments[0].field.routes
    work = SchemeState(
        memory,
        np.outer(problem.initial, np.ones(memory.shape[1])),
        problem.initial.copy(),
        np.empty(len(routes)),
        np.zeros((size + 1, size + 1)),
    )
    record, count, evaluations, last = Record(problem, "nsfd"), 0, 0, 0.0
    for segment, steps in batches(problem, step):
        before, states = work.y.copy(), np.empty((len(steps.times), size))
        last = np.append(last, steps.times[:-1][steps.kept[:-1]])[-1]
        # If the end is off the grid, the last step goes past it and the result is interpolated.
        share = 1.0
        if steps.times[-1] == problem.end and not steps.kept[-1]:
            share, steps.kept[-1] = (problem.end - last) / step, True
        _advance(segment.field.per_head.address, routes, steps, work, order, step, share, states)
        if share < 1:
            before = states[-2] if len(states) > 1 else before
            states[-1] = (1 - share) * before + share * states[-1]
        record.add(steps.times[steps.kept], states[steps.kept])
        last = steps.times[-1] if steps.kept[-1] else last
        count, evaluations = count + int(steps.kept.sum()), evaluations + len(states)
    return record.solution(count, evaluations)


def moving_averages(order: float, steps: int) -> Floats:
    """Weights ωₖ and shares pₖ with −gⱼ = Σₖ ωₖ pₖ (1 − pₖ)^(j−2) for 2 ≤ j ≤ steps."""
    if order == 1:
        return np.zeros((2, 0))
    slowest = ACCURACY ** (1 / (1 + order)) / steps
    count = WIDTH * math.ceil((math.log(FASTEST / slowest) / SPACING + 1) / WIDTH)
    rates = FASTEST * np.exp(-SPACING * np.arange(count))
    shares = -np.expm1(-rates)
    weights = rates * shares ** (order - 1) * np.exp(-rates * (2 - order))
    # The slowest stands for the geometric series of all slower ones, which never leave y₀.
    weights[-1] /= -math.expm1(-order * SPACING)
    shares[-1] = 0
    return np.array([weights * ((1 - order) / weights.sum()), shares])


@EntryPoint
def _advance(
    per_head: int,
    routes: Integers,
    steps: Steps,
    work: SchemeState,
    order: float,
    step: float,
    last_share: float,
    states: Floats,
) -> None:
    """Take a batch of steps, and write the state after each kept one into `states`.

    A step that an intervention divides takes each part's rates in proportion to its length.
    """
    size, arguments, gain = len(work.y), steps.arguments, step**order / step
    for n in range(len(steps.times)):
        for e in range(size):
            arguments[e] = work.y[e]
        arguments[size] = steps.times[n] - steps.sizes[n] / 2
        call(per_head, work.rates, arguments)
        for flow in range(len(routes)):
            work.transfers[routes[flow, 1], routes[flow, 0]] += (
                gain * steps.sizes[n] * work.rates[flow]
            )
        if steps.kept[n]:
            _take_mean_of_past(work, order)
            _solve(work.transfers, work.y, 1 / last_share if n == len(steps.times) - 1 else 1.0)
            for e in range(size):
                states[n, e] = work.y[e]


@kernel
def _take_mean_of_past(work: SchemeState, order: float) -> None:
    for e in range(len(work.y)):
        mean = filled(0.0)
        for k in range(0, work.memory.shape[1], WIDTH):
            average = load(work.averages, e, k)
            mean = mean + load(work.memory, 0, k) * average
            store(work.averages, e, k, average - (average - work.y[e]) * load(work.memory, 1, k))
        work.y[e] = order * work.y[e] + total(mean)


@kernel
def _solve(transfers: Floats, y: Floats, scale: float) -> None:
    """Overwrite y with (I − h^α K)⁻¹(y + h^α s), and clear the transfers.

    This is the elimination of Grassmann, Taksar and Heyman. Each pivot is a sum of outflows, so
    nothing is ever subtracted, and signs and totals hold at any step.
    """
    size = len(y)
    for j in range(size):
        for i in range(size + 1):
            transfers[i, j] *= scale
        transfers[size, j] += 1.0
        y[j] += scale * transfers[j, size]
    for k in range(size):
        pivot = 0.0
        for i in range(k + 1, size + 1):
            pivot += transfers[i, k]
        transfers[k, k] = pivot
        for i in range(k + 1, size + 1):
            if transfers[i, k] != 0:
                share = transfers[i, k] / pivot
                for j in range(k + 1, size):
                    transfers[i, j] += share * transfers[k, j]
                if i < size:
                    y[i] += share * y[k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            y[k] += transfers[k, j] * y[j]
        y[k] /= transfers[k, k]
    for i in range(size + 1):
        for j in range(size + 1):
            transfers[i, j] = 0.0
