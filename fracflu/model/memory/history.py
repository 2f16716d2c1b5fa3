"""Where the state before t = 0 jumps or has a corner, so that a solver can land there."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.model.compile.tape import is_switch
from fracflu.model.language.arithmetic import function_named
from fracflu.model.language.expression import TIME, Call, Chain, Node
from fracflu.model.language.interpreter import Interpreter, Measured
from fracflu.model.language.writing import written

SHARES = np.array([0.25, 0.75, 0.03, 0.41, 0.98])  # of a piece: two fix a line, the rest test it
STRAIGHT = 1e-9
SAMPLES = 65


def edges_of(node: Node, values: Mapping[str, float], lag: float, compartment: str) -> list[float]:
    """Those in (−lag, 0). Inner switches come first, and between their edges each is linear."""
    ends, times = np.array([-lag, 0.0]), np.linspace(-lag, 0, SAMPLES)
    if (undefined := times[~np.isfinite(_at(node, values, times).value)]).size:
        cause = f"the history of {compartment} has no value at t = {undefined[-1]:.6g}"
        raise InputError(cause, "Before the start, t is negative.", ("history", compartment))
    for call, argument in _arguments(node):
        starts, widths = ends[:-1], np.diff(ends)
        x, _, size = _at(argument, values, starts + SHARES[:, None] * widths)
        slopes = (x[1] - x[0]) / (SHARES[1] - SHARES[0])
        is_bent = np.abs(x - x[0] - slopes * (SHARES[:, None] - SHARES[0])) > STRAIGHT * size.max(0)
        has_stairs = function_named(call.function) in ("floor", "ceil", "mod") and slopes.any()
        if is_bent.any() or has_stairs:
            raise InputError(
                f"the switch {written(call)} is not supported in a history",
                "Use step, sign, abs, min or max of what is linear in t, as in step(t + 5).",
                ("history", compartment),
            )
        with np.errstate(all="ignore"):
            roots = SHARES[0] - x[0] / slopes
        ends = np.union1d(ends, (starts + roots * widths)[(roots > 0) & (roots < 1)])
    return [float(edge) for edge in ends[1:-1]]


def _at(node: Node, values: Mapping[str, float], times: Floats) -> Measured:
    known = {name: np.asarray(value) for name, value in values.items()} | {TIME: times}
    return Measured(*(part[..., 0] for part in Interpreter({}, known).measure([node])))


def _arguments(node: Node) -> Iterator[tuple[Call, Node]]:
    """Each switch, with what changes sign at its edge."""
    if isinstance(node, Call | Chain):
        for operand in node.operands:
            yield from _arguments(operand)
    if isinstance(node, Call) and is_switch(node):
        if function_named(node.function) in ("min", "max"):
            yield from ((node, Chain("-", pair)) for pair in combinations(node.operands, 2))
        else:
            yield from ((node, operand) for operand in node.operands)
