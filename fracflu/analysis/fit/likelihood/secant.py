"""Least squares in many unknowns, where each Jacobian takes as many solves.

Most steps use a Jacobian that Broyden's update has carried along, which costs nothing. A descent
ends only where a fresh Jacobian promises no more than the tolerance.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from fracflu.arrays import Floats

FREE_STEPS = 30  # between two fresh Jacobians, unless two in a row fail, as in MINPACK
WILD = -5  # the gain of a step that has gone too far to teach anything
MOST_ROUNDS = 40
FIRST_REACH = 0.1  # of a coordinate, in one step


def descend_by_secants(
    residuals: Callable[[Floats], Floats],
    slopes: Callable[[Floats], Floats],
    x: Floats,
    tolerance: float,
    known: Floats | None,
) -> tuple[Floats, Floats]:
    """The optimum near x within [0, 1], and its Jacobian. `known` is that of a point nearby."""
    r, reach = residuals(x), FIRST_REACH
    fresh, is_fresh = (slopes(x), True) if known is None else (known, False)
    for _ in range(MOST_ROUNDS):
        if is_fresh and _step(fresh, r, x, 1.0)[1] <= tolerance * (r @ r):
            break
        start, matrix, own, failures = x, fresh, reach, 0
        for count in range(FREE_STEPS):
            step, promised = _step(matrix, r, x, own)
            if promised <= 0.1 * tolerance * (r @ r):
                break
            trial = residuals(moved := (x + step).clip(0, 1))
            gain = (r @ r - trial @ trial) / promised
            failures = 0 if gain > 0 else failures + 1
            if gain > WILD:
                matrix = matrix + np.outer(trial - r - matrix @ step, step / (step @ step))
            if gain > 0:
                x, r = moved, trial
            own = min(2 * own, 1.0) if gain > 0.5 else own if gain > 0.1 else abs(step).max() / 3
            if is_fresh and (x is start or not count):
                reach = own  # only a fresh Jacobian says how far a line can be trusted
            elif failures > 1 and count > 1:
                break
        if is_fresh and x is start:
            break
        fresh, is_fresh = slopes(x), True
    return x, fresh


def _step(matrix: Floats, r: Floats, x: Floats, reach: float) -> tuple[Floats, float]:
    """The best step within the bounds and the reach, and the fall in r·r that it promises."""
    bounds = np.maximum(-x, -reach), np.minimum(1 - x, reach)
    step = optimize.lsq_linear(matrix, -r, bounds, method="bvls").x
    return step, float(r @ r - np.sum((r + matrix @ step) ** 2))
