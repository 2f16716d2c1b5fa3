"""Equations as sums of terms, and the transfers between compartments that the terms imply."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from fracflu.errors import InputError
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    Call,
    Chain,
    Name,
    Node,
    Number,
    flow_key,
    names_in,
    read_by,
    walk,
)
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model, balance

MOST_TERMS = 1000  # of one product; beyond this its brackets stay
SAME_AMOUNT = 1e-12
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


@lru_cache(maxsize=16)
def terms_of(model: Model) -> list[list[Term]]:
    """The terms of each of the model's equations."""
    return expanded(model, model.equations)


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


class _Share(NamedTuple):
    """What one equation gains or loses in proportion to one function of the state."""

    compartment: int
    is_gain: bool
    amount: float
    names: frozenset[str]  # of the parameters that make it up
    numbers: frozenset[float]  # their values, and the numbers written in it


def transfers(
    model: Model,
    parameters: Mapping[str, Node],
    values: Mapping[str, float],
    among: Collection[int],
) -> set[tuple[int, int]]:
    """Pairs of compartments, such that what the first loses the second gains.

    Flows say so. In equations, a gain is a transfer if another equation has a like term that it
    can come out of: σ·E comes out of (σ + μ)·E, and so do p·σ·E and (1 − p)·σ·E together. The
    shedding ξ·I does not come out of γ·I, nor does n·γ·I alone. A rate of zero counts too.
    """
    if model.flows:
        places = {name: index for index, name in enumerate(model.compartments)}
        return {(places[f.source], places[f.target]) for f in model.flows if f.source and f.target}
    claims = []
    for shares in _like_terms(model, parameters, values, among):
        for loss in (share for share in shares if not share.is_gain):
            gains = [s for s in shares if s.is_gain and s.compartment != loss.compartment]
            claims.append((loss, _paid_by(loss, gains)))
    found, passing_on = set(), {loss.compartment for loss, gains in claims if gains}
    for loss, gains in claims:
        targets = [gain.compartment for gain in gains]
        if sum(gain.amount for gain in gains) > -loss.amount * (1 + SAME_AMOUNT):
            # One of them only counts the flow, or is shed by it. People are those who move on.
            uninfected = [i for i in targets if model.compartments[i] not in model.infected]
            targets = [i for i in targets if i in passing_on] or uninfected or targets
        found |= {(loss.compartment, target) for target in targets}
    return found


def transfer_rates(model: Model, pairs: Sequence[tuple[int, int]]) -> list[Node | None]:
    """For each source and target, the target's gains that are like a loss of the source."""
    terms, rates = expanded(model, model.equations, model.definitions), list[Node | None]()
    for source, target in pairs:
        lost = [Counter(term.variables) for term in terms[source] if term.sign < 0]
        # Brackets of parameters stay whole, so a sign is that of the term as it was written.
        like = [
            t for t in terms[target] if t.sign > 0 and t.variables and Counter(t.variables) in lost
        ]
        gains = [_without_unit(term.node) for term in like]
        rates.append(balance(gains, []) if gains else None)
    return rates


def _paid_by(loss: _Share, gains: list[_Share]) -> list[_Share]:
    """The gains that can come out of this loss, judged by their parameters and sizes."""
    room = -loss.amount * (1 + SAME_AMOUNT)
    gains = [gain for gain in gains if gain.amount <= room]
    paid = [gain for gain in gains if gain.names and gain.names <= loss.names]
    # Shares of one rate, which add up to it. A parameter may have an equal under another name.
    shares = [gain for gain in gains if gain not in paid and gain.numbers & loss.numbers]
    wholes = (*loss.numbers, -loss.amount)
    for extra in {name for gain in shares for name in gain.names - loss.names}:
        parts = [gain for gain in shares if extra in gain.names or not gain.names - loss.names]
        for group in (parts, shares):
            total = sum(gain.amount for gain in group)
            if len(group) > 1 and any(math.isclose(total, x, rel_tol=SAME_AMOUNT) for x in wholes):
                paid += [gain for gain in group if gain not in paid]
    room -= sum(gain.amount for gain in paid)
    return paid + [
        gain
        for gain in gains
        if gain.amount <= room
        and (not (gain.names or loss.names) or (gain.numbers and gain.numbers <= loss.numbers))
    ]


def _like_terms(
    model: Model,
    parameters: Mapping[str, Node],
    values: Mapping[str, float],
    among: Collection[int],
) -> list[list[_Share]]:
    """For each function of the state, each equation's gains and its losses."""
    values, of_state = dict(values), dependents(model.definitions, model.compartments)
    fixed = {name: node for name, node in model.definitions.items() if name not in of_state}
    parts: dict[str, frozenset[Node]] = {}

    def parts_of(node: Node) -> frozenset[Node]:
        leaves = [leaf for leaf in walk(node) if isinstance(leaf, Name | Number)]
        inner = (parts.get(leaf.name, ()) for leaf in leaves if isinstance(leaf, Name))
        # The 1 of 1 − p and of 1/days is no sign of kinship.
        return frozenset(leaves).union(*inner) - {Number(1.0)}

    for name, node in {**parameters, **fixed}.items():
        parts[name] = parts_of(node)
        if name in fixed:
            values[name] = _value(node, values)
    sums: dict[object, dict[tuple[int, bool], list[tuple[float, Node]]]] = defaultdict(dict)
    for index in among:
        for sign, constants, variables in terms_of(model)[index]:
            coefficient = _product(sign, constants)
            amount = _value(coefficient, values)
            like = sums[frozenset(Counter(variables).items())]
            like.setdefault((index, amount > 0 if amount else sign > 0), []).append(
                (amount, _product(1, constants))
            )

    def share(index: int, is_gain: bool, addends: list[tuple[float, Node]]) -> _Share:
        leaves = frozenset[Node]().union(*(parts_of(node) for _, node in addends))
        names = frozenset(leaf.name for leaf in leaves if isinstance(leaf, Name))
        numbers = frozenset(_value(leaf, values) for leaf in leaves)
        return _Share(index, is_gain, sum(amount for amount, _ in addends), names, numbers)

    return [[share(*side, addends) for side, addends in like.items()] for like in sums.values()]


def _value(node: Node, values: Mapping[str, float]) -> float:
    try:
        return evaluate(node, values)
    except InputError:  # reported where the model is evaluated
        return 0.0


def _without_unit(node: Node) -> Node:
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
            _without_unit(term.node)
            for term in terms
            if term.sign > 0 and all(group.intersection(names_in(term.node)) for group in groups)
        ]
        for name, terms in zip(
            model.compartments, expanded(model, model.equations, whole), strict=True
        )
        if name in model.infected
    }
    return {n: balance(found[n], []) for n in model.infected} if any(found.values()) else {}
