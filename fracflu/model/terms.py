"""Equations as sums of terms, and which of the terms are new infections."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from fracflu.model.language.expression import (
    Call,
    Chain,
    Name,
    Node,
    Number,
    flow_key,
    names_in,
    read_by,
)
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model, balance

MOST_TERMS = 1000  # of one product; beyond this its brackets stay
_Factors = tuple[tuple[str, Node], ...]  # each after * or /


class Term(NamedTuple):
    """A product with a sign, whose constant factors are kept apart from the others."""

    sign: int
    constants: _Factors
    variables: _Factors  # those that depend on the state

    @property
    def coefficient(self) -> Node:
        return _product(self.sign, self.constants)

    @property
    def node(self) -> Node:
        return _product(self.sign, self.constants + self.variables)


def _product(sign: int, factors: _Factors) -> Node:
    operators = "".join(operator for operator, _ in factors)
    first = Number(float(sign))
    return Chain(operators, (first, *(node for _, node in factors))) if factors else first


def terms_of(model: Model, whole: frozenset[str] = frozenset()) -> list[list[Term]]:
    """The terms of each of the model's equations, with the definitions in `whole` kept whole."""
    return _terms_of(model, whole)


@lru_cache(maxsize=16)  # apart, so that a default and an empty `whole` share an entry
def _terms_of(model: Model, whole: frozenset[str]) -> list[list[Term]]:
    return expanded(model, model.equations, whole)


def expanded(
    model: Model, nodes: Sequence[Node], whole: Collection[str] = frozenset()
) -> list[list[Term]]:
    """The terms of each node, with its brackets multiplied out.

    The definitions named in `whole` stay whole, as do brackets of parameters alone.
    """
    delayed = (delay.name for delay in model.delays)
    of_state = dependents(model.definitions, [*model.compartments, *delayed])
    defined: dict[str, list[Term]] = {}

    def factor(operator: str, node: Node) -> list[Term]:
        if of_state.isdisjoint(names_in(node)):
            return [Term(1, ((operator, node),), ())]
        return [Term(1, (), ((operator, node),))]

    def expand(node: Node) -> list[Term]:
        if isinstance(node, Name) and node.name in of_state and node.name in defined:
            return defined[node.name]
        if isinstance(node, Call) and node.function == "neg":
            return [term._replace(sign=-term.sign) for term in expand(node.operands[0])]
        if not isinstance(node, Chain) or of_state.isdisjoint(names_in(node)):
            return factor("*", node)
        if node.operators[0] in "+-":
            return [
                term._replace(sign=-term.sign) if operator == "-" else term
                for operator, operand in zip("+" + node.operators, node.operands, strict=True)
                for term in expand(operand)
            ]
        product = [Term(1, (), ())]
        for operator, operand in zip("*" + node.operators, node.operands, strict=True):
            parts = expand(operand) if operator == "*" else []
            if not 0 < len(parts) * len(product) <= MOST_TERMS:
                parts = factor(operator, operand)
            product = [
                Term(a.sign * b.sign, a.constants + b.constants, a.variables + b.variables)
                for a in product
                for b in parts
            ]
        return product

    for name, node in read_by(nodes, model.definitions).items():
        if name not in whole:
            defined[name] = expand(node)
    return [expand(node) for node in nodes]


def without_unit(node: Node) -> Node:
    if isinstance(node, Chain) and node.operators[0] == "*":
        return (
            Chain(node.operators[1:], node.operands[1:]) if node.operands[2:] else node.operands[1]
        )
    return node


def _backward_terms(model: Model, terms: list[Term], source: str, target: str) -> list[Term]:
    """The terms of a net rate that run from its target back to its source.

    So it is for γ·I in β·S·I − γ·I, which is how SBML writes a reversible reaction. Such a term is
    negative and proportional to the target. It lacks the source, unless it is the infection in a
    recovery that is written γ·I − β·S·I.
    """

    def factors(term: Term) -> set[str]:
        return {x.name for sign, x in term.variables if sign == "*" and isinstance(x, Name)}

    forward = [factors(term) for term in terms if term.sign > 0]
    if not forward or not all(source in own for own in forward):
        return []
    return [
        term
        for term in terms
        if term.sign < 0 and target in (own := factors(term))
        if source not in own or (source in model.infected and len(forward[0]) == 1)
    ]


def with_reversals_split(model: Model) -> Model:
    """The model with only the infecting direction of each reversible flow in its new infections."""
    gains, infected = dict(model.new_infections), {*model.infected}
    flows = [f for f in model.flows if f.source and f.target and len({*f[1:3]} & infected) == 1]
    # The sums of a vast model are too long to multiply out.
    whole = model.definitions.keys() - {flow_key(f.name) for f in flows} if model.is_vast else ()
    for flow, terms in zip(flows, expanded(model, [f.rate for f in flows], whole), strict=True):
        source, target = flow.source or "", flow.target or ""
        # This takes recovery out of an infection, or adds the infection in a recovery.
        if nodes := [term.node for term in _backward_terms(model, terms, source, target)]:
            end = source if source in infected else target
            gains[end] = balance([gains[end]], nodes)
    return replace(model, new_infections=gains)


def contact_terms(model: Model) -> dict[str, Node]:
    """The gains of the infected compartments that need both the infected and the others.

    These are the new infections of a model that does not name them. Empty if there are none.
    """
    others = [name for name in model.compartments if name not in model.infected]
    groups = [dependents(model.definitions, names) for names in (model.infected, others)]
    # A force of infection and a population size keep their names.
    whole = [
        name
        for name, node in model.definitions.items()
        if isinstance(node, Chain)
        and (node.operators[0] in "*/" or {*node.operands} <= {*map(Name, model.compartments)})
    ]
    found = {
        name: [
            without_unit(term.node)
            for term in terms
            if term.sign > 0 and all(group.intersection(names_in(term.node)) for group in groups)
        ]
        for name, terms in zip(
            model.compartments, expanded(model, model.equations, whole), strict=True
        )
        if name in model.infected
    }
    return {n: balance(found[n], []) for n in model.infected} if any(found.values()) else {}
