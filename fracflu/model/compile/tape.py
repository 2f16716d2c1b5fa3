"""The arguments of a model's switches, as a list of elementary operations.

Machine code gives an argument's value at a point. From this list a solver can also bound it over
a stretch of time, and so be sure that no edge lies there.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fracflu.functions import Function
from fracflu.model.language.expression import TIME, Call, Node
from fracflu.model.language.lowering import Route, Site, is_jump


class TapeEntry(NamedTuple):
    operation: str
    operands: tuple[int, ...] = ()  # earlier terms
    detail: float = 0  # a number's value, or which argument or switch is read


class Switch(NamedTuple):
    """A switch whose mode is the step, sign or floor of its argument."""

    kind: str
    argument: int  # a term
    jumps: bool  # or else it chooses between branches that meet at the edge


class Tape(Route[int]):
    """Lowers switches to a list of terms. Equal terms are kept once, and inner ones come first."""

    def __init__(
        self, state: Sequence[str], constants: Sequence[str], definitions: Mapping[str, Node]
    ) -> None:
        self.terms: list[TapeEntry] = []
        self.switches: list[Switch] = []
        self.calls: list[Call] = []  # where each switch is first written
        self.switch_at: dict[Site, int] = {}
        self.varies: list[bool] = []  # whether each term changes between edges
        self._definitions = definitions
        self._places: dict[TapeEntry, int] = {}
        self._numbers: dict[Switch, int] = {}
        self._named = {TIME: self._add("time")}
        for index, name in enumerate(state):
            self._named[name] = self._add("state", detail=index)
        for index, name in enumerate(constants, len(state) + 1):
            self._named[name] = self._add("constant", detail=index)

    def number(self, value: float) -> int:
        return self._add("number", detail=value)

    def name(self, name: str) -> int:
        if name not in self._named:
            self._named[name] = self.lower(self._definitions[name])
        return self._named[name]

    def chain(self, operators: str, operands: Sequence[int]) -> int:
        result = operands[0]
        for operator, operand in zip(operators, operands[1:], strict=True):
            if operator == "/" and self.varies[operand]:  # the solver divides only by constants
                result = self._add("*", result, self.power(operand, self.number(-1)))
            elif operator == "*" and result == operand:  # a square is known not to be negative
                result = self.power(result, self.number(2))
            else:
                result = self._add(operator, result, operand)
        return result

    def negative(self, x: int) -> int:
        return self._add("-", self.number(0), x)

    def power(self, base: int, exponent: int) -> int:
        if self.varies[exponent]:  # the solver raises only to constant powers
            return self._add("exp", self._add("*", exponent, self._add("log", base)))
        return self._add("^", base, exponent)

    def has(self, function: Function) -> bool:
        return function.shape is not None

    def smooth(self, function: Function, x: int) -> int:
        return self._add(function.name, x)

    def switch(self, kind: str, operands: Sequence[int], site: Site) -> int:
        if kind in ("step", "sign", "floor"):
            return self._add("mode", detail=self._index(site, kind, *operands))
        if kind == "abs":
            (lead,) = operands
            operands = lead, self.negative(lead)
        else:  # the first is chosen where its lead is positive
            lead = self._add("-", *{"max": operands, "min": operands[::-1]}[kind])
        return self._add("choose", *operands, detail=self._index(site, "step", lead))

    def _index(self, site: Site, kind: str, argument: int) -> int:
        switch = Switch(kind, argument, is_jump(site.call))
        if switch not in self._numbers:
            self._numbers[switch] = len(self.switches)
            self.switches.append(switch)
            self.calls.append(site.call)
        self.switch_at[site] = self._numbers[switch]
        return self._numbers[switch]

    def _add(self, operation: str, *operands: int, detail: float = 0) -> int:
        term = TapeEntry(operation, operands, detail)
        if term not in self._places:
            self._places[term] = len(self.terms)
            self.terms.append(term)
            self.varies.append(
                operation in ("time", "state") or any(self.varies[i] for i in operands)
            )
        return self._places[term]
