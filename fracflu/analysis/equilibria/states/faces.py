"""The faces of the non-negative orthant: sets of compartments that are occupied."""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.steady_state import SteadyStateEquations
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.arrays import Floats

MOST_FACES = 64
DEPENDENT = 1e-12  # a singular value below this share of the largest is round-off


def equations_on(autonomous: AutonomousSystem, face: Sequence[int]) -> SteadyStateEquations:
    """Give the equations of rest in which only the compartments of that face may change."""
    return SteadyStateEquations(
        autonomous.system, autonomous.constants, face, autonomous.structure.laws, autonomous.initial
    )


def own_totals(autonomous: AutonomousSystem, face: Sequence[int]) -> tuple[Floats, Floats] | None:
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
    if not is_deficient(widest.jacobian(state[None])[0] * state[widest.free]):
        return None  # which saves the symbolic work
    laws, are_more = structure.laws_without(tuple(absent))
    returned = autonomous.susceptibles.matrix[:, absent] @ autonomous.initial[absent]
    return (laws, (autonomous.initial + returned) * (state > 0)) if are_more else None


def is_deficient(matrix: Floats) -> bool:
    """Whether the matrix's rows are dependent, once each is scaled to the same size."""
    matrix = np.nan_to_num(matrix / np.abs(matrix).max(axis=1, keepdims=True))
    return bool(np.linalg.matrix_rank(matrix, rtol=DEPENDENT) < len(matrix))


def occupiable_faces(autonomous: AutonomousSystem) -> list[list[int]]:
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
