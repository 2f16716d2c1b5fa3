"""Trees to SymEngine expressions, and their exact derivatives.

Expressions are built from the tree, as SymEngine's own parser gives I, E and gamma other meanings.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import symengine as se

from fracflu.errors import InputError
from fracflu.functions import Function
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import Call, Node, Number
from fracflu.model.language.lowering import Route, Site

Expression = Any  # SymEngine has no type annotations

# Exact arithmetic beyond these sizes could take for ever, as in 9^9^9.
_MANY_VARIABLES = 48
_LARGEST_EXACT_POWER = 64
_LARGEST_EXACT_BITS = 4096
_LARGEST_TOTAL_POWER = 2**20


def symbol(name: str) -> Expression:
    """The symbol for a name. Its prefix keeps it apart from SymEngine's temporaries x0, x1, …"""
    return se.Symbol("_" + name)


def name_of(variable: Expression) -> str:
    """The name that `symbol` made this symbol from."""
    return str(variable.name[1:])


@lru_cache(maxsize=2**14)
def exact(value: float) -> Expression:
    """The decimal that the user wrote, as a rational: 0.1 is 1/10."""
    ratio = Fraction(repr(float(value)))
    return se.Rational(ratio.numerator, ratio.denominator)


def branch(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    """A choice of two expressions, which SymEngine can differentiate, unlike its min and abs."""
    return se.Piecewise((then, condition), (otherwise, True))


_SWITCHES = {
    "step": lambda x: branch(se.Ge(x, 0), 1, 0),
    "sign": lambda x: branch(se.Gt(x, 0), 1, 0) - branch(se.Lt(x, 0), 1, 0),
    "floor": se.floor,
    "abs": lambda x: branch(se.Lt(x, 0), -x, x),
    "min": lambda x, y: branch(se.Le(x, y), x, y),
    "max": lambda x, y: branch(se.Ge(x, y), x, y),
}


def build(
    node: Node, meanings: Mapping[str, Expression], guarded: Collection[Expression] = ()
) -> Expression:
    """The tree as a SymEngine expression, with each name replaced by its meaning."""
    return SymbolicRoute(meanings, guarded).lower(node)


class SymbolicRoute(Route[Expression]):
    """Lowers to SymEngine. An iteration may carry the `guarded` variables slightly below zero."""

    def __init__(self, meanings: Mapping[str, Expression], guarded: Collection[Expression]) -> None:
        self.meanings, self.guarded = meanings, guarded

    def number(self, value: float) -> Expression:
        return exact(value)

    def name(self, name: str) -> Expression:
        return self.meanings[name]

    def chain(self, operators: str, operands: Sequence[Expression]) -> Expression:
        signed = list(zip(operators, operands[1:], strict=True))
        if operators[0] in "+-":
            return _tamed(se.Add(operands[0], *(x if sign == "+" else -x for sign, x in signed)))
        if any(sign == "/" and x == 0 for sign, x in signed):
            raise InputError(Message("expression.divisor_always_zero"))
        return _tamed(se.Mul(operands[0], *(x if sign == "*" else 1 / x for sign, x in signed)))

    def apply(
        self, function: Function, operands: Sequence[Expression], sites: Iterator[Site]
    ) -> Expression:
        """A function of numbers is worked out in floating point, but for a small whole power."""
        if self.folds(function) and all(operand.is_Number for operand in operands):
            value = evaluate(Call(function.name, tuple(Number(float(x)) for x in operands)), {})
            if not (function.name == "^" and operands[1].is_Integer and _is_small(operands[1])):
                return exact(value)
        return _tamed(super().apply(function, operands, sites))

    def folds(self, function: Function) -> bool:
        """Whether this function of numbers alone becomes a number."""
        return True

    def negative(self, x: Expression) -> Expression:
        return -x

    def power(self, base: Expression, exponent: Expression) -> Expression:
        """S^0.9 is taken as 0 where S < 0, so that an iterate just below zero is not fatal."""
        if exponent.is_Number and not _is_small(exponent):
            exponent = se.RealDouble(float(exponent))
        inside = sorted(base.free_symbols.intersection(self.guarded), key=str)
        if not inside or (exponent.is_Number and float(exponent).is_integer()):
            return base**exponent
        undefined = se.And(
            se.Lt(base, 0), se.Lt(se.Min(*inside), 0), se.Lt(se.floor(exponent), exponent)
        )
        return branch(undefined, 0, base**exponent)

    def smooth(self, function: Function, x: Expression) -> Expression:
        return function.symbolic(se, x) if function.symbolic else getattr(se, function.name)(x)

    def switch(self, kind: str, operands: Sequence[Expression], site: Site) -> Expression:
        return _SWITCHES[kind](*operands)


def _is_small(exponent: Expression) -> bool:
    return bool(exponent.is_Rational and max(abs(exponent.p), exponent.q) <= _LARGEST_EXACT_POWER)


def _tamed(expression: Expression) -> Expression:
    """Round a numerical factor that has grown long, and refuse an absurd power."""
    for factor in expression.args if expression.is_Mul else (expression,):
        if factor.is_Rational:
            if max(int(factor.p).bit_length(), int(factor.q).bit_length()) > _LARGEST_EXACT_BITS:
                rounded = exact(evaluate(Number(float(factor)), {}))
                return expression / factor * rounded
        elif factor.is_Pow and factor.exp.is_Number and abs(factor.exp) > _LARGEST_TOTAL_POWER:
            raise InputError(Message("expression.power_too_large", limit=_LARGEST_TOTAL_POWER))
    return expression


def jacobian(outputs: Sequence[Expression], variables: Sequence[Expression]) -> list[Expression]:
    """∂output/∂variable, row by row. `floor` counts as constant, as it is between its jumps."""
    entries, zero, known = [], se.Integer(0), dict[Expression, dict[Expression, Expression]]()
    for output in outputs:
        floors = sorted(output.atoms(se.floor), key=str)
        frozen = {part: se.Symbol(f"floor{i}") for i, part in enumerate(floors)}
        thawed = {stand_in: part for part, stand_in in frozen.items()}
        output = output.xreplace(frozen) if frozen else output
        if len(variables) < _MANY_VARIABLES:
            present = output.free_symbols
            row = [output.diff(x) if x in present else zero for x in variables]
        else:
            slopes = _gradient(output, {*variables}, known)
            row = [slopes.get(x, zero) for x in variables]
        entries += [entry.xreplace(thawed) for entry in row] if frozen else row
    return entries


def _gradient(
    expression: Expression,
    variables: set[Expression],
    known: dict[Expression, dict[Expression, Expression]],
) -> dict[Expression, Expression]:
    """All derivatives in one pass, where `diff` would walk a long sum once for each variable."""
    if expression not in known:
        parts, terms = expression.args, defaultdict(list)
        if expression.is_Add or expression.is_Mul:
            for index, part in enumerate(parts):
                if slopes := _gradient(part, variables, known):
                    rest = se.Mul(*parts[:index], *parts[index + 1 :]) if expression.is_Mul else 1
                    for x, slope in slopes.items():
                        terms[x].append(slope * rest)
        else:
            terms |= {x: [expression.diff(x)] for x in expression.free_symbols & variables}
        known[expression] = {x: se.Add(*own) if own[1:] else own[0] for x, own in terms.items()}
    return known[expression]


def without_idle_choices(expression: Expression) -> Expression:
    """Drop each choice between equal branches, such as the derivative of a step leaves."""
    while idle := {c: c.args[0] for c in expression.atoms(se.Piecewise) if c.args[0] == c.args[2]}:
        expression = expression.xreplace(idle)
    return expression


def in_exponents(expressions: Sequence[Expression], of: Collection[Expression]) -> set[Expression]:
    """The symbols in the exponent of any power whose base holds one of these variables."""
    powers = (power for expression in expressions for power in expression.atoms(se.Pow))
    return {x for p in powers if not p.base.free_symbols.isdisjoint(of) for x in p.exp.free_symbols}


def per_unit(rate: Expression, amount: Expression) -> Expression:
    """The quotient rate/amount, which takes its limit where the amount is zero."""
    return (rate / amount).xreplace({amount: se.Max(amount, se.RealDouble(1e-150))})


def value_at(expression: Expression, point: Mapping[Expression, Expression]) -> float:
    """The expression's value at a point, or NaN where it has no real one."""
    number = expression.xreplace(point)
    try:
        return float(number)
    except (RuntimeError, TypeError):
        if "polygamma" not in str(number):  # the one function that only SymPy evaluates
            return math.nan
        return float(number._sympy_())


def branches_taken(expression: Expression, point: Mapping[Expression, Expression]) -> Expression:
    """The expression with each min, max, abs and step replaced by its branch at the point."""
    while choices := expression.atoms(se.Piecewise):
        chosen = {
            choice: choice.args[0 if choice.args[1].xreplace(point) == se.true else 2]
            for choice in choices
        }
        expression = expression.xreplace(chosen)
    return expression
