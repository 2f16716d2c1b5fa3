"""The best controls on one mesh, by SciPy's L-BFGS-B."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.arrays import Floats

RESTARTS = 8
LEAST_STAKE = 1e-8  # of the cost's size; below this, its rounding would steer the search
LAST_STRETCH = 0.01  # of the horizon
RESCALE_BELOW = 0.1  # of the cost's size at the start of a descent
# Along a singular arc the cost stops falling long before the gradient vanishes.
PATIENCE, STALLED, NEARLY = 20, 1e-9, 1e-4  # iterations; a fall of the cost; a projected gradient


class Descent(NamedTuple):
    """Where a descent ended, with the size of the projected gradient there."""

    best: Evaluation
    optimality: float
    iterations: int


class Scales(NamedTuple):
    """The natural sizes of the cost and the controls, which make tolerances free of units."""

    stake: float  # the part of the cost that the controls can change; the rest must not count
    unit: Floats  # of each control: its range, or less if less would put that much at stake


def scales(discrete: DiscreteProblem, at: Evaluation) -> Scales:
    """Measure the scales at these controls, from the cost's slope and curvature."""
    curvature = discrete.cost_curvature(at)
    widths = (discrete.problem.high - discrete.problem.low)[:, 0]
    curvature = np.where(curvature > 0, curvature, np.nan)
    stake = at.forces @ np.fmin(widths, at.forces / curvature)
    stake = float(np.clip(stake, LEAST_STAKE * at.size, at.size)) or 1.0
    return Scales(stake, np.fmin(widths, np.sqrt(stake / curvature))[:, None])


def projected_gradient(discrete: DiscreteProblem, at: Evaluation, scale: Scales) -> float:
    """How far the controls are from optimal: the size of the gradient that the bounds allow.

    It is a root mean square over time, with the stake, the horizon and each unit as 1.
    """
    problem = discrete.problem
    step = at.gradient * scale.unit**2 * (problem.horizon / scale.stake)
    moved = (np.clip(at.controls - step, problem.low, problem.high) - at.controls) / scale.unit
    return float(np.sqrt(np.sum(moved**2 @ discrete.mesh.weights) / problem.horizon))


def descend(
    discrete: DiscreteProblem, start: Evaluation, target: float, iterations: int
) -> Descent:
    """Improve the controls until the projected gradient is below the target, or progress ends.

    The optimiser is restarted several times, and each restart measures the scales anew.
    """
    best, used = start, 0
    for _ in range(RESTARTS):
        own = scales(discrete, best)
        if projected_gradient(discrete, best, own) <= target or used >= iterations:
            break
        before, (best, count) = best, _run(discrete, best, own, target, iterations - used)
        used += count
        if not best.cost < before.cost - STALLED * own.stake:
            break
    best = _onto_bounds(discrete, best)
    return Descent(best, projected_gradient(discrete, best, scales(discrete, best)), used)


def _onto_bounds(discrete: DiscreteProblem, best: Evaluation) -> Evaluation:
    """A linear control belongs on the bound that its gradient points to, however small that is.

    The optimiser leaves such values behind on short pieces, most of all near the end.
    """
    problem, times = discrete.problem, discrete.mesh.times
    is_linear = np.array(problem.is_affine)[:, None]
    for since in (0.0, (1 - LAST_STRETCH) * problem.horizon) if is_linear.any() else ():
        bounds = np.where(best.gradient < 0, problem.high, problem.low)
        trial = discrete.evaluate(np.where(is_linear & (times > since), bounds, best.controls))
        if trial and trial.cost <= best.cost:
            best = trial
    return best


def _run(
    discrete: DiscreteProblem, start: Evaluation, own: Scales, target: float, iterations: int
) -> tuple[Evaluation, int]:
    """Run L-BFGS-B once, and return the best evaluation and the number of iterations.

    The variables are scaled by the roots of the weights, so that their norm is that of L².
    """
    problem, (stake, unit), best = discrete.problem, own, start
    roots = np.sqrt(discrete.mesh.weights / problem.horizon)
    scale = roots / unit
    low, high = ((bound - start.controls) * scale for bound in (problem.low, problem.high))

    costs: list[float] = []

    def cost(flat: Floats) -> tuple[float, Floats]:
        nonlocal best
        x = flat.reshape(scale.shape)
        inside = (start.controls + x / scale).clip(problem.low, problem.high)
        controls = np.where(x <= low, problem.low, np.where(x >= high, problem.high, inside))
        if (found := discrete.evaluate(controls)) is None:
            return 1.0, np.zeros(x.size)  # above the start, so that the line search backs off
        best = found if found.cost <= best.cost else best
        slope = found.gradient * discrete.mesh.weights / scale
        return (found.cost - start.cost) / stake, slope.ravel() / stake

    def stop_if_done(_: Floats) -> None:
        costs.append(best.cost)
        has_stalled = len(costs) > PATIENCE and costs[-PATIENCE] - best.cost < STALLED * stake
        enough = max(target, NEARLY * has_stalled)
        has_shrunk = best.size < RESCALE_BELOW * start.size
        if has_shrunk or projected_gradient(discrete, best, own) <= enough:
            raise StopIteration

    found = optimize.minimize(
        cost,
        np.zeros(scale.size),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(low.ravel(), high.ravel()),
        callback=stop_if_done,
        options={"maxiter": iterations, "maxfun": 20 * iterations + 20, "ftol": 1e-16, "gtol": 0},
    )
    return best, max(int(found.nit), 1)
