"""Where the infected were susceptible, and which infected compartments hold no people at all."""

from collections.abc import Callable, Collection
from functools import lru_cache

import numpy as np
import symengine as se

from fracflu.analysis.equilibria.autonomous.conservation import ConservationStructure
from fracflu.analysis.equilibria.autonomous.evaluation import arguments, jacobians
from fracflu.analysis.equilibria.autonomous.steady_state import echelon
from fracflu.arrays import Booleans, Floats
from fracflu.model.compile.symbolic import jacobian
from fracflu.model.system import System


class Susceptibles:
    """Traces each infected compartment back to those in which its people were susceptible.

    `matrix` takes a state to the same population with nobody infected.
    """

    def __init__(
        self,
        system: System,
        structure: ConservationStructure,
        transfers: Collection[tuple[int, int]],
        constants: Floats,
        initial: Floats,
        is_needed: bool,
    ) -> None:
        """Unless it `is_needed`, nobody is traced, and the infected are simply left out."""
        self._system, self._structure = system, structure
        infected, uninfected = system.infected, structure.uninfected
        self.matrix = np.eye(structure.size)
        self.matrix[infected, infected] = 0
        self.returned: list[int] = []  # the others hold a pathogen, or are counted elsewhere
        self._sources: Booleans | None = None
        if not is_needed:
            return
        # In β·(N − I)·I the infections grow with N, but take nobody out of it.
        states = np.array([structure.typical, structure.without_infected])
        with_disease, without = jacobians(system, states, constants)
        depleted = np.diag(with_disease) < np.diag(without)
        self._depleted = np.array(
            [depleted[i] or any((i, j) in transfers for j in infected) for i in uninfected], bool
        )
        self._sources = sources = self._most_susceptible(constants[None], initial[None])[0]
        people = self._people(transfers)
        feeds = np.array(
            [
                [(j, i) in transfers or (i in people and with_disease[i, j] > 0) for j in infected]
                for i in infected
            ]
        )
        for row, compartment in enumerate(infected):
            # Back from I through E, a stage at a time, to where the infection took place.
            stages = np.arange(len(infected)) == row
            while not sources[stages].any() and (feeds[stages].any(axis=0) & ~stages).any():
                stages |= feeds[stages].any(axis=0)
            origins = sources[stages].any(axis=0)
            if not origins.any():  # as for a strain that does not spread
                origins = np.array(
                    [
                        any((i, j) in transfers for j in np.compress(stages, infected))
                        for i in uninfected
                    ]
                )
            if origins.any():
                self.matrix[uninfected, compartment] = origins / origins.sum()
                self.returned.append(compartment)
        if not structure.disease_free.is_continuum:  # the laws alone then fix the point
            laws, bound = echelon(structure.laws, uninfected)
            self.matrix[bound] += laws - laws @ self.matrix

    def hold_for(self, constants: Floats, initial: Floats) -> Booleans:
        """For each row of other values, whether the infected still come from the same places."""
        if self._sources is None or not self._structure.disease_free.is_continuum:
            return np.ones(len(constants), dtype=bool)
        same: Booleans = self._most_susceptible(constants, initial) == self._sources
        return np.asarray(same.all(axis=(1, 2)))

    def _most_susceptible(self, constants: Floats, initial: Floats) -> Booleans:
        """Mark the uninfected compartments that feed each infected one at the highest rate.

        The axes are the row of values, the infected compartment and the uninfected one.
        """
        system, structure = self._system, self._structure
        scales = np.abs(initial[:, structure.core]).max(axis=1, keepdims=True)
        states = np.abs(initial) + 1e-3 * np.where(scales > 0, scales, 1)
        slopes = _infection_slopes(system)(arguments(states, constants))
        slopes = slopes.reshape(len(states), -1, structure.size)[:, :, structure.uninfected]
        slopes = slopes * self._depleted
        top = slopes.max(axis=2, keepdims=True, initial=0)
        chosen: Booleans = (slopes > 0) & (slopes >= (1 - 1e-9) * top)
        return chosen

    def _people(self, transfers: Collection[tuple[int, int]]) -> set[int]:
        """Find the compartments that hold people rather than, say, a pathogen.

        They stand in a conserved population or in a sum such as N, or their members recover.
        """
        system, uninfected = self._system, {*self._structure.uninfected}
        index = {variable: i for i, variable in enumerate(system.state)}
        sums = {part for rate in system.right_side for part in rate.atoms(se.Add)}
        groups = [
            [index[x] for x in part.args if x in index] for part in sums - {*system.right_side}
        ]
        groups += self._structure.plain_totals
        counted = {i for group in groups if uninfected.intersection(group) for i in group}
        reached = uninfected.intersection(self._structure.core)
        while further := {target for source, target in transfers if source in reached} - reached:
            reached |= further
        return counted | {source for source, target in transfers if target in reached & uninfected}


def has_susceptibles(system: System, structure: ConservationStructure, constants: Floats) -> bool:
    """Whether infections grow with an uninfected compartment, unlike those of β·(1 − I − R)·I."""
    slopes = _infection_slopes(system)(np.concatenate((structure.typical, constants)))
    return bool((slopes.reshape(-1, structure.size)[:, structure.uninfected] > 0).any())


@lru_cache(maxsize=16)
def _infection_slopes(system: System) -> Callable[[Floats], Floats]:
    if system.program and system.model.new_infections:
        return system.array_infections.jacobian
    whole = [system.right_side[i] for i in system.infected]
    gains = system.new_infections if system.model.new_infections else whole
    return system.compile(jacobian(gains, system.state))
