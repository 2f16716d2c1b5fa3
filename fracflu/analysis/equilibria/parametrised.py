"""A case over many values of a few factors, with the symbolic work done once."""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous import Frozen
from fracflu.analysis.equilibria.conservation import Skeleton
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.scenario.case import Case, Order
from fracflu.scenario.factors import Factor, assign


class Family:
    def __init__(
        self, case: Case, order: Order, t: float, factors: Sequence[Factor], ranges: Floats
    ) -> None:
        """`ranges` has each factor's lowest and highest value in a row."""
        self.case = case.freeing([factor.name for factor in factors])
        self.order, self.t, self.factors, self._ranges = order, t, factors, ranges
        self._skeletons: dict[tuple[bool, ...], Skeleton | None] = {}

    def frozen(self, values: Floats, shared: bool = True) -> Frozen:
        order, changed = assign(self.factors, values, self.order)
        skeleton = self._skeleton(tuple((values == 0).tolist())) if shared else None
        return Frozen(self.case, order, self.t, changed, skeleton)

    def _skeleton(self, zeros: tuple[bool, ...]) -> Skeleton | None:
        """The structure that two arbitrary members share, if they do. A zero can change it."""
        if zeros not in self._skeletons:
            low, high = self._ranges.T
            shares = np.random.default_rng(0).uniform(0.1, 0.9, (2, len(low)))
            members = np.where(zeros, 0.0, low + shares * (high - low))
            try:
                first, second = (self.frozen(values, shared=False).skeleton for values in members)
                self._skeletons[zeros] = first if first.matches(second) else None
            except InputError:
                self._skeletons[zeros] = None
        return self._skeletons[zeros]
