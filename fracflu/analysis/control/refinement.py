"""Where the mesh needs shorter pieces."""

from collections.abc import Iterable

import numpy as np

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.analysis.control.optimality import scales
from fracflu.analysis.control.policy import Policy, merged
from fracflu.analysis.control.problem import ControlProblem
from fracflu.arrays import Booleans, Floats
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE, Mesh
from fracflu.solvers.transcription.operator import coefficients

FIRST_PIECES = 16
GRADING = 4.0  # ratio of neighbouring pieces near a singularity
SHORTEST = 1e-9  # of the horizon; a piece below this is split no more, unless it is the first
ROUGH = 0.01  # of a compartment's size on a piece
MOST_PIECES = 1500
MOST_WEIGHTS = 12e6  # in the matrices of the memory, all orders together


def has_memory(problem: ControlProblem) -> bool:
    """Whether an order or the fractal dimension is below 1, which makes the state singular."""
    memory = problem.plain.memory
    return any(p < 1 for _, _, p in coefficients(problem.plain)) or bool(
        memory and memory.dimension < 1
    )


def most_pieces(problem: ControlProblem) -> int:
    """The most pieces that a mesh may have, so that the matrices of the memory stay small."""
    tables = len({family for family in coefficients(problem.plain) if family[2] < 1})
    return min(MOST_PIECES, int(np.sqrt(MOST_WEIGHTS / (tables or 1e-9)) / NODES_PER_PIECE))


def first_edges(problem: ControlProblem) -> Floats:
    """The edges of the first mesh: even ones, and one at each jump of a rate or the cost.

    With memory they close in on the jumps, as the state is singular after each, and the adjoint
    before it.
    """
    breaks, length = problem.breaks, problem.horizon / FIRST_PIECES
    edges = merged(breaks, np.linspace(0, problem.horizon, FIRST_PIECES + 1))
    if not has_memory(problem):
        return edges
    inner = _graded(breaks[1:-1], length, 2 if len(breaks) < 20 else 0)
    return merged(edges, np.append(_graded(breaks[[0, -1]], length, 5), inner))


def _graded(times: Floats, length: float, levels: int) -> Floats:
    offsets = length / GRADING ** np.arange(1, levels + 1)
    return np.ravel(np.add.outer(times, np.append(-offsets, offsets)))


def with_switches(edges: Floats, policy: Policy, levels: int) -> Floats:
    """Add edges that close in on each switch, so that it can move by less and less."""
    switches = np.array([s.t for course in policy for s in course.switches if None not in s])
    return merged(edges, np.append(switches, _graded(switches, edges[-1] / FIRST_PIECES, levels)))


def split(problem: ControlProblem, mesh: Mesh, pieces: Booleans | Iterable[int]) -> Floats:
    """The times that halve those pieces, and that grade the ones beside a singularity."""
    chosen = np.arange(len(mesh))[pieces if isinstance(pieces, np.ndarray) else [*pieces]]
    start, end, length = mesh.edges[chosen], mesh.edges[chosen + 1], mesh.lengths[chosen]
    can_split = length > SHORTEST * np.minimum(problem.horizon, 1e3 * end)
    times = [(start + length / 2)[can_split]]
    if has_memory(problem):
        for shrink in (2 * GRADING, 2 * GRADING**2):
            times.append((start + length / shrink)[can_split & (start == 0)])
            times.append((end - length / shrink)[can_split & (end == problem.horizon)])
    return np.concatenate(times)


def rough_states(discrete: DiscreteProblem, at: Evaluation) -> Booleans:
    """Mark the pieces too long to follow the state. The first infected count, however few."""
    mesh, initial = discrete.mesh, np.abs(discrete.problem.plain.initial)
    sizes = np.abs(mesh.by_piece(at.states)).max(axis=2)
    floor = ROUGH * sizes.max(axis=1)
    floor = np.where(initial > 0, np.minimum(initial, floor), floor)[:, None]
    is_rough: Booleans = (mesh.roughness(at.states) > ROUGH * (sizes + floor)).any(axis=0)
    return is_rough


def worst_pieces(discrete: DiscreteProblem, at: Evaluation) -> Booleans:
    """Mark the pieces that add most to the error of the cost, by roughness times influence."""
    mesh, problem = discrete.mesh, discrete.problem
    influence = np.vstack((at.adjoint, np.ones(len(mesh.times))))
    largest = np.abs(mesh.by_piece(influence)).max(axis=2)
    rates = mesh.roughness(at.values)
    errors = (rates * (mesh.roughness(influence) + ROUGH * largest)).sum(axis=0)
    # A control that a cubic cannot follow costs in the second order.
    is_smooth = ~np.array(problem.is_affine)
    stake, unit = scales(discrete, at)
    wiggles = (mesh.roughness(at.controls) / unit)[is_smooth]
    errors += (wiggles**2).sum(axis=0) * stake / problem.horizon
    errors *= mesh.lengths
    return np.asarray(errors > max(np.quantile(errors, 0.65), 1e-4 * errors.max()) * (1 - 1e-9))


def moved(densities: Floats, mesh: Mesh, finer: Mesh) -> Floats:
    """Rows of values at the nodes, moved to another mesh so that each keeps its integral."""
    totals = np.pad(np.cumsum(densities * mesh.weights, axis=1), ((0, 0), (1, 0)))
    return np.diff([np.interp(finer.cells, mesh.cells, row) for row in totals]) / finer.weights
