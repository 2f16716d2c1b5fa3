"""Linear conservation laws: the weights w for which w·f(y) is zero at every y.

A floating-point rank could not tell a death rate of 1e-12 from none. So f is evaluated at random
points in exact arithmetic modulo a large prime, where a wrong answer has a chance of about 1e-70.
"""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracflu.model.symbolic import Expression

PRIME = 2**255 - 19
Residues = NDArray[Any]  # of Python integers
Law = tuple[Fraction, ...]


def conservation_laws(rates: Sequence[Expression]) -> list[Law]:
    """A basis in reduced row echelon form, for rates whose parameters are exact numbers."""
    evaluator = _Evaluator(points=len(rates) + 2)
    # With the columns reversed, each null vector starts with its own free column.
    matrix = np.array([evaluator.residues(rate) for rate in reversed(rates)], dtype=object).T
    pivots = _reduce(matrix)
    laws = []
    for free in sorted(set(range(len(rates))) - set(pivots), reverse=True):
        weights = [Fraction(column == free) for column in range(len(rates))]
        for row, column in enumerate(pivots):
            weights[column] = _as_fraction(-matrix[row, free] % PRIME)
        laws.append(tuple(reversed(weights)))
    return laws


class _Evaluator:
    def __init__(self, points: int) -> None:
        self.points = points
        self.known: dict[Expression, Residues] = {}

    def residues(self, expression: Expression) -> Residues:
        if expression not in self.known:
            self.known[expression] = self._compute(expression)
        return self.known[expression]

    def _compute(self, expression: Expression) -> Residues:
        if expression.is_Rational:
            value = int(expression.p) * pow(int(expression.q), -1, PRIME) % PRIME
            return np.full(self.points, value, dtype=object)
        if not expression.args:
            return _arbitrary([(str(expression), point) for point in range(self.points)])
        if expression.is_Pow and expression.exp.is_Integer:
            power, bases = int(expression.exp), self.residues(expression.base)
            return np.array([pow(x, power, PRIME) if x else 0 for x in bases], dtype=object)
        operands = [self.residues(operand) for operand in expression.args]
        if expression.is_Add:
            return reduce(lambda a, b: (a + b) % PRIME, operands)
        if expression.is_Mul:
            return reduce(lambda a, b: a * b % PRIME, operands)
        # Any other function only has to give equal values for equal operands.
        return _arbitrary([(type(expression).__name__, *at) for at in zip(*operands, strict=True)])


def _arbitrary(seeds: list[Any]) -> Residues:
    return np.array([random.Random(repr(seed)).randrange(PRIME) for seed in seeds], dtype=object)


def _reduce(matrix: Residues) -> list[int]:
    """Gauss–Jordan elimination in place; returns the pivot columns."""
    pivots: list[int] = []
    for column in range(matrix.shape[1]):
        row = len(pivots)
        if len(candidates := np.flatnonzero(matrix[row:, column])):
            matrix[[row, row + candidates[0]]] = matrix[[row + candidates[0], row]]
            rest = matrix[:, column:]
            pivot_row = rest[row] * pow(rest[row, 0], -1, PRIME) % PRIME
            rest[:] = (rest - np.outer(rest[:, 0], pivot_row)) % PRIME
            rest[row] = pivot_row
            pivots.append(column)
    return pivots


def _as_fraction(residue: int) -> Fraction:
    """The smallest fraction with this residue, by Wang's use of Euclid's algorithm."""
    (r0, t0), (r1, t1) = (PRIME, 0), (residue, 1)
    while r1 > math.isqrt(PRIME // 2):
        quotient = r0 // r1
        (r0, t0), (r1, t1) = (r1, t1), (r0 - quotient * r1, t0 - quotient * t1)
    return Fraction(r1, t1)
