"""The inequality w·f ≤ Λ − μ·(w·y) for one weighted total, in numbers and in the parameters."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import NamedTuple

import symengine as se

from fracflu.analysis.invariance.ranges import ONE, Box, Terms, terms_of
from fracflu.analysis.invariance.rates import RunRates
from fracflu.model.compile.symbolic import Expression, branch

MOST_CHOICES = 4  # rates in a min or a max
Weights = Mapping[int, Expression]  # by compartment


class _Crowding(NamedTuple):
    """Logistic growth of a part T of a total: c·T − q·T² ≤ (c + μ)²/(4q) − μ·T for any μ."""

    members: list[int]  # the one that gives c comes first
    growth: float  # c
    limit: float  # q
    pair: Expression  # the product of states that gives q, as it stands in T²


class Balance(NamedTuple):
    """w·f ≤ Λ − μ·(w·y)."""

    inflow: float
    decays: dict[int, float]  # by compartment; μ is the least
    sources: list[list[Expression]]  # the products of states in Λ; one of each list counts
    is_zero: bool
    crowding: _Crowding | None


def _weighted(state: list[Expression], weights: Weights, right_sides: list[Expression]) -> Terms:
    """The terms of w·f. A flow between two members cancels before it is multiplied out."""
    return terms_of(se.Add(*(w * right_sides[i] for i, w in weights.items())), frozenset(state))


def balance_of(
    rates: RunRates, weights: Weights, box: Box, owners: Mapping[Expression, str]
) -> Balance | None:
    """The balance within that box, if it bounds the total.

    `owners` names the bounded total that each compartment's top comes from.
    """
    state = rates.state
    terms = dict(_weighted(state, weights, rates.exact))
    is_zero, gains = not terms, defaultdict[object, dict[Expression, float]](dict)
    decays = {i: -box(terms.pop(state[i], 0 * ONE) / w).high for i, w in weights.items()}
    for key, coefficient in terms.items():
        if (most := box(coefficient).times(box(key)).high) > 0:
            gains[owners.get(key, key)][key] = most
    # Members of one bounded total cannot all be at their tops, so only the largest counts.
    inflow = sum(max(own.values()) for own in gains.values())
    if crowding := _crowding(state, weights, terms, decays, box):
        decay = min((x for x in decays.values() if x > 0), default=crowding.growth)
        inflow += (crowding.growth + decay) ** 2 / (4 * crowding.limit)
        decays |= dict.fromkeys(crowding.members, decay)
    least, sources = min(decays.values()), [[*own] for own in gains.values()]
    is_bounded = inflow < math.inf and (least > 0 or (least == 0 and not inflow))
    return Balance(inflow, decays, sources, is_zero, crowding) if is_bounded else None


def _crowding(
    state: list[Expression], weights: Weights, terms: Terms, decays: dict[int, float], box: Box
) -> _Crowding | None:
    """What holds back the members that do not decay, if some grow and all are held back."""
    members = sorted((i for i in decays if decays[i] <= 0), key=decays.__getitem__)
    if not members or not -math.inf < decays[members[0]] < 0:
        return None
    limits = dict[Expression, float]()
    for i, j in combinations_with_replacement(members, 2):
        key, count = state[i] * state[j], (1 if i == j else 2) * weights[i] * weights[j]
        if not (limit := -box(terms.get(key, 0 * ONE) / count).high) > 0:
            return None
        limits[count * key] = limit
    pair = min(limits, key=limits.__getitem__)
    return _Crowding(members, -decays[members[0]], limits[pair], pair)


def in_parameters(
    rates: RunRates, weights: Weights, balance: Balance, known_tops: Mapping[Expression, Expression]
) -> tuple[Expression, Expression] | None:
    """Λ and μ from the terms of the balance in the parameters, unless too many could decide."""
    state, terms = rates.state, _weighted(rates.state, weights, rates.symbolic)
    keys = [key for own in balance.sources for key in own]
    if not terms.keys() >= {*keys, *(state[i] for i in weights)}:
        return None
    inflow = 0 * ONE
    for own in balance.sources:
        tops = [key.xreplace(known_tops) for key in own]
        shares = [terms[key] * top / tops[0] for key, top in zip(own, tops, strict=True)]
        if (largest := _extreme(shares, is_least=False)) is None:
            return None
        inflow += largest * tops[0]
    growths = {i: se.expand(terms[state[i]] / w) for i, w in weights.items()}
    growing = balance.crowding.members if balance.crowding else []
    decays = [se.expand(-x) for i, x in growths.items() if i not in growing]
    if (decay := _extreme(decays, is_least=True) if decays else growths[growing[0]]) is None:
        return None
    if balance.crowding:
        ((key, count),) = terms_of(balance.crowding.pair, frozenset(state)).items()
        if key not in terms:
            return None
        inflow -= (growths[growing[0]] + decay) ** 2 * count / (4 * terms[key])
    return inflow, decay


def _extreme(values: list[Expression], is_least: bool) -> Expression | None:
    """The least or the largest, without those that cannot be it. None if too many are left."""
    own, sign = [*dict.fromkeys(values)], 1 if is_least else -1
    found, *others = [
        x for x in own if not any(_exceeds(sign * x, sign * y) for y in own if y != x)
    ]
    if len(others) >= MOST_CHOICES:
        return None
    for other in others:
        found = branch(se.Le(found, other), *(found, other)[::sign])
    return found


def _exceeds(one: Expression, other: Expression) -> bool:
    """Whether the first is the second plus terms with no minus sign."""
    gap = se.expand(one - other)
    terms = gap.args if gap.is_Add else (gap,)
    factors = (x for term in terms for x in (term.args if term.is_Mul else (term,)))
    return not any(x.is_Number and x < 0 for x in factors)
