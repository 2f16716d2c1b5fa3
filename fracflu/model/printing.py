"""Derived expressions, of SymEngine or SymPy, as text and LaTeX in the user's own names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import symengine as se

from fracflu.messages.message import Notation
from fracflu.model.compile.symbolic import Expression, name_of, without_idle_choices
from fracflu.model.language.expression import Call, Chain, Name, Node, Number, names_in
from fracflu.model.language.latex import latex
from fracflu.model.language.writing import written
from fracflu.model.symbols import Symbols

Signed = tuple[str, Node]  # a term, with + or -


class Formula(NamedTuple):
    text: str
    latex: str

    @property
    def notation(self) -> Notation:
        """The formula in the form that a message or another formula takes."""
        return Notation(*self)


class Printer:
    """Prints derived expressions in the model's own names.

    Factors come in the order of `names`, and a sum starts with a positive term if it has one.
    """

    def __init__(
        self, symbols: Symbols, names: Iterable[str], own: Mapping[str, Notation] | None = None
    ) -> None:
        """`own` has the symbols of names that are not the model's, or that stand for others."""
        self._rank = {name: index for index, name in enumerate(dict.fromkeys(names))}
        self.symbols, self._own = symbols, own or {}

    def knowing(self, own: Mapping[str, Notation]) -> "Printer":
        """The same printer with the symbols of some more names."""
        return Printer(self.symbols, self._rank, {**self._own, **own})

    def formula(self, *terms: Expression) -> Formula:
        """The formula of the sum of these terms, in the order given."""
        terms = tuple(without_idle_choices(se.sympify(term)) for term in terms)
        return self.of_tree(_sum([s for term in terms if term != 0 for s in self._terms(term)]))

    def of_tree(self, node: Node) -> Formula:
        """The formula of one of our own trees, as it stands."""
        texts = {**self.symbols.texts, **self._own}
        glyphs = self.symbols.glyphs | {name: own.latex for name, own in self._own.items()}
        return Formula(written(node, texts).replace("^", "**"), latex(node, glyphs))

    def tree(self, expression: Expression) -> Node:
        """The expression as one of our trees, with terms and factors in the order of printing."""
        return _sum(self._terms(expression))

    def _terms(self, expression: Expression) -> list[Signed]:
        terms = map(self._product, expression.args if expression.is_Add else [expression])
        return sorted(terms, key=lambda term: (term[0], self._places(term[1])))

    def _places(self, node: Node) -> tuple[list[int], str]:
        return [self._rank.get(name, len(self._rank)) for name in names_in(node)], written(node)

    def _product(self, expression: Expression) -> Signed:
        sign, above, below = "+", list[Node](), list[Node]()
        for factor in expression.args if expression.is_Mul else [expression]:
            if factor.is_Number:
                sign = "-" if factor < 0 else sign
                top, bottom = _as_ratio(abs(factor))
                above += [] if top == 1 else [Number(top)]
                below += [] if bottom == 1 else [Number(bottom)]
            elif _is_reciprocal(factor):
                below.append(self._factor(factor.args[0] ** -factor.args[1]))
            else:
                above.append(self._factor(factor))
        above, below = (sorted(side, key=self._factor_order) for side in (above, below))
        if not below:
            return sign, _times(above)
        factors = above or [Number(1.0)]
        return sign, Chain("*" * (len(factors) - 1) + "/", (*factors, _times(below)))

    def _factor_order(self, node: Node) -> tuple[object, ...]:
        base = node.operands[0] if isinstance(node, Call) and node.function == "^" else node
        return not isinstance(base, Number | Name), self._places(base)

    def _factor(self, expression: Expression) -> Node:
        kind, operands = type(expression).__name__.lower(), expression.args
        if expression.is_Symbol:
            return Name(name_of(expression))
        if expression.is_Add or expression.is_Mul or expression.is_Number:
            return self.tree(expression)
        if not operands:  # e or π
            return Number(float(expression))
        if kind == "piecewise":
            return self._choice(expression)
        trees = tuple(map(self.tree, operands))
        if not expression.is_Pow:
            return Call(kind, trees)
        if trees[0] == Number(math.e):
            return Call("exp", trees[1:])
        return Call("sqrt", trees[:1]) if 2 * operands[1] == 1 else Call("^", trees)

    def _choice(self, piecewise: Expression) -> Node:
        """A choice of branches as min, max or steps. Its condition is a < b or a ≤ b."""
        then, condition, otherwise, _ = piecewise.args
        if isinstance(condition, se.And):  # the guard of a power, for a solver's trial values
            return self.tree(otherwise)
        lower, upper = condition.args
        if {then, otherwise} == {lower, upper}:
            name, operands = "min" if then == lower else "max", list[Node]()
            for side in map(self.tree, (then, otherwise)):
                if isinstance(side, Call) and side.function == name:
                    operands += side.operands
                else:
                    operands.append(side)
            return Call(name, tuple(operands))
        if isinstance(condition, se.StrictLessThan):  # and step(0) is 1
            then, otherwise, lower, upper = otherwise, then, upper, lower
        if se.expand(then + otherwise) == 0 and se.expand(upper - lower - then) == 0:
            return Call("abs", (self.tree(then),))
        step = Call("step", (self.tree(upper - lower),))
        sides = (then, step), (otherwise, Chain("-", (Number(1.0), step)))
        terms = [share if x == 1 else _times([self.tree(x), share]) for x, share in sides if x != 0]
        return _sum([("+", term) for term in terms])


def _is_reciprocal(factor: Expression) -> bool:
    if not factor.is_Pow or not factor.args[0].free_symbols:
        return False
    power = factor.args[1]
    return any(x.is_Number and x < 0 for x in (power.args if power.is_Mul else [power]))


def _as_ratio(number: Expression) -> tuple[float, float]:
    """A numerator and a denominator to print: 1 and 3, but 0.088 and 1 in place of 11/125."""
    top, bottom = (int(number.p), int(number.q)) if number.is_Rational else (0, 1)
    if (top == 1 < bottom <= 4 or 10**15 % bottom) and max(top, bottom) < 1e6:
        return float(top), float(bottom)
    return float(number), 1.0


def _times(factors: Sequence[Node]) -> Node:
    if len(factors) > 1:
        return Chain("*" * (len(factors) - 1), tuple(factors))
    return factors[0] if factors else Number(1.0)


def _sum(terms: Sequence[Signed]) -> Node:
    if not terms:
        return Number(0.0)
    (sign, first), *rest = terms
    if sign == "-" and isinstance(first, Chain) and first.operators[0] in "*/":
        first = Chain(first.operators, (Call("neg", first.operands[:1]), *first.operands[1:]))
    elif sign == "-":
        first = Call("neg", (first,))
    if not rest:
        return first
    return Chain("".join(sign for sign, _ in rest), (first, *(term for _, term in rest)))
