"""Rt: the spectral radius of FV⁻¹ at the current state and rates.

Away from the disease-free point, F and V hold the rates for each infected person. So in
β·S·I/N only the factor I is differentiated, and not the I within N, which gives β·S/(γ·N).
"""

from functools import lru_cache

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.compile.machine import MachineCode
from fracflu.model.compile.symbolic import build, jacobian, symbol
from fracflu.model.language.expression import (
    Call,
    Chain,
    Name,
    Node,
    Number,
    substitute,
    with_definitions,
)
from fracflu.model.structure import Model
from fracflu.model.system import System


class _Carriers:
    """Marks the one factor of each term that makes it vanish without the infected."""

    def __init__(self, model: Model) -> None:
        self._definitions = model.definitions
        self.marks: dict[str, Node] = {n: Name(f"carrier {n}") for n in model.infected}
        self._found: dict[Node, Node | None] = {Name(n): mark for n, mark in self.marks.items()}

    def marked(self, node: Node) -> Node:
        """Any rate. A term with no such factor, as 1 − exp(−I) is, has every I in it marked."""
        if found := self._vanishing(node):
            return found
        if isinstance(node, Chain) and node.operators[0] in "+-":
            return Chain(node.operators, tuple(map(self.marked, node.operands)))
        if isinstance(node, Name) and node.name in self._definitions:
            return self.marked(self._definitions[node.name])
        return substitute(with_definitions(node, self._definitions), self.marks)

    def _vanishing(self, node: Node) -> Node | None:
        if node not in self._found:
            self._found[node] = self._search(node)
        return self._found[node]

    def _search(self, node: Node) -> Node | None:
        if isinstance(node, Number):
            return None if node.value else node
        if isinstance(node, Name):
            own = self._definitions.get(node.name)
            return own and self._vanishing(own)
        parts = [*map(self._vanishing, node.operands)]
        if isinstance(node, Call):
            return Call("neg", (parts[0],)) if node.function == "neg" and parts[0] else None
        if node.operators[0] in "+-":
            return Chain(node.operators, (*filter(None, parts),)) if all(parts) else None
        for i, (operator, part) in enumerate(zip("*" + node.operators, parts, strict=True)):
            if part and operator == "*":
                return Chain(node.operators, (*node.operands[:i], part, *node.operands[i + 1 :]))
        return None


@lru_cache(maxsize=16)
def _matrices(system: System) -> MachineCode:
    model, carriers = system.model, _Carriers(system.model)
    marks = {f"carrier {name}": symbol(f"carrier {name}") for name in model.infected}
    meanings = system.meanings({}) | marks
    gains = [build(carriers.marked(model.new_infections[n]), meanings) for n in model.infected]
    rates = [build(carriers.marked(model.equations[i]), meanings) for i in system.infected]
    losses = [gain - rate for gain, rate in zip(gains, rates, strict=True)]
    present = dict(zip(marks.values(), map(symbol, model.infected), strict=True))
    entries = jacobian([*gains, *losses], [*marks.values()])
    return system.compile([entry.xreplace(present) for entry in entries])


@np.errstate(all="ignore")
def current_reproduction(system: System, arguments: Floats) -> Floats:
    """Rt for each row of the machine code's arguments. It is NaN where the infected never leave."""
    size, values = len(system.infected), np.full(len(arguments), np.nan)
    for first in range(0, len(arguments), rows := max(1, 2_000_000 // size**2)):
        matrices = _matrices(system)(arguments[first : first + rows]).reshape(-1, 2, size, size)
        usable = np.asarray(np.isfinite(matrices).all(axis=(1, 2, 3)))
        usable[usable] = np.linalg.eigvals(matrices[usable, 1]).real.min(axis=1) > 1e-300
        generations = np.linalg.solve(matrices[usable, 1], matrices[usable, 0])
        radii = np.abs(np.linalg.eigvals(np.nan_to_num(generations))).max(axis=1)
        values[first : first + rows][usable] = radii
    return values
