"""Telling roots apart, and what a singular one means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.steady_state import solve_each
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import AT_REST, residuals
from fracflu.analysis.equilibria.states.faces import (
    equations_on,
    is_deficient,
    own_totals,
)
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import value_at

SAME = 1e-6  # relative distance within which two roots are one; a double root has only 1e-8
SINGULAR = 1e-7


class Root(NamedTuple):
    """A state of rest. One that is not `isolated` stands for a continuum."""

    state: Floats
    isolated: bool = True


def distinct(
    autonomous: AutonomousSystem, candidates: Sequence[Floats], known: Sequence[Floats]
) -> list[Root]:
    """Keep one copy of each root that is not `known`, and one point of a continuum on each face."""
    active = autonomous.structure.active
    kept = [(state, is_singular(autonomous, state)) for state in known]
    continua = []  # faces that hold two singular roots
    pending = np.array(sorted(candidates, key=np.count_nonzero)).reshape(
        -1, len(autonomous.initial)
    )

    def others(states: Floats, root: Floats, singular: bool) -> Floats:
        # As R0 falls to 1 the endemic point merges with a singular one on the boundary.
        reach = SAME * (root[active].max() if singular else root[active])
        apart: Floats = states[(np.abs(states - root)[:, active] > reach).any(axis=1)]
        return apart

    for root in kept:
        pending = others(pending, *root)
    while len(pending):
        state, singular = pending[0], is_singular(autonomous, pending[0])
        if _lies_on_an_edge(autonomous, state):
            pending = others(pending, state, singular=False)
        elif singular and any(
            flat and np.array_equal(other > 0, state > 0) for other, flat in kept
        ):
            continua.append(state > 0)
            pending = pending[((pending > 0) != (state > 0)).any(axis=1)]
        else:
            kept.append((state, singular))
            pending = others(pending, state, singular)
    # A singular root on the edge of a continuum's face is where that continuum ends.
    return [
        Root(
            state,
            not (flat and any(np.all(face >= (state > 0)) for face in continua))
            and not own_totals(autonomous, np.flatnonzero(state).tolist()),
        )
        for state, flat in kept[len(known) :]
    ]


def _lies_on_an_edge(autonomous: AutonomousSystem, state: Floats) -> bool:
    """Whether the state rests just as well without its few infected, whom rounding hides.

    Newton's method ends at such a state where a continuum without them crosses their threshold of
    invasion.
    """
    structure = autonomous.structure
    few = (state > 0) & (state < SAME * state[structure.uninfected].max(initial=0))
    if not (few[autonomous.system.infected].any() and structure.disease_free.is_continuum):
        return False
    emptied = np.where(few, 0.0, state)
    (residual,) = residuals(
        autonomous.system, emptied[None], autonomous.constants, structure.active
    )
    return bool(residual < AT_REST) and is_singular(autonomous, emptied)


def is_singular(autonomous: AutonomousSystem, state: Floats) -> bool:
    """Whether a small relative change of the Jacobian's entries could make it singular."""
    active = autonomous.structure.active
    filled = np.where(state == 0, state[active].max(), state)
    states = np.array([state, state * _wobble(len(state)), filled])
    matrix, nearby, crowded = equations_on(autonomous, active).jacobian(states)
    if not np.isfinite(matrix).all():  # as for I^0.9 at I = 0, which is as far from it as can be
        return False
    if is_deficient((matrix != 0) * np.random.default_rng(0).uniform(1, 2, matrix.shape)):
        return True  # by its zeros alone
    sizes = np.abs(matrix) + np.abs(nearby - matrix) / 1e-4  # of the terms that cancel
    # Scaling leaves S/N at 1, so βS/N − γ shows its terms only once the empty compartments fill.
    empty = np.ix_(*[state[active] == 0] * 2)
    sizes[empty] += np.nan_to_num(np.abs(crowded - matrix)[empty], posinf=0)
    try:
        condition = np.abs(np.linalg.eigvals(np.abs(np.linalg.inv(matrix)) @ sizes)).max()
    except np.linalg.LinAlgError:
        return True
    return bool(condition > 1 / SINGULAR)


def _wobble(size: int) -> Floats:
    return 1 + 1e-4 * np.random.default_rng(0).uniform(0.2, 1, size)


def polish(autonomous: AutonomousSystem, state: Floats) -> Floats:
    """Correct a root's last digits by Newton steps whose residual is in exact arithmetic."""
    face = [i for i in autonomous.structure.active if state[i] > 0]
    if not face or is_singular(autonomous, state):
        return state
    equations, state = equations_on(autonomous, face), state.copy()
    for _ in range(2):
        residual, point = equations.residual(state[None]), autonomous.point(state)
        for row, i in enumerate(face):
            if i not in equations.replaced:
                residual[0, row] = value_at(autonomous.exact_rates[i], point)
        change = solve_each(equations.jacobian(state[None]), residual)[0]
        if np.all(np.abs(change) <= SAME * state[face]):
            state[face] -= change
    return state
