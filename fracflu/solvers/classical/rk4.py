"""The classical fourth-order Runge–Kutta method, for order 1."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.classical.grid import Steps, march
from fracflu.solvers.jit import EntryPoint, call
from fracflu.solvers.problem import Problem, Segment, Solution

NODES = (0.0, 0.5, 0.5, 1.0)
WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


def solve(problem: Problem, step: float) -> Solution:
    """Solve a problem of order 1 with a fixed step."""
    y, slope = problem.initial.copy(), np.zeros(len(problem.initial))

    def advance(segment: Segment, steps: Steps, states: Floats) -> None:
        _advance(segment.field.rates.address, steps, y, slope, states)

    return march(problem, "rk4", step, len(NODES), advance)


@EntryPoint
def _advance(rates: int, steps: Steps, y: Floats, slope: Floats, states: Floats) -> None:
    size, arguments = len(y), steps.arguments
    for n in range(len(steps.times)):
        h = steps.sizes[n]
        for e in range(size):
            states[n, e] = y[e]
        for stage in range(4):
            for e in range(size):
                arguments[e] = y[e] + NODES[stage] * h * slope[e] if stage else y[e]
            arguments[size] = steps.times[n] - (1 - NODES[stage]) * h
            call(rates, slope, arguments)
            for e in range(size):
                states[n, e] += WEIGHTS[stage] * h * slope[e]
        if steps.kept[n]:
            for e in range(size):
                y[e] = states[n, e]
