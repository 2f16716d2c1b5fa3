"""The one pass from expression trees to the few operations that the compiled routes know.

It settles spellings, writes out each function that a route lacks, and splits a long min or max
into pairs. A new kind of node is lowered here, once, for machine code, programs and switches.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Generic, NamedTuple, TypeGuard, TypeVar

from fracflu.functions import ARGUMENTS, CORE, FUNCTIONS, Function, Switching
from fracflu.model.language.expression import Call, Chain, Name, Node, Number, substitute, walk
from fracflu.model.language.parser import parse

Value = TypeVar("Value")


class Site(NamedTuple):
    """Where a core switch comes from. Every route finds the same sites in the same call."""

    call: Call  # as the user wrote it
    position: int  # among the core switches of that call; min(a, b, c) has two


class Route(ABC, Generic[Value]):
    """A target of lowering. A subclass says what each core operation makes of its own values."""

    @abstractmethod
    def number(self, value: float) -> Value: ...

    @abstractmethod
    def name(self, name: str) -> Value: ...

    @abstractmethod
    def chain(self, operators: str, operands: Sequence[Value]) -> Value:
        """A sum or a product, with one of + - or of * / between each pair of operands."""

    @abstractmethod
    def negative(self, x: Value) -> Value: ...

    @abstractmethod
    def power(self, base: Value, exponent: Value) -> Value: ...

    @abstractmethod
    def smooth(self, function: Function, x: Value) -> Value: ...

    @abstractmethod
    def switch(self, kind: str, operands: Sequence[Value], site: Site) -> Value:
        """The step, sign, floor or abs of one operand, or the min or max of two."""

    def has(self, function: Function) -> bool:
        """Whether `smooth` takes this function. If not, its `means` is lowered in its place."""
        return function.slope is not None

    def lower(self, node: Node) -> Value:
        """The route's value of a tree."""
        return self._walk(node, self.name, self.call)

    def call(self, call: Call) -> Value:
        """The route's value of a call that the user wrote."""
        sites = (Site(call, position) for position in count())
        return self.apply(FUNCTIONS[call.function], [*map(self.lower, call.operands)], sites)

    def apply(self, function: Function, operands: Sequence[Value], sites: Iterator[Site]) -> Value:
        """A function of values that are lowered already."""
        if function.name == "neg":
            return self.negative(*operands)
        if function.name == "^":
            return self.power(*operands)
        if function.name in ("min", "max") and len(operands) != 2:
            half = len(operands) // 2
            if not half:
                return operands[0]
            operands = [self.apply(function, x, sites) for x in (operands[:half], operands[half:])]
        if function.name in CORE:
            return self.switch(function.name, operands, next(sites))
        if self.has(function):
            return self.smooth(function, *operands)
        if not function.means:
            raise NotImplementedError(f"{type(self).__name__} has no function {function.name}")
        arguments = dict(zip(ARGUMENTS, operands, strict=False))

        def inner(call: Call) -> Value:
            values = [self._walk(x, arguments.__getitem__, inner) for x in call.operands]
            return self.apply(FUNCTIONS[call.function], values, sites)

        return self._walk(parse(function.means), arguments.__getitem__, inner)

    def _walk(
        self, node: Node, name: Callable[[str], Value], call: Callable[[Call], Value]
    ) -> Value:
        if isinstance(node, Number):
            return self.number(node.value)
        if isinstance(node, Name):
            return name(node.name)
        if isinstance(node, Chain):
            return self.chain(node.operators, [self._walk(x, name, call) for x in node.operands])
        return call(node)


def written_out(call: Call) -> Node:
    """The call as the tree that its function `means`."""
    arguments = dict(zip(ARGUMENTS, call.operands, strict=False))
    return substitute(parse(FUNCTIONS[call.function].means), arguments)


def is_switch(node: Node) -> TypeGuard[Call]:
    """Whether the node is a call of a function with a jump or a corner."""
    return isinstance(node, Call) and FUNCTIONS[node.function].switching is not None


def is_jump(node: Node) -> TypeGuard[Call]:
    """Whether the node is a call of a function that jumps, as step and mod do."""
    return isinstance(node, Call) and FUNCTIONS[node.function].switching is Switching.JUMP


def core_switches(call: Call) -> Iterator[Call]:
    """The core switches that a switch is made of, inner ones first, without its operands' own."""
    function = FUNCTIONS[call.function]
    if function.name in CORE:
        yield Call(function.name, call.operands)
        return
    arguments = dict(zip(ARGUMENTS, call.operands, strict=False))
    for part in reversed([*filter(is_switch, walk(parse(function.means)))]):
        operands = tuple(substitute(operand, arguments) for operand in part.operands)
        yield from core_switches(Call(part.function, operands))
