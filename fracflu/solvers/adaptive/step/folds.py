"""What to tell of a derivative with a > 0, under which y is the root of an equation in f."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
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
    infinite_weight = bool(t == 0 and extension.settings[0]["dimension"] < 1)
    cause = Message("solver.folds", t=t, rate=1 / instant.max(), infinite_weight=infinite_weight)
    raise NumericalError(cause, time=t)


def jump_warnings(problem: Problem, peak: Floats, peak_time: Floats) -> list[Message]:
    """Warn of peaks so early that they depend on where the fractal weight is held."""
    assert problem.memory
    early = (peak_time < 1e-3 * min(problem.end, 1.0)) & (peak > problem.initial)
    if problem.memory.dimension == 1 or not early.any():
        return []
    names = np.compress(early, problem.names).tolist()
    return [Message("solver.early_fractal_peak", names=names, t=HOLD_BEFORE)]
