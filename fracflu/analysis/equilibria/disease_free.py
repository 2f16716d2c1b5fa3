"""The disease-free point: where the initial population comes to rest once nobody is infected."""

import numpy as np

from fracflu.analysis.equilibria.conservation import Skeleton
from fracflu.analysis.equilibria.steady_state import AT_REST, Balance
from fracflu.arrays import Floats
from fracflu.model.system import System


def healthy_balance(
    system: System, skeleton: Skeleton, constants: Floats, initial: Floats
) -> Balance:
    cured = initial @ skeleton.cure.T
    return Balance(system, constants, skeleton.uninfected, skeleton.healthy_laws, cured)


def disease_free_states(
    system: System, skeleton: Skeleton, constants: Floats, initial: Floats
) -> Floats:
    """A row for each row of constants and initial values; NaN where there is no such point."""
    states: Floats = initial @ skeleton.cure.T
    if skeleton.imported or not system.infected:
        return np.full(states.shape, np.nan)
    balance = healthy_balance(system, skeleton, constants, initial)
    # Newton's method cannot start from an empty population, where S/N has no value.
    unborn = np.flatnonzero(~states[:, skeleton.uninfected].any(axis=1))
    states[unborn[:, None], skeleton.uninfected] = skeleton.typical[skeleton.uninfected]
    if not skeleton.healthy_is_affine:
        for row, state in enumerate(states):
            own = healthy_balance(system, skeleton, constants[row], initial[row])
            states[row] = own.relax(state)
    states = balance.snap_to_zero(balance.newton(states, 2))
    at_rest = (balance.imbalance(states, skeleton.active) < AT_REST) & (states >= 0).all(axis=1)
    return np.where(at_rest[:, None], states, np.nan)
