"""The check of a formula: its printed text is read back, and evaluated at other values.

A formula that fails only when a parameter leaves a special value, such as a coverage of 0, gets
that value as its condition. One that fails otherwise is withheld.
"""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from typing import Protocol, TypeVar

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_number
from fracflu.analysis.equilibria.reproduction.result import Reproduction
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.model.language.expression import ORDER, TIME, names_in
from fracflu.model.language.interpreter import Interpreter
from fracflu.model.language.latex import latex_number
from fracflu.model.language.parser import parse
from fracflu.model.printing import Formula
from fracflu.scenario.binding.case import Case, Order
from fracflu.text import number_text

# The largest change of each parameter's logarithm. Only the first stays beside a fold, and the
# last two cross each min and max. Opposite signs move each parameter in opposite directions.
SPREADS = (1e-3, 0.25, -0.25, 2.5, -2.5)
SPECIAL = (0.0, 1.0)

Values = Mapping[str, float | Floats]


def read_printed(text: str, case: Case, values: Mapping[str, float], further: Values) -> Floats:
    """The value of printed text, with each name as a reader knows it. A declared name wins."""
    texts = case.symbols.texts
    built_in = {texts[name]: value for name, value in values.items() if name in texts}
    constants = {"t": values[TIME], "e": math.e, "pi": math.pi, "π": math.pi}
    known = {n: np.asarray(x) for n, x in {**constants, **built_in, **values, **further}.items()}
    try:
        return Interpreter({}, known).measure([parse(text)]).value[..., 0]
    except (InputError, KeyError):  # a function or a name that no reader could look up
        return np.asarray(np.nan)


class TrialCase:
    """The case at one set of values, by the numerical route."""

    def __init__(self, autonomous: AutonomousSystem) -> None:
        self.autonomous = autonomous

    @cached_property
    def reproduction(self) -> Reproduction:
        return reproduction_number(self.autonomous)

    def read(self, text: str, further: Values) -> Floats:
        """The value of printed text, with `further` values for compartments. NaN if it has none."""
        return read_printed(text, self.autonomous.case, self.autonomous.values, further)

    def meets(self, conditions: Sequence[Formula], further: Values) -> bool:
        """Whether each printed inequality holds."""
        sides = (re.split(" <=? ", condition.text) for condition in conditions)
        return not any(self.read(a, further) > self.read(b, further) for a, b in sides)


class Draft(Protocol):
    """Formulas that are derived and printed, but not yet checked."""

    conditions: list[Formula]  # inequalities, under which each min and max has its branch

    def agrees(self, trial: TrialCase) -> bool | None:
        """Whether the printed text is right in this trial, or None if that says nothing of it."""


Checked = TypeVar("Checked", bound=Draft)


class Trials:
    """A case at its own values and at others. What is defined through a parameter follows it."""

    def __init__(self, case: Case, order: Order, t: float) -> None:
        self.own = TrialCase(AutonomousSystem(case, order, t))
        self._values = {
            name: self.own.autonomous.values[name]
            for name, node in case.parameters.items()
            if case.parameters.keys().isdisjoint(names_in(node))
        }
        self._case, self._order, self._t = case.freeing(self._values), order, t
        if ORDER in case.read_names:
            self._values[ORDER] = order.each[0]
        self._made: dict[frozenset[str], list[TrialCase]] = {}

    def others(self, held: Collection[str] = ()) -> list[TrialCase]:
        """The trials in which all but the `held` parameters change, and zeros become positive."""
        if (key := frozenset(held)) not in self._made:
            self._made[key] = [*self._varied(key)]
        return self._made[key]

    def _varied(self, held: frozenset[str]) -> Iterator[TrialCase]:
        generator, count = np.random.default_rng(0), len(self._values)
        shares = generator.uniform(0.3, 1, count) * generator.choice([-1, 1], count)
        for spread in SPREADS:
            changed, order = dict(self._values), self._order
            for name, share in zip(self._values, shares.tolist(), strict=True):
                if name not in held:
                    changed[name] = _moved(changed[name], spread * share)
            if changed.pop(ORDER, None) and ORDER not in held:
                order = Order(tuple(x * (1 - min(abs(spread), 0.5) / 3) for x in order.each))
            with suppress(InputError):
                yield TrialCase(AutonomousSystem(self._case, order, self._t, changed))
            if spread < 0:
                shares = generator.permutation(shares)

    def confirmed(
        self, derive: Callable[[Mapping[str, float]], Checked | None], exact: Mapping[str, float]
    ) -> tuple[Checked, Formula | None] | None:
        """Derive formulas that pass the check, and give them with any condition that they have.

        `derive` is given the parameters to replace by their values, which include those in `exact`.
        """
        fixed, zeros = dict(exact), {name: x for name, x in self._values.items() if x == 0}
        tried: list[dict[str, float]] = []
        while fixed not in tried:
            tried.append(fixed)
            draft = derive(fixed)
            needed = self._needed(draft, exact) if draft else None
            if draft and needed is not None and needed.keys() <= fixed.keys():
                return draft, self._condition(needed, draft.conditions)
            fixed = {**exact, **zeros} if needed is None else {**fixed, **needed}
        return None

    def _needed(self, draft: Draft, exact: Mapping[str, float]) -> dict[str, float] | None:
        """The special values that the formulas need, or None if they fail even with those."""

        needed = {name: x for name, x in self._values.items() if x in SPECIAL} | dict(exact)

        @cache
        def verdicts(held: frozenset[str]) -> set[bool | None]:
            return {draft.agrees(trial) for trial in self.others(held)}

        def passes(held: Collection[str]) -> bool:
            # With an import of cases there is no R0 to disagree with, yet its zero is a condition.
            own = verdicts(frozenset(held))
            return False not in own and (True in own or True not in verdicts(frozenset(needed)))

        if not draft.agrees(self.own):
            return None
        if passes(exact):
            return dict(exact)
        if not passes(needed):
            return None
        kept = dict(needed)
        for name in [name for name in needed if name not in exact]:
            if passes(kept.keys() - {name}):
                del kept[name]
        return kept

    def _condition(self, values: Mapping[str, float], others: Sequence[Formula]) -> Formula | None:
        symbols = self._case.symbols
        parts = [
            Formula(f"{name} = {number_text(value)}", f"{name.latex} = {latex_number(value)}")
            for name, value in zip(map(symbols.of, values), values.values(), strict=True)
        ]
        texts, latexes = ([part[i] for part in (*parts, *others)] for i in (0, 1))
        return Formula(" and ".join(texts), r" \text{ and } ".join(latexes)) if texts else None


def _moved(value: float, change: float) -> float:
    """Another value of the same sign. A zero becomes positive, and a share stays below 1."""
    if value == 0:
        return math.tanh(abs(change)) / 2
    moved = value * math.exp(change)
    return value + (1 - value) * math.tanh(change) / 2 if value < 1 <= moved else moved


_trials = lru_cache(maxsize=4)(Trials)


def trials_for(autonomous: AutonomousSystem) -> Trials:
    """The trials of a run, which all of its formulas share."""
    return _trials(autonomous.dynamic_case, autonomous.order, autonomous.t)


def empty_without_disease(trials: Trials, fixed: Collection[str]) -> list[int]:
    """The compartments that are empty at the disease-free point, and not just at these values."""
    points = (trial.reproduction.disease_free for trial in (trials.own, *trials.others(fixed)[:3]))
    occupied = np.any([point != 0 for point in points if point is not None], axis=0)
    return [*map(int, np.flatnonzero(~occupied))]
