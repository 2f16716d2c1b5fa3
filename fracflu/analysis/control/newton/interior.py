"""The best controls on one mesh by Newton's method, with a barrier at their bounds.

A limit on a state acts on the control through one or more integrations, which makes the cost far
too ill-conditioned for L-BFGS-B. The barrier also keeps the control smooth along the limit. The
steps are those of a primal-dual interior-point method (Nocedal and Wright 2006, chapter 19).
"""

from contextlib import suppress

import numpy as np
from scipy import linalg

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.analysis.control.newton.hessian import hessian
from fracflu.analysis.control.newton.variation import TotalVariation
from fracflu.analysis.control.optimality import MET, Descent, Scales, projected_gradient, scales
from fracflu.arrays import Floats

FIRST_BARRIER, WARM_BARRIER, LAST_BARRIER = 1e-2, 1e-4, 1e-9  # of the stake
SHRINK = 0.2
WARM_STIFFNESS = 1e3  # the most with which to begin, times the size of the cost
KEPT = (1.0, 0.5, 0.2, 0.05, 0.01, 0.0)  # shares of the Hessian's part that may not be convex
MOST_STAGES, MOST_STEPS = 14, 30  # barriers; Newton steps at each
TO_BOUND = 0.995  # the share of the way to a bound that one step may go
NEAR = 3e-3  # of a control's unit


def descend_inside(
    discrete: DiscreteProblem, start: Evaluation, target: float, iterations: int, is_warm: bool
) -> Descent:
    """Follow the optimum as the barrier shrinks, and update the multipliers on the way."""
    problem, barrier = discrete.problem, WARM_BARRIER if is_warm else FIRST_BARRIER
    own, best, penalty, used, violation = scales(discrete, start), start, start.penalty, 0, np.inf
    if penalty and not penalty.sharpness:
        penalty = penalty._replace(
            stiffness=min(penalty.stiffness, WARM_STIFFNESS * (start.size or 1.0))
        )
    margin = barrier * own.unit
    controls = start.controls.clip(problem.low + margin, problem.high - margin)
    duals = None
    for _ in range(MOST_STAGES):
        weight = barrier * own.stake
        penalty = penalty and penalty._replace(softness=weight)
        if used >= iterations or not (found := discrete.evaluate(controls, penalty)):
            break
        is_last = barrier <= LAST_BARRIER
        centring = _Centring(discrete, found, own, weight, duals)
        used += centring.run(min(MOST_STEPS, iterations - used), target if is_last else np.inf)
        best, duals = centring.smoothed(centring.at), centring.duals
        controls, own = best.controls, scales(discrete, best)
        if penalty:
            before, violation = violation, penalty.violation(best.pressure)
            penalty = penalty.updated(best.pressure, before, max(MET, barrier), best.size)
        if is_last and (not penalty or violation < MET):
            break
        barrier = max(min(barrier * SHRINK, barrier**1.2), LAST_BARRIER)
    optimality = projected_gradient(discrete, best, own)
    return Descent(best, optimality, used, _released(discrete, best, own))


def _released(discrete: DiscreteProblem, at: Evaluation, own: Scales) -> Floats:
    """The controls, with those that only the barrier holds off a bound put on it."""
    problem = discrete.problem
    push = at.gradient * own.unit**2 * (problem.horizon / own.stake)
    bound = np.where(push > 0, problem.low, problem.high)
    is_held = abs(at.controls - bound) < np.minimum(2 * abs(push), NEAR * own.unit)
    return np.where(is_held, bound, at.controls)


class _Centring:
    """Newton's iteration for one weight of the barrier. Forces are per share of the time."""

    def __init__(
        self,
        discrete: DiscreteProblem,
        at: Evaluation,
        own: Scales,
        weight: float,
        duals: Floats | None,
    ) -> None:
        self._discrete, self.at, self._own, self._weight = discrete, at, own, weight
        self.duals = weight / self._gaps(at.controls) if duals is None else duals
        is_linear = discrete.problem.is_affine
        self._variation = TotalVariation(at.controls, is_linear, own.unit, weight / own.stake)

    def smoothed(self, at: Evaluation) -> Evaluation:
        """The evaluation, with the price of the variation in its gradient."""
        added = self._own.stake * self._variation.gradient(at.controls)
        return at._replace(gradient=at.gradient + added / self._discrete.mesh.weights)

    def _gaps(self, controls: Floats) -> Floats:
        problem = self._discrete.problem
        return np.stack((controls - problem.low, problem.high - controls))

    def _merit(self, at: Evaluation) -> float:
        logarithms = np.log(self._gaps(at.controls)) @ self._discrete.shares
        variation = self._own.stake * self._variation.value(at.controls)
        return float(at.cost + variation - self._weight * logarithms.sum())

    def _slope(self, at: Evaluation) -> Floats:
        """The derivative of the merit by each node's controls."""
        discrete, (below, above) = self._discrete, self._weight / self._gaps(at.controls)
        slope = self.smoothed(at).gradient * discrete.mesh.weights
        return np.asarray(slope + (above - below) * discrete.shares)

    def run(self, most: int, target: float) -> int:
        """Take steps until the next would gain less than the barrier's weight; return how many."""
        for count in range(1, most + 1):
            gaps, slope = self._gaps(self.at.controls), self._slope(self.at)
            step = self._newton(slope, (self.duals / gaps).sum(axis=0))
            if not self._advance(step, gain := -np.sum(slope * step)):
                return count
            change = (self._weight - self.duals * np.stack((step, -step))) / gaps - self.duals
            self.duals = self.duals + _room(self.duals, change) * change
            if gain < 0.1 * self._weight and self.optimality <= target:
                return count
        return most

    @property
    def optimality(self) -> float:
        return projected_gradient(self._discrete, self.smoothed(self.at), self._own)

    def _newton(self, slope: Floats, barrier: Floats) -> Floats:
        """The step. Until the Hessian is positive definite, less of its curved part is kept."""
        shares, (stake, unit) = self._discrete.shares, self._own
        curved, convex = hessian(self._discrete, self.at, unit)
        self._variation.add_curvature(convex, self.at.controls, stake)
        convex[np.diag_indices_from(convex)] += (barrier * shares).T.ravel()
        for kept in KEPT:
            with suppress(linalg.LinAlgError, ValueError):
                step = linalg.cho_solve(linalg.cho_factor(convex + kept * curved), -slope.T.ravel())
                return np.asarray(step.reshape(-1, len(slope)).T)
        return np.zeros_like(slope)

    def _advance(self, step: Floats, gain: float) -> bool:
        """Halve the step until it lowers the merit, and say whether it did."""
        at = self.at
        length = _room(self._gaps(at.controls), np.stack((step, -step)))
        before = self._merit(at) + 1e-14 * at.size
        for _ in range(30 if gain > 0 else 0):
            trial = self._discrete.evaluate(at.controls + length * step, at.penalty)
            if trial and self._merit(trial) <= before - 1e-4 * length * gain:
                self._variation.follow(at.controls, length * step)
                self.at = trial
                return True
            length /= 2
        return False


def _room(positive: Floats, change: Floats) -> float:
    """The longest step, up to 1, after which these are all still positive."""
    return TO_BOUND / max(TO_BOUND, float(np.max(-change / positive)))
