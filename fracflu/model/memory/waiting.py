"""Mittag-Leffler waiting times on flows k·X (Angstmann, Henry and McGann, arXiv:1505.02492).

Let ω be the rate per head of X's other exits, and M the tempered fractional integral

    M(t) = ∫₀ᵗ (t − s)^(α−1) exp(−ω(t − s)) X(s) ds / Γ(α).

The flow is then k·(M′ + ωM). Its second part is an ordinary rate, and its first integrates to k·M.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import (
    ORDER,
    Call,
    Chain,
    Name,
    Node,
    Number,
    flow_key,
    names_in,
    substitute,
)
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Flow, Model, balance
from fracflu.model.terms import expanded


@dataclass(frozen=True, eq=False)
class Waits:
    """The waiting times of a model. Every node here is an expression of parameters alone."""

    model: Model
    rates: dict[Flow, Node]  # k of each listed flow
    tempering: dict[str, Node]  # ω of each source
    shares: dict[tuple[int, Flow], Node]  # of each listed flow in each equation, such as ±1

    @property
    def nodes(self) -> list[Node]:
        return [*self.rates.values(), *self.tempering.values(), *self.shares.values()]

    @cached_property
    def with_integrals(self) -> Model:
        """The model with k·ω·M for each listed flow, and each M as a further component."""
        integrals = {source: f"the wait in {source}" for source in self.tempering}
        model = self._with_flows(
            {s: (omega, Name(integrals[s])) for s, omega in self.tempering.items()}
        )
        return replace(
            model,
            compartments=(*model.compartments, *integrals.values()),
            equations=(*model.equations, *map(Name, integrals)),
        )

    @cached_property
    def at_rest(self) -> Model:
        """The model at an equilibrium, where M is X/ω^α and the flow is k·ω^(1−α)·X."""
        power = Chain("-", (Number(1.0), Name(ORDER)))
        return self._with_flows(
            {s: (Call("^", (omega, power)), Name(s)) for s, omega in self.tempering.items()}
        )

    def _with_flows(self, factors: dict[str, tuple[Node, Node]]) -> Model:
        flows: dict[str, Node] = {
            flow_key(flow.name): Chain("**", (rate, *factors[flow.source or ""]))
            for flow, rate in self.rates.items()
        }
        return replace(self.model, definitions={**self.model.definitions, **flows})


@lru_cache(maxsize=32)
def waits_for(model: Model, names: tuple[str, ...]) -> Waits:
    """The waiting times of the named flows, or an input error if they cannot have any."""
    listed = [flow for flow in model.flows if flow.name in names]
    for flow in listed:
        if not flow.source:
            raise InputError(Message("memory.wait_without_source", flow=flow.name))
    rates = {flow: _per_head(model, flow, waits=True) for flow in listed}
    tempering, keys = {}, [flow_key(flow.name) for flow in listed]
    for source in dict.fromkeys(flow.source or "" for flow in listed):
        others = [flow for flow in model.flows if flow.source == source and flow not in listed]
        for flow in others:
            if flow_key(flow.name) in dependents(model.definitions, keys):
                raise InputError(Message("memory.exit_uses_wait", flow=flow.name, source=source))
        tempering[source] = balance([_per_head(model, flow, waits=False) for flow in others], [])
    return Waits(model, rates, tempering, _shares(model, listed))


def _per_head(model: Model, flow: Flow, waits: bool) -> Node:
    """The k of a rate k·X. The flow either `waits` itself, or leaves where others wait."""
    (terms,) = expanded(model, [flow.rate])
    if any(term.variables != (("*", Name(flow.source or "")),) for term in terms):
        raise InputError(
            Message("memory.wait_not_linear", flow=flow.name, source=flow.source, waits=waits)
        )
    return _of_parameters(model, balance([term.coefficient for term in terms], []))


def _shares(model: Model, listed: list[Flow]) -> dict[tuple[int, Flow], Node]:
    by_key = {flow_key(flow.name): flow for flow in listed}
    using = dependents(model.definitions, by_key)
    parts: dict[tuple[int, Flow], list[Node]] = {}
    for index, terms in enumerate(expanded(model, model.equations, frozenset(by_key))):
        for term in terms:
            if using.isdisjoint(names_in(term.node)):
                continue
            flow = next((f for f in listed if term.variables == (("*", f.rate),)), None)
            if flow is None:
                name = model.compartments[index]
                raise InputError(Message("memory.wait_not_a_multiple", compartment=name))
            parts.setdefault((index, flow), []).append(term.coefficient)
    return {place: _of_parameters(model, balance(own, [])) for place, own in parts.items()}


def _of_parameters(model: Model, node: Node) -> Node:
    while used := {n: model.definitions[n] for n in names_in(node) if n in model.definitions}:
        node = substitute(node, used)
    return node
