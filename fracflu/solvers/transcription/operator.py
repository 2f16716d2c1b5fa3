"""The matrix K of y = y₀ + a·w·f + b·Iᵖ[w·f] on a mesh."""

import numpy as np

from fracflu.solvers.problem import Problem
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE, Mesh
from fracflu.solvers.transcription.sweeps import Operator


def coefficients(problem: Problem) -> list[tuple[float, float, float]]:
    """The numbers a, b and p that each equation's derivative puts into K."""
    if not (memory := problem.memory):
        return [(0.0, 1.0, order) for order in problem.orders]
    powers = problem.orders if memory.power_law else (1.0,) * len(problem.orders)
    return list(zip(memory.instant, memory.integral, powers, strict=True))


def operator_for(problem: Problem, mesh: Mesh) -> Operator:
    """Build K for the problem on the mesh, once for each distinct derivative."""
    each, count = coefficients(problem), len(mesh.times)
    families = list(dict.fromkeys(each))
    dimension = problem.memory.dimension if problem.memory else 1.0
    weight = dimension * mesh.times ** (dimension - 1)
    fractional = [family for family in families if family[2] < 1]
    before, within, to_end = np.empty((len(fractional), count, count)), [], []
    for matrix, (_, b, p) in zip(before, fractional, strict=True):
        np.multiply(mesh.before(p, mesh.times), b * weight, out=matrix)
    for a, b, p in families:
        own = a * np.eye(NODES_PER_PIECE) + b * mesh.within(p)
        within.append(own * mesh.by_piece(weight)[:, None, :])
        to_end.append(b * weight * (mesh.before(p, mesh.edges[-1:])[0] if p < 1 else mesh.weights))
    return Operator(
        np.array([families.index(one) for one in each], dtype=np.int64),
        np.array(within),
        np.array([fractional.index(f) if f in fractional else -1 for f in families], np.int64),
        before,
        np.array(to_end),
    )
