"""The jump of y where g jumps, for a derivative with a > 0.

Just after it, y = y⁻ + s·(a·g(y) − a·g⁻) with s = 1. The root is followed from s = 0, where it is
y⁻. If det(I − s·a·J) reaches zero on the way, the branch has folded back and there is no solution.
"""

import math

from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.state import Record, Work
from fracflu.solvers.adaptive.step.control import ROUND_OFF
from fracflu.solvers.adaptive.step.extended_step import linearise_extended
from fracflu.solvers.jit import kernel, subroutine
from fracflu.solvers.linear import factor, substitute

MAX_ITERATIONS = 12
MAX_TRIALS = 2000
CONVERGED = 1e-3  # of rtol
CONTRACTION = 0.5  # slower than this, Newton's method may be on its way to another branch
CROSSING = 1e-9  # only a stride this short may change the sign of a component or a pivot
SHORTEST = 1e-14


@subroutine
def make_jump(clock: Record, work: Work, extension: Extension) -> bool:
    """Carry a linearised point across the jump and linearise it again. False means a fold."""
    settings = extension.settings[0]
    if not settings.has_instant:
        return True
    for e in range(len(work.equations)):
        equation, terms = work.equations[e], extension.terms[e]
        terms.before = terms.reached = equation.y
        terms.pivot = 1.0
        if settings.continuous and not settings.begun:
            equation.instant_part = terms.instant * equation.rate
            equation.base -= equation.instant_part
    share, stride = 0.0, 1.0
    for _ in range(MAX_TRIALS):
        trial = min(share + stride, 1.0)
        if _converges(clock, work, extension, trial) and _on_branch(work, extension, stride):
            share, stride = trial, 2 * stride
            for e in range(len(work.equations)):
                extension.terms[e].reached = work.equations[e].y
                extension.terms[e].pivot = work.damping[e, e]
        else:
            stride *= 0.25
        if share == 1 or stride < SHORTEST:
            break
    if share < 1:
        return False
    linearise_extended(clock, work, extension)
    for e in range(len(work.equations)):
        equation, terms = work.equations[e], extension.terms[e]
        equation.instant_part += equation.y - terms.before
        equation.lowest = min(equation.lowest, equation.y)
        if equation.y > equation.peak:
            equation.peak, equation.peak_time = equation.y, clock.origin
        if not settings.begun:
            terms.first_jump = equation.y - terms.before
    settings.begun = True
    return True


@kernel
def _converges(clock: Record, work: Work, extension: Extension, share: float) -> bool:
    size, last_change = len(work.equations), math.inf
    for e in range(size):
        work.equations[e].y = extension.terms[e].reached
    for iteration in range(MAX_ITERATIONS):
        linearise_extended(clock, work, extension)
        for e in range(size):
            equation, terms = work.equations[e], extension.terms[e]
            jumped = terms.instant * equation.rate - equation.instant_part
            work.vector[e] = (terms.before - equation.y) + share * jumped
            summed = abs(terms.before) + abs(equation.instant_part)
            for j in range(size):
                work.damping[e, j] = -share * terms.instant * work.jacobian[e, j]
                summed += abs(work.damping[e, j] * work.equations[j].y)
            work.damping[e, e] += 1.0
            equation.noise = ROUND_OFF * summed / max(abs(work.damping[e, e]), 0.01)
        factor(work.damping)
        substitute(work.damping, work.vector)
        change, settled = 0.0, True
        for e in range(size):
            equation, step = work.equations[e], work.vector[e]
            equation.y += step
            allowed = CONVERGED * clock.rtol * abs(equation.y) + equation.noise + equation.floor
            if not math.isfinite(step):
                return False
            if abs(step) > allowed:
                settled = False
                change = max(change, abs(step) / max(abs(equation.y), abs(equation.y - step)))
        if settled:
            return True
        # A component that is fed only at second order takes its first value in the second round.
        if iteration > 1 and change > CONTRACTION * last_change:
            return False
        last_change = change
    return False


@kernel
def _on_branch(work: Work, extension: Extension, stride: float) -> bool:
    """Whether the root just found lies on the branch that is being followed.

    The test reads the factors of I − s·a·J, which hold the reciprocals of its pivots.
    """
    positive, crossed = True, False
    for e in range(len(work.equations)):
        terms, pivot = extension.terms[e], work.damping[e, e]
        positive ^= pivot < 0
        crossed |= (pivot < 0) != (terms.pivot < 0) or (work.equations[e].y < 0) != (
            terms.reached < 0
        )
    return positive and (stride < CROSSING or not crossed)
