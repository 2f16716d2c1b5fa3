"""Bounds on totals. If w·f ≤ Λ − μ·(w·y), then w·y never exceeds the larger of Λ/μ and its start.

Each population is tried with weights 1, then each of its groups, and a linear programme looks for
other weights. A known bound may serve for the next, as that on children does for adults.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import symengine as se

from fracflu.analysis.invariance.ranges import ONE, Box, Terms, terms_of
from fracflu.analysis.invariance.rates import RunRates
from fracflu.model.compile.symbolic import Expression, branch, exact, symbol
from fracflu.model.groups import groups_of
from fracflu.model.printing import Formula
from fracflu.model.terms import transfers

ROUNDING = 1e-9
MOST_WEIGHED, MOST_CHOICES, LONGEST = 24, 4, 200  # compartments; rates in a min; characters
Weights = Mapping[int, Expression]  # by compartment


class Bound(NamedTuple):
    """A bound on one total."""

    total: Formula
    formula: Formula
    value: float  # Λ/μ; or the start, if the total cannot grow
    start: float
    inflow: Formula | None  # Λ, if it can grow
    decay: Formula | None  # μ
    is_conserved: bool
    needs_others: bool  # whether it holds only within the bounds that were found before
    weights: dict[str, float]

    @property
    def highest(self) -> float:
        return max(self.value, self.start)


class _Crowding(NamedTuple):
    """Logistic growth of a part T of a total: c·T − q·T² ≤ (c + μ)²/(4q) − μ·T for any μ."""

    members: list[int]  # the one that gives c comes first
    growth: float  # c
    limit: float  # q
    pair: Expression  # the product of states that gives q, as it stands in T²


class _Balance(NamedTuple):
    """w·f ≤ Λ − μ·(w·y)."""

    inflow: float
    decays: dict[int, float]  # by compartment; μ is the least
    sources: list[list[Expression]]  # the products of states in Λ; one of each list counts
    is_zero: bool
    crowding: "_Crowding | None" = None


class BoundFinder:
    """Finds the `bounds` of a run whose solutions are non-negative, and each compartment's top."""

    def __init__(self, rates: RunRates) -> None:
        self._rates, everyone = rates, range(len(rates.state))
        self._state = frozenset(rates.state)
        self.bounds: list[Bound] = []
        self.highest = [math.inf] * len(rates.state)
        self._tops: dict[Expression, Expression] = {}  # the same as formulas, where they are
        self._owners: dict[Expression, str] = {}  # the total that each top comes from
        case = rates.case
        moves = transfers(case.model, case.regime().definitions, rates.values, everyone)
        populations = [sorted(own) for own in groups_of(everyone, moves)]
        while any(map(self._add, self._candidates(populations))):
            pass

    def _terms(self, i: int) -> Terms:
        return terms_of(self._rates.exact[i], self._state)

    def _weighted(self, weights: Weights, right_sides: list[Expression]) -> Terms:
        """The terms of w·f. A flow between two members cancels before it is multiplied out."""
        return terms_of(se.Add(*(w * right_sides[i] for i, w in weights.items())), self._state)

    def _candidates(self, populations: list[list[int]]) -> Iterator[Weights]:
        left = [i for i, top in enumerate(self.highest) if top == math.inf]
        groups = [own for members in populations if (own := [i for i in members if i in left])]
        for members in groups:
            yield dict.fromkeys(members, ONE)
            # Those who are counted but never leave, such as the dead, may grow for ever.
            if leaving := [i for i in members if self._rates.state[i] in self._terms(i)]:
                yield dict.fromkeys(leaving, ONE)
        # People may grow older through groups in which nobody dies.
        parts_of, names = self._rates.case.strata.parts_of, self._rates.names
        by_levels = defaultdict(list)
        for position, members in enumerate(groups):
            for i in (i for i in members if names[i] in parts_of):
                by_levels[position, parts_of[names[i]][1]].append(i)
        yield from (dict.fromkeys(own, ONE) for own in by_levels.values() if own not in groups)
        # A predator has a bound only together with its prey, which may have one already.
        everyone = range(len(self.highest) if len(self.highest) <= MOST_WEIGHED else 0)
        feeding = [i for i in everyone if self._rates.state[i] in self._terms(i)]
        for members in [*groups, left, feeding] if everyone else ():
            if members[1:] and {*members} & {*left} and (weights := self._weighed(members)):
                yield weights
        yield from ({i: ONE} for i in left)

    def _balance(self, weights: Weights, box: Box) -> _Balance | None:
        state = self._rates.state
        terms = dict(self._weighted(weights, self._rates.exact))
        is_zero, gains = not terms, defaultdict[object, dict[Expression, float]](dict)
        decays = {i: -box(terms.pop(state[i], 0 * ONE) / w).high for i, w in weights.items()}
        for key, coefficient in terms.items():
            if (most := box(coefficient).times(box(key)).high) > 0:
                gains[self._owners.get(key, key)][key] = most
        # Members of one bounded total cannot all be at their tops, so only the largest counts.
        inflow = sum(max(own.values()) for own in gains.values())
        if crowding := self._crowding(weights, terms, decays, box):
            decay = min((x for x in decays.values() if x > 0), default=crowding.growth)
            inflow += (crowding.growth + decay) ** 2 / (4 * crowding.limit)
            decays |= dict.fromkeys(crowding.members, decay)
        least, sources = min(decays.values()), [[*own] for own in gains.values()]
        is_bounded = inflow < math.inf and (least > 0 or (least == 0 and not inflow))
        return _Balance(inflow, decays, sources, is_zero, crowding) if is_bounded else None

    def _crowding(
        self, weights: Weights, terms: Terms, decays: dict[int, float], box: Box
    ) -> _Crowding | None:
        """What holds back the members that do not decay, if some grow and all are held back."""
        members = sorted((i for i in decays if decays[i] <= 0), key=decays.__getitem__)
        if not members or not -math.inf < decays[members[0]] < 0:
            return None
        state, limits = self._rates.state, dict[Expression, float]()
        for i, j in combinations_with_replacement(members, 2):
            key, count = state[i] * state[j], (1 if i == j else 2) * weights[i] * weights[j]
            if not (limit := -box(terms.get(key, 0 * ONE) / count).high) > 0:
                return None
            limits[count * key] = limit
        pair = min(limits, key=limits.__getitem__)
        return _Crowding(members, -decays[members[0]], limits[pair], pair)

    def _add(self, weights: Weights) -> bool:
        """Record the bound that these weights give, if they give one."""
        rates = self._rates
        if not (balance := self._balance(weights, rates.box(self.highest))):
            return False
        numbers = {i: float(w) for i, w in weights.items()}
        gains = [numbers.get(to, 0) - numbers.get(source, 0) for source, to in rates.moves or ()]
        if any(gain > 0 for gain in gains):  # a pulse would add to this total
            return False
        start = float(sum(w * rates.initial[i] for i, w in numbers.items()))
        value = balance.inflow / min(balance.decays.values()) if balance.inflow else start
        if not self._holds_at_points(numbers, balance, max(value, start)):
            return False
        total = rates.printer.formula(*(w * rates.state[i] for i, w in weights.items()))
        parts = [exact(float(f"{value:.12g}")), None, None]
        if balance.inflow:
            parts = self._formulas(weights, balance, value)
        formula, inflow, decay = (x if x is None else rates.printer.formula(x) for x in parts)
        assert formula
        by_name = {rates.names[i]: w for i, w in numbers.items()}
        needs_others = balance != self._balance(weights, rates.box())
        is_conserved = balance.is_zero and not any(gains)
        self.bounds.append(
            Bound(total, formula, value, start, inflow, decay, is_conserved, needs_others, by_name)
        )
        for i, weight in weights.items():
            if (top := max(value, start) / float(weight)) >= self.highest[i]:
                continue
            self.highest[i], self._owners[rates.state[i]] = top, total.text
            if value >= start:
                self._tops[rates.state[i]] = parts[0] / weight
        return True

    def _holds_at_points(self, weights: dict[int, float], balance: _Balance, top: float) -> bool:
        """The same inequality by the interpreter, which shares no step with the algebra."""
        highest = np.where(np.isinf(self.highest), top or 1.0, self.highest)
        states, w = self._rates.sample(highest)[::8], np.array([*weights.values()])
        for bound in self.bounds:
            own = [*map(self._rates.names.index, bound.weights)]
            totals = states[:, own] @ np.array([*bound.weights.values()])
            states[:, own] *= np.where(totals > bound.highest, bound.highest / totals, 1)[:, None]
        _, (value, _, size) = self._rates.at(states, [*weights])
        allowed = balance.inflow - min(balance.decays.values()) * states[:, [*weights]] @ w
        return not np.any(value @ w > allowed + ROUNDING * (size @ w + balance.inflow))

    def _formulas(self, weights: Weights, balance: _Balance, value: float) -> list[Expression]:
        """Λ/μ, Λ and μ in the parameters' names; or as numbers, unless that text gives `value`."""
        rates, least = self._rates, min(balance.decays.values())
        numbers = [exact(float(f"{x:.12g}")) for x in (value, balance.inflow, least)]
        if not (named := self._by_name(weights, balance)):
            return numbers
        parts = [named[0] / named[1], *named]
        if parts[0].free_symbols & {*map(symbol, rates.varying)}:
            return numbers
        for part, expected in zip(parts, (value, balance.inflow, least), strict=True):
            formula = rates.printer.formula(part)
            if (
                len(formula.text) > LONGEST
                or not abs(rates.read(formula) / expected - 1) < ROUNDING
            ):
                return numbers
        return parts

    def _by_name(self, weights: Weights, balance: _Balance) -> tuple[Expression, Expression] | None:
        """Λ and μ from the terms of the balance in the parameters, unless too many could decide."""
        state, terms = self._rates.state, self._weighted(weights, self._rates.symbolic)
        keys = [key for own in balance.sources for key in own]
        if not terms.keys() >= {*keys, *(state[i] for i in weights)}:
            return None
        inflow = 0 * ONE
        for own in balance.sources:
            tops = [key.xreplace(self._tops) for key in own]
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
            ((key, count),) = terms_of(balance.crowding.pair, self._state).items()
            if key not in terms:
                return None
            inflow -= (growths[growing[0]] + decay) ** 2 * count / (4 * terms[key])
        return inflow, decay

    def _weighed(self, members: list[int]) -> Weights | None:
        """Weights under which no product of these states adds to the total, and each one decays."""
        from scipy.optimize import linprog

        rates, box = self._rates, self._rates.box(self.highest)
        own = [rates.state[i] for i in members]
        keys = [
            *{key: None for i in members for key in self._terms(i) if key.free_symbols & {*own}}
        ]
        rows = np.array(
            [[box(self._terms(i).get(key, 0 * ONE)).high for i in members] for key in keys]
        )
        if not keys or not np.isfinite(rows).all():
            return None
        rows /= np.abs(rows).max(axis=1, keepdims=True)
        margins = -1e-4 * np.array([key in own for key in keys])
        for bound in (margins, 0 * margins):
            found = linprog(np.ones(len(members)), rows, bound, bounds=(1, None))
            if found.success:
                ratios = (Fraction(x).limit_denominator(10**6) for x in found.x)
                return {
                    i: se.Rational(x.numerator, x.denominator)
                    for i, x in zip(members, ratios, strict=True)
                }
        return None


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
