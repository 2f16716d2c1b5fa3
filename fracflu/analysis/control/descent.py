"""The best controls on one mesh: by SciPy's L-BFGS-B, or by Newton's method where that stalls."""

import numpy as np
from scipy import optimize

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.analysis.control.newton import hessian
from fracflu.analysis.control.newton.interior import descend_inside
from fracflu.analysis.control.optimality import (
    MET,
    NOT_SMALL,
    Descent,
    Scales,
    projected_gradient,
    scales,
)
from fracflu.analysis.control.policy import LONGEST_SWITCH
from fracflu.arrays import Floats

RESTARTS = 8
MOST_UPDATES = 25  # of the multipliers
LAST_STRETCH = 0.01  # of the horizon
RESCALE_BELOW = 0.1  # of the cost's size at the start of a descent
# Along a singular arc the cost stops falling long before the gradient vanishes.
PATIENCE, STALLED, NEARLY = 20, 1e-9, 1e-4  # iterations; a fall of the cost; a projected gradient


def descend(
    discrete: DiscreteProblem,
    start: Evaluation,
    target: float,
    iterations: int,
    earlier: Descent | None = None,
) -> Descent:
    """Find the nearest optimum. `earlier` is the descent that gave the start, if any did."""
    problem, penalty = discrete.problem, start.penalty
    is_small = len(discrete.mesh) <= hessian.most_pieces(problem)
    if is_small and earlier and earlier.by_newton:
        return descend_inside(discrete, start, target, iterations, True)
    if problem.objective.at_all_times and not earlier:
        if not (penalty and penalty.sharpness) and (free := discrete.evaluate(start.controls)):
            end = _descend_freely(discrete, free, target, iterations)
            if (
                within := discrete.evaluate(end.best.controls, penalty)
            ) and within.excess.max() < 0:
                return end._replace(best=within)
        if is_small:
            return descend_inside(discrete, start, target, iterations, False)
    end = _within_constraints(discrete, start, target, iterations)
    is_inside = (end.best.controls > problem.low) & (end.best.controls < problem.high)
    has_arc = penalty and is_inside[problem.is_affine].sum() > 2 * LONGEST_SWITCH
    if is_small and (end.optimality > NOT_SMALL or has_arc):
        other = descend_inside(discrete, end.best, target, iterations, False)
        margin = NOT_SMALL * scales(discrete, end.best).stake
        if other.optimality < NOT_SMALL and other.best.cost < end.best.cost + margin:
            return other._replace(iterations=end.iterations + other.iterations)
    return end


def _within_constraints(
    discrete: DiscreteProblem, start: Evaluation, target: float, iterations: int
) -> Descent:
    """Descend, and update the multipliers of any constraints, until those are met."""
    end, violation = _descend_freely(discrete, start, target, iterations), np.inf
    for _ in range(MOST_UPDATES):
        best, penalty = end.best, end.best.penalty
        if not penalty or (now := penalty.violation(best.pressure)) < MET:
            break
        penalty, violation = penalty.updated(best.pressure, violation, MET, best.size), now
        if not (found := discrete.evaluate(best.controls, penalty)):
            break
        end = _descend_freely(discrete, found, target, iterations)
    return end


def _descend_freely(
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
        controls = np.where(is_linear & (times > since), bounds, best.controls)
        trial = discrete.evaluate(controls, best.penalty)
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
        if (found := discrete.evaluate(controls, start.penalty)) is None:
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
