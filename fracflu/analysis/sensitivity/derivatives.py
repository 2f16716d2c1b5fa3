"""Normalised sensitivity indices (p/x)·∂x/∂p, from exact derivatives."""

from collections.abc import Mapping, Sequence

import numpy as np
import symengine as se

from fracflu.analysis.equilibria.autonomous.steady_state import SteadyStateEquations, solve_each
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.reproduction.next_generation import Reproduction
from fracflu.analysis.equilibria.states.disease_free import Members, disease_free_equations
from fracflu.analysis.equilibria.states.faces import equations_on
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import (
    Expression,
    branches_taken,
    build,
    jacobian,
    symbol,
    value_at,
)
from fracflu.model.language.expression import Node, names_in

REPEATED = 1e-9  # two eigenvalues this close are one, whose size has no derivative
NOISE = 1e-13  # an index this small is what rounding leaves of terms that cancel


class Differentiator:
    """Works out the indices of R0 and of equilibria, with a column for each parameter p.

    Every derivative here is p·∂/∂p. Parameters and initial values that are defined through p move
    with it.
    """

    def __init__(self, autonomous: AutonomousSystem) -> None:
        self.autonomous, case = autonomous, autonomous.case
        self.parameters = list(case.parameters)
        through = self._parameter_slopes(autonomous.values)
        self._varying = [name for name in autonomous.system.constants if name in through]
        if autonomous.waits:  # ω^(1−α) has no slope at ω = 0, where no relative change moves it
            self._varying = [name for name in self._varying if through[name].any()]
        self._constant_slopes = self._stack([through[name] for name in self._varying])
        at_start = case.values_at(0.0, autonomous.order)
        through = self._parameter_slopes(at_start)
        self._initial_slopes = self._stack(
            [self._chain(node, at_start, through) for node in case.initial.values()]
        )

    def of_equilibrium(self, y: Floats) -> Floats:
        """Give a row of indices for each compartment, which is NaN for an empty one."""
        face = [i for i in self.autonomous.structure.active if y[i] > 0]
        slopes = self._state_slopes(equations_on(self.autonomous, face), y, self._initial_slopes)
        return _cleaned(slopes / np.where([i in face for i in range(len(y))], y, np.nan)[:, None])

    def of_reproduction(self, reproduction: Reproduction) -> Floats | None:
        """Give the indices of R0, or None if it is zero or has a corner.

        With Fv = R0·Vv and uF = R0·uV, its change is dR0 = u(dF − R0·dV)v / uVv.
        """
        autonomous, r0, y = self.autonomous, reproduction.value, reproduction.disease_free
        new, other = reproduction.F, reproduction.V
        if not r0 or y is None or new is None or other is None:
            return None
        if np.sum(np.abs(np.linalg.eigvals(np.linalg.solve(other, new)) - r0) < REPEATED * r0) > 1:
            return None
        v = _leading_vector(new, other)
        u = _leading_vector(new.T, other.T)
        weights = np.concatenate((np.outer(u, v).ravel(), -r0 * np.outer(u, v).ravel()))
        entries = zip(weights.tolist(), autonomous.system.next_generation, strict=True)
        pencil = se.Add(*(weight * entry for weight, entry in entries if weight and entry != 0))
        starts = autonomous.susceptibles.matrix @ self._initial_slopes
        moves = self._state_slopes(disease_free_equations(Members.of(autonomous)), y, starts)
        free = autonomous.structure.uninfected
        by_state = self._partials([pencil], [autonomous.model.compartments[i] for i in free], y)
        slopes = by_state @ moves[free] + self._by_parameters([pencil], y)
        return _cleaned(slopes[0] / (u @ other @ v) / r0)

    def _state_slopes(
        self, equations: SteadyStateEquations, y: Floats, initial_slopes: Floats
    ) -> Floats:
        """Find how a solution of the equations moves, by the implicit function theorem."""
        forcing = self._by_parameters(self.autonomous.system.right_side, y)
        forcing[equations.replaced] = -equations.laws @ initial_slopes
        matrices = np.repeat(equations.jacobian(y[None]), len(self.parameters), axis=0)
        slopes = np.zeros_like(forcing)
        slopes[equations.free] = -solve_each(matrices, forcing[equations.free].T).T
        return slopes

    def _by_parameters(self, expressions: Sequence[Expression], y: Floats) -> Floats:
        return self._partials(expressions, self._varying, y) @ self._constant_slopes

    def _partials(
        self, expressions: Sequence[Expression], names: Sequence[str], y: Floats
    ) -> Floats:
        state = dict(zip(self.autonomous.model.compartments, y.tolist(), strict=True))
        # Just above zero, so that I^p·ln I and the branches of max(0, I) take their limits.
        return _partials(
            expressions, names, self.autonomous.values | {n: x or 1e-100 for n, x in state.items()}
        )

    def _parameter_slopes(self, values: Mapping[str, float]) -> dict[str, Floats]:
        slopes: dict[str, Floats] = {}
        for name, node in self.autonomous.case.regime().definitions.items():
            slopes[name] = self._chain(node, values, slopes)
            slopes[name][self.parameters.index(name)] = values[name]
        return slopes

    def _chain(
        self, node: Node, values: Mapping[str, float], slopes: Mapping[str, Floats]
    ) -> Floats:
        used = [name for name in names_in(node) if name in slopes]
        expression = build(node, {name: symbol(name) for name in names_in(node)})
        partials = _partials([expression], used, {name: values[name] for name in names_in(node)})
        total: Floats = partials[0] @ self._stack([slopes[name] for name in used])
        return total

    def _stack(self, rows: list[Floats]) -> Floats:
        return np.array(rows).reshape(len(rows), len(self.parameters))


def _partials(
    expressions: Sequence[Expression], names: Sequence[str], values: Mapping[str, float]
) -> Floats:
    point = {symbol(name): se.RealDouble(float(value)) for name, value in values.items()}
    smooth = [branches_taken(expression, point) for expression in expressions]
    entries = jacobian(smooth, [symbol(name) for name in names])
    numbers = [value_at(entry, point) if entry != 0 else 0.0 for entry in entries]
    return np.reshape(numbers, (len(expressions), len(names)))


def _leading_vector(new: Floats, other: Floats) -> Floats:
    values, vectors = np.linalg.eig(np.linalg.solve(other, new))
    return np.asarray(vectors[:, np.argmax(values.real)].real, dtype=float)


def _cleaned(indices: Floats) -> Floats:
    return np.where(np.abs(indices) < NOISE, 0.0, indices)
