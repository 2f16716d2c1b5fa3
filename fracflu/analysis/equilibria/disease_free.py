"""The disease-free point: where the initial population comes to rest once nobody is infected."""

import numpy as np

from fracflu.analysis.equilibria.conservation import ConservationStructure
from fracflu.analysis.equilibria.steady_state import AT_REST, SteadyStateEquations
from fracflu.arrays import Floats
from fracflu.model.system import System


def disease_free_equations(
    system: System, structure: ConservationStructure, constants: Floats, initial: Floats
) -> SteadyStateEquations:
    uninfected = initial @ structure.to_susceptible.T
    return SteadyStateEquations(
        system, constants, structure.uninfected, structure.disease_free_laws, uninfected
    )


def disease_free_states(
    system: System, structure: ConservationStructure, constants: Floats, initial: Floats
) -> Floats:
    """A row for each row of constants and initial values; NaN where there is no such point."""
    states: Floats = initial @ structure.to_susceptible.T
    if structure.imported or not system.infected:
        return np.full(states.shape, np.nan)
    equations = disease_free_equations(system, structure, constants, initial)
    # Newton's method cannot start from an empty population, where S/N has no value.
    unborn = np.flatnonzero(~states[:, structure.uninfected].any(axis=1))
    states[unborn[:, None], structure.uninfected] = structure.typical[structure.uninfected]
    if not structure.disease_free_is_affine:
        for row, state in enumerate(states):
            own = disease_free_equations(system, structure, constants[row], initial[row])
            states[row] = own.relax(state)
    states = equations.snap_to_zero(equations.newton(states, 2))
    at_rest = (equations.relative_residual(states, structure.active) < AT_REST) & (states >= 0).all(
        axis=1
    )
    return np.where(at_rest[:, None], states, np.nan)
