"""The second derivatives of the discrete cost in the controls.

With Z the derivative of each node's states and controls by all the controls, the Hessian is ZᵀWZ,
where W holds the Hamiltonian's second derivatives at each node, and the penalty's curvature.
"""

import numpy as np

from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.analysis.control.problem import ControlProblem
from fracflu.analysis.control.results import Nodes
from fracflu.arrays import Floats
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE as NODES

MOST_WORK = 8e9  # multiplications for one Hessian
STEP = 1e-7  # of a variable, for a difference of exact first derivatives


def most_pieces(problem: ControlProblem) -> int:
    """The most pieces of a mesh on which the Hessian is worth forming."""
    controls = len(problem.controls)
    variables = len(problem.plain.initial) + controls
    return int((MOST_WORK / (variables * controls**2)) ** (1 / 3) / NODES)


def hessian(discrete: DiscreteProblem, at: Evaluation, unit: Floats) -> tuple[Floats, Floats]:
    """The part from the Hamiltonian and the final cost, and that from the penalty, which is convex.

    The controls are in the order of time: all those of one node, then the next.
    """
    slopes = _slopes(discrete, at, np.vstack((at.states, at.controls)))
    responses, last = _responses(discrete, slopes[:, : len(at.states)])
    own = _hamiltonian_curvature(discrete, at, slopes, unit, range(slopes.shape[2]))
    own = (own + own.swapaxes(1, 2)) * discrete.mesh.weights[:, None, None] / 2
    curved = _summed(responses, own @ responses) + last.T @ _final_curvature(discrete, at) @ last
    if not (penalty := at.penalty):
        return curved, np.zeros_like(curved)
    excess = discrete.read("excess_slopes", discrete.arguments(at))
    excess = np.nan_to_num(excess.reshape(len(own), -1, own.shape[2])) / penalty.sizes[:, None]
    excess, rises, is_budget = excess @ responses, penalty.rise(at.pressure), discrete.is_budget
    limits = excess[:, ~is_budget]
    convex = _summed(limits, limits * (rises[~is_budget] * discrete.shares).T[..., None])
    totals = np.tensordot(discrete.shares, excess[:, is_budget], 1)
    convex += totals.T * rises[is_budget, 0] @ totals
    if penalty.sharpness:
        total = np.tensordot((at.pressure * discrete.shares).T, excess, 2)
        convex -= penalty.sharpness / penalty.stiffness * np.outer(total, total)
    return curved, convex


def at_nodes(discrete: DiscreteProblem, at: Evaluation, unit: Floats) -> Nodes:
    """The optimum with its Hamiltonian, and that function's first and second derivatives."""
    mesh, size, count = discrete.mesh, len(at.states), len(discrete.problem.objective.at_all_times)
    adjoint = np.vstack((at.adjoint, np.ones(len(mesh.times))))
    slopes = _slopes(discrete, at, np.vstack((at.states, at.controls)))
    controls = range(size, size + len(at.controls))
    curvature = _hamiltonian_curvature(discrete, at, slopes, unit, controls)
    hamiltonian, prices = np.sum(adjoint * at.values, axis=0), at.pressure
    if at.penalty:
        prices = discrete.prices(at.penalty, at.pressure)
        # A budget's term in H is its amount alone.
        terms = discrete.read("sides", discrete.arguments(at)).T
        terms[::2][:count] -= terms[1::2][:count]
        hamiltonian += np.sum(prices * terms[::2], axis=0)
    return Nodes(
        mesh.times,
        mesh.weights,
        at.states,
        at.controls,
        at.adjoint,
        abs(prices),
        hamiltonian,
        np.einsum("en,nev->vn", adjoint, slopes),
        curvature.diagonal(size, 1, 2).T,
    )


def _summed(left: Floats, right: Floats) -> Floats:
    """The sum of leftᵀ·right over the nodes, none of which responds to a later piece's controls."""
    count, _, columns = left.shape
    matrix = np.zeros((columns, columns))
    for nodes in np.array_split(np.arange(count), 6):
        reach = (nodes[-1] // NODES + 1) * NODES * columns // count
        own = np.s_[nodes[0] : nodes[-1] + 1, :, :reach]
        matrix[:reach, :reach] += np.tensordot(left[own], right[own], ((0, 1), (0, 1)))
    return matrix


def _slopes(discrete: DiscreteProblem, at: Evaluation, variables: Floats) -> Floats:
    """The Jacobian of f and L, as [node, equation, variable]."""
    flat = discrete.read("derivatives", discrete.arguments(at, variables))
    return np.nan_to_num(flat.reshape(len(flat), -1, len(variables)), posinf=0, neginf=0)


def _responses(discrete: DiscreteProblem, slopes: Floats) -> tuple[Floats, Floats]:
    """Z as [node, variable, column], and the final state's rows, from Y = y₀ + K·F linearised."""
    operator, (nodes, size, variables) = discrete.operator, slopes.shape
    count, tables = variables - size, operator.table[operator.family]
    responses = np.zeros((nodes, variables, nodes * count))
    responses[:, size:] = np.eye(nodes * count).reshape(nodes, count, -1)
    # Each piece's states are an affine function of their history and of its own controls.
    within = operator.within[operator.family]
    coupling = np.einsum("epij,pjev->piejv", within, slopes.reshape(-1, NODES, size, variables))
    by_state, by_control = (
        part.reshape(len(part), NODES * size, -1) for part in np.split(coupling, [size], axis=-1)
    )
    inverses = np.linalg.inv(np.eye(NODES * size) - by_state)
    rates, to_end = np.zeros((size, nodes, nodes * count)), operator.to_end[operator.family]
    last = np.zeros((size, nodes * count))
    for piece, first in enumerate(range(0, nodes, NODES)):
        own, known, reach = slice(first, first + NODES), first * count, (first + NODES) * count
        history = np.empty((NODES, size, reach))
        history[..., :known] = last[:, :known]
        for e in np.flatnonzero(tables >= 0):
            before = operator.before[tables[e], own, :first]
            history[:, e, :known] = before @ rates[e, :first, :known]
        history[..., known:] = by_control[piece].reshape(NODES, size, -1)
        states = inverses[piece] @ history.reshape(-1, reach)
        responses[own, :size, :reach] = states.reshape(NODES, size, -1)
        rates[:, own, :reach] = (slopes[own] @ responses[own, :, :reach]).swapaxes(0, 1)
        last[:, :reach] += (to_end[:, None, own] @ rates[:, own, :reach])[:, 0]
    return responses, last


def _hamiltonian_curvature(
    discrete: DiscreteProblem, at: Evaluation, slopes: Floats, unit: Floats, rows: range
) -> Floats:
    """The second derivatives of L + p·f at each node, as [node, row, variable]."""
    variables = np.vstack((at.states, at.controls))
    adjoint = np.vstack((at.adjoint, np.ones(len(slopes))))
    largest = np.abs(at.states).max(axis=1, keepdims=True)
    inwards = np.where(at.controls + STEP * unit < discrete.problem.high, unit, -unit)
    steps = STEP * np.vstack((np.abs(at.states) + 1e-3 * np.where(largest, largest, 1), inwards))
    curvature = np.empty((len(slopes), len(rows), len(variables)))
    for place, row in enumerate(rows):
        moved = variables.copy()
        moved[row] += steps[row]
        change = _slopes(discrete, at, moved) - slopes
        curvature[:, place] = np.einsum("en,nev->nv", adjoint, change) / steps[row, :, None]
    return curvature


def _final_curvature(discrete: DiscreteProblem, at: Evaluation) -> Floats:
    state = discrete.final_state(at.values[:-1])
    steps = STEP * (np.abs(at.states).max(axis=1) + 1e-100)
    moved = np.array([discrete.final_cost(own)[1:] for own in state + np.diag(steps)])
    curvature = np.nan_to_num((moved - discrete.final_cost(state)[1:]) / steps[:, None])
    return np.asarray((curvature + curvature.T) / 2)
