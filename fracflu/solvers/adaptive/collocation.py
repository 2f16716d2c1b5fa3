"""The coefficients of collocation at eight Radau IIA nodes, for any order."""

import math

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.lanes import WIDTH

STAGES = WIDTH


def gauss_jacobi(points: int, power: float) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1] for the weight (1 − θ)^(power − 1), scaled to sum to 1.

    By Golub and Welsch's eigenproblem. scipy.special has this rule, but importing it would take
    a fifth of a whole command's time.
    """
    a = power - 1
    k = np.arange(1.0, points)
    shifted = 2 * k - 1 + power
    diagonal = np.append(-a / (power + 1), -a * a / (shifted * (shifted + 2)))
    below = 2 * k * (k - 1 + power) / (shifted * np.sqrt((2 * k - 2 + power) * (2 * k + power)))
    roots, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(below, -1))
    return (roots + 1) / 2, vectors[0] ** 2


NODES = np.append(gauss_jacobi(STAGES - 1, 2.0)[0], 1.0)
_OTHER_NODES = np.array([np.delete(NODES, j) for j in range(STAGES)])
_BASIS_SCALE = 1 / np.prod(NODES[:, None] - _OTHER_NODES, axis=1)


def lagrange_basis(theta: Floats) -> Floats:
    """The nodes' Lagrange polynomials ℓⱼ at each θ, with j along a new last axis."""
    basis: Floats = np.prod(theta[..., None, None] - _OTHER_NODES, axis=-1) * _BASIS_SCALE
    return basis


def integration_matrix(order: float) -> Floats:
    """Aᵢⱼ = ∫₀^cᵢ (cᵢ − θ)^(α−1) ℓⱼ(θ) dθ / Γ(α), exactly."""
    nodes, weights = gauss_jacobi(STAGES // 2, order)
    means = weights @ lagrange_basis(np.outer(NODES, nodes))
    matrix: Floats = means * (NODES**order / math.gamma(order + 1))[:, None]
    return matrix


def diagonalise(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """One eigenvalue of each of A's four conjugate pairs, and the maps to and from that basis.

    They go by their angle, so that those of nearby orders correspond. Complex quantities are laid
    out as four real parts and then four imaginary parts.
    """
    values, vectors = np.linalg.eig(matrix)
    upper = np.argsort(np.angle(values))[STAGES // 2 :]
    # A real vector is Re Σ wₖvₖ, which is Σ (Re vₖ)(Re wₖ) − (Im vₖ)(Im wₖ).
    from_basis = np.hstack((vectors[:, upper].real, -vectors[:, upper].imag))
    eigenvalues = np.concatenate((values[upper].real, values[upper].imag))
    return eigenvalues, np.asarray(np.linalg.inv(from_basis), dtype=float), from_basis


# Kernels read the matrices below by columns, so each is stored transposed.
NODE_ROW = NODES.reshape(1, STAGES)
BASIS_AT_START = lagrange_basis(np.zeros(1))
QUADRATURE_WEIGHTS = integration_matrix(1.0)[-1:].copy()

# Within a step y = yₙ + θ·q(x), where x = 2θ − 1 and q has degree 7. These take the rises
# Yⱼ − yₙ to q's coefficients and to dy/dθ at the nodes.
_POWERS = np.vander(2 * NODES - 1, increasing=True)
_POWER_SLOPES = np.hstack((np.zeros((STAGES, 1)), 2 * _POWERS[:, :-1] * np.arange(1, STAGES)))
_TO_COEFFICIENTS = np.linalg.inv(_POWERS) / NODES
RISES_TO_COEFFICIENTS = _TO_COEFFICIENTS.T.copy()
RISES_TO_SLOPES = ((_POWERS + NODES[:, None] * _POWER_SLOPES) @ _TO_COEFFICIENTS).T.copy()
