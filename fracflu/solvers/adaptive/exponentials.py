"""The kernel t^(α−1)/Γ(α) as a sum of exponentials, and what a step needs of each one.

Time is in units of the horizon. Rates and steps are both powers of √2, so their products are too,
and one table serves every rate, step and order.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import NODES, STAGES, gauss_jacobi, lagrange_basis
from fracflu.solvers.jit import EntryPoint, kernel
from fracflu.solvers.lanes import aligned_zeros, filled, load

SPACING = math.log(2) / 2  # of ln λ; the trapezoid rule is then good to 1e-11 at worst
SLOWEST_LEVEL = -8  # rate k is √2^(k + SLOWEST_LEVEL)
ABSORBING_RATES = 12  # these slowest rates, with the rate 0, stand for all slower ones
FORGOTTEN_LEVEL = 24  # where λh ≥ √2^24, exp(−λc₁h) < 1e-25: the first stage sees nothing
SMALLEST_LEVEL = -1500  # of a step: √2^-1500 is 2e-226
RATES = 8 * ((FORGOTTEN_LEVEL - SMALLEST_LEVEL - SLOWEST_LEVEL) // 8 + 1)
_LOG_RATES = (np.arange(RATES) + SLOWEST_LEVEL) * SPACING

_SERIES_FROM = 40.0  # exp(−x) is below round-off from here on
_GAUSS_NODES, _gauss_weights = gauss_jacobi(32, 1.0)
_WEIGHTED_BASIS = lagrange_basis(_GAUSS_NODES) * _gauss_weights[:, None]


def _lagrange_coefficients(nodes: Floats) -> Floats:
    """Row j: the coefficients, lowest power first, of the j-th Lagrange polynomial."""
    others = [np.delete(nodes, j) for j in range(len(nodes))]
    return np.array([np.poly(o)[::-1] / np.prod(x - o) for x, o in zip(nodes, others, strict=True)])


_INTERPOLATION = _lagrange_coefficients(np.append(0, np.exp(np.arange(ABSORBING_RATES) * SPACING)))
# Row m holds the m-th derivative of ℓⱼ(1 − u) at u = 0.
_END_DERIVATIVES = (
    _lagrange_coefficients(1 - NODES) * [math.factorial(m) for m in range(8)]
).T.copy()


class DecayTable(NamedTuple):
    """Functions of x = λh, for a run of x that rises by √2 from one entry to the next."""

    decay: Floats  # [entry, i]: exp(−x·cᵢ)
    update: Floats  # [j, entry]: Gⱼ(x) = ∫₀¹ exp(−x(1−θ)) ℓⱼ(θ) dθ; the last row is exp(−x)


def empty_table(entries: int) -> DecayTable:
    """A table with room for that many entries, which are not yet filled in."""
    return DecayTable(np.empty((entries, STAGES)), np.empty((STAGES + 1, entries)))


@kernel
def tabulate_decay(table: DecayTable, first_level: float, count: int) -> None:
    """Fill the first `count` entries of `table.decay`, from x = √2^first_level upwards."""
    for k in range(count):
        x = 2.0 ** (0.5 * (first_level + k))
        for i in range(STAGES):
            table.decay[k, i] = math.exp(-x * NODES[i])


@kernel
def tabulate_update(table: DecayTable, first_level: float, start: int, stop: int) -> None:
    """Fill `table.update` from `start` to `stop`, where entry 0 has x = √2^first_level."""
    for k in range(start, stop):
        x = 2.0 ** (0.5 * (first_level + k))
        moments = filled(0.0)
        if x < _SERIES_FROM:
            for q in range(len(_GAUSS_NODES)):
                decay = math.exp(-x * (1.0 - _GAUSS_NODES[q]))
                moments = moments + load(_WEIGHTED_BASIS, q, 0) * decay
        else:  # integration by parts, which ends after eight terms
            for m in range(STAGES - 1, -1, -1):
                moments = (moments + load(_END_DERIVATIVES, m, 0)) / x
        for j in range(STAGES):
            table.update[j, k] = moments[j]
        table.update[STAGES, k] = math.exp(-x)


@cache
def lattice() -> DecayTable:
    """The table for all rates and all steps that are powers of √2.

    Entry k + m − SMALLEST_LEVEL belongs to rate k and a step of level m.
    """
    entries = RATES - SMALLEST_LEVEL
    table = DecayTable(aligned_zeros(entries), np.empty((STAGES + 1, entries)))
    _tabulate_lattice(table)
    return table


@EntryPoint
def _tabulate_lattice(table: DecayTable) -> None:
    first_level = float(SMALLEST_LEVEL + SLOWEST_LEVEL)
    tabulate_decay(table, first_level, len(table.decay))
    tabulate_update(table, first_level, 0, len(table.decay))


def rate_weights(order: float) -> tuple[float, Floats]:
    """w₀ and wₖ such that t^(α−1)/Γ(α) = w₀ + Σ wₖ exp(−λₖt) for t ≤ 1."""
    if order == 1:
        return 1.0, np.zeros(RATES)
    # sin πα, from whichever of α and 1 − α is smaller and so has kept its digits
    sine = math.sin(math.pi * min(order, 1 - order))
    weights = SPACING * sine / math.pi * np.exp((1 - order) * _LOG_RATES)
    # The slower rates form geometric series. Interpolating exp(−λt) in λ moves their weights
    # onto the absorbing rates, and leaves the rest of their total to the rate 0.
    moments = weights[0] / np.expm1((1 - order + np.arange(ABSORBING_RATES + 1)) * SPACING)
    shares = _INTERPOLATION @ moments
    weights[:ABSORBING_RATES] += shares[1:]
    return float(shares[0]), weights
