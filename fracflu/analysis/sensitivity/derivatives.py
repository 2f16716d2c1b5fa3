"""Normalised sensitivity indices (p/x)·∂x/∂p, from exact derivatives."""

from collections.abc import Mapping, Sequence

import numpy as np
import symengine as se

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.steady_state import solve_each
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.reproduction.result import Reproduction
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
KEPT = 1e-7  # the misfit of a law whose weights change
NUDGE = 1e-100  # what stands for an empty compartment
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
        # A rate of zero does not move, and its power μ^α may have no slope there.
        self._varying = [
            n for n in autonomous.system.constants if n in through and through[n].any()
        ]
        self._constant_slopes = self._stack([through[name] for name in self._varying])
        at_start = case.values_at(0.0, autonomous.order)
        through = self._parameter_slopes(at_start)
        self._initial_slopes = self._stack(
            [self._chain(node, at_start, through) for node in case.initial.values()]
        )

    def of_equilibrium(self, y: Floats) -> Floats:
        """Give a row of indices for each compartment, which is NaN for an empty one."""
        face = [i for i in self.autonomous.structure.active if y[i] > 0]
        slopes = self._state_slopes(face, y)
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
        free = autonomous.structure.uninfected
        moves = self._state_slopes(free, y, autonomous.structure.disease_free.is_continuum)
        by_state = self._partials([pencil], [autonomous.model.compartments[i] for i in free], y)
        slopes = _chained(by_state, moves[free]) + self._by_parameters([pencil], y)
        return _cleaned(slopes[0] / (u @ other @ v) / r0)

    def _state_slopes(self, face: list[int], y: Floats, on_continuum: bool = False) -> Floats:
        """Find how a state of rest moves, by the implicit function theorem.

        `on_continuum` says that it is a disease-free point, which keeps totals of its own.
        """
        autonomous, structure = self.autonomous, self.autonomous.structure
        equations, near = equations_on(autonomous, face), structure.typical
        start, start_slopes = autonomous.initial, self._initial_slopes
        if on_continuum:
            equations, near = (
                disease_free_equations(Members.of(autonomous)),
                structure.without_infected,
            )
            start, start_slopes = (
                autonomous.susceptibles.matrix @ x for x in (start, start_slopes)
            )
        forcing = self._by_parameters(autonomous.system.right_side, y)
        drift = self._drift(equations.laws, y - start, near)
        forcing[equations.replaced] = drift - _chained(equations.laws, start_slopes)
        matrices = np.repeat(equations.jacobian(y[None]), len(self.parameters), axis=0)
        slopes = np.zeros_like(forcing)
        slopes[equations.free] = -solve_each(matrices, forcing[equations.free].T).T
        return slopes

    def _drift(self, laws: Floats, offset: Floats, near: Floats) -> Floats:
        """Give dw·(y − y₀) for each law w, whose weights may be parameters, as c is in S + c·B.

        As w·f is zero everywhere, dw·f = −w·df. So dw follows from the rates at some states.
        """
        autonomous, active = self.autonomous, self.autonomous.structure.active
        drift, rates = np.zeros((len(laws), len(self.parameters))), autonomous.system.right_side
        states = near * np.random.default_rng(0).uniform(0.2, 2, (len(active) + 3, len(near)))
        slopes = self._by_parameters(rates, states[0]) if len(laws) else drift
        for row, law in enumerate(laws):
            moved = np.abs(law @ slopes) > REPEATED * np.abs(law) @ np.abs(slopes) + NUDGE**0.8
            if not moved.any():
                continue
            total = [se.Add(*(w * rate for w, rate in zip(law.tolist(), rates, strict=True) if w))]
            wanted = -np.vstack([self._by_parameters(total, state) for state in states])
            values = measured_rates(autonomous.system, states, autonomous.constants).value[
                :, active
            ]
            scales = np.abs(values).max(axis=0).clip(min=1e-300)
            changes = np.linalg.lstsq(values / scales, np.nan_to_num(wanted), rcond=1e-11)[0]
            # Where no weights will do, the change breaks the law, and the check finds no index.
            misfit = np.abs(values / scales @ changes - wanted).max(axis=0)
            moved &= misfit <= KEPT * np.abs(wanted).max(axis=0)
            drift[row, moved] = (offset[active] / scales @ changes)[moved]
        return drift

    def _by_parameters(self, expressions: Sequence[Expression], y: Floats) -> Floats:
        return _chained(self._partials(expressions, self._varying, y), self._constant_slopes)

    def _partials(
        self, expressions: Sequence[Expression], names: Sequence[str], y: Floats
    ) -> Floats:
        state = dict(zip(self.autonomous.model.compartments, y.tolist(), strict=True))
        # Just above zero, so that I^p·ln I and the branches of max(0, I) take their limits.
        return _partials(
            expressions, names, self.autonomous.values | {n: x or NUDGE for n, x in state.items()}
        )

    def _parameter_slopes(self, values: Mapping[str, float]) -> dict[str, Floats]:
        slopes: dict[str, Floats] = {}
        regime = self.autonomous.case.regime()
        tables = {table.name: table for table in regime.tables}
        for name, node in regime.definitions.items():
            slopes[name] = self._chain(node, values, slopes)
            for read in tables[name].reads if name in tables else ():
                if read in slopes:
                    slopes[name] += tables[name].slope(values, read) * slopes[read]
            slopes[name][self.parameters.index(name)] = values[name]
        return slopes

    def _chain(
        self, node: Node, values: Mapping[str, float], slopes: Mapping[str, Floats]
    ) -> Floats:
        used = [name for name in names_in(node) if name in slopes]
        expression = build(node, {name: symbol(name) for name in names_in(node)})
        partials = _partials([expression], used, {name: values[name] for name in names_in(node)})
        total: Floats = _chained(partials, self._stack([slopes[name] for name in used]))[0]
        return total

    def _stack(self, rows: list[Floats]) -> Floats:
        return np.array(rows).reshape(len(rows), len(self.parameters))


def _chained(partials: Floats, slopes: Floats) -> Floats:
    """The chain rule, in which a factor that has no value spoils only what moves with it."""
    finite = [np.where(np.isfinite(x), x, 0.0) for x in (partials, slopes)]
    spoilt = (~np.isfinite(partials)) @ (slopes != 0) | (partials != 0) @ ~np.isfinite(slopes)
    return np.where(spoilt, np.nan, finite[0] @ finite[1])


def _partials(
    expressions: Sequence[Expression], names: Sequence[str], values: Mapping[str, float]
) -> Floats:
    point = {symbol(name): se.RealDouble(float(value)) for name, value in values.items()}
    smooth = [branches_taken(expression, point) for expression in expressions]
    entries = jacobian(smooth, [symbol(name) for name in names])
    numbers = [
        value_at(entry, {x: point[x] for x in entry.free_symbols}) if entry != 0 else 0.0
        for entry in entries
    ]
    return np.reshape(numbers, (len(expressions), len(names)))


def _leading_vector(new: Floats, other: Floats) -> Floats:
    values, vectors = np.linalg.eig(np.linalg.solve(other, new))
    return np.asarray(vectors[:, np.argmax(values.real)].real, dtype=float)


def _cleaned(indices: Floats) -> Floats:
    return np.where(np.abs(indices) < NOISE, 0.0, indices)
