"""Whether a policy meets the limits and budgets, and what each of them costs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.scenario.binding.objective import Objective

TOLERANCE = 1e-3  # of a bound: within this, it is both reached and met


class Constraint(NamedTuple):
    """A limit or a budget under one policy."""

    text: str
    value: float  # of a limit, where it comes nearest to its bound; of a budget, the integral
    bound: float
    t: float | None  # at which a limit has that value
    excess: float  # beyond the bound, as a share of it; negative if there is room
    shadow_price: float | None = None  # the cost saved for each unit by which the bound is eased

    @property
    def met(self) -> bool:
        return self.excess <= TOLERANCE

    @property
    def binds(self) -> bool:
        return self.excess >= -TOLERANCE


class Readings(NamedTuple):
    """The two sides of each constraint along a solution, as [constraint, time].

    A budget's bound is spread evenly over the run.
    """

    times: Floats
    weights: Floats  # of a quadrature; zero at times that are no nodes of it
    amounts: Floats
    bounds: Floats

    def sizes(self, objective: Objective) -> Floats:
        """What each excess is a share of: its bound, or its amount if the bound is zero."""
        bounds, amounts = (np.abs(side).max(axis=1) for side in (self.bounds, self.amounts))
        sizes = np.where(bounds > 0, bounds, np.where(amounts > 0, amounts, 1.0))
        return sizes * [one.sign for one in objective.constraints]

    def excesses(self, sizes: Floats) -> Floats:
        """Each excess at each time. That of a budget is the mean of these."""
        return (self.amounts - self.bounds) / sizes[:, None]

    def constraints(self, objective: Objective, sizes: Floats) -> Iterator[Constraint]:
        """How each limit, and then each budget, stands."""
        for index, (one, excesses) in enumerate(
            zip(objective.constraints, self.excesses(sizes), strict=True)
        ):
            amounts, bounds = self.amounts[index], self.bounds[index]
            if index < len(objective.at_all_times):
                worst = excesses.argmax()
                value, bound, excess = amounts[worst], bounds[worst], excesses[worst]
                t = float(self.times[worst])
            else:
                value, bound = self.weights @ amounts, bounds[0] * self.times[-1]
                excess, t = self.weights @ excesses / self.times[-1], None
            yield Constraint(one.text, float(value), float(bound), t, float(excess))
