"""Limits and budgets as terms of the cost: the augmented Lagrangian.

Each constraint has an excess c at each node, as a share of its bound, and must have c ≤ 0. That of
a budget is the same at all nodes. The terms are means over time.
"""

from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats

SLOW = 0.25  # a ratio of violations from one update to the next that calls for more stiffness
STIFFER = 4.0
MOST_STIFFNESS = 1e4  # times the size of the cost; beyond this, curved limits force short steps


class Penalty(NamedTuple):
    """The term (m² − λ²)/2ρ, with the pressure m = max(0, λ + ρ·c) as its slope."""

    sizes: Floats  # what each amount less its bound is divided by; negative for "at least"
    multipliers: Floats  # λ, by constraint and node
    stiffness: float  # ρ
    softness: float = 0.0  # μ, of a barrier that rounds the corner of m, so that λ·c = −μ at rest
    sharpness: float = 0.0  # if not zero, the term is ρ times a smooth maximum of c instead

    def terms(self, excess: Floats, shares: Floats) -> tuple[float, Floats]:
        """The whole term and the pressures, where each node has this share of the time."""
        rho, mu = self.stiffness, self.softness
        if self.sharpness:
            powers = np.exp(self.sharpness * (excess - excess.max()))
            mean = np.sum(powers @ shares)
            return rho * (excess.max() + np.log(mean) / self.sharpness), rho * powers / mean
        z = self.multipliers + rho * excess
        if not mu:
            pressure = z.clip(min=0)
            return np.sum((pressure**2 - self.multipliers**2) @ shares) / (2 * rho), pressure
        larger = (np.sqrt(z**2 + 4 * rho * mu) + abs(z)) / 2
        pressure = np.where(z > 0, larger, rho * mu / larger)
        each = (pressure**2 - self.multipliers**2) / (2 * rho) + mu * np.log(pressure / rho)
        return np.sum(each @ shares), pressure

    def rise(self, pressure: Floats) -> Floats:
        """The slope of each pressure in its excess, where the penalty is soft.

        With a smooth maximum the pressures keep their total, which this leaves out.
        """
        if self.sharpness:
            return self.sharpness * pressure
        return self.stiffness * pressure**2 / (pressure**2 + self.stiffness * self.softness)

    def violation(self, pressure: Floats) -> float:
        """The largest excess, or mean slack under a multiplier, that these pressures stand for."""
        if self.sharpness:
            return 0.0
        excess = (pressure - self.multipliers) / self.stiffness
        return float(max(excess.max(), np.abs(excess).mean(axis=1).max()))

    def updated(self, pressure: Floats, before: float, enough: float, size: float) -> "Penalty":
        """The penalty with the pressures as its multipliers, for a cost of this size.

        It is stiffer if the violation is above `enough`, and not far below what it was `before`.
        """
        is_slow = self.violation(pressure) > max(enough, SLOW * before)
        factor = STIFFER if is_slow and self.stiffness < MOST_STIFFNESS * size else 1.0
        return self._replace(multipliers=pressure, stiffness=self.stiffness * factor)
