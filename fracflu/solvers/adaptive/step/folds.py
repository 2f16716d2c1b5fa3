"""What to tell of a derivative with a > 0, under which y is the root of an equation in f."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.phrases import listed
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.state import Work
from fracflu.solvers.adaptive.step.extended_step import HOLD_BEFORE
from fracflu.solvers.problem import Problem

NEARLY_SINGULAR = 0.02


def refuse_fold(extension: Extension, work: Work, t: float, is_certain: bool) -> None:
    """Raise the error if a run has stopped where det(I − a·J) is zero."""
    instant = extension.terms["instant"]
    gaps = np.abs(1 - np.linalg.eigvals(np.nan_to_num(instant[:, None] * work.jacobian)))
    if not (is_certain or gaps.min() < NEARLY_SINGULAR):
        return
    remedy = "Use an order nearer 1, a shorter unit of time, or Caputo's derivative."
    if t == 0 and extension.settings[0]["dimension"] < 1:
        remedy += " The fractal weight is infinite at t = 0, which makes this likelier."
    raise NumericalError(
        f"the equation has no solution to follow {f'beyond t = {t:.6g}' if t else 'from t = 0'}: "
        f"it folds, as a rate of growth reaches B/(1 - alpha) = {1 / instant.max():.4g}",
        remedy,
        t,
    )


def jump_warnings(problem: Problem, peak: Floats, peak_time: Floats) -> list[str]:
    assert problem.memory
    early = (peak_time < 1e-3 * min(problem.end, 1.0)) & (peak > problem.initial)
    if problem.memory.dimension == 1 or not early.any():
        return []
    return [
        f"the peak of {listed(np.compress(early, problem.names))} is not reliable: it comes in the "
        f"first instants, where the fractal weight has no bound and is held at t = {HOLD_BEFORE:g}"
    ]
