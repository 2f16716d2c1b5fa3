"""Equilibria by numerical search, inside the non-negative orthant and on its faces."""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import jacobians, measured_rates
from fracflu.analysis.equilibria.autonomous.steady_state import SteadyStateEquations, solve_each
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import AT_REST, keeps_totals, residuals
from fracflu.analysis.equilibria.states.distinct import Root, distinct
from fracflu.analysis.equilibria.states.faces import (
    DEPENDENT,
    equations_on,
    is_deficient,
    occupiable_faces,
    own_totals,
)
from fracflu.arrays import Booleans, Floats

RELAXED_FACES = 4  # on the largest faces, one start is where the ordinary model leads
WORK = 4e6  # starts × (compartments² + 400), shared among the faces
MOST_STARTS = 400  # on a face
NEWTON_STEPS = 70
UNDERFLOW = 1e-250  # a compartment this small is on its way to another face
LONGEST_STEP = 2.0  # in the logarithm of a compartment
CONTINUUM_STARTS = 12
IN_CACHE = 2**16  # entries of the matrices that are worked on at once


def search(
    autonomous: AutonomousSystem, known: Sequence[Floats], thorough: bool = True
) -> list[Root]:
    """Find roots beyond those `known`. The starts are seeded, so every run finds the same."""
    generator, faces = np.random.default_rng(0), occupiable_faces(autonomous)
    candidates, most = list[Floats](), MOST_STARTS if thorough else MOST_STARTS // 8
    for face in faces:
        count = int(np.clip(WORK / len(faces) / (autonomous.structure.size**2 + 400), 4, most))
        starts = _starts(autonomous, face, count, known, generator)
        equations = equations_on(autonomous, face)
        if len(face) > 1 and _has_dependent_equations(equations, starts[0]):
            candidates += converge(autonomous, face, starts[:CONTINUUM_STARTS], DEPENDENT)
        if thorough and face and face in faces[-RELAXED_FACES:]:
            starts[0] = equations.relax(starts[0])
        starts = np.vstack((starts, _between_edges(face, candidates, starts[0], count // 4)))
        candidates += converge(autonomous, face, starts)
    return distinct(autonomous, candidates, known)


def _between_edges(face: Sequence[int], roots: list[Floats], filler: Floats, most: int) -> Floats:
    """Mixtures of the roots on a face's edges: strains coexist between their own equilibria."""
    outside = [i for i in np.flatnonzero(filler == 0) if i not in face]
    edges = {np.round(np.log(y + UNDERFLOW), 3).tobytes(): y for y in roots if not y[outside].any()}
    if len(edges) < 2:
        return np.empty((0, len(filler)))
    shares = np.random.default_rng(0).dirichlet(np.full(len(edges), 0.5), most)
    mixtures = shares @ np.array([*edges.values()])
    return np.where(mixtures > 0, mixtures, 1e-2 * filler)


def converge(
    autonomous: AutonomousSystem, face: Sequence[int], starts: Floats, cutoff: float | None = None
) -> list[Floats]:
    """Find the roots on a face that Newton's method reaches from these starts.

    It works on the rates per head, in logarithms. Compartments then stay positive and count alike
    at any size, and the equilibria on the face's edges, which would attract most starts, are no
    roots.
    """
    system, structure, states = autonomous.system, autonomous.structure, starts.copy()
    laws, initial = own_totals(autonomous, face) or (structure.laws, autonomous.initial)
    equations = SteadyStateEquations(system, autonomous.constants, face, laws, initial)
    settled = np.full(len(states), not face)
    # Where a rate has no value, as in a group that the face leaves empty, there is no step to take.
    live = np.flatnonzero(~settled & np.isfinite(equations.residual(states)).all(axis=1))
    last, reach = np.zeros((len(states), len(face))), np.full(len(states), LONGEST_STEP)
    for _ in range(NEWTON_STEPS):
        if not len(live):
            break
        batches = np.array_split(live, min(len(live), -(-len(live) * len(face) ** 2 // IN_CACHE)))
        steps = -np.vstack(
            [solve_each(*_newton_system(equations, states[x]), cutoff) for x in batches]
        )
        lengths = np.abs(steps).max(axis=1)
        # Across a steep switch the full step would jump to and fro for ever; this bisects.
        turned = np.sum(steps * last[live], axis=1) < 0
        shorter = np.abs(last[live]).max(axis=1) / 2
        reach[live] = np.where(turned, shorter, np.minimum(1.2 * reach[live], LONGEST_STEP))
        last[live] = steps = steps * np.minimum(1, reach[live] / lengths)[:, None]
        states[live[:, None], face] *= np.exp(steps)
        settled[live] = lengths < 1e-7
        live = live[lengths > 1e-12]  # NaN drops out too
    states = states[settled & (states[:, face] > UNDERFLOW).all(axis=1)]
    if len(states := states[keeps_totals(laws, states, initial).all(axis=1)]):
        states = states[residuals(system, states, autonomous.constants, structure.active) < AT_REST]
    if len(face) > 1 and len(states):
        states = states[~_rest_by_rounding(autonomous, equations, states)]
    return list(states)


def _rest_by_rounding(
    autonomous: AutonomousSystem, equations: SteadyStateEquations, states: Floats
) -> Booleans:
    """Whether the equations have become dependent because huge flows hide a small one.

    A cycle of 1e14 a day hides a loss of 0.01 from it, so each rate vanishes against its terms
    although the total falls. Newton's method ends there when a compartment runs off to infinity.
    """
    system, constants, face = autonomous.system, autonomous.constants, equations.free
    turnover = measured_rates(system, states, constants).terms[:, face]
    dwarfed = turnover[:, None, :] < AT_REST * turnover[:, :, None]
    spurious = np.zeros(len(states), dtype=bool)
    for row in np.flatnonzero(dwarfed.any(axis=(1, 2))):
        state = states[row]
        effects = np.abs(jacobians(system, state[None], constants)[0] * state)[np.ix_(face, face)]
        hidden = dwarfed[row] & (effects > 0) & (effects < AT_REST * turnover[row, :, None])
        spurious[row] = hidden.any() and _has_dependent_equations(equations, state)
    return spurious


def _newton_system(equations: SteadyStateEquations, states: Floats) -> tuple[Floats, Floats]:
    per_head, diagonal = ~np.isin(equations.free, equations.replaced), range(len(equations.free))
    residual = equations.residual(states)
    matrices = equations.jacobian(states) * states[:, None, equations.free]
    matrices[:, diagonal, diagonal] -= residual * per_head
    return matrices, residual


def _has_dependent_equations(equations: SteadyStateEquations, state: Floats) -> bool:
    """Whether the equations are dependent, so that there is no root or a continuum of them.

    So it is for strains that share their hosts. Along a continuum, Newton's step is one round-off
    error over another, and never settles.
    """
    (matrix,), _ = _newton_system(equations, state[None])
    return is_deficient(matrix)


def _starts(
    autonomous: AutonomousSystem,
    face: Sequence[int],
    count: int,
    known: Sequence[Floats],
    generator: np.random.Generator,
) -> Floats:
    """Draw starts on a face: a third each near known states, at a common size, and at any sizes."""
    typical, active = autonomous.structure.typical, autonomous.structure.active
    anchors = np.array([*known, typical])[np.arange(count) % (len(known) + 1)]
    population = np.maximum(
        anchors[:, active].max(axis=1, keepdims=True), 1e-3 * typical[active].max()
    )
    shape = (count, len(typical))
    share = 10 ** generator.uniform(-9, 0, (count, 1)) * 10 ** generator.uniform(-1, 0, shape)
    near = np.where(
        anchors > 0, anchors * 10 ** generator.uniform(-1, 0, shape), population * share
    )
    level = population * 10 ** (
        generator.uniform(-4, 2, (count, 1)) + generator.uniform(-2, 0, shape)
    )
    anywhere = 10 ** generator.uniform(-7, 10, shape)
    chosen = np.choose((np.arange(count) // (len(known) + 1) % 3)[:, None], [near, level, anywhere])
    chosen[0] = typical
    states = np.zeros(shape)
    states[:, face] = chosen[:, face]
    states[:, autonomous.structure.running_totals] = autonomous.initial[
        autonomous.structure.running_totals
    ]
    return states
