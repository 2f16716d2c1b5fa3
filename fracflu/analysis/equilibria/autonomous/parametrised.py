"""A case over many values of a few factors, with the symbolic work done once."""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.model.language.expression import ORDER
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.factors import Factor, assign


class ParametrisedSystem:
    """Makes the autonomous system of a case at any values of the factors."""

    def __init__(
        self, case: Case, order: Order, t: float, factors: Sequence[Factor], ranges: Floats
    ) -> None:
        """`ranges` has each factor's lowest and highest value in a row."""
        self.case = case.freeing([factor.name for factor in factors])
        self.order, self.t, self.factors, self._ranges = order, t, factors, ranges
        # A zero can change the structure, and so can order 1, where a wait is an ordinary flow.
        self._special = np.array(
            [f.name == ORDER and bool(case.memory.waits) for f in factors], float
        )
        self._typical: dict[tuple[bool, ...], AutonomousSystem | None] = {}

    def at(self, values: Floats, shared: bool = True) -> AutonomousSystem:
        """Make the system at these values. If `shared`, it borrows a typical one's structure."""
        order, changed = assign(self.factors, values, self.order)
        shared = shared and not self.case.model.is_vast  # which has no symbolic work to share
        like = self._typical_member(tuple((values == self._special).tolist())) if shared else None
        return AutonomousSystem(self.case, order, self.t, changed, like)

    def _typical_member(self, special: tuple[bool, ...]) -> AutonomousSystem | None:
        """Give a system at random values, or None if a second one has another structure."""
        if special not in self._typical:
            low, high = self._ranges.T
            shares = np.random.default_rng(0).uniform(0.1, 0.9, (2, len(low)))
            members = np.where(special, self._special, low + shares * (high - low))
            try:
                first, second = (self.at(values, shared=False) for values in members)
                self._typical[special] = (
                    first if first.structure.matches(second.structure) else None
                )
            except InputError:
                self._typical[special] = None
        return self._typical[special]
