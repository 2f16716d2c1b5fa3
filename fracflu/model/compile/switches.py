"""A system with each switch held in one mode, so that its rates are smooth across the edges.

The modes are further arguments of the machine code, after the constants. A solver finds where a
switch's argument reaches an edge, lands there, and changes the mode.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import symengine as se

from fracflu.functions import FUNCTIONS, Function, Switching
from fracflu.model.compile.machine import MachineCode
from fracflu.model.compile.program import Program
from fracflu.model.compile.symbolic import Expression, SymbolicRoute, branch, jacobian, symbol
from fracflu.model.compile.tape import Tape
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number
from fracflu.model.language.lowering import Site, is_jump, is_switch, written_out
from fracflu.model.language.writing import as_factor, written


class SwitchedSystem:
    """The machine code of a model with its modes as arguments, and the tape that finds them."""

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
        for node in (*definitions.values(), *equations):
            self._record_switches(node)
        self.terms, self.switches = self._tape.terms, self._tape.switches

    @property
    def can_switch(self) -> bool:
        """Whether any mode can change. None can if all arguments are constant: max(beta, 0)."""
        return any(self._tape.varies[switch.argument] for switch in self.switches)

    @cached_property
    def rates(self) -> MachineCode:
        return self._compile(self._right_side)

    @cached_property
    def jacobian(self) -> MachineCode:
        return self._compile(jacobian(self._right_side, self._state))

    @cached_property
    def program(self) -> Program:
        """The rates as a list of operations, in which the jumps are held and the corners kept."""
        size, names = len(self._state), [f"mode {index}" for index in range(len(self.switches))]
        modes = {site: names[index] for site, index in self._tape.switch_at.items()}
        constants = (*self._names[size + 1 :], *names)
        return Program(self._names[:size], constants, self._definitions, self._equations, modes)

    def text(self, index: int) -> str:
        """A switch as the user wrote it."""
        return written(self._tape.calls[index])

    def smooth_form(self, index: int, width: float) -> str:
        """What can stand in place of a jump, spread over that width of its argument."""
        return _smoothed(self._tape.calls[index], width)

    def _record_switches(self, node: Node) -> None:
        if is_switch(node):
            self._tape.lower(node)
        elif isinstance(node, Call | Chain):
            for operand in node.operands:
                self._record_switches(operand)

    def _compile(self, outputs: Sequence[Expression]) -> MachineCode:
        modes = map(_mode, range(len(self.switches)))
        return MachineCode([*map(symbol, self._names), *modes], outputs)

    @cached_property
    def _right_side(self) -> list[Expression]:
        inner = _HeldRoute(self._tape, self._definitions, self._state)
        route = _HeldRoute(self._tape, self._definitions, self._state, inner)
        for name in self._definitions:  # in this order, a long chain of them is no deep recursion
            route.name(name)
        return [route.lower(node) for node in self._equations]


class _HeldRoute(SymbolicRoute):
    """Lowers to SymEngine with a mode in place of each switch.

    A branch that is carried past its edge could leave a function's domain, as in sqrt(max(0, x)).
    Such a function is lowered by an `inner` route, which has none itself and keeps its corners.
    """

    def __init__(
        self,
        tape: Tape,
        definitions: Mapping[str, Node],
        state: Sequence[Expression],
        inner: "_HeldRoute | None" = None,
    ) -> None:
        self._known: dict[str, Expression] = {}
        super().__init__(self._known, frozenset(state))
        self._tape, self._definitions, self._inner = tape, definitions, inner

    def name(self, name: str) -> Expression:
        if name not in self._known:
            definition = self._definitions.get(name)
            self._known[name] = symbol(name) if definition is None else self.lower(definition)
        return self._known[name]

    def call(self, call: Call) -> Expression:
        if self._inner and FUNCTIONS[call.function].domain:
            return self._inner.call(call)
        return super().call(call)

    def folds(self, function: Function) -> bool:
        return function.switching is None

    def apply(
        self, function: Function, operands: Sequence[Expression], sites: Iterator[Site]
    ) -> Expression:
        value = super().apply(function, operands, sites)
        if function.name == "mod" and not self._inner:  # rounding must not carry it past zero
            return branch(se.Gt(value / operands[1], 0), value, 0)
        return value

    def switch(self, kind: str, operands: Sequence[Expression], site: Site) -> Expression:
        mode = _mode(self._tape.switch_at[site])
        if FUNCTIONS[kind].switching is Switching.JUMP:
            return mode
        if not self._inner:
            return super().switch(kind, operands, site)
        return (2 * mode - 1) * operands[0] if kind == "abs" else branch(se.Gt(mode, 0), *operands)


def _mode(index: int) -> Expression:
    return symbol(f"mode {index}")


def _smoothed(call: Call, width: float) -> str:
    function, x = FUNCTIONS[call.function].name, call.operands[0]
    if function in ("step", "sign"):
        slope = f"tanh({as_factor(x)}/{width:g})"
        return slope if function == "sign" else f"(0.5 + 0.5*{slope})"
    if function not in ("floor", "ceil", "mod"):
        return as_factor(_with_smooth_jumps(written_out(call), width))
    # Halfway between two stairs, the jumps of this floor and of the tanh cancel.
    ratio = written(Chain("/", call.operands) if function == "mod" else x)
    nearest = f"floor({ratio} + 0.5)"
    half = "+" if function == "ceil" else "-"
    stairs = f"({nearest} {half} 0.5 + 0.5*tanh(({ratio} - {nearest})/{width:g}))"
    if function == "mod":
        return f"({written(x)} - {as_factor(call.operands[1])}*{stairs})"
    return stairs


def _with_smooth_jumps(node: Node, width: float) -> Node:
    if isinstance(node, Number | Name):
        return node
    if is_jump(node):
        return Name(_smoothed(node, width))
    return replace(node, operands=tuple(_with_smooth_jumps(x, width) for x in node.operands))
