"""The value of an expression in floating point, or an input error that says why it has none."""

import math
import operator
from collections.abc import Mapping

from fracflu.errors import InputError, Key
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.model.language.expression import Call, Name, Node, Number

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def evaluate(node: Node, values: Mapping[str, float], key: Key = ()) -> float:
    """The expression's finite value. If it has none, an input error at `key` says why."""
    try:
        result = _evaluate(node, values)
    except ZeroDivisionError:
        raise InputError(Message("expression.division_by_zero"), key=key) from None
    except ValueError:
        raise InputError(Message("expression.not_real"), key=key) from None
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(Message("expression.overflow"), key=key)
    return result


def _evaluate(node: Node, values: Mapping[str, float]) -> float:
    if isinstance(node, Number):
        return node.value
    if isinstance(node, Name):
        return values[node.name]
    operands = [_evaluate(operand, values) for operand in node.operands]
    if isinstance(node, Call):
        return float(FUNCTIONS[node.function].value(*operands))
    result = operands[0]
    for symbol, operand in zip(node.operators, operands[1:], strict=True):
        result = _OPERATORS[symbol](result, operand)
    return result
