"""One table of symbols for all that is printed about a scenario.

The model's names come first. Each letter that fracflu needs for itself, such as the order or a
Lyapunov function, is then the first of its usual ones that the model has left free.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count

from fracflu.messages.message import Notation
from fracflu.model.language.expression import ORDER, PI, RT, own_order
from fracflu.model.language.latex import latex_name, latex_names, with_subscript
from fracflu.model.strata import Strata, latex_level

# The usual letters of each role, of which an earlier one chooses first. In each letter, an
# underscore stands for a subscript, which is a compartment or a number.
_EVERYWHERE = {
    "order": "alpha q nu vartheta",
    "instant": "a a_0 kappa",  # the coefficients of a derivative with an instant term
    "integral": "b b_0 chi",
    "normalisation": "B M Z",
}
_OF_REST = {
    "new_infections": "F Phi",  # the two matrices of the next generation
    "transitions": "V W Sigma",
    "infected": "x z y",  # as a vector
    "lyapunov": "Q L U",
    "remainder": "g h psi",  # of the infected equations, beside their linear terms
    "total": "total N_total",  # a conserved population
    "coefficient": "c_ k_ b_",  # of an equilibrium's polynomial; a1 to a3 are a cubic's
    "factor": "K_ M_ G_",  # a part of a long formula that is given a name
    "eigenvalue": "lambda xi zeta",
    "polynomial": "P chi Psi",
    "jacobian": "J A Gamma",
    "laplace": "s p zeta",
    "wait": "W Theta Upsilon",  # of a flow k·X with a waiting time, whose other exits have rate ω
    "rate": "k c r",
    "source": "X Y Z",
    "tempering": "omega varpi Omega",
}
_OF_CONTROL = {
    "hamiltonian": "H L Psi",
    "adjoint": "p_ lambda_ psi_",
    "cost": "J C Z",
    "horizon": "T t_f t_end",
    "weight": "w omega rho",  # of a fractal dimension
    "multiplier": "eta_ nu_ xi_",  # of a limit or a budget
}
_OF_BOUNDS = {"lipschitz": "L K Lambda", "error": "epsilon delta eta", "span": "T t_f t_end"}
_FIELD = re.compile(r"<(\w+)>")


class Symbols:
    """The symbols of one scenario. They are worked out on first use, as most runs print none."""

    def __init__(
        self,
        names: Iterable[str] = (),
        compartments: Sequence[str] = (),
        typed: Mapping[str, str] | None = None,
        strata: Strata | None = None,
    ) -> None:
        """`names` are all that the scenario declares. `typed` has any with a variant letter."""
        self._names, self._compartments = tuple(dict.fromkeys(names)), tuple(compartments)
        self._typed, self._strata = typed or {}, strata or Strata()
        self._factors: dict[str, int] = {}

    def __getitem__(self, role: str) -> Notation:
        """The letter of one of fracflu's own roles."""
        return (self._shared if role in _EVERYWHERE else self._letters)[role]

    def of(self, name: str) -> Notation:
        """The symbol of one of the model's names, or of an order as expressions hold it."""
        return Notation(self.texts.get(name, name), self.glyphs.get(name) or latex_name(name))

    def member(self, role: str, subscript: str | int) -> Notation:
        """A role's letter with a number or a compartment as its subscript: a2, or p_S."""
        letter = self[role]
        if isinstance(subscript, int):
            return Notation(f"{letter}{subscript}", f"{letter.latex}_{{{subscript}}}")
        return Notation(f"{letter}_{subscript}", f"{letter.latex}_{{{self._own[subscript]}}}")

    def factor(self, formula: str) -> Notation:
        """The name of a part of a long formula, which is the same wherever that part recurs."""
        return self.member("factor", self._factors.setdefault(formula, len(self._factors) + 1))

    def at_rest(self, compartment: str) -> Notation:
        """The symbol of a compartment's disease-free value, which is S_dfe if that is free."""
        name = compartment + self._rest_suffix
        if (glyph := self.of(compartment).latex) == latex_name(compartment):
            return Notation(name, latex_name(name))
        return Notation(name, rf"{{{glyph}}}_{{\mathrm{{dfe}}}}")

    @cached_property
    def _rest_suffix(self) -> str:
        suffixes = ("_dfe" * times for times in count(1))
        return next(x for x in suffixes if self._is_free(*(n + x for n in self._compartments)))

    def filled(self, text: str, latex: str = "", **parts: Notation) -> Notation:
        """A formula in which each <field> is one of `parts`, or else the letter of that role."""

        def part(field: re.Match[str]) -> Notation:
            return parts[field[1]] if field[1] in parts else self[field[1]]

        in_latex = _FIELD.sub(lambda field: part(field).latex, latex or text)
        return Notation(_FIELD.sub(part, text), in_latex)

    @cached_property
    def texts(self) -> dict[str, str]:
        """The plain text of what is built in, as an expression of this scenario would spell it."""
        own: dict[str, str] = {own_order(name): self._order_of(name) for name in self._compartments}
        return own | {RT: "Rt", ORDER: self["order"], PI: "π" if "pi" in self._names else "pi"}

    @cached_property
    def glyphs(self) -> dict[str, str]:
        """The LaTeX of each of the model's names, and of what is built in."""
        orders = {own_order(name): self._order_of(name).latex for name in self._compartments}
        constants = {} if self._is_free("pi") else {PI: "3.141593"}
        constants[RT] = "R_{t}" if self._is_free("R_t") else r"\mathcal{R}_{t}"
        return self._own | orders | constants | {ORDER: self["order"].latex}

    def _order_of(self, compartment: str) -> Notation:
        """The symbol of one compartment's order, which is alpha_S unless a rate is called that."""
        usual = self.member("order", compartment)
        if usual.latex not in self._taken and usual not in self._names:
            return usual
        return Notation(
            f"order_{compartment}", f"{self['order'].latex}_{{({self._own[compartment]})}}"
        )

    @cached_property
    def _own(self) -> dict[str, str]:
        # R₀ is kept for the basic reproduction number, so a model's own R0 is spelt out.
        reserved = [name for name in ("R0", "R_0") if name not in self._names][:1]
        elements = self._strata.parts_of
        typed = {name: self._typed.get(name, name) for name in self._names if name not in elements}
        glyphs = latex_names([*typed.values(), *reserved])
        own = {name: glyphs[spelling] for name, spelling in typed.items()}
        for name in (name for name in self._names if name in elements):
            array, levels = elements[name]
            # Like R0 itself, the R of a level 0 must not be taken for the reproduction number.
            is_r0 = (array, *levels) == ("R", "0")
            own[name] = with_subscript(
                own[array], "(0)" if is_r0 else ",".join(map(latex_level, levels))
            )
        return own

    @cached_property
    def _shared(self) -> dict[str, Notation]:
        letters = self._chosen(_EVERYWHERE, {})
        if (order := letters["order"]) != "alpha":
            spellings = (name for name in ("order", "α", "alpha") if name not in self._names)
            letters["order"] = Notation(next(spellings, order), order.latex)
        return letters

    @cached_property
    def _letters(self) -> dict[str, Notation]:
        letters = self._chosen(_OF_REST, self._shared) | self._chosen(_OF_CONTROL, self._shared)
        letters |= self._chosen(_OF_BOUNDS, self._shared | {"lyapunov": letters["lyapunov"]})
        # In plain text, the variable of a polynomial is x.
        return letters | {"eigenvalue": Notation(letters["infected"], letters["eigenvalue"].latex)}

    def _chosen(self, roles: Mapping[str, str], taken: dict[str, Notation]) -> dict[str, Notation]:
        letters, used = dict(taken), {letter.latex for letter in taken.values()}
        for role, usual in roles.items():
            letter = next(
                letter
                for letter in _candidates(usual.split())
                if latex_name(letter) not in used and self._is_free(*self._forms(role, letter))
            )
            used.add(latex_name(letter))
            letters[role] = Notation(letter.removesuffix("_"), latex_name(letter.removesuffix("_")))
        return letters

    def _forms(self, role: str, letter: str) -> list[str]:
        """Every name under which a role would be printed with this letter."""
        stem = letter.removesuffix("_")
        by_compartment = [f"{stem}_{name}" for name in self._compartments]
        if stem != letter:
            return [*by_compartment, *(f"{stem}_{number}" for number in range(40))]
        return [letter, *by_compartment] if role == "remainder" else [letter]

    @cached_property
    def _taken(self) -> set[str]:
        return {*map(latex_name, self._names), *self._own.values()}

    def _is_free(self, *names: str) -> bool:
        """Whether no name of the model prints like one of these, as β does like beta."""
        return self._taken.isdisjoint(map(latex_name, names))


def _candidates(usual: Sequence[str]) -> Iterator[str]:
    """The usual letters, and then the first of them doubled, tripled and so on."""
    yield from usual
    stem = usual[0].removesuffix("_")
    yield from (stem * times + usual[0][len(stem) :] for times in count(2))
