"""The structure of a model at given parameters: what is conserved, and what the disease leaves."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import symengine as se

from fracflu.arrays import Floats
from fracflu.model.invariants import Law, conservation_laws
from fracflu.model.symbolic import Expression, branches_taken, exact, jacobian
from fracflu.model.system import System


class ConservationStructure:
    def __init__(
        self, system: System, rates: Sequence[Expression], constants: Floats, initial: Floats
    ) -> None:
        """`rates` have the parameters put in exactly; `constants` holds them as floats."""
        self._system, self._rates, self._constants = system, rates, constants
        self.size = len(rates)
        self.exact_laws = conservation_laws(rates)
        self.laws = self._as_matrix(self.exact_laws)
        read = set().union(*(rate.free_symbols for rate in rates))
        # A running total, such as deaths, affects nothing and may grow at any equilibrium.
        self.running_totals = [
            i
            for i, variable in enumerate(system.state)
            if variable not in read and not self.laws[:, i].any() and i not in system.infected
        ]
        if len(self.running_totals) == self.size:
            self.running_totals = []
        self.active = [i for i in range(self.size) if i not in self.running_totals]
        self.uninfected = [i for i in self.active if i not in system.infected]
        # A state near the initial one, with no zeros and no coincidences.
        scale = max(float(np.abs(initial).max()), 1e-300) if initial.any() else 1.0
        self.typical = np.abs(initial) + scale * np.random.default_rng(0).uniform(
            1e-3, 2e-3, self.size
        )

    def _as_matrix(self, laws: Sequence[Law]) -> Floats:
        return np.array(laws, dtype=float).reshape(len(laws), self.size)

    def matches(self, other: "ConservationStructure") -> bool:
        return self._signature == other._signature

    @property
    def _signature(self) -> object:
        return self.exact_laws, self.running_totals, self.imported, self.disease_free_laws.tolist()

    @cached_property
    def imported(self) -> list[int]:
        """Infected compartments that fill even when nobody is infected."""
        healthy = self.typical.copy()
        healthy[self._system.infected] = 0
        rates = self._system.rates(np.concatenate((healthy, self._constants)))
        return [i for i in self._system.infected if rates[i] != 0]

    @cached_property
    def _disease_free_rates(self) -> list[Expression]:
        """Of the uninfected compartments, when nobody is infected."""
        state = self._system.state
        zeros = {state[i]: se.Integer(0) for i in self._system.infected}
        point = dict(zip(state, map(exact, self.typical), strict=True))
        return [branches_taken(self._rates[i].xreplace(zeros), point) for i in self.uninfected]

    @cached_property
    def disease_free_laws(self) -> Floats:
        """What is conserved when nobody is infected: in closed SIR, both S and R."""
        laws = conservation_laws(self._disease_free_rates) if self.uninfected else []
        matrix = np.zeros((len(laws), self.size))
        if laws:
            matrix[:, self.uninfected] = np.array(laws, dtype=float)
        return matrix

    @cached_property
    def disease_free_is_affine(self) -> bool:
        variables = [self._system.state[i] for i in self.uninfected]
        return not any(
            entry.free_symbols for entry in jacobian(self._disease_free_rates, variables)
        )

    @cached_property
    def to_susceptible(self) -> Floats:
        """The matrix that returns the infected to the compartments where they were susceptible."""
        system, infected = self._system, self._system.infected
        matrix = np.eye(self.size)
        matrix[infected, infected] = 0
        if not len(self.disease_free_laws):  # the initial state is then forgotten anyway
            return matrix
        at = np.concatenate((self.typical, self._constants))
        whole = system.jacobian(at).reshape(self.size, self.size)[infected]
        known = bool(system.model.new_infections)
        gains = (
            system.compile(jacobian(system.new_infections, system.state))(at) if known else whole
        )
        susceptibility = gains.reshape(-1, self.size)[:, self.uninfected]
        for row, compartment in enumerate(infected):
            upstream = [row]
            for stage in upstream:  # grows as it goes: a breadth-first search, from I back to E
                if susceptibility[stage].max() > 0:
                    matrix[self.uninfected[int(np.argmax(susceptibility[stage]))], compartment] = 1
                    break
                feeders = np.flatnonzero(whole[stage, infected] > 0).tolist()
                upstream += [feeder for feeder in feeders if feeder not in upstream]
        return matrix
