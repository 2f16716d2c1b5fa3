"""The states in which no susceptible compartment or population exceeds its bound.

That is its disease-free value, unless a higher bound has been shown for the population.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.invariance.bounds import Bound
from fracflu.arrays import Floats
from fracflu.messages.message import Message, Notation
from fracflu.model.groups import groups_of
from fracflu.model.symbols import Symbols

POINTS_ON_A_FACE, MOST_POINTS = 500, 16_000
EMPTY_SHARE = 0.3  # of the compartments, at the points that try the faces where some are zero
ROUNDING = 1e-9


class Region(NamedTuple):
    """The region on which the Lyapunov function's condition is tested."""

    rest: Floats  # the disease-free point
    susceptible: list[int]
    populations: list[list[int]]
    top: Floats  # `rest`, with any further room of a population in one that is not susceptible

    @classmethod
    def of(
        cls, autonomous: AutonomousSystem, rest: Floats, bounds: Sequence[Bound] = ()
    ) -> "Region":
        infected = autonomous.system.infected
        sources = {a for a, b in autonomous.transfers if b in infected and rest[a] > 0}
        # Where nothing says who is infected, all who are present without the disease may be.
        susceptible = sorted(sources) or [i for i in autonomous.structure.uninfected if rest[i] > 0]
        populations = sorted(
            map(sorted, groups_of(autonomous.structure.active, autonomous.transfers))
        )
        top, names = rest.copy(), autonomous.model.compartments
        empty = {name for bound in bounds if not bound.highest for name in bound.weights}
        populations = [
            own for own in populations if own[1:] and (rest[own].any() or names[own[0]] in empty)
        ]
        for own, bound in ((own, bound) for own in populations for bound in bounds):
            room, others = bound.value - rest[own].sum(), sorted({*own} - {*susceptible})
            is_same = bound.weights == {names[i]: 1 for i in own}
            if is_same and others and bound.inflow and room > ROUNDING * bound.value:
                top[others[0]] += room
        return cls(rest, susceptible, populations, top)

    @property
    def bounded_sums(self) -> list[list[int]]:
        """The groups of compartments whose sums are bounded."""
        return [*([i] for i in self.susceptible), *self.populations]

    def in_words(self, symbols: Symbols, names: tuple[str, ...]) -> Message:
        text = Message("stability.none_negative")
        for own in self.bounded_sums:
            latex = " + ".join(symbols.of(names[i]).latex for i in own)
            total = Notation(_sum(names, own), latex)
            text = text.within("stability.and_bound", total=total, bound=self.top[own].sum())
        return text

    def contains(self, state: Floats) -> bool:
        limits = self.top * (1 + ROUNDING)
        return all(state[own].sum() <= limits[own].sum() for own in self.bounded_sums)

    def follows_from(self, bounds: Sequence[Bound], names: tuple[str, ...]) -> bool:
        """Whether these bounds, with positivity, show that no solution leaves the region."""
        limits = self.top * (1 + ROUNDING)
        kept = [
            own
            for own in self.populations
            for bound in bounds
            if bound.weights == {names[i]: 1 for i in own} and not bound.needs_others
            if not bound.inflow or bound.value <= limits[own].sum()
        ]
        return all(
            any({*own} <= {*wider} and self.top[wider].sum() <= limits[own].sum() for wider in kept)
            for own in self.bounded_sums
        )

    def sample(self, count: int, at_bound: list[int] | None = None) -> Floats:
        """Draw states over many decades, crowded near the disease-free point, where g is least.

        With `at_bound`, the sum of those compartments is held at its bound.
        """
        rest, generator, shape = self.rest, np.random.default_rng(0), (count, len(self.rest))
        scale = 10 ** generator.uniform(-8, 0, (count, 1)) * 10 ** generator.uniform(-3, 0, shape)
        shares = np.where(generator.random((count, 1)) < 0.5, generator.random(shape), scale)
        states: Floats = shares * (generator.random(shape) > 0.1)
        states *= np.where(rest > 0, 2 * rest, 100 * rest.max())
        own = self.susceptible
        if at_bound and {*at_bound} <= {*own}:
            shares[:, at_bound] = 0
        states[:, own] = rest[own] * (1 - shares[:, own])
        for members in self.populations:
            others = [i for i in members if i not in own]
            room = self.top[members].sum() - states[:, [i for i in members if i in own]].sum(axis=1)
            filled = np.where(generator.random(count) < 0.5, 1, generator.random(count))
            room = room if members == at_bound else room * filled
            if others:
                mixture = generator.dirichlet(np.full(len(others), 0.3), count)
                states[:, others] = mixture * room.clip(min=0)[:, None]
        return states

    def way_out(self, autonomous: AutonomousSystem) -> Message | None:
        """Say where solutions were found to cross the region's boundary, if anywhere."""
        sums, names = self.bounded_sums, autonomous.model.compartments
        count = min(POINTS_ON_A_FACE, MOST_POINTS // (1 + len(sums)))
        emptied = self.sample(count)
        emptied *= np.random.default_rng(1).random(emptied.shape) > EMPTY_SHARE
        states = np.array([emptied, *(self.sample(count, at_bound=own) for own in sums)])
        rates, _, sizes = measured_rates(autonomous.system, states, autonomous.constants)
        for own, rate, size in zip(sums, rates[1:], sizes[1:], strict=True):
            if (rate[:, own].sum(axis=1) > ROUNDING * size[:, own].sum(axis=1)).any():
                return Message("stability.grows_at_bound", total=_sum(names, own))
        if (falls := ((emptied == 0) & (rates[0] < -ROUNDING * sizes[0])).any(axis=0)).any():
            return Message("stability.falls_below_zero", name=names[falls.argmax()])
        return None


def _sum(names: tuple[str, ...], members: list[int]) -> str:
    return " + ".join(names[i] for i in members)
