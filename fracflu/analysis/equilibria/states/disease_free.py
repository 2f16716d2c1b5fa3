"""The disease-free point: where the initial population comes to rest once nobody is infected."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.steady_state import SteadyStateEquations
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import AT_REST, keeps_totals, residuals
from fracflu.arrays import Booleans, Floats

SINGULAR = 1e-12
DIED_OUT = 1e-30  # of the initial population


class Members(NamedTuple):
    """Systems that share a structure, and differ in their rows of numbers."""

    first: AutonomousSystem
    constants: Floats
    initial: Floats

    @classmethod
    def of(cls, *systems: AutonomousSystem) -> "Members":
        rows = (np.array([getattr(one, key) for one in systems]) for key in cls._fields[1:])
        return cls(systems[0], *rows)

    def only(self, row: int) -> "Members":
        return Members(self.first, self.constants[row : row + 1], self.initial[row : row + 1])


def disease_free_equations(members: Members) -> SteadyStateEquations:
    """Give the equations of rest for the uninfected compartments, with nobody infected."""
    system, structure = members.first.system, members.first.structure
    laws, starts = structure.disease_free.laws, _starts(members)
    return SteadyStateEquations(system, members.constants, structure.uninfected, laws, starts)


def _starts(members: Members) -> Floats:
    return members.initial @ members.first.susceptibles.matrix.T


def disease_free_states(members: Members) -> Floats:
    """Give each member's disease-free point as a row, which is NaN if it has none."""
    system, structure = members.first.system, members.first.structure
    if structure.imported or not system.infected:
        return np.full((len(members.initial), structure.size), np.nan)
    equations, starts, free = (
        disease_free_equations(members),
        _starts(members),
        structure.uninfected,
    )
    laws, states = structure.disease_free.laws, starts.copy()

    def settled(guesses: Floats) -> Floats:
        # A population that is dying out only nears zero, until its rates underflow.
        guesses = np.where(
            np.abs(guesses) < DIED_OUT * states.max(axis=1, keepdims=True), 0.0, guesses
        )
        found = equations.snap_to_zero(equations.newton(guesses, 2))
        at_rest = residuals(system, found, equations.constants, structure.active) < AT_REST
        at_rest &= (found[:, free] >= 0).all(axis=1) & keeps_totals(laws, found, starts).all(axis=1)
        return np.where(at_rest[:, None], found, np.nan)

    # Newton's method cannot start from an empty population, where S/N has no value.
    unborn = np.flatnonzero(~states[:, free].any(axis=1))
    states[unborn[:, None], free] = structure.typical[free]
    if structure.disease_free.is_affine and not structure.disease_free.has_switches:
        return settled(states)
    relaxed = [disease_free_equations(members.only(i)).relax(y) for i, y in enumerate(states)]
    return settled(np.array(relaxed))


def emptied(autonomous: AutonomousSystem) -> list[str]:
    """The compartments that drain without the disease, if that leaves some rate with no value.

    So it is with children who grow up and are not born, as I/N becomes 0/0.
    """
    members, free = Members.of(autonomous), autonomous.structure.uninfected
    if not free or not (start := _starts(members))[0, free].any():
        return []
    equations = disease_free_equations(members)
    if not np.isnan(equations.rates(np.zeros_like(start))).any():  # which spares a long search
        return []
    rest = equations.relax(start[0])
    is_empty = (start[0] > 0) & (rest < 1e-9 * rest[free].max())
    is_undefined = np.isnan(equations.rates(np.where(is_empty, 0.0, rest)[None])).any()
    is_bounded = rest[free].sum() < 1e6 * start.sum()
    return [*compress(autonomous.model.compartments, is_empty & is_undefined & is_bounded)]


def share_their_structure(members: Members) -> Booleans:
    """Whether the structure that the members borrow holds for each of them.

    It fails at special values, as where births equal deaths and so a total is conserved.
    """
    first, count = members.first, len(members.initial)
    if not (first.system.infected and first.structure.uninfected):
        return np.ones(count, dtype=bool)
    equations = disease_free_equations(members)
    matrices = equations.jacobian(np.tile(first.structure.without_infected, (count, 1)))
    # What is left of ν − μ is judged against the other rates.
    rates = np.array([i not in equations.replaced for i in equations.free])
    largest = np.abs(matrices[:, rates]).max(axis=(1, 2), initial=0)
    matrices[:, rates] /= np.where(largest > 0, largest, 1)[:, None, None]
    smallest = np.linalg.svd(np.nan_to_num(matrices), compute_uv=False)[:, -1]
    alike: Booleans = first.susceptibles.hold_for(equations.constants, members.initial)
    return alike & (smallest > SINGULAR)
