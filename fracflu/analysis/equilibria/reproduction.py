"""R0 as the spectral radius of FV⁻¹ (van den Driessche and Watmough, 2002)."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem, from_above
from fracflu.analysis.equilibria.disease_free import disease_free_states
from fracflu.analysis.equilibria.parametrised import ParametrisedSystem
from fracflu.arrays import Floats
from fracflu.errors import InputError, listed


@dataclass(frozen=True, eq=False)
class Reproduction:
    value: float | None
    reason: str | None  # why there is no value
    disease_free: Floats | None = None
    F: Floats | None = None
    V: Floats | None = None


class _Batch(NamedTuple):
    values: Floats  # NaN where there is none
    states: Floats
    F: Floats
    V: Floats


def reproduction_number(autonomous: AutonomousSystem) -> Reproduction:
    model, structure = autonomous.model, autonomous.structure
    if not model.infected:
        return Reproduction(
            None, "the model does not list its infected compartments (infected: [I])"
        )
    if structure.imported:
        names = listed(model.compartments[i] for i in structure.imported)
        reason = (
            f"people enter {names} even when nobody is infected, so there is no disease-free point"
        )
        return Reproduction(None, reason)
    value, state, new, other = (array[0] for array in _evaluate([autonomous]))
    if np.isnan(state).any():
        reason = (
            "without the disease the population does not settle, so there is no disease-free point"
        )
        return Reproduction(None, reason)
    if not model.new_infections:
        reason = "the model does not say which terms are new infections (new_infections: {I: ...})"
    elif not np.isnan(value):
        return Reproduction(float(value), None, state, new, other)
    elif not np.isfinite([new, other]).all():
        reason = "the infection rates have no finite derivative at the disease-free point"
    elif (new < 0).any():
        reason = "a rate of new infections is negative at the disease-free point"
    elif structure.uninfected and not state[structure.uninfected].any():
        reason = "the only disease-free point has no population"
    else:
        reason = (
            "the infected do not all leave the infected compartments, so V has no proper inverse"
        )
    return Reproduction(None, reason, state)


@np.errstate(all="ignore")
def reproduction_numbers(parametrised: ParametrisedSystem, rows: Floats) -> Floats:
    """For each row of the factors' values; NaN where there is none."""
    values = np.full(len(rows), np.nan)
    if not parametrised.case.model.new_infections:
        return values
    groups: dict[int, list[tuple[int, AutonomousSystem]]] = defaultdict(list)
    for index, row in enumerate(rows):
        try:
            autonomous = parametrised.at(row)
            groups[id(autonomous.structure)].append((index, autonomous))
        except InputError:
            continue
    for members in groups.values():
        if not members[0][1].structure.imported:
            indices, systems = zip(*members, strict=True)
            values[list(indices)] = _evaluate(list(systems)).values
    return values


def _evaluate(members: list[AutonomousSystem]) -> _Batch:
    """The members share a structure."""
    system, structure = members[0].system, members[0].structure
    constants = np.array([autonomous.constants for autonomous in members])
    states = disease_free_states(
        system, structure, constants, np.array([f.initial for f in members])
    )
    size, values = len(system.infected), np.full(len(members), np.nan)
    matrices = np.full((len(members), 2, size, size), np.nan)
    if system.model.new_infections:
        matrices = from_above(system.next_generation_code, states, constants).reshape(
            matrices.shape
        )
    new, other = matrices[:, 0] + 0.0, matrices[:, 1] + 0.0  # no −0
    populated = states[:, structure.uninfected].any(axis=1) | (not structure.uninfected)
    valid = np.isfinite(matrices).all(axis=(1, 2, 3)) & np.isfinite(states).all(axis=1)
    valid &= populated & (new >= 0).all(axis=(1, 2))
    exits = np.linalg.eigvals(other[valid])
    valid[valid] = exits.real.min(axis=1) > 1e-14 * np.abs(exits).max(axis=1)
    generations = np.linalg.solve(other[valid], new[valid])  # V⁻¹F has the eigenvalues of FV⁻¹
    finite = np.isfinite(generations).all(axis=(1, 2))
    valid[valid] = finite
    values[valid] = np.abs(np.linalg.eigvals(generations[finite])).max(axis=1)
    return _Batch(values, states, new, other)
