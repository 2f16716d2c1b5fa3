"""A system with each switch held in one mode, so that its rates are smooth across the edges.

The modes are further arguments of the machine code, after the constants. A solver finds where a
switch's argument reaches an edge, lands there, and changes the mode.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import symengine as se

from fracflu.model.compile.machine import MachineCode
from fracflu.model.compile.symbolic import Expression, build, jacobian, symbol
from fracflu.model.compile.tape import CORNERS, Tape, is_switch
from fracflu.model.language.arithmetic import function_named
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number
from fracflu.model.language.writing import as_factor, written

# A branch that is carried past its edge could leave the domain of these, as in sqrt(max(0, x)).
_LIMITED_DOMAIN = frozenset({"sqrt", "^", "log", "log10", "log2", "asin", "acos"})


class SwitchedSystem:
    def __init__(
        self,
        state: Sequence[str],
        constants: Sequence[str],
        definitions: Mapping[str, Node],
        equations: Sequence[Node],
    ) -> None:
        """`definitions` are in dependency order, and each is read by the equations."""
        self._tape = Tape(state, constants, definitions)
        self._definitions, self._equations = definitions, equations
        self._state, self._names = [symbol(name) for name in state], (*state, TIME, *constants)
        self._guarded = frozenset(self._state)
        self._meanings = {(n, kept): symbol(n) for n in self._names for kept in (False, True)}
        for node in (*definitions.values(), *equations):
            self._record_switches(node)
        self.terms, self.switches = self._tape.terms, self._tape.switches

    @property
    def can_switch(self) -> bool:
        """False if every argument is a constant, as in max(beta, 0)."""
        return any(self._tape.varies[switch.argument] for switch in self.switches)

    @cached_property
    def rates(self) -> MachineCode:
        return self._compile(self._right_side)

    @cached_property
    def jacobian(self) -> MachineCode:
        return self._compile(jacobian(self._right_side, self._state))

    def text(self, index: int) -> str:
        return written(self._tape.calls[index])

    def smooth_form(self, index: int, width: float) -> str:
        """What can stand in place of a jump, spread over that width of its argument."""
        call = self._tape.calls[index]
        function, x = function_named(call.function), call.operands[0]
        if function in ("step", "sign"):
            slope = f"tanh({as_factor(x)}/{width:g})"
            return slope if function == "sign" else f"(0.5 + 0.5*{slope})"
        # Halfway between two stairs, the jumps of this floor and of the tanh cancel.
        ratio = written(Chain("/", call.operands) if function == "mod" else x)
        nearest = f"floor({ratio} + 0.5)"
        half = "+" if function == "ceil" else "-"
        stairs = f"({nearest} {half} 0.5 + 0.5*tanh(({ratio} - {nearest})/{width:g}))"
        if function == "mod":
            return f"({written(x)} - {as_factor(call.operands[1])}*{stairs})"
        return stairs

    def _record_switches(self, node: Node) -> None:
        if is_switch(node):
            self._tape.record(node)
        elif isinstance(node, Call | Chain):
            for operand in node.operands:
                self._record_switches(operand)

    def _compile(self, outputs: Sequence[Expression]) -> MachineCode:
        modes = map(_mode, range(len(self.switches)))
        return MachineCode([*map(symbol, self._names), *modes], outputs)

    @cached_property
    def _right_side(self) -> list[Expression]:
        for name in self._definitions:  # in this order, a long chain of them is no deep recursion
            self._held(Name(name), False)
        return [self._held(node, False) for node in self._equations]

    def _held(self, node: Node, keep_corners: bool) -> Expression:
        """The node with modes in place of its jumps, and of its corners unless they are kept."""
        if isinstance(node, Number):
            return build(node, {})
        if isinstance(node, Name):
            key = node.name, keep_corners
            if key not in self._meanings:
                self._meanings[key] = self._held(self._definitions[node.name], keep_corners)
            return self._meanings[key]
        function = function_named(node.function) if isinstance(node, Call) else ""
        if is_switch(node) and not (keep_corners and function in CORNERS):
            assert isinstance(node, Call)
            return self._held_switch(function, node, keep_corners)
        keep_corners |= function in _LIMITED_DOMAIN
        operands = {str(i): self._held(x, keep_corners) for i, x in enumerate(node.operands)}
        names = tuple(map(Name, operands))
        outer = Call(function, names) if isinstance(node, Call) else Chain(node.operators, names)
        return build(outer, operands, self._guarded)

    def _held_switch(self, function: str, call: Call, keep_corners: bool) -> Expression:
        if function in ("min", "max") and len(call.operands) == 1:
            return self._held(call.operands[0], keep_corners)
        if function == "mod":
            x, period = (self._held(operand, keep_corners) for operand in call.operands)
            periods = self._held(Call("floor", (Chain("/", call.operands),)), keep_corners)
            if keep_corners:  # rounding at the edge must not make it negative
                return period * _positive_part(x / period - periods)
            return x - period * periods
        if function == "ceil":
            return -self._held(Call("floor", (Call("neg", call.operands),)), keep_corners)
        mode = _mode(int(self.terms[self._tape.record(call)].detail))
        if function == "abs":
            return (2 * mode - 1) * self._held(call.operands[0], keep_corners)
        if function in ("min", "max"):
            half = len(call.operands) // 2
            left, right = (
                self._held_switch(function, Call(function, part), keep_corners)
                for part in (call.operands[:half], call.operands[half:])
            )
            return se.Piecewise((left, se.Gt(mode, 0)), (right, True))
        return mode


def _mode(index: int) -> Expression:
    return symbol(f"mode {index}")


def _positive_part(x: Expression) -> Expression:
    return se.Piecewise((x, se.Gt(x, 0)), (0, True))
