"""Roots of the characteristic equation in the right half plane, by the argument principle.

The equilibrium is stable if Δ(s) = det(diag(s^pᵢ) − J − Σ φₖ(s)·Aₖ) has no root with Re s ≥ 0
(Deng, Li and Lü, 2007). J is the Jacobian at rest, and each φ, which is zero at s = 0, stands for
a lag or a waiting time. The orders need not be rational. Everything here is in z = ln s.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracflu.analysis.equilibria.autonomous.steady_state import echelon
from fracflu.arrays import Booleans, Complexes, Floats

ON_THE_PATH = 1e-10  # the shortest piece of the path
NEGLIGIBLE = 1e-6  # against the smallest eigenvalue
MOST_PIECES = 200_000
ENTRIES_AT_ONCE = 200_000
LARGEST_LOG = 600.0  # of |s|, short of overflow


@dataclass(frozen=True, eq=False)
class Power:
    """The term of a waiting time, with φ = (s + ω)^(1−α) − ω^(1−α)."""

    matrix: Floats
    exponent: float  # 1 − α
    shift: float  # ω

    def at(self, z: Complexes) -> Complexes:
        """Give φ at s = exp(z)."""
        if not self.shift:
            return np.exp(self.exponent * z)
        ratio = _frequency(z) / self.shift
        # NumPy's complex log1p loses the digits of a small argument.
        logarithm = np.where(np.abs(ratio) < 1e-5, ratio - ratio**2 / 2, np.log(1 + ratio))
        return np.asarray(self.shift**self.exponent * np.expm1(self.exponent * logarithm))

    def change(self, top: Floats, length: Floats) -> Floats:
        """A bound on how much φ changes along a path of that length, with Re z ≤ top."""
        return self.exponent * self.size(top) * length

    def size(self, top: Floats) -> Floats:
        """A bound on |φ|, and on |dφ/dz|/exponent, for Re s ≥ 0 and Re z ≤ top."""
        if not self.shift:
            return np.exp(self.exponent * top)
        spread = np.logaddexp(2 * top, 2 * math.log(self.shift)) / 2  # ln|s + ω| is no less
        return np.exp(top + (self.exponent - 1) * spread)


@dataclass(frozen=True, eq=False)
class Lag:
    """The term of a delay τ, with φ = exp(−sτ) − 1. Its methods mean what those of `Power` do."""

    matrix: Floats
    lag: float

    def at(self, z: Complexes) -> Complexes:
        return np.expm1(-self.lag * _frequency(z))

    def change(self, top: Floats, length: Floats) -> Floats:
        return np.minimum(2, self.lag * np.exp(np.minimum(top, LARGEST_LOG)) * length)

    def size(self, top: Floats) -> Floats:
        return self.change(top, np.ones_like(top))


Term = Power | Lag


def _frequency(z: Complexes) -> Complexes:
    """Give s = exp(z), with a real part of exactly zero on the imaginary axis."""
    direction = np.where(z.imag == math.pi / 2, 1j, np.exp(1j * z.imag))
    return np.asarray(np.exp(np.minimum(z.real, LARGEST_LOG)) * direction)


def unstable_roots(
    jacobian: Floats,
    orders: Floats,
    laws: Floats,
    eigenvalues: Complexes,
    terms: Sequence[Term] = (),
    within: float = math.inf,
) -> int | None:
    """The number of roots with Re s > 0 and |s| < `within`.

    None if one is too near the imaginary axis to count, or if there are too many. `eigenvalues`
    are J's, without the zero of each law. If one of them is zero, so is a root, and the count
    leaves out that root's close neighbours too.
    """
    sizes = np.abs(eigenvalues[eigenvalues != 0])
    if not (len(sizes) or terms):
        return 0
    scale = sizes.min() if len(sizes) else max(np.abs(term.matrix).max() for term in terms)
    # No root has every |s^p| and every φ far below J's eigenvalues.
    inner = float(np.min(math.log(NEGLIGIBLE * scale) / orders))
    while eigenvalues.all() and _radius(_bound(terms, inner)) > NEGLIGIBLE * scale:
        inner -= 1 + abs(inner) / 8
    # Nor has any root every |s^p| above the spectral radius of the rest, in absolute values.
    outer = float(np.max(math.log(4 * (_radius(np.abs(jacobian)) or scale)) / orders))
    while _radius((np.abs(jacobian) + _bound(terms, outer)) * np.exp(-orders * outer)) > 0.5:
        outer += 1 + abs(outer) / 8
    if outer > LARGEST_LOG and within == math.inf and any(isinstance(t, Power) for t in terms):
        return None
    outer = max(inner, min(outer, math.log(within)))
    # Half the boundary of the region between is three straight lines.
    corners = [inner + 0j, inner + 0.5j * math.pi, outer + 0.5j * math.pi, outer + 0j]
    try:
        turned = _Determinant(jacobian, orders, terms, laws).turning(corners)
    except np.linalg.LinAlgError:
        return None
    return round(-turned / math.pi) if math.isfinite(turned) else None


def _bound(terms: Sequence[Term], top: float) -> Floats:
    sizes = (np.abs(term.matrix) * term.size(np.array(top)) for term in terms)
    return sum(sizes, np.zeros((1, 1)))


def _radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(np.nan_to_num(matrix, posinf=1e100))).max())


class _Determinant:
    """The determinant of M = J + Σ Aₖ·diag(φₖ), whose first term has A = −I and φ = s^p."""

    def __init__(
        self, jacobian: Floats, orders: Floats, terms: Sequence[Term], laws: Floats
    ) -> None:
        self.orders, self.terms, self.jacobian = orders, terms, jacobian.copy()
        self.matrices = np.array([-np.eye(len(orders)), *(term.matrix for term in terms)])
        # A law w has wJ = 0 exactly, which rounding must not spoil where s is small.
        # It replaces the row of its highest order, which it resembles where s is large.
        laws, bound = echelon(laws, np.argsort(-orders, kind="stable").tolist())
        totals, sizes = laws @ self.matrices, np.abs(laws) @ np.abs(self.matrices)
        self.matrices[:, bound] = np.where(np.abs(totals) > 1e-13 * sizes, totals, 0)
        self.jacobian[bound] = 0

    def turning(self, corners: Sequence[complex]) -> float:
        """Give the change of arg Δ along the path, or NaN if it cannot be made certain.

        The path is cut into ever shorter pieces, until the change along each is certain.
        """
        cuts = [np.linspace(a, b, 2 + min(int(abs(b - a) * 2), 500)) for a, b in pairwise(corners)]
        pending = np.concatenate([np.column_stack((z[:-1], z[1:])) for z in cuts])
        turned, done, at_once = 0.0, 0, 1 + ENTRIES_AT_ONCE // self.matrices.size
        while len(pending):
            pieces, pending = pending[-at_once:], pending[:-at_once]
            certain, change = self._along(pieces)
            starts, ends = pieces[~certain].T
            turned, done = turned + change, done + len(pieces)
            if done > MOST_PIECES or (np.abs(ends - starts) < ON_THE_PATH).any():
                return math.nan
            middles = (starts + ends) / 2
            halves = np.column_stack((starts, middles, middles, ends)).reshape(-1, 2)
            pending = np.concatenate((pending, halves))
        return turned

    def _along(self, pieces: Complexes) -> tuple[Booleans, float]:
        """Which pieces are short enough, and the change of arg Δ along those.

        With M₀ at the middle, M = M₀(I + X), and |X| ≤ K entry by entry all along the piece. If
        the spectral radius of K is below r ≤ 1/2, no root lies on it, however often a lag turns
        there, and arg det(I + X) is within n·r² of Im tr X. That settles the multiple of 2π.
        """
        size, middles = len(self.jacobian), pieces.mean(axis=1)
        top, reach = pieces.real.max(axis=1), np.abs(pieces[:, 1] - middles)
        factors = self._factors(middles)
        centres = self._matrices(factors)
        scales = np.abs(centres).max(axis=2, keepdims=True)
        ratios = np.linalg.inv(centres / scales)[:, None] @ (self.matrices / scales[:, None])
        powers = self.orders * np.exp(np.outer(top, self.orders)) * reach[:, None]
        changes = _by_term(powers, [term.change(top, reach) for term in self.terms])
        bound = np.einsum("pkj,pkij->pij", changes, np.abs(ratios))
        # The radius of K ≥ 0 is below r exactly if (rI − K)x = 1 has a positive solution.
        margin = min(0.5, math.sqrt(3 / size)) * np.eye(size) - bound
        certain = (np.linalg.solve(margin, np.ones((len(pieces), size, 1))) > 0).all(axis=(1, 2))
        traces, scales = np.einsum("pkii->pki", ratios[certain]), scales[certain]
        centre, turned = np.linalg.slogdet(centres[certain] / scales)[0], 0.0
        for sign, ends in zip((-1, 1), pieces[certain].T, strict=True):
            there = self._factors(ends)
            expected = ((there - factors[certain]) * traces).sum(axis=(1, 2)).imag
            ratio = np.linalg.slogdet(self._matrices(there) / scales)[0] / centre
            turned += sign * float(np.sum(expected + np.angle(ratio * np.exp(-1j * expected))))
        return np.asarray(certain), turned

    def _factors(self, z: Complexes) -> Complexes:
        return _by_term(np.exp(np.outer(z, self.orders)), [term.at(z) for term in self.terms])

    def _matrices(self, factors: Complexes) -> Complexes:
        return np.asarray(self.jacobian + np.einsum("pkj,kij->pij", factors, self.matrices))


def _by_term(first: NDArray[Any], others: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Stack values by piece, term and column. Only the first term differs between columns."""
    return np.stack(np.broadcast_arrays(first, *(other[:, None] for other in others)), axis=1)
