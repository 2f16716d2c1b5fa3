"""How near some controls are to an optimum, in units that suit any problem."""

from typing import NamedTuple

import numpy as np

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.arrays import Floats

LEAST_STAKE = 1e-8  # of the cost's size; below this, its rounding would steer the search
NOT_SMALL = 1e-4  # of the projected gradient
MET = 1e-4  # an excess at the nodes that is small enough, as a share of the bound


class Descent(NamedTuple):
    """Where a descent ended, with the size of the projected gradient there."""

    best: Evaluation
    optimality: float
    iterations: int
    released: Floats | None = None  # the controls without the barrier, if Newton's method ran

    @property
    def by_newton(self) -> bool:
        return self.released is not None

    @property
    def controls(self) -> Floats:
        return self.best.controls if self.released is None else self.released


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
