"""Pieces of time with Gauss nodes, and the fractional integral of what is known at the nodes."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import gauss_jacobi

NODES_PER_PIECE = 4
NODES, NODE_WEIGHTS = gauss_jacobi(NODES_PER_PIECE, 1.0)
# Values at the nodes, times these, give coefficients: of 1, θ, θ², θ³, and of Legendre's cubic.
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True)).T
_TO_HIGHEST = np.linalg.inv(legendre.legvander(2 * NODES - 1, NODES_PER_PIECE - 1))[-1]
FAR = 16  # lengths of a piece, beyond which Gauss's rule integrates the kernel to 1e-10


class Mesh:
    """A division of time into pieces between `edges`, each with four Gauss nodes."""

    def __init__(self, edges: Floats) -> None:
        self.edges, self.lengths = edges, np.diff(edges)
        self.times = (edges[:-1, None] + self.lengths[:, None] * NODES).ravel()
        self.weights = np.outer(self.lengths, NODE_WEIGHTS).ravel()

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def cells(self) -> Floats:
        """The edges of the stretches that the nodes stand for, each as long as its weight."""
        shares = np.cumsum(NODE_WEIGHTS) - NODE_WEIGHTS
        starts = self.edges[:-1, None] + self.lengths[:, None] * shares
        return np.append(starts.ravel(), self.edges[-1])

    def by_piece(self, values: Floats) -> Floats:
        """Reshape values whose last axis runs over all nodes to [..., piece, node]."""
        return values.reshape(*values.shape[:-1], len(self), NODES_PER_PIECE)

    def roughness(self, values: Floats) -> Floats:
        """On each piece, the part of the values that a parabola would miss."""
        highest: Floats = self.by_piece(values) @ _TO_HIGHEST
        return np.abs(highest)

    def within(self, order: float) -> Floats:
        """The weights of Iᵅ at each node on the nodes of its own piece, as [piece, node, node]."""
        unit = _integrals(order, NODES, np.zeros(1))
        return np.multiply.outer(self.lengths**order, unit)

    def before(self, order: float, times: Floats) -> Floats:
        """The weights of Iᵅ at each time on the pieces that have ended by then, as [time, node]."""
        ages = (times[:, None] - self.edges[1:]) / self.lengths
        ended = np.repeat(ages >= 0, NODES_PER_PIECE, axis=1)
        matrix = np.zeros(ended.shape)
        np.power(times[:, None] - self.times, order - 1, out=matrix, where=ended)
        matrix *= self.weights / math.gamma(order)
        rows, pieces = np.nonzero((ages >= 0) & (ages < FAR))
        age = ages[rows, pieces]
        exact = _integrals(order, age + 1, np.zeros(1)) - _integrals(order, age + 1, np.ones(1))
        self.by_piece(matrix)[rows, pieces] = exact * self.lengths[pieces, None] ** order
        return matrix


def _integrals(order: float, ends: Floats, start: Floats) -> Floats:
    """∫ (end − θ)^(α−1) ℓⱼ(θ) dθ / Γ(α) from the start to each end, exactly."""
    nodes, weights = gauss_jacobi(NODES_PER_PIECE // 2, order)
    theta = start + np.outer(ends - start, nodes)
    means = weights @ (theta[..., None] ** np.arange(NODES_PER_PIECE) @ TO_POWERS.T)
    integrals: Floats = means * ((ends - start) ** order / math.gamma(order + 1))[:, None]
    return integrals
