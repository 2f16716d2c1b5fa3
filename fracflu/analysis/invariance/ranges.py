"""The range of an expression over a box, by interval arithmetic on its multiplied-out terms.

Every range holds all the true values, up to rounding. One that says nothing is (−∞, ∞).
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

import symengine as se

from fracflu.model.compile.symbolic import Expression, value_at

MOST_TERMS = 2000  # of a product; beyond this it stays whole
Terms = Mapping[Expression, Expression]  # by product of states, its coefficient
ONE = se.Integer(1)


class Range(NamedTuple):
    low: float
    high: float

    @classmethod
    def of(cls, values: Iterable[float]) -> "Range":
        own = [*values]
        return ANY if any(map(math.isnan, own)) else cls(min(own), max(own))

    @property
    def size(self) -> float:
        return max(-self.low, self.high)

    def plus(self, other: "Range") -> "Range":
        return Range.of((self.low + other.low, self.high + other.high))

    def times(self, other: "Range") -> "Range":
        """An infinite end is never reached, so zero times it is zero."""
        return Range.of(a * b if a and b else 0.0 for a, b in product(self, other))


ANY = Range(-math.inf, math.inf)
_RISING: dict[str, Callable[[float], float]] = {
    "log": lambda x: math.log(x) if x > 0 else -math.inf if x == 0 else math.nan,
    "floor": lambda x: math.floor(x) if math.isfinite(x) else x,
    **{name: getattr(math, name) for name in ("tanh", "atan", "erf")},
}


@lru_cache(maxsize=2**15)  # a force of infection or a population stands in many rates
def terms_of(expression: Expression, state: frozenset[Expression]) -> Terms:
    """The expression multiplied out in the states. Like terms are collected, and zeros dropped."""
    if expression.free_symbols.isdisjoint(state):
        return {ONE: expression} if expression != 0 else {}
    parts = expression.args
    if expression.is_Pow and expression.exp.is_Integer and 1 < expression.exp <= 4:
        parts = (expression.base,) * int(expression.exp)
    elif not (expression.is_Add or expression.is_Mul):
        return {expression: ONE}
    each = [terms_of(part, state).items() for part in parts]
    if expression.is_Add:
        return collected(pair for own in each for pair in own)
    if math.prod(map(len, each)) > MOST_TERMS:
        return {expression: ONE}
    pairs = (zip(*chosen, strict=True) for chosen in product(*each))
    return collected((se.Mul(*keys), se.Mul(*factors)) for keys, factors in pairs)


def collected(pairs: Iterable[tuple[Expression, Expression]]) -> Terms:
    """The sum of these terms, each a product of states with a coefficient."""
    alike: dict[Expression, list[Expression]] = defaultdict(list)
    for key, coefficient in pairs:
        alike[key].append(coefficient)
    sums = ((key, se.Add(*own), len(own)) for key, own in alike.items())
    return {key: total for key, total, count in sums if count == 1 or se.expand(total) != 0}


class Box:
    """A range for each symbol. The `state` symbols are never negative."""

    def __init__(self, ranges: Mapping[Expression, Range], state: Collection[Expression]) -> None:
        self._ranges, self._state = dict(ranges), frozenset(state)

    def is_nonnegative(self, expression: Expression) -> bool:
        """Whether that is shown, by the signs of the parts or else once it is multiplied out."""
        return self._has_no_minus(expression) or self.of_terms(expression).low >= 0

    def _has_no_minus(self, expression: Expression) -> bool:
        if expression not in self._ranges and (expression.is_Add or expression.is_Mul):
            return all(map(self._has_no_minus, expression.args))
        return self(expression).low >= 0

    def of_terms(self, expression: Expression) -> Range:
        """The range of an expression once what cancels in it has gone."""
        terms = terms_of(expression, self._state).items()
        return reduce(Range.plus, (self(c).times(self(key)) for key, c in terms), Range(0.0, 0.0))

    def __call__(self, expression: Expression) -> Range:
        if expression not in self._ranges:
            self._ranges[expression] = self._compute(expression)
        return self._ranges[expression]

    def _compute(self, expression: Expression) -> Range:
        kind, parts = type(expression).__name__.lower(), expression.args
        if not expression.free_symbols:
            return Range.of([value_at(expression, {})])
        if expression.is_Add:
            return reduce(Range.plus, map(self, parts))
        if expression.is_Mul:
            whole, paired = reduce(Range.times, map(self, parts)), self._as_shares(parts)
            return Range(max(whole.low, paired.low), min(whole.high, paired.high))
        if expression.is_Pow:
            return _power(self(expression.base), self(expression.exp))
        if kind in ("sin", "cos"):
            return Range(-1.0, 1.0)
        if kind in _RISING:
            return Range.of(map(_RISING[kind], self(parts[0])))
        if kind != "piecewise":
            return ANY
        branches = [self(part) for part in parts[::2]]
        if {*parts[::2]} == {*parts[1].args} and len(parts) == 4:
            return Range(*map(min if parts[0] == parts[1].args[0] else max, *branches))
        return Range.of(end for one in branches for end in one)

    def _as_shares(self, factors: tuple[Expression, ...]) -> Range:
        """The range of a product, where each y/(c·y + more) counts as at most 1/c, as I/N does."""
        powers = {x.base if x.is_Pow else x: x.exp if x.is_Pow else ONE for x in factors}
        found = Range(1.0, 1.0)
        for total in [x for x, power in powers.items() if x.is_Add and power.is_Number]:
            terms = {key: self(c) for key, c in terms_of(total, self._state).items()}
            if any(own.low < 0 or self(key).low < 0 for key, own in terms.items()):
                continue
            for key, own in terms.items():
                base, power = (key.base, key.exp) if key.is_Pow else (key, ONE)
                while own.low and powers[total] <= -1 and _has(powers.get(base), power):
                    powers[base], powers[total] = powers[base] - power, powers[total] + 1
                    found = found.times(Range(0.0, 1 / own.low))
        return reduce(Range.times, (self(x**power) for x, power in powers.items()), found)


def _has(power: Expression | None, needed: Expression) -> bool:
    return bool(power is not None and power.is_Number and needed.is_Number and 0 < needed <= power)


def _power(base: Range, exponent: Range) -> Range:
    def power(x: float, y: float) -> float:
        try:
            return math.pow(x, y)
        except (OverflowError, ValueError):  # the second for a negative power of zero
            return math.inf

    if base.low >= 0:
        return Range.of(power(x, y) for x, y in product(base, exponent))
    if exponent.low == exponent.high > 0 and exponent.low % 2 == 0:
        return Range(0.0, power(base.size, exponent.low))
    return ANY
