"""Expressions evaluated straight from their trees, with the sizes of the terms that cancel.

This shares no step with the symbolic work or the machine code, so it can check both.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.functions import FUNCTIONS
from fracflu.model.language.expression import Call, Chain, Name, Node, Number

_NUDGE = 1e-8  # relative, for the slope of a function
_ROUNDING = 2.0**-53


class Measured(NamedTuple):
    """A value, with two measures of what cancelled in it."""

    value: Floats
    terms: Floats  # Σ|term| of the outermost sum
    size: Floats  # the same with every bracket multiplied out: what rounding errors scale with


def _gamma(x: float) -> float:
    try:
        return math.gamma(x)
    except (ValueError, OverflowError):
        return math.nan


# Those whose value carries on the rounding errors of their operands.
_CONTINUOUS: dict[str, Callable[..., Floats]] = {
    **{
        name: getattr(np, name)
        for name in (
            *("exp", "log", "log10", "log2"),
            *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
        )
    },
    "erf": np.vectorize(math.erf, otypes=[float]),
    "gamma": np.vectorize(_gamma, otypes=[float]),
}
_STEPWISE: dict[str, Callable[..., Floats]] = {
    "floor": np.floor,
    "ceil": np.ceil,
    "sign": np.sign,
    "step": lambda x: np.heaviside(x, 1.0),
}


class Interpreter:
    """Evaluates expressions at many points at once. What has no value is NaN."""

    @np.errstate(all="ignore")
    def __init__(self, definitions: Mapping[str, Node], values: Mapping[str, Floats]) -> None:
        """`definitions` is in dependency order; `values` has each other name's at every point."""
        self._shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        self._known = {name: _whole(value) for name, value in values.items()}
        for name, node in definitions.items():
            self._known[name] = self._measure(node)

    @np.errstate(all="ignore")
    def measure(self, nodes: Sequence[Node]) -> Measured:
        """The value and sizes of each node at every point, with the nodes along a new last axis."""
        table = np.empty((3, *self._shape, len(nodes)))
        for column, node in enumerate(nodes):
            table[0, ..., column], table[1, ..., column], table[2, ..., column] = self._measure(
                node
            )
        return Measured(*table)

    def _measure(self, node: Node) -> Measured:
        if isinstance(node, Number):
            return _number(node.value)
        if isinstance(node, Name):
            return self._known[node.name]
        operands = [self._measure(operand) for operand in node.operands]
        return _call(node, operands) if isinstance(node, Call) else _chain(node, operands)


@lru_cache(maxsize=2**14)
def _number(value: float) -> Measured:
    return _whole(np.asarray(value, dtype=float))


def _whole(value: Floats) -> Measured:
    size = np.abs(value)
    return Measured(value, size, size)


def _chain(node: Chain, operands: list[Measured]) -> Measured:
    value, terms, size = operands[0]
    for symbol, x in zip(node.operators, operands[1:], strict=True):
        if symbol in "+-":
            value = value + x.value if symbol == "+" else value - x.value
            terms, size = terms + x.terms, size + x.size
        elif symbol == "*":
            value, size = value * x.value, size * x.size
        else:
            value, size = value / x.value, size / np.abs(x.value)
    if node.operators[0] in "*/":
        return Measured(value, np.abs(value), size)
    # What rounding leaves of 1 − 0.7 − 0.3 is zero, as it is in exact arithmetic.
    return Measured(np.where(np.abs(value) < _ROUNDING * terms, 0.0, value), terms, size)


def _call(node: Call, operands: list[Measured]) -> Measured:
    function, x = FUNCTIONS[node.function].name, operands[0]
    values = [operand.value for operand in operands]
    if function in ("neg", "abs"):
        return x._replace(value=-x.value if function == "neg" else np.abs(x.value))
    if function in ("min", "max"):
        return reduce(lambda a, b: _extreme(function, a, b), operands)
    if function in _STEPWISE:
        return _whole(_STEPWISE[function](*values))
    if function == "mod":
        value, size = np.mod(x.value, operands[1].value), x.size
    elif function in ("^", "sqrt"):
        power = operands[1].value if function == "^" else np.asarray(0.5)
        value = x.value**power
        size = np.where(power > 0, x.size**power, np.abs(value))
    else:
        value = _CONTINUOUS[function](*values)
        nudged = _CONTINUOUS[function](*(x.value + _NUDGE * x.size for x in operands))
        change = np.abs(nudged - value) / _NUDGE
        size = np.abs(value) + np.nan_to_num(change, posinf=0)
    return Measured(value, np.abs(value), size)


def _extreme(function: str, a: Measured, b: Measured) -> Measured:
    value = (np.minimum if function == "min" else np.maximum)(a.value, b.value)
    return Measured(value, np.abs(value), np.where(value == a.value, a.size, b.size))
