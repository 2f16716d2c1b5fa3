"""The definitions of the parameters while one set of interventions is in force."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import Key
from fracflu.model.arithmetic import evaluate
from fracflu.model.expression import ORDER, TIME, Chain, Name, Node, Number, names_in, substitute
from fracflu.model.scope import check_size, dependents, in_dependency_order
from fracflu.model.structure import Model
from fracflu.model.system import system_for


class Change(NamedTuple):
    """What an intervention does to one parameter."""

    parameter: str
    scales: bool  # or else it sets
    amount: Node
    key: Key


class Regime:
    """Constant parameters are evaluated for each run; the others are compiled into the system."""

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Node],
        keys: Mapping[str, Key],
        changes: Sequence[Change] = (),
    ) -> None:
        definitions, self.keys = dict(parameters), dict(keys)
        # The name under which each parameter's own definition stands after the changes.
        self._baseline = {name: name for name in parameters}
        for change in changes:
            self._apply(change, definitions)
        self.definitions = in_dependency_order(definitions, self.keys)
        self.timed = dependents(self.definitions, [TIME])

        needed = set(model.inputs)
        for name, node in reversed(self.definitions.items()):
            if name in needed:
                needed.update(names_in(node))
        self.needed = needed  # by the model's rates
        varying = {n: node for n, node in self.definitions.items() if n in self.timed & needed}
        if varying:
            check_size({**varying, **model.definitions}, (*model.equations, *model.outputs))
        self.system = system_for(model, tuple(varying.items()))
        constant = {n: node for n, node in self.definitions.items() if n not in self.timed}
        self._numbers = {n: node.value for n, node in constant.items() if isinstance(node, Number)}
        self._formulas = [(n, node) for n, node in constant.items() if n not in self._numbers]

    def _apply(self, change: Change, definitions: dict[str, Node]) -> None:
        """Move the parameter's definition to a new name, and define the parameter from that."""
        name = change.parameter
        count = 0
        while (before := f"{name} before {count}") in definitions:
            count += 1
        amount = f"{name} change {count}"
        definitions[before], self.keys[before] = definitions[name], self.keys[name]
        definitions[amount] = substitute(change.amount, {name: Name(before)})
        definitions[name] = (
            Chain("*", (Name(before), Name(amount))) if change.scales else Name(amount)
        )
        self.keys[name] = self.keys[amount] = change.key
        if count == 0:
            self._baseline[name] = before

    def values(self, order: float, overrides: Mapping[str, float]) -> dict[str, float]:
        """Every constant, with `overrides` in place of the definitions that they name."""
        given = {self._baseline[n]: value for n, value in overrides.items() if n in self._baseline}
        values = {**self._numbers, **given, ORDER: order}
        for name, node in self._formulas:
            if name not in given:
                values[name] = evaluate(node, values, self.keys[name])
        return values

    def values_at(self, t: float, constants: Mapping[str, float]) -> dict[str, float]:
        """The constants, and beside them every parameter that depends on time."""
        values = {**constants, TIME: t}
        for name, node in self.definitions.items():
            if name in self.timed:
                values[name] = evaluate(node, values, self.keys[name])
        return values

    def vector(self, values: Mapping[str, float]) -> Floats:
        """The constants as the system's machine code takes them."""
        return np.array([values[name] for name in self.system.constants], dtype=float)
