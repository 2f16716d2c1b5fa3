"""A large model's rates as a list of operations, which a solver runs and differentiates itself.

Writing out a dense Jacobian and compiling it takes seconds. Here equal terms are kept once,
constant factors become the weights of sums, and the derivatives follow by the chain rule.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fracflu.functions import FUNCTIONS, Function, Switching
from fracflu.model.language.expression import TIME, Node
from fracflu.model.language.lowering import Route, Site


class Operation(NamedTuple):
    function: str  # sum, *, /, ^, or a function's name
    operands: tuple[int, ...]  # places
    weights: tuple[int, ...] = ()  # of a sum: the places of constants


class _Scaled(NamedTuple):
    """A constant times what varies. Either may be the place of the number 1."""

    weight: int
    place: int


class Program(Route[_Scaled]):
    """Lowers the rates to operations on places, the first of which are y, t and the constants."""

    def __init__(
        self,
        state: Sequence[str],
        constants: Sequence[str],
        definitions: Mapping[str, Node],
        equations: Sequence[Node],
        modes: Mapping[Site, str] | None = None,
    ) -> None:
        """`definitions` are in dependency order. `modes` names the constant that holds a jump."""
        self._modes = modes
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
            self._named[name] = self.lower(node)
        self.rates = [self._place(self.lower(node)) for node in equations]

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

    def number(self, value: float) -> _Scaled:
        return _Scaled(self._number(value), self._one)

    def name(self, name: str) -> _Scaled:
        return self._named[name]

    def negative(self, x: _Scaled) -> _Scaled:
        return _Scaled(self._add("*", self._minus_one, x.weight), x.place)

    def chain(self, operators: str, operands: Sequence[_Scaled]) -> _Scaled:
        if operators[0] in "+-":
            signed = zip("+" + operators, operands, strict=True)
            terms = [x if sign == "+" else self.negative(x) for sign, x in signed]
            weights, places = zip(*terms, strict=True)
            return self._whole(self._add("sum", *places, weights=weights))
        weight, place = operands[0]
        for operator, factor in zip(operators, operands[1:], strict=True):
            weight = self._add(operator, weight, factor.weight)
            place = self._add(operator, place, factor.place)
        return _Scaled(weight, place)

    def power(self, base: _Scaled, exponent: _Scaled) -> _Scaled:
        x, power = self._place(base), self._place(exponent)
        if self.patterns[x]:
            is_whole = any(self.numbers.get(float(whole)) == power for whole in range(9))
            self.gives_rates &= is_whole or x < self.size  # see `SymbolicRoute.power`
        return self._whole(self._add("^", x, power))

    def smooth(self, function: Function, x: _Scaled) -> _Scaled:
        return self._whole(self._add(function.name, self._place(x)))

    def switch(self, kind: str, operands: Sequence[_Scaled], site: Site) -> _Scaled:
        if self._modes and FUNCTIONS[kind].switching is Switching.JUMP:
            return self._named[self._modes[site]]
        place = self._add(kind, *map(self._place, operands))
        self.gives_rates &= not self.varies[place]  # the solver holds each switch in a mode
        return self._whole(place)
