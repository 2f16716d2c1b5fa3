"""The definitions of the parameters while one set of interventions is in force."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.changes import Amounts, Change, ChangedParameters
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import RT, TIME, Node, Number, names_in
from fracflu.model.language.scope import dependents, in_dependency_order
from fracflu.model.structure import Model
from fracflu.model.system import system_for
from fracflu.model.time_table import TimeTable


class Regime:
    """The parameters under some changes. Those that depend on time are compiled into the system."""

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Node],
        keys: Mapping[str, Key],
        changes: Sequence[Change] = (),
        tables: Sequence[TimeTable] = (),
        late: Sequence[str] = (),
    ) -> None:
        """Each of `late`, such as "(t - tau)", ends the names of delayed copies of parameters."""
        self.tables, self._late = tables, late
        changed = ChangedParameters(parameters, keys, changes)
        self.keys, self._baseline, self._series = changed.keys, changed.baseline, changed.series
        self.definitions = in_dependency_order(changed.definitions, self.keys)
        self.timed = dependents(self.definitions, [TIME])
        for table in tables:
            if not self.timed.isdisjoint(table.reads):
                raise InputError(Message("seasons.table_value_varies"), key=table.key)
        self._affected = dependents(self.definitions, changed.changes) if changes else set()

        needed = set(model.inputs)
        for name, node in reversed(self.definitions.items()):
            if name in needed:
                needed.update(names_in(node))
        self.needed = needed  # by the model's rates
        varying = {n: node for n, node in self.definitions.items() if n in self.timed & needed}
        if varying:
            model.check_size((*model.equations, *model.outputs), varying)
        self.system = system_for(model, tuple(varying.items()))
        constant = {n: node for n, node in self.definitions.items() if n not in self.timed}
        self._numbers = {n: node.value for n, node in constant.items() if isinstance(node, Number)}
        self._numbers |= {delay.name: math.nan for delay in model.delays}  # the solver's to fill
        self._numbers |= {name: math.nan for table in tables for name in table.constants}
        self._numbers |= {RT: math.nan} if RT in needed else {}
        self._formulas = [(n, node) for n, node in constant.items() if n not in self._numbers]

    def values(
        self,
        orders: Mapping[str, float],
        overrides: Mapping[str, float],
        amounts: Amounts | None = None,
    ) -> dict[str, float]:
        """Every constant, with `overrides` in place of the definitions that they name.

        The regimes of one run may share `amounts`, to evaluate each of those once.
        """
        if self._late:
            overrides = {n + end: x for n, x in overrides.items() for end in ("", *self._late)}
        given = {self._baseline[n]: value for n, value in overrides.items() if n in self._baseline}
        values = {**self._numbers, **given, **orders}
        for name, node in self._formulas:
            if series := self._series.get(name):
                shared = {} if amounts is None else amounts
                values[name] = series.value(values, self._affected, shared)
            elif name not in given:
                values[name] = evaluate(node, values, self.keys[name])
        return values

    def values_at(self, t: float, constants: Mapping[str, float]) -> dict[str, float]:
        """The constants, and beside them every parameter that depends on time."""
        values = {**constants, TIME: t}
        for table in self.tables:
            values |= zip(
                table.constants, table.pieces(values, np.array([t]))[0].tolist(), strict=True
            )
        for name, node in self.definitions.items():
            if name in self.timed:
                values[name] = evaluate(node, values, self.keys[name])
        return values

    def vector(self, values: Mapping[str, float]) -> Floats:
        """The constants as the system's machine code takes them."""
        return np.array([values[name] for name in self.system.constants], dtype=float)

    def vectors(self, values: Mapping[str, float], t: Floats) -> Floats:
        """The same for each of these times, with the piece of each table that holds then."""
        rows, slots = np.tile(self.vector(values), (len(t), 1)), self.system.constants
        for table in (table for table in self.tables if table.constants[0] in slots):
            rows[:, [*map(slots.index, table.constants)]] = table.pieces(values, t)
        return rows
