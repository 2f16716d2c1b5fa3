"""Stability with an order for each compartment, by the argument principle.

The equilibrium is stable if Δ(s) = det(diag(s^αᵢ) − J) has no root with Re s ≥ 0 (Deng, Li and
Lü, 2007). The orders need not be rational.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from fracflu.analysis.equilibria.steady_state import echelon
from fracflu.arrays import Complexes, Floats

REACH = 0.25  # the share of the distance to the nearest root that one step may cover
ON_THE_PATH = 1e-10
MOST_STEPS = 20_000


def unstable_roots(
    jacobian: Floats, orders: Floats, laws: Floats, eigenvalues: Complexes
) -> int | None:
    """The number of roots with Re s > 0; None if one is too near the imaginary axis to count."""
    sizes = np.abs(eigenvalues[eigenvalues != 0])
    if not len(sizes):
        return 0
    # No root has every |s^α| above the spectral radius of |J|, or every one far below J's
    # eigenvalues. In z = ln s, half the boundary of the region between is three straight lines.
    inner = float(np.min(math.log(1e-6 * sizes.min()) / orders))
    outer = float(np.max(math.log(4 * np.abs(np.linalg.eigvals(np.abs(jacobian))).max()) / orders))
    corners = [inner + 0j, inner + 0.5j * math.pi, outer + 0.5j * math.pi, outer + 0j]
    laws, bound = echelon(laws, range(len(orders)))

    def probe(z: complex) -> tuple[float, complex, float]:
        """arg Δ, d(ln Δ)/dz, and about the inverse distance to the nearest root."""
        powers = np.exp(orders * z)
        matrix, slope = np.diag(powers) - jacobian, np.diag(orders * powers)
        # A law w has wJ = 0 exactly, which rounding must not spoil where s is small.
        matrix[bound], slope[bound] = laws * powers, laws * orders * powers
        scales = np.abs(matrix).max(axis=1, keepdims=True)
        ratio = np.linalg.solve(matrix / scales, slope / scales)
        nearness = math.sqrt(np.abs(ratio * ratio.T).sum())
        return cmath.phase(np.linalg.slogdet(matrix / scales)[0]), np.trace(ratio), nearness

    turned = 0.0
    try:
        phase, slope, nearness = probe(corners[0])
        for z, corner in pairwise(corners):
            for _ in range(MOST_STEPS):
                length = REACH / max(nearness, 0.25)
                if not length > ON_THE_PATH:
                    return None
                arrived = abs(corner - z) <= length
                step = corner - z if arrived else (corner - z) / abs(corner - z) * length
                expected, before = (slope * step).imag, phase
                z += step
                phase, slope, nearness = probe(z)
                turned += expected + math.remainder(phase - before - expected, 2 * math.pi)
                if arrived:
                    break
            else:
                return None
    except (np.linalg.LinAlgError, ValueError):
        return None
    return round(-turned / math.pi) if math.isfinite(turned) else None
