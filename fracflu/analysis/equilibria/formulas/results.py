"""The forms in which formulas for R0 and the equilibria are handed on."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fracflu.messages.message import Message, Notation
from fracflu.model.abridging import Abridged
from fracflu.model.printing import Formula


class R0Term(NamedTuple):
    """The infections that one case causes while in a compartment."""

    through: str
    formula: str
    latex: str
    value: float


class R0Formula(NamedTuple):
    """R0 as text and as LaTeX, or the reason why it has no formula."""

    text: str | None = None
    latex: str | None = None
    routes: tuple[R0Term, ...] = ()  # if R0 is their sum
    reason: Message | None = None  # why there is no formula
    condition: Formula | None = None  # if it holds only under one
    abridged: Abridged | None = None  # if it is long


class Polynomial(NamedTuple):
    """A polynomial that has a compartment's value at equilibrium among its roots."""

    of: str
    coefficients: tuple[Formula, ...]  # from the highest power down

    @property
    def by_power(self) -> dict[int, Formula]:
        return dict(zip(range(len(self.coefficients))[::-1], self.coefficients, strict=True))


class _Formulas(NamedTuple):
    formulas: dict[str, Formula]  # of the compartments that have a short one
    polynomial: Polynomial | None = None  # of the infected one that the formulas are in terms of


class ClosedForm(_Formulas):
    """The formulas for one equilibrium. As a tuple it is a pair, which scripts may unpack."""

    condition: Formula | None = None  # if they hold only under one
    reason: Message | None = None  # if there are none because the time ran out
    abridged: Abridged | None = None  # the formulas and then the coefficients, if any is long

    @property
    def all_formulas(self) -> list[Formula]:
        return [*self.formulas.values(), *(self.polynomial.coefficients if self.polynomial else ())]

    def lacking(self, state: Mapping[str, float]) -> list[str]:
        """The occupied compartments that have neither a formula nor a polynomial."""
        known = {*self.formulas, self.polynomial and self.polynomial.of}
        return [name for name, value in state.items() if value > 0 and name not in known]

    def reads(self, name: str) -> bool:
        """Whether any of the formulas has this name in it."""
        return any(name in re.findall(r"\w+", formula.text) for formula in self.all_formulas)

    @property
    def readable(self) -> tuple[_Formulas, dict[Notation, Formula]]:
        """The same formulas in their shortest form, and the factors that this has named."""
        if not self.abridged:
            return self, {}
        short, count = self.abridged.formulas, len(self.formulas)
        polynomial = self.polynomial and self.polynomial._replace(coefficients=short[count:])
        formulas = dict(zip(self.formulas, short, strict=False))
        return _Formulas(formulas, polynomial), self.abridged.factors
