"""One table of symbols for all that is printed about a scenario.

The model's names come first. Each letter that fracflu needs for itself, such as the order or a
Lyapunov function, is then the first of its usual ones that the model has left free.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Self

from fracflu.model.language.expression import ORDER, own_order
from fracflu.model.language.latex import latex_name, latex_names

# The usual letters of each role. An earlier role chooses first.
LETTERS = {
    "order": ("alpha", "q", "nu", "vartheta"),
    "new_infections": ("F", "Phi"),  # the two matrices of the next generation
    "transitions": ("V", "W", "Sigma"),
    "infected": ("x", "z", "y"),  # as a vector
    "lyapunov": ("Q", "L", "U"),
    "remainder": ("g", "h", "phi"),  # of the infected equations, beside their linear terms
    "total": ("total", "N", "N_total"),  # a conserved population
    "coefficient": ("a", "c", "k"),  # of the polynomial that an equilibrium solves
    "factor": ("D", "K", "M"),  # a part of a long formula that is given a name
}
# These are also printed with a compartment or a number as a subscript.
_FAMILIES = ("order", "remainder", "coefficient", "factor")


class Symbol(str):
    """A name as plain text, with its LaTeX beside it."""

    latex: str

    def __new__(cls, text: str, latex: str = "") -> Self:
        symbol = super().__new__(cls, text)
        symbol.latex = latex or latex_name(text)
        return symbol


class Symbols:
    """The symbols of one scenario. They are worked out on first use, as most runs print none."""

    def __init__(self, names: Iterable[str] = (), compartments: Sequence[str] = ()) -> None:
        """`names` are all that the scenario declares, the compartments among them."""
        self._names, self._compartments = tuple(dict.fromkeys(names)), tuple(compartments)

    def __getitem__(self, role: str) -> Symbol:
        """The letter of one of the roles in `LETTERS`."""
        return self._letters[role]

    def of(self, name: str) -> Symbol:
        """The symbol of one of the model's names, or of an order as expressions hold it."""
        return Symbol(self._order_texts.get(name, name), self.glyphs.get(name, ""))

    def at_rest(self, compartment: str) -> Symbol:
        """The symbol of a compartment's disease-free value, which is S_dfe if that is free."""
        names = (compartment + "_dfe" * times for times in count(1))
        return Symbol(next(name for name in names if self._is_free(name)))

    @cached_property
    def glyphs(self) -> dict[str, str]:
        """The LaTeX of each of the model's names, and of the orders."""
        order = self["order"].latex
        own = {own_order(name): f"{order}_{{{self._own[name]}}}" for name in self._compartments}
        return self._own | own | {ORDER: order}

    @cached_property
    def _own(self) -> dict[str, str]:
        return latex_names(self._names)

    @cached_property
    def _order_texts(self) -> dict[str, str]:
        order = self["order"]
        return {ORDER: order} | {own_order(name): f"{order}_{name}" for name in self._compartments}

    @cached_property
    def _letters(self) -> dict[str, Symbol]:
        letters: dict[str, Symbol] = {}
        for role in LETTERS:
            subscripts = [*self._compartments, *"0123456789"] if role in _FAMILIES else []
            letters[role] = next(
                Symbol(letter)
                for letter in _candidates(role)
                if letter not in letters.values()
                and self._is_free(letter, *(f"{letter}_{below}" for below in subscripts))
            )
        if letters["order"] != "alpha" and self._is_free("order"):
            letters["order"] = Symbol("order", letters["order"].latex)  # as expressions spell it
        return letters

    @cached_property
    def _taken(self) -> set[str]:
        return {*map(latex_name, self._names)}

    def _is_free(self, *names: str) -> bool:
        """Whether no name of the model prints like one of these, as β does like beta."""
        return self._taken.isdisjoint(map(latex_name, names))


def _candidates(role: str) -> Iterator[str]:
    """The role's usual letters, and then the first of them doubled, tripled and so on."""
    yield from LETTERS[role]
    yield from (LETTERS[role][0] * times for times in count(2))
