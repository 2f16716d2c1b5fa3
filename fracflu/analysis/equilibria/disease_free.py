"""The disease-free point: where the initial population comes to rest once nobody is infected."""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.steady_state import SteadyStateEquations
from fracflu.analysis.equilibria.verification import AT_REST, keeps_totals, residuals
from fracflu.arrays import Booleans, Floats

SINGULAR = 1e-12


def disease_free_equations(members: Sequence[AutonomousSystem]) -> SteadyStateEquations:
    """The members share a structure, and each gives a row."""
    system, structure = members[0].system, members[0].structure
    constants = np.array([member.constants for member in members])
    laws = structure.disease_free.laws
    return SteadyStateEquations(system, constants, structure.uninfected, laws, _starts(members))


def _starts(members: Sequence[AutonomousSystem]) -> Floats:
    return np.array([member.initial for member in members]) @ members[0].susceptibles.matrix.T


def disease_free_states(members: Sequence[AutonomousSystem]) -> Floats:
    """A row for each; NaN where there is no such point."""
    system, structure = members[0].system, members[0].structure
    if structure.imported or not system.infected:
        return np.full((len(members), structure.size), np.nan)
    equations, starts, free = (
        disease_free_equations(members),
        _starts(members),
        structure.uninfected,
    )
    laws, states = structure.disease_free.laws, starts.copy()

    def settled(guesses: Floats) -> Floats:
        found = equations.snap_to_zero(equations.newton(guesses, 2))
        at_rest = residuals(system, found, equations.constants, structure.active) < AT_REST
        at_rest &= (found[:, free] >= 0).all(axis=1) & keeps_totals(laws, found, starts).all(axis=1)
        return np.where(at_rest[:, None], found, np.nan)

    # Newton's method cannot start from an empty population, where S/N has no value.
    unborn = np.flatnonzero(~states[:, free].any(axis=1))
    states[unborn[:, None], free] = structure.typical[free]
    if structure.disease_free.is_affine and not structure.disease_free.has_switches:
        return settled(states)
    relaxed = [disease_free_equations([m]).relax(y) for m, y in zip(members, states, strict=True)]
    return settled(np.array(relaxed))


def share_their_structure(members: Sequence[AutonomousSystem]) -> Booleans:
    """False for one at special values, as where births equal deaths and a total is conserved."""
    first = members[0]
    if not (first.system.infected and first.structure.uninfected):
        return np.ones(len(members), dtype=bool)
    equations = disease_free_equations(members)
    matrices = equations.jacobian(np.tile(first.structure.without_infected, (len(members), 1)))
    # What is left of ν − μ is judged against the other rates.
    rates = np.array([i not in equations.replaced for i in equations.free])
    largest = np.abs(matrices[:, rates]).max(axis=(1, 2), initial=0)
    matrices[:, rates] /= np.where(largest > 0, largest, 1)[:, None, None]
    smallest = np.linalg.svd(np.nan_to_num(matrices), compute_uv=False)[:, -1]
    initial = np.array([member.initial for member in members])
    alike: Booleans = first.susceptibles.hold_for(equations.constants, initial)
    return alike & (smallest > SINGULAR)
