"""Equilibria by numerical search, inside the non-negative orthant and on its faces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.evaluation import jacobians, measured_rates
from fracflu.analysis.equilibria.steady_state import SteadyStateEquations, solve_each
from fracflu.analysis.equilibria.verification import AT_REST, keeps_totals, residuals
from fracflu.arrays import Booleans, Floats
from fracflu.model.symbolic import value_at

MOST_FACES = 64
RELAXED_FACES = 4  # on the largest faces, one start is where the ordinary model leads
WORK = 4e6  # starts × (compartments² + 400), shared among the faces
MOST_STARTS = 400  # on a face
NEWTON_STEPS = 70
UNDERFLOW = 1e-250  # a compartment this small is on its way to another face
LONGEST_STEP = 2.0  # in the logarithm of a compartment
SAME = 1e-6  # relative distance within which two roots are one; a double root has only 1e-8
SINGULAR = 1e-7
DEPENDENT = 1e-12  # a singular value below this share of the largest is round-off
CONTINUUM_STARTS = 12


class Root(NamedTuple):
    state: Floats
    isolated: bool = True


def equations_on(autonomous: AutonomousSystem, face: Sequence[int]) -> SteadyStateEquations:
    return SteadyStateEquations(
        autonomous.system, autonomous.constants, face, autonomous.structure.laws, autonomous.initial
    )


def _own_totals(autonomous: AutonomousSystem, face: Sequence[int]) -> tuple[Floats, Floats] | None:
    """Laws that hold only while some strains are absent, and a state that has their totals.

    Once a deadly strain has died out, a population may be conserved, and rest at any size. As
    for the disease-free point, the initial population stands for them all.
    """
    structure, infected = autonomous.structure, autonomous.system.infected
    absent = [i for i in infected if i not in face]
    if not (0 < len(absent) < len(infected) and structure.disease_free.is_continuum):
        return None
    state = structure.typical.copy()
    state[absent] = 0
    widest = equations_on(autonomous, [i for i in structure.active if i not in absent])
    if not _is_deficient(widest.jacobian(state[None])[0] * state[widest.free]):
        return None  # which saves the symbolic work
    laws, are_more = structure.laws_without(tuple(absent))
    returned = autonomous.susceptibles.matrix[:, absent] @ autonomous.initial[absent]
    return (laws, (autonomous.initial + returned) * (state > 0)) if are_more else None


def search(
    autonomous: AutonomousSystem, known: Sequence[Floats], thorough: bool = True
) -> list[Root]:
    """The roots beyond those `known`. The starts are seeded, so every run finds the same."""
    generator, faces = np.random.default_rng(0), _faces(autonomous)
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
    """Newton's method on the rates per head, in logarithms.

    Compartments then stay positive and count alike at any size, and the equilibria on the
    face's edges, which would attract most starts, are no roots.
    """
    system, structure, states = autonomous.system, autonomous.structure, starts.copy()
    laws, initial = _own_totals(autonomous, face) or (structure.laws, autonomous.initial)
    equations = SteadyStateEquations(system, autonomous.constants, face, laws, initial)
    settled = np.full(len(states), not face)
    live = np.flatnonzero(~settled)
    last, reach = np.zeros((len(states), len(face))), np.full(len(states), LONGEST_STEP)
    for _ in range(NEWTON_STEPS):
        if not len(live):
            break
        steps = -solve_each(*_newton_system(equations, states[live]), cutoff)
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
    per_head = np.array([i not in equations.replaced for i in equations.free], dtype=bool)
    residual = equations.residual(states)
    matrices = equations.jacobian(states) * states[:, None, equations.free]
    matrices -= (residual * per_head)[:, :, None] * np.eye(len(per_head))
    return matrices, residual


def _has_dependent_equations(equations: SteadyStateEquations, state: Floats) -> bool:
    """As for strains that share their hosts: there is then no root, or a continuum of them.

    Along a continuum, Newton's step is one round-off error over another, and never settles.
    """
    (matrix,), _ = _newton_system(equations, state[None])
    return _is_deficient(matrix)


def _is_deficient(matrix: Floats) -> bool:
    matrix = np.nan_to_num(matrix / np.abs(matrix).max(axis=1, keepdims=True))
    return bool(np.linalg.matrix_rank(matrix, rtol=DEPENDENT) < len(matrix))


def distinct(
    autonomous: AutonomousSystem, candidates: Sequence[Floats], known: Sequence[Floats]
) -> list[Root]:
    """Each root once. A continuum is given by one of its points on each face."""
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
            and not _own_totals(autonomous, np.flatnonzero(state).tolist()),
        )
        for state, flat in kept[len(known) :]
    ]


def _lies_on_an_edge(autonomous: AutonomousSystem, state: Floats) -> bool:
    """Whether it rests as well without a few infected, whose effects rounding has lost.

    Newton's method ends so where a continuum without them crosses their threshold of invasion.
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
    if _is_deficient((matrix != 0) * np.random.default_rng(0).uniform(1, 2, matrix.shape)):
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
    """Newton steps with the residual in exact arithmetic, so that the last digits are right."""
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


def _faces(autonomous: AutonomousSystem) -> list[list[int]]:
    """Sets of compartments that can be occupied while all others stay empty, smallest first."""
    active, typical = autonomous.structure.active, autonomous.structure.typical
    equations = equations_on(autonomous, active)

    samples = typical * np.random.default_rng(0).uniform(0.1, 10, (3, len(typical)))

    def closure(face: frozenset[int]) -> frozenset[int]:
        """Add what the face feeds; then drop what only drains, at a fixed rate per head."""
        growing = True
        while True:
            states = np.where([i in face for i in range(len(typical))], samples, 0.0)
            rates = equations.rates(states)
            if growing and (fed := {i for i in active if abs(rates[0, i]) > 0} - face):
                face |= fed
                continue
            growing, per_head = False, rates / states
            draining = np.ptp(per_head, axis=0) < -1e-12 * per_head[0]
            if not (drained := {i for i in face if draining[i]}):
                return face
            face -= drained

    faces = [closure(frozenset())]
    for face in faces:  # grows as it goes
        for i in active:
            if len(faces) < MOST_FACES and (larger := closure(face | {i})) not in faces:
                faces.append(larger)
    return sorted(map(sorted, {*faces, frozenset(active)}), key=lambda face: (len(face), face))


def _starts(
    autonomous: AutonomousSystem,
    face: Sequence[int],
    count: int,
    known: Sequence[Floats],
    generator: np.random.Generator,
) -> Floats:
    """A third each: near the known states, at one common size, and at any sizes at all."""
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
