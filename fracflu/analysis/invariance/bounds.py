"""Bounds on totals. If w·f ≤ Λ − μ·(w·y), then w·y never exceeds the larger of Λ/μ and its start.

Each population is tried with weights 1, then each of its groups, and a linear programme looks for
other weights. A known bound may serve for the next, as that on children does for adults.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import symengine as se

from fracflu.analysis.invariance.balance import Balance, Weights, balance_of, in_parameters
from fracflu.analysis.invariance.ranges import ONE, Terms, terms_of
from fracflu.analysis.invariance.rates import RunRates
from fracflu.model.compile.symbolic import Expression, exact, symbol
from fracflu.model.groups import groups_of
from fracflu.model.printing import Formula
from fracflu.model.transfers import transfers

ROUNDING = 1e-9
MOST_WEIGHED, LONGEST = 24, 200  # compartments; characters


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
        if len(names) <= MOST_WEIGHED:
            # A predator has a bound only together with its prey, which may have one already.
            feeding = [i for i, y in enumerate(self._rates.state) if y in self._terms(i)]
            for members in [*groups, left, feeding]:
                if members[1:] and {*members} & {*left} and (weights := self._weighed(members)):
                    yield weights
        yield from ({i: ONE} for i in left)

    def _add(self, weights: Weights) -> bool:
        """Record the bound that these weights give, if they give one."""
        rates = self._rates
        if not (balance := balance_of(rates, weights, rates.box(self.highest), self._owners)):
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
        needs_others = balance != balance_of(rates, weights, rates.box(), self._owners)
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

    def _holds_at_points(self, weights: dict[int, float], balance: Balance, top: float) -> bool:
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

    def _formulas(self, weights: Weights, balance: Balance, value: float) -> list[Expression]:
        """Λ/μ, Λ and μ in the parameters' names; or as numbers, unless that text gives `value`."""
        rates, least = self._rates, min(balance.decays.values())
        numbers = [exact(float(f"{x:.12g}")) for x in (value, balance.inflow, least)]
        if not (named := in_parameters(rates, weights, balance, self._tops)):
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
