"""Trees to SymEngine expressions, and their exact derivatives.

Expressions are built from the tree, as SymEngine's own parser gives I, E and gamma other meanings.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any

import symengine as se

from fracflu.errors import InputError
from fracflu.model.language.arithmetic import evaluate, function_named
from fracflu.model.language.expression import Call, Name, Node, Number

Expression = Any  # SymEngine has no type annotations

# Exact arithmetic beyond these sizes could take for ever, as in 9^9^9.
_LARGEST_EXACT_POWER = 64
_LARGEST_EXACT_BITS = 4096
_LARGEST_TOTAL_POWER = 2**20


def symbol(name: str) -> Expression:
    """The prefix keeps users' names apart from SymEngine's temporaries x0, x1, …"""
    return se.Symbol("_" + name)


def name_of(variable: Expression) -> str:
    return str(variable.name[1:])


def exact(value: float) -> Expression:
    """The decimal that the user wrote, as a rational: 0.1 is 1/10."""
    ratio = Fraction(repr(float(value)))
    return se.Rational(ratio.numerator, ratio.denominator)


def _extreme(beats: Callable[..., Expression]) -> Callable[..., Expression]:
    def choose(*operands: Expression) -> Expression:
        if len(operands) == 1:
            return operands[0]
        half = len(operands) // 2
        left, right = choose(*operands[:half]), choose(*operands[half:])
        return _branch(beats(left, right), left, right)

    return choose


def _branch(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return se.Piecewise((then, condition), (otherwise, True))


# SymEngine cannot differentiate its own min, max and abs, but it can a choice of branches.
_SPECIAL: dict[str, Callable[..., Expression]] = {
    "neg": lambda x: -x,
    "log10": lambda x: se.log(x) / se.log(10),
    "log2": lambda x: se.log(x) / se.log(2),
    "ceil": lambda x: -se.floor(-x),
    "abs": lambda x: _branch(se.Lt(x, 0), -x, x),
    "sign": lambda x: _branch(se.Gt(x, 0), 1, 0) - _branch(se.Lt(x, 0), 1, 0),
    "step": lambda x: _branch(se.Ge(x, 0), 1, 0),
    "mod": lambda x, period: x - period * se.floor(x / period),
    "min": _extreme(se.Le),
    "max": _extreme(se.Ge),
}


def build(
    node: Node, meanings: Mapping[str, Expression], guarded: Collection[Expression] = ()
) -> Expression:
    """`guarded` are variables that an iteration may carry slightly below zero; see `_power`."""
    if isinstance(node, Number):
        return exact(node.value)
    if isinstance(node, Name):
        return meanings[node.name]
    operands = [build(operand, meanings, guarded) for operand in node.operands]
    if isinstance(node, Call):
        return _tamed(_call(function_named(node.function), operands, guarded))
    signed = list(zip(node.operators, operands[1:], strict=True))
    if node.operators[0] in "+-":
        return _tamed(se.Add(operands[0], *(x if sign == "+" else -x for sign, x in signed)))
    if any(sign == "/" and x == 0 for sign, x in signed):
        raise InputError("an expression divides by something that is always zero")
    return _tamed(se.Mul(operands[0], *(x if sign == "*" else 1 / x for sign, x in signed)))


def _call(function: str, operands: list[Expression], guarded: Collection[Expression]) -> Expression:
    if function == "sqrt":
        function, operands = "^", [operands[0], se.Rational(1, 2)]
    if all(operand.is_Number for operand in operands):
        value = evaluate(Call(function, tuple(Number(float(x)) for x in operands)), {})
        if not (function == "^" and operands[1].is_Integer and _is_small(operands[1])):
            return exact(value)
    if function == "^":
        return _power(operands[0], operands[1], guarded)
    return (_SPECIAL.get(function) or getattr(se, function))(*operands)


def _is_small(exponent: Expression) -> bool:
    return bool(exponent.is_Rational and max(abs(exponent.p), exponent.q) <= _LARGEST_EXACT_POWER)


def _power(base: Expression, exponent: Expression, guarded: Collection[Expression]) -> Expression:
    """S^0.9 is taken as 0 where S < 0, so that an iterate just below zero is not fatal."""
    if exponent.is_Number and not _is_small(exponent):
        exponent = se.RealDouble(float(exponent))
    power = base**exponent
    inside = sorted(base.free_symbols.intersection(guarded), key=str)
    if not inside or (exponent.is_Number and float(exponent).is_integer()):
        return power
    undefined = se.And(
        se.Lt(base, 0), se.Lt(se.Min(*inside), 0), se.Lt(se.floor(exponent), exponent)
    )
    return _branch(undefined, 0, power)


def _tamed(expression: Expression) -> Expression:
    """Round a numerical factor that has grown long, and refuse an absurd power."""
    for factor in expression.args if expression.is_Mul else (expression,):
        if factor.is_Rational:
            if max(int(factor.p).bit_length(), int(factor.q).bit_length()) > _LARGEST_EXACT_BITS:
                rounded = exact(evaluate(Number(float(factor)), {}))
                return expression / factor * rounded
        elif factor.is_Pow and factor.exp.is_Number and abs(factor.exp) > _LARGEST_TOTAL_POWER:
            raise InputError(f"a power exceeds the limit of {_LARGEST_TOTAL_POWER:,}")
    return expression


def jacobian(outputs: Sequence[Expression], variables: Sequence[Expression]) -> list[Expression]:
    """∂output/∂variable, row by row. `floor` counts as constant, as it is between its jumps."""
    entries = []
    for output in outputs:
        floors = sorted(output.atoms(se.floor), key=str)
        frozen = {part: se.Symbol(f"floor{i}") for i, part in enumerate(floors)}
        thawed = {stand_in: part for part, stand_in in frozen.items()}
        output = output.xreplace(frozen) if frozen else output
        present = output.free_symbols
        row = [output.diff(x) if x in present else se.Integer(0) for x in variables]
        entries += [entry.xreplace(thawed) for entry in row] if frozen else row
    return entries


def per_unit(rate: Expression, amount: Expression) -> Expression:
    """rate/amount, which takes its limit where the amount is zero."""
    return (rate / amount).xreplace({amount: se.Max(amount, se.RealDouble(1e-150))})


def value_at(expression: Expression, point: Mapping[Expression, Expression]) -> float:
    """NaN where the expression has no real value."""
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
