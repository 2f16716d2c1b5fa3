"""The check of local indices: solve again with each parameter a little higher and lower."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import jacobians
from fracflu.analysis.equilibria.autonomous.steady_state import SteadyStateEquations
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import (
    AT_REST,
    keeps_totals,
    laws_hold,
    residuals,
)
from fracflu.analysis.equilibria.reproduction.next_generation import values_of
from fracflu.arrays import Booleans, Floats
from fracflu.errors import InputError
from fracflu.model.language.expression import TIME

STEP = 1e-5  # the largest relative change, of a parameter or of what responds to it
AGREEMENT = 1e-4
CORNER = 1e-2  # slopes from above and below that differ by more are not one slope
NOISE = 1e-14  # relative, in a quantity that is not sensitive to anything
AT_ONCE = 100

Solve = Callable[[Sequence[AutonomousSystem]], Floats]  # a row of quantities for each


class Verdicts(NamedTuple):
    """Marks, by quantity and parameter, the indices that do not exist or are refuted."""

    nonexistent: Booleans
    refuted: Booleans


def check_reproduction(autonomous: AutonomousSystem, r0: float, indices: Floats) -> Verdicts:
    """Compare the indices of R0 with difference quotients."""
    structure = autonomous.structure
    laws, typical = structure.laws, structure.typical
    if structure.disease_free.is_continuum:
        laws, typical = structure.disease_free.laws, structure.without_infected

    def solve(members: Sequence[AutonomousSystem]) -> Floats:
        return values_of(members)[:, None] / r0

    return _check(autonomous, indices[None], solve, laws, typical)


def check_equilibrium(autonomous: AutonomousSystem, y: Floats, indices: Floats) -> Verdicts:
    """Compare an equilibrium's indices, a row for each compartment, with difference quotients."""

    def solve(members: Sequence[AutonomousSystem]) -> Floats:
        system, structure = members[0].system, members[0].structure
        constants = np.array([member.constants for member in members])
        initial = np.array([member.initial for member in members])
        face = [i for i in structure.active if y[i] > 0]
        equations = SteadyStateEquations(system, constants, face, structure.laws, initial)
        states = equations.newton(np.tile(y, (len(members), 1)), 3)
        at_rest = residuals(system, states, constants, structure.active) < AT_REST
        at_rest &= keeps_totals(structure.laws, states, initial).all(axis=1)
        at_rest &= (np.abs(states / y - 1)[:, face] < 0.1).all(axis=1)  # else it is another one
        return np.where(at_rest[:, None], states / y, np.nan)

    return _check(
        autonomous, indices, solve, autonomous.structure.laws, autonomous.structure.typical
    )


def _check(
    autonomous: AutonomousSystem, indices: Floats, solve: Solve, laws: Floats, typical: Floats
) -> Verdicts:
    """Compare indices with difference quotients from both sides.

    `solve` gives the quantities as shares of their present values, and relies on those laws.
    """
    names, sizes = (
        list(autonomous.case.parameters),
        np.abs(np.nan_to_num(indices, posinf=0, neginf=0)),
    )
    steps = STEP / sizes.max(axis=0, initial=1)
    shared = [_keeps_structure(autonomous, name, laws, typical) for name in names]

    def slopes(multiple: int, columns: Sequence[int]) -> Floats:
        """Difference quotients from the present values."""
        groups: dict[int, dict[int, AutonomousSystem]] = defaultdict(dict)
        for j in columns:
            with suppress(InputError):
                member = _changed(autonomous, names[j], np.exp(multiple * steps[j]), shared[j])
                groups[id(member.structure)][j] = member
        shares = np.full(indices.shape, np.nan)
        for group in groups.values():
            for first in range(0, len(group), AT_ONCE):
                part = [*group][first : first + AT_ONCE]
                shares[:, part] = solve([group[j] for j in part]).T
        quotients: Floats = np.log(shares) / (multiple * steps)
        return quotients

    varied = [j for j, name in enumerate(names) if autonomous.values[name]]
    above, below = slopes(1, varied), slopes(-1, varied)
    # At the end of its range, as with an efficacy of 1, a parameter has only one side.
    for multiple, lacking, other in ((-2, above, below), (2, below, above)):
        edges = [
            j for j in varied if np.isnan(lacking[:, j]).all() and not np.isnan(other[:, j]).all()
        ]
        lacking[:, edges] = 3 * other[:, edges] - 2 * slopes(multiple, edges)[:, edges]
    central, noise = (above + below) / 2, NOISE * sizes.max(axis=1, initial=1)[:, None] / steps
    smooth = np.abs(above - below) <= CORNER * (1 + np.abs(central)) + noise
    agrees = np.abs(central - indices) <= AGREEMENT * (1 + np.abs(central)) + noise
    tried = np.isin(range(len(names)), varied)
    return Verdicts(tried & ~smooth, tried & smooth & ~agrees)


def _changed(
    autonomous: AutonomousSystem, name: str, factor: float, shared: bool
) -> AutonomousSystem:
    changed = {name: factor * autonomous.values[name]}
    case, like = autonomous.dynamic_case.freeing([name]), autonomous if shared else None
    return AutonomousSystem(case, autonomous.order, autonomous.t, changed, like)


def _keeps_structure(autonomous: AutonomousSystem, name: str, laws: Floats, at: Floats) -> bool:
    """Whether the laws still hold, and the core still stands alone, after a large change."""
    system, core = autonomous.system, autonomous.structure.core
    if not len(laws) and len(core) == len(at):
        return True
    try:
        case = autonomous.case.freeing([name])
        values = case.values_at(
            autonomous.t, autonomous.order, {name: 0.9 * autonomous.values[name]}
        )
    except InputError:
        return False
    constants = np.array([values[constant] for constant in (TIME, *system.constants)])
    slopes = jacobians(system, autonomous.structure.typical[None], constants)[0, core]
    reads_others = (np.abs(np.delete(slopes, core, axis=1)) > 0).any()
    return bool(laws_hold(system, laws, constants, at).all() and not reads_others)
