"""The forms in which formulas for R0 and the equilibria are handed on."""

from typing import NamedTuple

from fracflu.messages.message import Message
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


class Polynomial(NamedTuple):
    """A polynomial that has a compartment's value at equilibrium among its roots."""

    of: str
    coefficients: tuple[Formula, ...]  # from the highest power down

    @property
    def by_power(self) -> dict[int, Formula]:
        return dict(zip(range(len(self.coefficients))[::-1], self.coefficients, strict=True))


class ClosedForm(NamedTuple):
    """The formulas for one equilibrium."""

    formulas: dict[str, Formula]  # of the compartments that have a short one
    polynomial: Polynomial | None = None  # of the infected one that the formulas are in terms of
