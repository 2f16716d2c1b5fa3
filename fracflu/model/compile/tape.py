"""The arguments of a model's switches, as a list of elementary operations.

Machine code gives an argument's value at a point. From this list a solver can also bound it over
a stretch of time, and so be sure that no edge lies there.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fracflu.model.language.arithmetic import function_named
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number, walk

JUMPS = frozenset({"step", "sign", "floor", "ceil", "mod"})
CORNERS = frozenset({"abs", "min", "max"})


class TapeEntry(NamedTuple):
    operation: str
    operands: tuple[int, ...] = ()  # earlier terms
    detail: float = 0  # a number's value, or which argument or switch is read


class Switch(NamedTuple):
    """Its mode is the step, sign or floor of its argument."""

    kind: str
    argument: int  # a term
    jumps: bool  # or else it chooses between branches that meet at the edge


def is_switch(node: Node) -> bool:
    return isinstance(node, Call) and function_named(node.function) in JUMPS | CORNERS


def has_switch(nodes: Sequence[Node]) -> bool:
    return any(is_switch(part) for node in nodes for part in walk(node))


class Tape:
    """Equal terms are kept once. A switch comes after those inside its argument."""

    def __init__(
        self, state: Sequence[str], constants: Sequence[str], definitions: Mapping[str, Node]
    ) -> None:
        self.terms: list[TapeEntry] = []
        self.switches: list[Switch] = []
        self.calls: list[Call] = []  # where each switch is first written
        self.varies: list[bool] = []  # whether each term changes between edges
        self._definitions = definitions
        self._places: dict[TapeEntry, int] = {}
        self._numbers: dict[Switch, int] = {}
        self._named = {TIME: self._add("time")}
        for index, name in enumerate(state):
            self._named[name] = self._add("state", detail=index)
        for index, name in enumerate(constants, len(state) + 1):
            self._named[name] = self._add("constant", detail=index)

    def record(self, node: Node) -> int:
        """The term that has the node's value."""
        if isinstance(node, Number):
            return self._number(node.value)
        if isinstance(node, Name):
            if node.name not in self._named:
                self._named[node.name] = self.record(self._definitions[node.name])
            return self._named[node.name]
        operands = [self.record(operand) for operand in node.operands]
        if isinstance(node, Chain):
            result = operands[0]
            for operator, operand in zip(node.operators, operands[1:], strict=True):
                result = self._apply(operator, result, operand)
            return result
        if is_switch(node):
            return self._switch(node, operands)
        return self._apply(function_named(node.function), *operands)

    def _apply(self, function: str, *operands: int) -> int:
        """In the end, only what is constant between edges is a divisor or an exponent."""
        first, last = operands[0], operands[-1]
        if function == "neg":
            return self._add("-", self._number(0), first)
        if function == "sqrt":
            return self._add("^", first, self._number(0.5))
        if function == "tan":
            return self._apply("/", self._add("sin", first), self._add("cos", first))
        if function == "/" and self.varies[last]:
            return self._add("*", first, self._add("^", last, self._number(-1)))
        if function == "^" and self.varies[last]:
            return self._add("exp", self._add("*", last, self._add("log", first)))
        if function == "*" and first == last:  # as a square, it is known not to be negative
            return self._add("^", first, self._number(2))
        return self._add(function, *operands)

    def _switch(self, call: Call, operands: Sequence[int]) -> int:
        function, x = function_named(call.function), operands[0]
        if function in ("min", "max"):
            if len(operands) == 1:
                return x
            half = len(operands) // 2
            left, right = self._switch(call, operands[:half]), self._switch(call, operands[half:])
            lead = self._add("-", *((left, right) if function == "max" else (right, left)))
            return self._add("choose", left, right, detail=self._index(call, "step", lead))
        if function == "abs":
            return self._add(
                "choose", x, self._apply("neg", x), detail=self._index(call, "step", x)
            )
        if function == "ceil":
            return self._apply("neg", self._mode(call, "floor", self._apply("neg", x)))
        if function == "mod":
            periods = self._mode(call, "floor", self._apply("/", *operands))
            return self._add("-", x, self._add("*", operands[1], periods))
        return self._mode(call, function, x)

    def _mode(self, call: Call, kind: str, argument: int) -> int:
        return self._add("mode", detail=self._index(call, kind, argument))

    def _index(self, call: Call, kind: str, argument: int) -> int:
        switch = Switch(kind, argument, function_named(call.function) in JUMPS)
        if switch not in self._numbers:
            self._numbers[switch] = len(self.switches)
            self.switches.append(switch)
            self.calls.append(call)
        return self._numbers[switch]

    def _number(self, value: float) -> int:
        return self._add("number", detail=value)

    def _add(self, operation: str, *operands: int, detail: float = 0) -> int:
        term = TapeEntry(operation, operands, detail)
        if term not in self._places:
            self._places[term] = len(self.terms)
            self.terms.append(term)
            self.varies.append(
                operation in ("time", "state") or any(self.varies[i] for i in operands)
            )
        return self._places[term]
