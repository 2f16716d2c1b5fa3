"""The transfers between compartments that a model's flows or the terms of its equations imply."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from fracflu.errors import InputError
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    Name,
    Node,
    Number,
    walk,
)
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model, balance
from fracflu.model.terms import expanded, terms_of, without_unit

SAME_AMOUNT = 1e-12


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
    whole: frozenset[str] = frozenset(),
) -> set[tuple[int, int]]:
    """Pairs of compartments, such that what the first loses the second gains.

    Flows say so. In equations, a gain is a transfer if another equation has a like term that it
    can come out of: σ·E comes out of (σ + μ)·E, and so do p·σ·E and (1 − p)·σ·E together. The
    shedding ξ·I does not come out of γ·I, nor does n·γ·I alone. A rate of zero counts too.
    The definitions named in `whole` are not multiplied out.
    """
    if model.flows:
        places = {name: index for index, name in enumerate(model.compartments)}
        return {(places[f.source], places[f.target]) for f in model.flows if f.source and f.target}
    claims = []
    for shares in _like_terms(model, parameters, values, among, whole):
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
        gains = [without_unit(term.node) for term in like]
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
    whole: frozenset[str],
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
        for term in terms_of(model, whole)[index]:
            amount = _value(term.coefficient, values)
            like = sums[frozenset(Counter(term.variables).items())]
            like.setdefault((index, amount > 0 if amount else term.sign > 0), []).append(
                (amount, term._replace(sign=1).coefficient)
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
