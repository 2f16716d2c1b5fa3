"""The best controls on one mesh, by SciPy's L-BFGS-B."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.arrays import Floats

RESTARTS = 8
LAST_STRETCH = 0.01  # of the horizon
RESCALE_BELOW = 0.1  # of the cost's size at the start of a descent
# Along a singular arc the cost stops falling long before the gradient vanishes.
PATIENCE, STALLED, NEARLY = 20, 1e-9, 1e-4  # iterations; a fall of the cost; a projected gradient


class Descent(NamedTuple):
    best: Evaluation
    optimality: float
    iterations: int


def units(discrete: DiscreteProblem, at: Evaluation) -> Floats:
    """For each control, a change that matters: its range, or less if less would double the cost."""
    curvature, problem = discrete.cost_curvature(at)[:, None], discrete.problem
    reach = np.sqrt((at.size or np.inf) / np.where(curvature > 0, curvature, np.nan))
    scale: Floats = np.fmin(problem.high - problem.low, reach)
    return scale


def projected_gradient(discrete: DiscreteProblem, at: Evaluation, unit: Floats) -> float:
    """Its root mean square over time, with the cost, the horizon and each control's unit as 1."""
    problem = discrete.problem
    step = at.gradient * unit**2 * (problem.horizon / (at.size or 1.0))
    moved = (np.clip(at.controls - step, problem.low, problem.high) - at.controls) / unit
    return float(np.sqrt(np.sum(moved**2 @ discrete.mesh.weights) / problem.horizon))


def descend(
    discrete: DiscreteProblem, start: Evaluation, target: float, iterations: int
) -> Descent:
    """Until the projected gradient is below the target. Each restart measures the units anew."""
    best, used = start, 0
    for _ in range(RESTARTS):
        unit = units(discrete, best)
        if projected_gradient(discrete, best, unit) <= target or used >= iterations:
            break
        before, (best, count) = best, _run(discrete, best, unit, target, iterations - used)
        used += count
        if not best.cost < before.cost - STALLED * best.size:
            break
    best = _onto_bounds(discrete, best)
    return Descent(best, projected_gradient(discrete, best, units(discrete, best)), used)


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
    discrete: DiscreteProblem, start: Evaluation, unit: Floats, target: float, iterations: int
) -> tuple[Evaluation, int]:
    """The variables are scaled by the roots of the weights, so that their norm is that of L²."""
    problem, size, best = discrete.problem, start.size or 1.0, start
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
        return (found.cost - start.cost) / size, slope.ravel() / size

    def stop_if_done(_: Floats) -> None:
        costs.append(best.cost)
        has_stalled = len(costs) > PATIENCE and costs[-PATIENCE] - best.cost < STALLED * size
        enough = max(target, NEARLY * has_stalled)
        if best.size < RESCALE_BELOW * size or projected_gradient(discrete, best, unit) <= enough:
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
