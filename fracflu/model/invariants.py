"""Linear conservation laws: the weights w for which w·f(y) is zero at every y.

A floating-point rank could not tell a death rate of 1e-12 from none. So f is evaluated at random
points in exact arithmetic modulo a large prime, where a wrong rank has a chance of about 1e-70.
"""

import math
import random
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracflu.model.compile.symbolic import Expression

# A weight comes back from its residue only if it has under half the prime's digits, and it may
# be a product of many parameters of 16 digits each.
PRIMES = (2**255 - 19, *(2**p - 1 for p in (1279, 4423, 19937)))
# For many compartments, this one is tried first, as its products fit machine integers. It can give
# a false law, which fails the check, but it cannot hide a true one.
SMALL_PRIME, MANY = 2**31 - 1, 24
CHECKING_PRIME = 2**127 - 1
MOST_TRIALS = 4096  # of sums of laws, in the search for plain totals
Residues = NDArray[Any]  # of Python integers
Law = tuple[Fraction, ...]


def conservation_laws(rates: Sequence[Expression]) -> list[Law]:
    """A basis of the conservation laws, for rates whose parameters are exact numbers.

    If the weights are too long for every prime, some are wrong: check them by substitution.
    """
    involved, laws = list(range(len(rates))), []
    for prime in (SMALL_PRIME, *PRIMES) if len(rates) > MANY else PRIMES:
        own = [rates[i] for i in involved]
        basis = [dict(zip(involved, law, strict=True)) for law in _null_space(own, prime)]
        laws = [tuple(law.get(i, Fraction(0)) for i in range(len(rates))) for law in basis]
        check = _Evaluator(1, CHECKING_PRIME)
        if all(check.vanishes(law, rates) for law in laws):
            break
        involved = [i for i in involved if any(law[i] for law in laws)]
    return laws


def _null_space(rates: Sequence[Expression], prime: int) -> Iterator[list[Fraction]]:
    evaluator = _Evaluator(len(rates) + 2, prime)
    matrix = np.array([evaluator.residues(rate) for rate in rates], evaluator.kind).T.copy()
    pivots = _reduce(matrix, prime) if rates else []
    for free in sorted(set(range(len(rates))) - set(pivots)):
        weights = [Fraction(column == free) for column in range(len(rates))]
        for row, column in enumerate(pivots):
            weights[column] = _as_fraction(-int(matrix[row, free]) % prime, prime)
        yield weights


def laws_within(laws: Sequence[Law], members: Sequence[int]) -> list[Law]:
    """The laws that bind only these compartments, in reduced echelon form in their order."""
    remaining, reduced = list(laws), list[tuple[int, Law]]()
    others = [i for i in range(len(laws[0]) if laws else 0) if i not in members]
    for column in (*others, *members):
        if chosen := next((law for law in remaining if law[column]), None):
            remaining.remove(chosen)
            pivot = tuple(weight / chosen[column] for weight in chosen)
            remaining = [_plus(law, -law[column], pivot) for law in remaining]
            reduced = [(i, _plus(law, -law[column], pivot)) for i, law in reduced]
            reduced.append((column, pivot))
    return [law for column, law in reduced if column in members]


def _plus(law: Law, times: Fraction | int, other: Law) -> Law:
    return (
        tuple(a + times * b if b else a for a, b in zip(law, other, strict=True)) if times else law
    )


def plain_totals(laws: Sequence[Law], core: Collection[int]) -> list[list[int]]:
    """For each population, the conserved sums with weights 1 that cover the most of `core`.

    In reduced echelon form, such a sum is a sum of some of the laws.
    """
    populations: list[tuple[set[int], list[Law]]] = []
    for law in laws:
        members = {i for i, weight in enumerate(law) if weight}
        linked = [one for one in populations if one[0] & members]
        populations = [one for one in populations if one not in linked]
        own = [law, *(other for _, others in linked for other in others)]
        populations.append((members.union(*(m for m, _ in linked)), sorted(own, key=laws.index)))
    totals = []
    for _, own in populations:
        sums = [members for members in islice(_plain_sums(own), MOST_TRIALS) if members]
        covered = [sum(i in core for i in members) for members in sums]
        totals += [members for members, n in zip(sums, covered, strict=True) if n == max(covered)]
    return sorted(totals)


def _plain_sums(laws: list[Law]) -> Iterator[list[int]]:
    """The members of each sum of laws whose weights are 0 or 1, largest first.

    A dead end of the search yields no members.
    """
    last_use = {i: row for row, law in enumerate(laws) for i, weight in enumerate(law) if weight}
    pending = [(0, (Fraction(0),) * len(laws[0]))]
    while pending:
        used, total = pending.pop()
        if any(total[i] not in (0, 1) for i, row in last_use.items() if row == used - 1):
            yield []
        elif used == len(laws):
            yield [i for i, weight in enumerate(total) if weight]
        else:
            pending += [(used + 1, total), (used + 1, _plus(total, 1, laws[used]))]


class _Evaluator:
    def __init__(self, points: int, prime: int) -> None:
        self.points, self.prime = points, prime
        self.kind = np.int64 if prime == SMALL_PRIME else object
        self.known: dict[Expression, Residues] = {}

    def vanishes(self, law: Law, rates: Sequence[Expression]) -> bool:
        products = (
            w.numerator * pow(w.denominator, -1, self.prime) * self.residues(rate)[0]
            for w, rate in zip(law, rates, strict=True)
            if w
        )
        return bool(sum(products) % self.prime == 0)

    def residues(self, expression: Expression) -> Residues:
        if expression not in self.known:
            self.known[expression] = self._compute(expression)
        return self.known[expression]

    def _compute(self, expression: Expression) -> Residues:
        if expression.is_Rational:
            value = int(expression.p) * pow(int(expression.q), -1, self.prime) % self.prime
            return np.full(self.points, value, self.kind)
        if not expression.args:
            draw = random.Random(str(expression)).randrange
            return np.array([draw(1, self.prime) for _ in range(self.points)], self.kind)
        if expression.is_Pow and expression.exp.is_Integer:
            power, bases = int(expression.exp), self.residues(expression.base)
            return np.array(
                [pow(x, power, self.prime) if x else 0 for x in bases.tolist()], self.kind
            )
        operands = [self.residues(operand) for operand in expression.args]
        if expression.is_Add:
            return reduce(lambda a, b: (a + b) % self.prime, operands)
        if expression.is_Mul:
            return reduce(lambda a, b: a * b % self.prime, operands)
        # Any other function only has to give equal values for equal operands.
        return self._arbitrary(
            [(type(expression).__name__, *at) for at in zip(*operands, strict=True)]
        )

    def _arbitrary(self, seeds: list[Any]) -> Residues:
        # A tuple of integers hashes alike in every process, and may be too long to print.
        keys = (f"{name} {hash(tuple(numbers))}" for name, *numbers in seeds)
        return np.array([random.Random(key).randrange(self.prime) for key in keys], self.kind)


def _reduce(matrix: Residues, prime: int) -> list[int]:
    """Gauss–Jordan elimination in place; returns the pivot columns."""
    pivots: list[int] = []
    for column in range(matrix.shape[1]):
        row = len(pivots)
        if len(candidates := np.flatnonzero(matrix[row:, column])):
            matrix[[row, row + candidates[0]]] = matrix[[row + candidates[0], row]]
            rest = matrix[:, column:]
            pivot_row = rest[row] * pow(int(rest[row, 0]), -1, prime) % prime
            rest[:] = (rest - np.outer(rest[:, 0], pivot_row)) % prime
            rest[row] = pivot_row
            pivots.append(column)
    return pivots


def _as_fraction(residue: int, prime: int) -> Fraction:
    """The smallest fraction with this residue, by Wang's use of Euclid's algorithm."""
    (r0, t0), (r1, t1) = (prime, 0), (residue, 1)
    bound = math.isqrt(prime // 2)
    while r1 > bound:
        quotient = r0 // r1
        (r0, t0), (r1, t1) = (r1, t1), (r0 - quotient * r1, t0 - quotient * t1)
    return Fraction(r1, t1)
