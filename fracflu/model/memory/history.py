"""Where the state before t = 0 jumps or has a corner, so that a solver can land there."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import TIME, Call, Chain, Node
from fracflu.model.language.interpreter import Interpreter, Measured
from fracflu.model.language.lowering import core_switches, is_switch
from fracflu.model.language.writing import written

SHARES = np.array([0.25, 0.75, 0.03, 0.41, 0.98])  # of a piece: two fix a line, the rest test it
STRAIGHT = 1e-9
SAMPLES = 65


def edges_of(node: Node, values: Mapping[str, float], lag: float, compartment: str) -> list[float]:
    """The times in (−lag, 0) at which a history jumps or has a corner.

    Inner switches come first, and between their edges each argument must be linear in t.
    """
    key = ("history", compartment)
    ends, times = np.array([-lag, 0.0]), np.linspace(-lag, 0, SAMPLES)
    if (undefined := times[~np.isfinite(_at(node, values, times).value)]).size:
        raise InputError(
            Message("memory.history_undefined", compartment=compartment, t=undefined[-1]), key=key
        )
    for call, kind, argument in _arguments(node):
        starts, widths = ends[:-1], np.diff(ends)
        x, _, size = _at(argument, values, starts + SHARES[:, None] * widths)
        slopes = (x[1] - x[0]) / (SHARES[1] - SHARES[0])
        is_bent = np.abs(x - x[0] - slopes * (SHARES[:, None] - SHARES[0])) > STRAIGHT * size.max(0)
        has_stairs = kind == "floor" and slopes.any()
        if is_bent.any() or has_stairs:
            raise InputError(Message("memory.switch_in_history", switch=written(call)), key=key)
        with np.errstate(all="ignore"):
            roots = SHARES[0] - x[0] / slopes
        ends = np.union1d(ends, (starts + roots * widths)[(roots > 0) & (roots < 1)])
    return [float(edge) for edge in ends[1:-1]]


def _at(node: Node, values: Mapping[str, float], times: Floats) -> Measured:
    known = {name: np.asarray(value) for name, value in values.items()} | {TIME: times}
    return Measured(*(part[..., 0] for part in Interpreter({}, known).measure([node])))


def _arguments(node: Node) -> Iterator[tuple[Call, str, Node]]:
    """Each switch as written, each core switch in it, and what changes sign at that one's edge."""
    if isinstance(node, Call | Chain):
        for operand in node.operands:
            yield from _arguments(operand)
    if is_switch(node):
        for core in core_switches(node):
            leads = [Chain("-", pair) for pair in combinations(core.operands, 2)]
            yield from ((node, core.function, argument) for argument in leads or core.operands)
