"""Delayed parameters, such as beta(t - tau): a copy of every parameter, late by the lag."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fracflu.errors import Key
from fracflu.model.changes import Change
from fracflu.model.language.expression import TIME, Chain, Delay, Name, Node, substitute
from fracflu.model.time_table import TimeTable
from fracflu.scenario.binding.schedule import Intervention


class Rates(NamedTuple):
    """All that decides the parameters of a case at each time."""

    parameters: Mapping[str, Node]
    keys: Mapping[str, Key]
    interventions: tuple[Intervention, ...]
    tables: tuple[TimeTable, ...]
    endings: tuple[str, ...] = ()  # of the names of the copies

    def with_late_copies(self, late: Sequence[Delay]) -> "Rates":
        parameters, keys = dict(self.parameters), dict(self.keys)
        interventions, tables = list(self.interventions), list(self.tables)
        lags = {one.name.removeprefix(one.compartment): one.lag for one in late}
        for ending, lag in lags.items():
            copies: dict[str, Node] = {name: Name(name + ending) for name in self.parameters}
            copies[TIME] = Chain("-", (Name(TIME), lag))
            for name, node in self.parameters.items():
                parameters[name + ending] = substitute(node, copies)
                keys[name + ending] = self.keys[name]
            for table in self.tables:
                values = tuple(substitute(node, copies) for node in table.values)
                tables.append(replace(table, name=table.name + ending, values=values, lag=lag))
                parameters[tables[-1].name] = tables[-1].node
            for one in (one for one in self.interventions if one.changes):
                changes = tuple(
                    Change(c.parameter + ending, c.scales, substitute(c.amount, copies), c.key)
                    for c in one.changes
                )
                start, end = Chain("+", (one.start, lag)), one.end and Chain("+", (one.end, lag))
                interventions.append(one._replace(start=start, end=end, changes=changes))
        return Rates(parameters, keys, tuple(interventions), tuple(tables), tuple(lags))
