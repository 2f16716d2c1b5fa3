"""A model whose expressions are parsed and bound, apart from its parameters' values."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from fracflu import limits
from fracflu.model.language.expression import (
    Chain,
    Delay,
    Name,
    Node,
    Number,
    flow_key,
    names_in,
    read_by,
    substitute,
)
from fracflu.model.language.scope import check_size, dependents


class Flow(NamedTuple):
    name: str
    source: str | None
    target: str | None
    origins: tuple[str, ...] = ()  # of people who arrive, where other flows have taken them out

    @property
    def rate(self) -> Node:
        return Name(flow_key(self.name))


@dataclass(frozen=True, eq=False)
class Model:
    """A model's compartments and bound expressions."""

    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    flows: tuple[Flow, ...]  # none if the model was given as equations
    definitions: Mapping[str, Node]  # named sub-expressions and flows, in dependency order
    equations: tuple[Node, ...]
    new_infections: Mapping[str, Node]  # by infected compartment; empty if unknown
    outputs: tuple[Node, ...] = ()  # quantities that are read off the solution
    delays: tuple[Delay, ...] = ()  # each is an input, whose value the solver supplies
    late_parameters: tuple[Delay, ...] = ()  # such as beta(t - tau), where beta changes
    counters: int = 0  # how many of the last compartments only add up a rate

    @property
    def is_vast(self) -> bool:
        """Whether it is too large for symbolic work, machine code and Newton's matrix."""
        return len(self.compartments) - self.counters > limits.COMPARTMENTS

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The parameters and built-in variables that the model reads."""
        nodes = (*self.definitions.values(), *self.equations, *self.new_infections.values())
        nodes += (*self.outputs, *(Name(delay.name) for delay in self.delays))
        own = {*self.compartments, *self.definitions}
        return tuple(dict.fromkeys(n for node in nodes for n in names_in(node) if n not in own))

    @cached_property
    def shed_into(self) -> tuple[str, ...]:
        """The infected compartments that gain without infecting anyone, as bacteria in water do.

        No flow brings them anyone from elsewhere, or their gains read no uninfected compartment.
        If that is so of all, the susceptibles are implicit, and none is taken to be shed into.
        """
        infected = {*self.infected}
        gaining = [name for name, node in self.new_infections.items() if node != Number(0)]
        if self.flows:
            infecting = {f.target for f in self.flows if {f.source, *f.origins} - {None, *infected}}
        else:
            uninfected = dependents(self.definitions, {*self.compartments} - infected)
            infecting = {x for x in gaining if uninfected & {*names_in(self.new_infections[x])}}
        shed = tuple(name for name in gaining if name not in infecting)
        return shed if len(shed) < len(gaining) else ()

    def check_size(self, nodes: Collection[Node], varying: Mapping[str, Node] = {}) -> None:
        """Refuse trees that are too large for symbolic work once the definitions are put in."""
        if not self.is_vast:
            check_size(read_by(nodes, {**varying, **self.definitions}), nodes)

    def substituted(self, meanings: Mapping[str, Node]) -> "Model":
        """The model with these trees in place of those names in its rates."""
        return replace(
            self,
            definitions={n: substitute(node, meanings) for n, node in self.definitions.items()},
            equations=tuple(substitute(node, meanings) for node in self.equations),
            new_infections={n: substitute(x, meanings) for n, x in self.new_infections.items()},
        )

    def with_counters(self, counters: Mapping[str, Node]) -> "Model":
        """The model with further compartments, each of which adds up a rate."""
        flows = tuple(Flow(name, None, name) for name in counters) if self.flows else ()
        return replace(
            self,
            compartments=(*self.compartments, *counters),
            flows=self.flows + flows,
            definitions={**self.definitions, **{flow_key(n): r for n, r in counters.items()}},
            equations=(*self.equations, *counters.values()),
            counters=self.counters + len(counters),
        )


def balance(gains: list[Node], losses: list[Node]) -> Node:
    """The sum of the gains less the sum of the losses."""
    if not gains and not losses:
        return Number(0.0)
    return Chain("+" * len(gains) + "-" * len(losses), (Number(0.0), *gains, *losses))


def equations_from(flows: tuple[Flow, ...], compartments: tuple[str, ...]) -> tuple[Node, ...]:
    """Each compartment's rate of change: its inflows less its outflows."""
    gains, losses = _rates_by(flows, "target"), _rates_by(flows, "source")
    return tuple(balance(gains[name], losses[name]) for name in compartments)


def new_infections_from(flows: tuple[Flow, ...], infected: tuple[str, ...]) -> dict[str, Node]:
    """For each infected compartment, the sum of its inflows from outside the infected ones."""
    within = {*infected}
    entering = [flow for flow in flows if within.isdisjoint((flow.source, *flow.origins))]
    gains = _rates_by(entering, "target")
    return {name: balance(gains[name], []) for name in infected}


def _rates_by(flows: Iterable[Flow], end: str) -> dict[str | None, list[Node]]:
    rates: dict[str | None, list[Node]] = defaultdict(list)
    for flow in flows:
        rates[getattr(flow, end)].append(flow.rate)
    return rates
