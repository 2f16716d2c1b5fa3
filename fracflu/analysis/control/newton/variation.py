"""A small price on the total variation of each control in which the problem is linear.

Along a limit, the best such control may switch infinitely often, and on a mesh it swings from node
to node, all for almost no gain. This price removes the swings, and leaves a true switch sharp
(Caponigro, Ghezzi, Piccoli and Trélat 2018). Its curvature is taken with a dual variable, as by
Chan, Golub and Mulet (1999), since Newton's method would otherwise overshoot.
"""

import numpy as np

from fracflu.arrays import Floats

PRICE = 1e-4  # of the stake, for a change of one unit
ROUNDING = 0.01  # of a unit: a change from node to node below this costs by its square


class TotalVariation:
    """The term for controls with these units. Arrays have a row for each control."""

    def __init__(
        self, controls: Floats, is_linear: list[bool], unit: Floats, barrier: float
    ) -> None:
        """The price starts high and falls with the `barrier`, so that swings never set in."""
        self._unit, self._prices = unit, max(PRICE, 10 * barrier) * np.array(is_linear)[:, None]
        self._signs = np.divide(*self._changes(controls))

    def _changes(self, controls: Floats) -> tuple[Floats, Floats]:
        changes = np.diff(controls) / self._unit
        return changes, np.hypot(changes, ROUNDING)

    def value(self, controls: Floats) -> float:
        return float(np.sum(self._prices * (self._changes(controls)[1] - ROUNDING)))

    def gradient(self, controls: Floats) -> Floats:
        slopes = np.divide(*self._changes(controls)) * self._prices / self._unit
        return np.asarray(-np.diff(slopes, prepend=0, append=0))

    def _bends(self, controls: Floats) -> Floats:
        changes, sizes = self._changes(controls)
        return (1 - self._signs * changes / sizes) / sizes

    def add_curvature(self, matrix: Floats, controls: Floats, factor: float) -> None:
        """Add to a matrix whose rows go through the controls of one node, then of the next."""
        bends = (factor * self._bends(controls) * self._prices / self._unit**2).T.ravel()
        earlier = np.arange(len(bends))
        later = earlier + len(controls)
        for one, other in ((earlier, later), (later, earlier)):
            matrix[one, one] += bends
            matrix[one, other] -= bends

    def follow(self, controls: Floats, step: Floats) -> None:
        """Move the dual variable as these controls take this step."""
        moved = self._bends(controls) * np.diff(step) / self._unit
        self._signs = (np.divide(*self._changes(controls)) + moved).clip(-1, 1)
