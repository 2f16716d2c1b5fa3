"""The cost as a function of the controls' values at the nodes of one mesh."""

from typing import NamedTuple

import numpy as np

from fracflu.analysis.control.penalty import Penalty
from fracflu.analysis.control.problem import ControlProblem
from fracflu.arrays import Floats
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE, Mesh
from fracflu.solvers.transcription.operator import operator_for
from fracflu.solvers.transcription.sweeps import SOLVED, Field, Scratch, backwards, forwards


class Evaluation(NamedTuple):
    """The cost of some controls, with its gradient. Arrays have a column for each node."""

    controls: Floats
    cost: float  # with the penalty
    size: float  # ∫|L| dt + |Φ|, against which the error of the cost is measured
    gradient: Floats  # L_u + f_uᵀp
    forces: Floats  # ∫ |L_u| + |f_uᵀp| dt, by control
    states: Floats
    values: Floats  # f, and then L
    adjoint: Floats  # p
    penalty: Penalty | None  # of the constraints, if there are any
    own_cost: float  # without the penalty
    excess: Floats  # by constraint, as in `Penalty`
    pressure: Floats


class DiscreteProblem:
    """A control problem on one mesh, with the working arrays that its evaluations share."""

    def __init__(self, problem: ControlProblem, mesh: Mesh) -> None:
        self.problem, self.mesh = problem, mesh
        plain, nodes = problem.plain, len(mesh.times)
        size, segments = len(plain.initial), plain.segments
        self.operator = operator_for(plain, mesh)
        owner = np.searchsorted([segment.end for segment in segments], mesh.times)
        self._nodes = [np.flatnonzero(owner == index) for index in range(len(segments))]
        self._widths = [size + 1 + len(segment.constants) for segment in segments]
        arguments = np.zeros((nodes, max(self._widths)))
        arguments[:, size] = mesh.times
        for own, segment, width in zip(self._nodes, segments, self._widths, strict=True):
            arguments[own, size + 1 : width] = segment.constants
        slots = np.array([code.slots[0] for code in problem.codes])[owner].T
        self._slots = np.arange(nodes) * arguments.shape[1] + slots
        priced = np.array([code.multiplier_slots for code in problem.codes], np.int64)[owner].T
        self._multiplier_slots = np.arange(nodes) * arguments.shape[1] + priced
        self.shares = mesh.weights / problem.horizon
        self.is_budget = np.arange(len(priced)) >= len(problem.objective.at_all_times)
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

    def evaluate(self, controls: Floats, penalty: Penalty | None = None) -> Evaluation | None:
        """Solve for the state and the adjoint, or return None if the result is not finite."""
        plain, operator, field = self.problem.plain, self.operator, self._field
        size, weights, scratch = len(plain.initial), self.mesh.weights, self._scratch
        field.arguments.flat[self._slots] = controls
        field.arguments.flat[self._multiplier_slots] = 0.0
        piece = forwards(operator, field, scratch, plain.initial, self._warm)
        if piece != SOLVED and self._warm:
            piece = forwards(operator, field, scratch, plain.initial, False)
        self._warm = piece == SOLVED
        if piece != SOLVED:
            self.failed.add(piece)
            return None
        ending = self.final_cost(self.final_state(scratch.rates))
        running, added = field.values[:, size], 0.0
        excess = pressure = np.empty((0, len(weights)))
        if penalty:
            sides = self.read("sides", field.arguments).T
            excess = (sides[::2] - sides[1::2]) / penalty.sizes[:, None]
            excess[self.is_budget] = excess[self.is_budget] @ self.shares[:, None]
            added, pressure = penalty.terms(excess, self.shares)
            field.arguments.flat[self._multiplier_slots] = self.prices(penalty, pressure)
        backwards(operator, field, scratch, weights, np.nan_to_num(ending[1:]))
        adjoint, by_control = scratch.rates / weights, field.derivatives[:, :, size:]
        direct, through_state = (
            by_control[:, size].T,
            np.einsum("nec,en->cn", by_control[:, :size], adjoint),
        )
        gradient, forces = direct + through_state, (abs(direct) + abs(through_state)) @ weights
        cost, scale = weights @ running + ending[0], weights @ np.abs(running) + abs(ending[0])
        if not np.isfinite(cost + added + gradient.sum()):
            return None
        return Evaluation(
            controls,
            cost + added,
            scale + abs(added),
            gradient,
            forces,
            field.arguments[:, :size].T.copy(),
            field.values.T.copy(),
            adjoint,
            penalty,
            cost,
            excess,
            pressure,
        )

    def final_state(self, rates: Floats) -> Floats:
        """The state at the end, from the rates at the nodes."""
        to_end = self.operator.to_end[self.operator.family]
        return np.asarray(self.problem.plain.initial + np.einsum("en,en->e", to_end, rates))

    def final_cost(self, state: Floats) -> Floats:
        """Φ and then its gradient."""
        plain = self.problem.plain
        return self.problem.codes[-1].final(plain.segments[-1].arguments(plain.end, state))

    def prices(self, penalty: Penalty, pressure: Floats) -> Floats:
        """The multiplier of each amount less its bound, as it stands in the Hamiltonian."""
        return pressure / (penalty.sizes[:, None] * self.problem.horizon)

    def arguments(self, at: Evaluation, variables: Floats | None = None) -> Floats:
        """The machine code's arguments at each node, with other states and controls if given."""
        arguments, size = self._field.arguments.copy(), len(at.states)
        variables = np.vstack((at.states, at.controls)) if variables is None else variables
        arguments[:, :size], arguments.flat[self._slots] = variables[:size].T, variables[size:]
        if at.penalty:
            arguments.flat[self._multiplier_slots] = self.prices(at.penalty, at.pressure)
        return arguments

    def read(self, code: str, arguments: Floats) -> Floats:
        """What each segment's code of that name gives, as a row for each node."""
        parts = zip(self._nodes, self._widths, self.problem.codes, strict=True)
        return np.concatenate(
            [
                getattr(codes, code)(np.ascontiguousarray(arguments[own, :width]))
                for own, width, codes in parts
            ]
        )

    def cost_curvature(self, at: Evaluation) -> Floats:
        """The integral over time of ∂²L/∂u² for each control u, where L is the running cost."""
        curvature = self.read("cost_curvature", self.arguments(at))
        return np.asarray(self.mesh.weights @ np.nan_to_num(curvature, posinf=0, neginf=0))
