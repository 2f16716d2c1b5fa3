"""A large model's rates as a list of operations, which a solver runs and differentiates itself.

Writing out a dense Jacobian and compiling it takes seconds. Here equal terms are kept once,
constant factors become the weights of sums, and the derivatives follow by the chain rule.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fracflu.model.compile.tape import CORNERS, JUMPS
from fracflu.model.language.arithmetic import function_named
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number


class Operation(NamedTuple):
    function: str  # sum, *, /, ^, or a function's name
    operands: tuple[int, ...]  # places
    weights: tuple[int, ...] = ()  # of a sum: the places of constants


class _Scaled(NamedTuple):
    """A constant times what varies. Either may be the place of the number 1."""

    weight: int
    place: int


class Program:
    """Each value has a place: first the arguments, which are y, t and the constants."""

    def __init__(
        self,
        state: Sequence[str],
        constants: Sequence[str],
        definitions: Mapping[str, Node],
        equations: Sequence[Node],
    ) -> None:
        """`definitions` are in dependency order."""
        names = (*state, TIME, *constants)
        self.size, self.arguments = len(state), len(names)
        self.varies = [index <= self.size for index in range(len(names))]
        # For each place, a bit for each compartment that it depends on.
        self.patterns = [1 << index if index < self.size else 0 for index in range(len(names))]
        self.numbers: dict[float, int] = {}
        self.operations: dict[Operation, int] = {}
        # Whether it also gives the very rates of the machine code, and not only their slopes.
        self.gives_rates = True
        self._one, self._minus_one = self._number(1.0), self._number(-1.0)
        self._named = {name: self._whole(place) for place, name in enumerate(names)}
        for name, node in definitions.items():
            self._named[name] = self._read(node)
        self.rates = [self._place(self._read(node)) for node in equations]

    def _new_place(self, operands: Sequence[int]) -> int:
        pattern = 0
        for operand in operands:
            pattern |= self.patterns[operand]
        self.varies.append(any(self.varies[operand] for operand in operands))
        self.patterns.append(pattern)
        return len(self.varies) - 1

    def _number(self, value: float) -> int:
        if value not in self.numbers:
            self.numbers[value] = self._new_place(())
        return self.numbers[value]

    def _add(self, function: str, *operands: int, weights: tuple[int, ...] = ()) -> int:
        if function in ("*", "/") and operands[1] == self._one:
            return operands[0]
        if function == "*" and operands[0] == self._one:
            return operands[1]
        if (operation := Operation(function, operands, weights)) not in self.operations:
            self.operations[operation] = self._new_place(operands)
        return self.operations[operation]

    def _whole(self, place: int) -> _Scaled:
        return _Scaled(self._one, place) if self.varies[place] else _Scaled(place, self._one)

    def _place(self, term: _Scaled) -> int:
        return self._add("*", *term)

    def _read(self, node: Node) -> _Scaled:
        if isinstance(node, Number):
            return _Scaled(self._number(node.value), self._one)
        if isinstance(node, Name):
            return self._named[node.name]
        terms = [self._read(operand) for operand in node.operands]
        if isinstance(node, Call):
            return self._call(function_named(node.function), terms)
        return self._sum(node, terms) if node.operators[0] in "+-" else self._product(node, terms)

    def _negated(self, term: _Scaled) -> _Scaled:
        return _Scaled(self._add("*", self._minus_one, term.weight), term.place)

    def _sum(self, chain: Chain, terms: list[_Scaled]) -> _Scaled:
        signed = zip("+" + chain.operators, terms, strict=True)
        weights, places = zip(
            *(x if s == "+" else self._negated(x) for s, x in signed), strict=True
        )
        return self._whole(self._add("sum", *places, weights=weights))

    def _product(self, chain: Chain, terms: list[_Scaled]) -> _Scaled:
        weight, place = terms[0]
        for operator, term in zip(chain.operators, terms[1:], strict=True):
            weight = self._add(operator, weight, term.weight)
            place = self._add(operator, place, term.place)
        return _Scaled(weight, place)

    def _call(self, function: str, terms: list[_Scaled]) -> _Scaled:
        if function == "neg":
            return self._negated(terms[0])
        first, *others = map(self._place, terms)
        if function == "sqrt":
            function, others = "^", [self._number(0.5)]
        if function in JUMPS | CORNERS and any(self.varies[x] for x in (first, *others)):
            self.gives_rates = False  # the solver holds each switch in a mode
        if function == "^" and self.patterns[first]:
            is_whole = any(self.numbers.get(float(power)) == others[0] for power in range(9))
            self.gives_rates &= is_whole or first < self.size  # see `symbolic._power`
        for other in others:
            first = self._add(function, first, other)
        return self._whole(first if others else self._add(function, first))
