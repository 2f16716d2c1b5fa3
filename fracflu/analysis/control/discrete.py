"""The cost as a function of the controls' values at the nodes of one mesh."""

from typing import NamedTuple

import numpy as np

from fracflu.analysis.control.problem import ControlProblem
from fracflu.arrays import Floats
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE, Mesh
from fracflu.solvers.transcription.operator import operator_for
from fracflu.solvers.transcription.sweeps import SOLVED, Field, Scratch, backwards, forwards


class Evaluation(NamedTuple):
    """The cost of some controls, with its gradient. Arrays have a column for each node."""

    controls: Floats
    cost: float
    size: float  # ∫|L| dt + |Φ|, against which the error of the cost is measured
    gradient: Floats  # L_u + f_uᵀp
    forces: Floats  # ∫ |L_u| + |f_uᵀp| dt, by control
    states: Floats
    values: Floats  # f, and then L
    adjoint: Floats  # p


class DiscreteProblem:
    """A control problem on one mesh, with the working arrays that its evaluations share."""

    def __init__(self, problem: ControlProblem, mesh: Mesh) -> None:
        self.problem, self.mesh = problem, mesh
        plain, nodes = problem.plain, len(mesh.times)
        size, segments = len(plain.initial), plain.segments
        self._operator = operator_for(plain, mesh)
        owner = np.searchsorted([segment.end for segment in segments], mesh.times)
        self._nodes = [np.flatnonzero(owner == index) for index in range(len(segments))]
        self._widths = [size + 1 + len(segment.constants) for segment in segments]
        arguments = np.zeros((nodes, max(self._widths)))
        arguments[:, size] = mesh.times
        for own, segment, width in zip(self._nodes, segments, self._widths, strict=True):
            arguments[own, size + 1 : width] = segment.constants
        slots = np.array([code.slots[0] for code in problem.codes])[owner].T
        self._slots = np.arange(nodes) * arguments.shape[1] + slots
        addresses = np.array([(c.values.address, c.derivatives.address) for c in problem.codes])
        self._field = Field(
            np.ascontiguousarray(addresses[owner[::NODES_PER_PIECE]], dtype=np.int64),
            arguments,
            np.empty((nodes, size + 1)),
            np.empty((nodes, size + 1, size + len(problem.controls))),
        )
        coupled = size * NODES_PER_PIECE
        self._scratch = Scratch(
            np.empty((size, nodes)),
            np.empty(size),
            np.empty((size, NODES_PER_PIECE)),
            np.empty((coupled, coupled)),
            np.empty(coupled),
        )
        self._warm = False
        self.failed: set[int] = set()  # pieces on which some control had no solution or no cost

    def evaluate(self, controls: Floats) -> Evaluation | None:
        """Solve for the state and the adjoint, or return None if the result is not finite."""
        plain, operator, field = self.problem.plain, self._operator, self._field
        size, weights, scratch = len(plain.initial), self.mesh.weights, self._scratch
        field.arguments.flat[self._slots] = controls
        piece = forwards(operator, field, scratch, plain.initial, self._warm)
        if piece != SOLVED and self._warm:
            piece = forwards(operator, field, scratch, plain.initial, False)
        self._warm = piece == SOLVED
        if piece != SOLVED:
            self.failed.add(piece)
            return None
        last = plain.initial + np.einsum(
            "en,en->e", operator.to_end[operator.family], scratch.rates
        )
        ending = self.problem.codes[-1].final(plain.segments[-1].arguments(plain.end, last))
        running = field.values[:, size]
        backwards(operator, field, scratch, weights, np.nan_to_num(ending[1:]))
        adjoint, by_control = scratch.rates / weights, field.derivatives[:, :, size:]
        direct, through_state = (
            by_control[:, size].T,
            np.einsum("nec,en->cn", by_control[:, :size], adjoint),
        )
        gradient, forces = direct + through_state, (abs(direct) + abs(through_state)) @ weights
        cost, scale = weights @ running + ending[0], weights @ np.abs(running) + abs(ending[0])
        if not np.isfinite(cost + gradient.sum()):
            return None
        states = field.arguments[:, :size].T.copy()
        return Evaluation(
            controls, cost, scale, gradient, forces, states, field.values.T.copy(), adjoint
        )

    def cost_curvature(self, at: Evaluation) -> Floats:
        """The integral over time of ∂²L/∂u² for each control u, where L is the running cost."""
        arguments, total = self._field.arguments.copy(), np.zeros(len(at.controls))
        arguments[:, : len(at.states)], arguments.flat[self._slots] = at.states.T, at.controls
        for own, width, code in zip(self._nodes, self._widths, self.problem.codes, strict=True):
            curvature = code.cost_curvature(np.ascontiguousarray(arguments[own, :width]))
            total += self.mesh.weights[own] @ np.nan_to_num(curvature, posinf=0, neginf=0)
        return total
