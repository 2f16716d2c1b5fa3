"""The functions that expressions may use, and evaluation in floating point."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

from fracflu.errors import InputError, Key
from fracflu.model.language.expression import Call, Name, Node, Number


class Function(NamedTuple):
    compute: Callable[..., float]
    fewest: int = 1  # arguments
    most: int = 1


FUNCTIONS = {
    **{
        name: Function(getattr(math, name))
        for name in (
            *("exp", "log", "log10", "log2", "sqrt", "erf", "gamma", "floor", "ceil"),
            *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
        )
    },
    "abs": Function(abs),
    "sign": Function(lambda x: (x > 0) - (x < 0)),
    "step": Function(lambda x: x >= 0),
    "mod": Function(lambda x, period: x - period * math.floor(x / period), 2, 2),
    "min": Function(min, 2, 64),
    "max": Function(max, 2, 64),
    "^": Function(math.pow, 2, 2),
    "neg": Function(operator.neg),
}
OTHER_SPELLINGS = {
    "ln": "log",
    "Gamma": "gamma",
    "Γ": "gamma",
    "heaviside": "step",
    "pow": "^",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def function_named(spelling: str) -> str:
    return OTHER_SPELLINGS.get(spelling, spelling)


def evaluate(node: Node, values: Mapping[str, float], key: Key = ()) -> float:
    """A finite number, or an input error that says why there is none."""
    try:
        result = _evaluate(node, values)
    except ZeroDivisionError:
        raise InputError("the expression divides by zero", "Check its denominators.", key) from None
    except ValueError:
        raise InputError(
            "the expression has no real value",
            "Look for a root, power or logarithm of zero or of a negative number.",
            key,
        ) from None
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError("the value is too large for a double", "Keep numbers below 1e308.", key)
    return result


def _evaluate(node: Node, values: Mapping[str, float]) -> float:
    if isinstance(node, Number):
        return node.value
    if isinstance(node, Name):
        return values[node.name]
    operands = [_evaluate(operand, values) for operand in node.operands]
    if isinstance(node, Call):
        return float(FUNCTIONS[function_named(node.function)].compute(*operands))
    result = operands[0]
    for symbol, operand in zip(node.operators, operands[1:], strict=True):
        result = _OPERATORS[symbol](result, operand)
    return result
