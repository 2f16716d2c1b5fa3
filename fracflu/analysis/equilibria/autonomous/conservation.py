"""What a model conserves at given parameters, and which compartments only add things up."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
import symengine as se

from fracflu.analysis.equilibria.autonomous.delayed_rates import DelayedRates
from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.verification import laws_hold
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import Expression, branches_taken, exact, jacobian
from fracflu.model.invariants import Law, conservation_laws, laws_within, plain_totals
from fracflu.model.system import System


class DiseaseFreeSubsystem(NamedTuple):
    """The uninfected compartments when nobody is infected."""

    laws: Floats  # in closed SIR, both S and R are conserved
    is_continuum: bool  # it has more laws than the whole model, and so rests in many states
    is_affine: bool  # near the initial state
    has_switches: bool


class ConservationStructure:
    """A model's conservation laws, and its compartments sorted into three kinds.

    The `core` feeds back on itself, and decides the equilibria and their stability. An absorbing
    compartment, like R in closed SIR, affects nothing but is bounded by a conserved total, and with
    the core makes up the `active` ones. The rest are `running_totals`, such as cases so far, which
    may grow at any equilibrium and are bound by no law that is used.
    """

    def __init__(
        self,
        system: System,
        rates: Sequence[Expression],
        constants: Floats,
        initial: Floats,
        delayed: DelayedRates | None = None,
    ) -> None:
        """`rates` have the parameters put in exactly; `constants` holds them as floats."""
        self._system, self._rates, self._constants = system, rates, constants
        self.size = len(rates)
        index = {variable: i for i, variable in enumerate(system.state)}
        reads = [{index[x] for x in rate.free_symbols if x in index} for rate in rates]
        self.core = core = _core(reads, system.infected)
        # A state near the initial one, with no zeros and no coincidences.
        scale = float(np.abs(initial[core]).max()) or float(np.abs(initial).max()) or 1.0
        spread = np.random.default_rng(0).uniform(1e-3, 2e-3, self.size)
        self.typical = np.abs(initial) + max(scale, 1e-300) * spread
        self.unconfirmed_laws = 0
        self._laws_without: dict[tuple[int, ...], tuple[Floats, bool]] = {}

        sinks = [i for i in range(self.size) if i not in core and reads[i] <= {*core}]
        found = self._confirmed_laws(core + sinks, [rates[i] for i in core + sinks], self.typical)
        in_totals = set[int]().union(*plain_totals(found, core))
        absorbing = [i for i in sinks if i in in_totals or _is_fed_from_a_stock(found, i, core)]
        if delayed:
            absorbing = self._bound_despite_delays(found, absorbing, delayed)
        self.active = sorted(core + absorbing)
        self.running_totals = [i for i in range(self.size) if i not in self.active]
        self.uninfected = [i for i in self.active if i not in system.infected]
        self.exact_laws = laws_within(found, core + absorbing)
        self.plain_totals = plain_totals(self.exact_laws, core)
        self.laws = self._as_matrix(self.exact_laws)
        self.core_laws = self._as_matrix(laws_within(found, core))

    def _bound_despite_delays(
        self, laws: list[Law], sinks: list[int], delayed: DelayedRates
    ) -> list[int]:
        """Keep the sinks that a conserved total still bounds when the past differs.

        Where the others end up depends on the history, so they count as running totals.
        """

        def are_bound(members: list[int]) -> bool:
            own = self._as_matrix(laws_within(laws, members + self.core))
            return bool(own[:, members].any(axis=0).all()) and bool(
                delayed.conserve(own, self.typical).all()
            )

        return sinks if are_bound(sinks) else [i for i in sinks if are_bound([i])]

    def _confirmed_laws(
        self, members: list[int], rates: Sequence[Expression], near: Floats
    ) -> list[Law]:
        """Find the conservation laws of those compartments that pass a numerical check.

        They are returned in reduced echelon form, with the compartments in the order given.
        """
        weights = [dict(zip(members, law, strict=True)) for law in conservation_laws(rates)]
        laws = [tuple(law.get(i, Fraction(0)) for i in range(self.size)) for law in weights]
        holding = laws_hold(self._system, self._as_matrix(laws), self._constants, near)
        self.unconfirmed_laws += int(np.sum(~holding))
        return laws_within(
            [law for law, holds in zip(laws, holding, strict=True) if holds], members
        )

    def _as_matrix(self, laws: Sequence[Law]) -> Floats:
        return np.array(laws, dtype=float).reshape(len(laws), self.size)

    def matches(self, other: "ConservationStructure") -> bool:
        """Whether both have the same laws and the same kinds of compartment."""
        return self._signature == other._signature

    @property
    def _signature(self) -> object:
        free = self.disease_free
        return self.exact_laws, self.core, self.active, self.imported, free.laws.tolist(), free[1:]

    @property
    def without_infected(self) -> Floats:
        """A typical state with nobody infected."""
        state = self.typical.copy()
        state[self._system.infected] = 0
        return state

    @cached_property
    def imported(self) -> list[int]:
        """Infected compartments that change even when nobody is infected."""
        rates = measured_rates(self._system, self.without_infected, self._constants).value
        return [i for i in self._system.infected if abs(rates[i]) > 0]

    @cached_property
    def disease_free(self) -> DiseaseFreeSubsystem:
        state, infected = self._system.state, tuple(self._system.infected)
        rates = self._rates_without(infected)
        point = dict(zip(state, map(exact, self.typical), strict=True))
        branches = [branches_taken(rate, point) for rate in rates]
        slopes = jacobian(branches, [state[i] for i in self.uninfected])
        return DiseaseFreeSubsystem(
            *self.laws_without(infected),
            is_affine=not any(entry.free_symbols for entry in slopes),
            has_switches=branches != rates,
        )

    def unsettled_at(self, state: Floats) -> list[int]:
        """The running totals that have no value at that equilibrium.

        The point that stands for a disease-free continuum is the initial population left alone, so
        there a total that only the disease feeds keeps its initial value.
        """
        infected = self._system.infected
        if not (self.running_totals and infected) or state[infected].any():
            return self.running_totals
        rates = measured_rates(self._system, self.without_infected, self._constants).value
        return [i for i in self.running_totals if rates[i] or not self.disease_free.is_continuum]

    def laws_without(self, absent: tuple[int, ...]) -> tuple[Floats, bool]:
        """Give the laws that hold while `absent` stay empty, and whether any of them is new."""
        if absent not in self._laws_without:
            members, near = [i for i in self.active if i not in absent], self.typical.copy()
            near[[*absent]] = 0
            laws = self._confirmed_laws(members, self._rates_without(absent), near)
            inherited = len(self.exact_laws) - len(laws_within(self.exact_laws, absent))
            self._laws_without[absent] = self._as_matrix(laws), len(laws) > inherited
        return self._laws_without[absent]

    def _rates_without(self, absent: tuple[int, ...]) -> list[Expression]:
        zeros = {self._system.state[i]: se.Integer(0) for i in absent}
        return [self._rates[i].xreplace(zeros) for i in self.active if i not in absent]


def _is_fed_from_a_stock(laws: Sequence[Law], sink: int, core: list[int]) -> bool:
    """Whether a law with no negative weight binds the sink to the core alone.

    So it is for R in SIR with deaths from the disease, when the dead are not counted.
    """
    return any(law[sink] and min(law) >= 0 for law in laws_within(laws, [sink, *core]))


def _core(reads: list[set[int]], infected: Sequence[int]) -> list[int]:
    """Find the compartments that feed back on the model.

    Those that only integrate others are left out, with those that follow such integrals.
    """
    size = len(reads)
    depends = np.array([[j in read for j in range(size)] for read in reads], dtype=bool)
    for k in range(size):  # Warshall's closure: whether i depends on j through any others
        depends |= np.outer(depends[:, k], depends[k])
    passive = np.zeros(size, dtype=bool)
    for i in range(size):
        followers = depends[:, i] | (np.arange(size) == i)
        # One that reads nothing but is read, such as a constant stock, drives the model.
        integrates = not depends[i, i] and (reads[i] or followers.sum() == 1)
        if integrates and not followers[infected].any():
            passive |= followers
    return np.flatnonzero(~passive).tolist() or list(range(size))
