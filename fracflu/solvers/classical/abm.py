"""The Adams–Bashforth–Moulton predictor-corrector (Diethelm, Ford and Freed, 2002).

The predictor integrates the kernel against f held constant over each step, and the corrector
against f made linear. The usual weights are second differences of n^(α+1), which cancel when n is
large, and summing them costs N². Here the past goes through the kernel's sum of exponentials
instead: the same scheme to 1e-11, with no differences, at a cost of log N for each step.
"""

import math
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.exponentials import RATES, SLOWEST_LEVEL, rate_weights
from fracflu.solvers.classical.grid import SAME, Steps, march
from fracflu.solvers.jit import EntryPoint, call, kernel
from fracflu.solvers.lanes import WIDTH, filled, load, store, total
from fracflu.solvers.problem import Problem, Segment, Solution

FORGOTTEN = 36.0  # λh beyond which a rate has nothing left of the past
SERIES_BELOW = 0.1
# Rows of the table that depends on the step.
FADING, LEFT, RIGHT = range(3)


class Past(NamedTuple):
    """The scheme's memory and working arrays.

    Matrices have a row for each equation and a column for each rate. The first rate is 0.
    """

    rates: Floats
    weights: Floats
    rectangles: Floats  # ∫ exp(−λ(t − s)) f ds, with f as the predictor sees it
    trapezoids: Floats  # and as the corrector does
    table: Floats
    orders: Floats
    initial: Floats
    y: Floats
    slope: Floats
    new_slope: Floats
    known: Floats  # the part of the corrector that the new point does not affect
    gain: Floats  # h^α/Γ(α + 2)


def solve(problem: Problem, step: float, corrections: int) -> Solution:
    """Solve with a fixed step, applying the corrector `corrections` times in each."""
    return predict_and_correct(problem, "abm", step, corrections)


def predict_and_correct(problem: Problem, method: str, step: float, corrections: int) -> Solution:
    """Run the scheme, which is Euler's if there are no corrections. Errors name `method`."""
    past = _empty_past(problem, step)

    def advance(segment: Segment, steps: Steps, states: Floats) -> None:
        _advance(segment.field.rates.address, steps, past, corrections, states)

    return march(problem, method, step, 1 + corrections, advance)


def _empty_past(problem: Problem, step: float) -> Past:
    # The rates must cover the shortest step, which may end on an output or an intervention.
    ends = np.array([segment.end for segment in problem.segments])
    phases = np.append(problem.times, ends) / step % 1
    shares = np.concatenate(([1], phases, 1 - phases, np.diff(ends, prepend=0) / step))
    after_ends = problem.times - np.append(0, ends)[np.searchsorted(ends, problem.times)]
    shares = np.append(shares, after_ends / step)
    shortest = min(step * shares[shares > SAME / 2].min(), problem.end)
    count = 2 * math.log2(FORGOTTEN * problem.end / shortest) - SLOWEST_LEVEL + 2
    count = min(WIDTH * math.ceil(count / WIDTH), RATES) if min(problem.orders) < 1 else WIDTH
    rates = np.append(0, 2.0 ** ((np.arange(count - 1) + SLOWEST_LEVEL) / 2) / problem.end)
    weights = {}
    for order in set(problem.orders):
        constant, others = rate_weights(order)
        weights[order] = np.append(constant, others[: count - 1]) * problem.end ** (order - 1)
    size = len(problem.initial)
    return Past(
        rates,
        np.array([weights[order] for order in problem.orders]),
        np.zeros((size, count)),
        np.zeros((size, count)),
        np.empty((3, count)),
        np.array(problem.orders, dtype=float),
        problem.initial.copy(),
        problem.initial.copy(),
        *np.empty((4, size)),
    )


@EntryPoint
def _advance(rates: int, steps: Steps, past: Past, corrections: int, states: Floats) -> None:
    size, arguments, tabulated = len(past.y), steps.arguments, 0.0
    for e in range(size):
        arguments[e] = past.y[e]
    call(rates, past.slope, arguments)  # afresh, as f may just have jumped
    for n in range(len(steps.times)):
        if steps.sizes[n] != tabulated:
            tabulated = steps.sizes[n]
            _tabulate(past, tabulated)
        _predict(past, arguments)
        arguments[size] = steps.times[n]
        for e in range(size):
            states[n, e] = arguments[e]
        for _ in range(corrections):
            call(rates, past.new_slope, arguments)
            for e in range(size):
                states[n, e] = arguments[e] = past.known[e] + past.gain[e] * past.new_slope[e]
        if steps.kept[n]:
            call(rates, past.new_slope, arguments)
            _remember(past, arguments)


@kernel
def _tabulate(past: Past, h: float) -> None:
    """Fill in the coefficients for a step of length h.

    With x = λh, they are exp(−x) − 1, and h∫₀¹ exp(−x(1−θ)) times 1 − θ and times θ.
    """
    for k in range(len(past.rates)):
        x = past.rates[k] * h
        fading = math.expm1(-x)
        if x < SERIES_BELOW:
            right = 0.0
            for m in range(11, 1, -1):
                right = (1 - x * right) / m
            whole = 1 - x * right
        else:
            whole = -fading / x
            right = (1 - whole) / x
        past.table[FADING, k] = fading
        past.table[LEFT, k], past.table[RIGHT, k] = h * (whole - right), h * right
    for e in range(len(past.y)):
        past.gain[e] = h ** past.orders[e] / math.gamma(past.orders[e] + 2)


@kernel
def _predict(past: Past, arguments: Floats) -> None:
    for e in range(len(past.y)):
        rectangles, trapezoids = filled(0.0), filled(0.0)
        for k in range(0, len(past.rates), WIDTH):
            felt = load(past.weights, e, k) * (load(past.table, FADING, k) + 1.0)
            rectangles = rectangles + felt * load(past.rectangles, e, k)
            trapezoids = trapezoids + felt * load(past.trapezoids, e, k)
        local, order = past.gain[e] * past.slope[e], past.orders[e]
        arguments[e] = past.initial[e] + total(rectangles) + (order + 1) * local
        past.known[e] = past.initial[e] + total(trapezoids) + order * local


@kernel
def _remember(past: Past, arguments: Floats) -> None:
    for e in range(len(past.y)):
        old, new = past.slope[e], past.new_slope[e]
        for k in range(0, len(past.rates), WIDTH):
            fading = load(past.table, FADING, k)
            left, right = load(past.table, LEFT, k), load(past.table, RIGHT, k)
            z = load(past.rectangles, e, k)
            store(past.rectangles, e, k, z + (z * fading + (left + right) * old))
            z = load(past.trapezoids, e, k)
            store(past.trapezoids, e, k, z + (z * fading + left * old + right * new))
        past.y[e], past.slope[e] = arguments[e], new
