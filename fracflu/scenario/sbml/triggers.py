"""An event's trigger as the windows of time in which it holds. The event fires as each opens."""

import itertools
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from fracflu.model.language.expression import TIME, Call, Name, Node, names_in
from fracflu.scenario.sbml.mathml import Tree, operands_of, operator_of
from fracflu.scenario.sbml.symbols import SbmlSymbols
from fracflu.scenario.sbml.trees import ZERO, at_least, opposite, product

MOST_WINDOWS = 64
ValueOf = Callable[[Node], float]


class Edge(NamedTuple):
    time: Node
    is_strict: bool  # the window lacks that time itself


class Window(NamedTuple):
    """The times after all of `lower` and before all of `upper`, if the `conditions` hold."""

    lower: tuple[Edge, ...] = ()
    upper: tuple[Edge, ...] = ()
    conditions: tuple[Node, ...] = ()  # truths that do not compare the time

    @property
    def nodes(self) -> list[Node]:
        return [*(edge.time for edge in (*self.lower, *self.upper)), *self.conditions]

    def lasts_until(self, time: Node, is_strict: bool = False) -> Node:
        """The truth of the window's being still open at that time, or just after it."""
        return product(
            opposite(at_least(time, edge.time))
            if is_strict or edge.is_strict
            else at_least(edge.time, time)
            for edge in self.upper
        )

    def opening(self, value_of: ValueOf, holds_before: bool) -> tuple[Node, bool, Node]:
        """When it opens, whether just after that, and the truth of its opening at all.

        A trigger that `holds_before` the start does not fire if it still holds at t = 0.
        """
        edges = sorted(self.lower or [Edge(ZERO, False)], key=lambda e: (value_of(e.time), e[1]))
        time, is_strict = edges[-1]
        if named := [edge.time for edge in edges[:-1] if names_in(edge.time) or names_in(time)]:
            time = Call("max", (time, *named))
        conditions = [*self.conditions]
        if (value := value_of(time)) < 0 or (value == 0 and not is_strict):
            conditions += [opposite(at_least(ZERO, time))] if holds_before else []
            time, is_strict = Call("max", (time, ZERO)) if names_in(time) else ZERO, False
        return time, is_strict, product([*conditions, self.lasts_until(time, is_strict)])


def windows_of(symbols: SbmlSymbols, tree: Tree) -> list[Window] | None:
    """The windows of a trigger that joins comparisons by `and` and `or`; None if they are many."""
    name, operands = operator_of(tree), operands_of(tree)
    if name in ("geq", "gt", "leq", "lt", "eq"):
        sides = [*pairwise(map(symbols.formula, operands))]
        found = [_compared(symbols, name, *pair) for pair in sides]
        if sides and all(found):
            return [_joined([window for window in found if window])]
    elif name in ("and", "or") and operands:
        parts = [windows_of(symbols, operand) or [] for operand in operands]
        count = sum(map(len, parts)) if name == "or" else math.prod(map(len, parts))
        if not all(parts) or count > MOST_WINDOWS:
            return None
        if any(window.lower or window.upper for part in parts for window in part):
            every = [window for part in parts for window in part]
            return every if name == "or" else [*map(_joined, itertools.product(*parts))]
    return [Window(conditions=(symbols.mathematics.truth(tree),))]


def _compared(symbols: SbmlSymbols, relation: str, left: Node, right: Node) -> Window | None:
    """The window of a comparison with the time itself, or None if neither side is that."""
    for clock, other, after in ((left, right, "g"), (right, left, "l")):
        # Many models give time a name of their own.
        if isinstance(clock, Name) and symbols.assigned.get(clock.name, clock) == Name(TIME):
            edges = (Edge(other, relation[1] == "t"),)
            if relation == "eq":
                return Window(edges, edges)
            return Window(lower=edges) if relation[0] == after else Window(upper=edges)
    return None


def _joined(windows: Sequence[Window]) -> Window:
    return Window(*(sum(parts, ()) for parts in zip(*windows, strict=True)))


def are_apart(windows: Sequence[Window], value_of: ValueOf) -> bool:
    """Whether each window closes before the next opens, so that the event fires for each."""
    spans = sorted(
        (
            max((value_of(edge.time) for edge in window.lower), default=0.0),
            min((value_of(edge.time) for edge in window.upper), default=math.inf),
        )
        for window in windows
    )
    return all(earlier[1] < later[0] for earlier, later in pairwise(spans))
