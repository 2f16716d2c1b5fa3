"""Every equilibrium of a small rational model, by Gröbner bases and root isolation."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import symengine as se
import sympy
from sympy.polys.fglmtools import matrix_fglm
from sympy.polys.groebnertools import groebner

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import Expression

Polynomial = Any


class Solved(NamedTuple):
    states: list[Floats]
    disease_free_continuum: bool  # the disease-free equilibria are not isolated, and are not listed


class ContinuumError(Exception):
    """The solutions are not isolated points."""


def solve_exactly(autonomous: AutonomousSystem) -> Solved:
    """Find every non-negative equilibrium that has the initial totals.

    It raises ContinuumError if there is a continuum other than the disease-free one.
    """
    structure, state = autonomous.structure, autonomous.system.state
    equations = [autonomous.exact_rates[i] for i in structure.active]
    for law in structure.exact_laws:
        weights = [se.Rational(w.numerator, w.denominator) for w in law]
        offsets = [y - y0 for y, y0 in zip(state, autonomous.exact_initial, strict=True)]
        equations.append(se.Add(*(w * d for w, d in zip(weights, offsets, strict=True))))
    variables = [state[i] for i in structure.active]
    infected = [state[i] for i in autonomous.system.infected]
    roots, disease_free_continuum = list[list[float]](), False
    # One small system for each choice of which infected compartments are empty.
    for empty in product((True, False), repeat=len(infected)):
        zeros = [x for x, is_empty in zip(infected, empty, strict=True) if is_empty]
        try:
            roots += _roots(equations, variables, zeros, [x for x in infected if x not in zeros])
        except ContinuumError:
            if not (infected and all(empty)):
                raise
            disease_free_continuum = True
    states = np.tile(autonomous.initial, (len(roots), 1))
    states[:, structure.active] = np.reshape(roots, (len(roots), len(variables)))
    return Solved(list(np.unique(states, axis=0)), disease_free_continuum)


def _roots(
    equations: Sequence[Expression],
    variables: Sequence[Expression],
    zeros: Sequence[Expression],
    nonzero: Sequence[Expression],
) -> Iterator[list[float]]:
    """The non-negative real solutions, with those zeros, at which no denominator vanishes."""
    emptied = [equation.xreplace(dict.fromkeys(zeros, se.Integer(0))) for equation in equations]
    if any(e.atoms(type(se.zoo), type(se.nan)) or _has_one_sign(e, nonzero) for e in emptied):
        return
    powers = [power for equation in emptied for power in equation.atoms(se.Pow)]
    excluded = sorted({*nonzero, *(power.base for power in powers if power.exp < 0)}, key=str)
    symbols = [
        *sympy.symbols(f"z:{len(excluded)}"),
        *map(sympy.sympify, variables),
        sympy.Symbol("u"),
    ]
    ring, *generators, mixture = sympy.ring(symbols, sympy.QQ, sympy.grevlex)
    inverses, unknowns = generators[: len(excluded)], generators[len(excluded) :]

    # Each denominator's inverse is a further unknown. That keeps the equations of low degree,
    # and inverse·x = 1 rules out x = 0.
    named = dict(zip(excluded, map(se.sympify, symbols), strict=False))
    inverted = {power: named[power.base] ** -power.exp for power in powers if power.exp < 0}

    def polynomial(expression: Expression) -> Polynomial:
        return ring.from_expr(sympy.sympify(expression.xreplace(inverted)))

    system = [polynomial(expression) for expression in (*emptied, *zeros)]
    system += [z * polynomial(x) - 1 for z, x in zip(inverses, excluded, strict=True)]
    # A mixture with arbitrary weights tells the solutions apart, so that each unknown becomes
    # a polynomial in it.
    system.append(mixture - sum(x * sympy.prime(5 + 7 * i) for i, x in enumerate(unknowns)))
    yield from _solve([p for p in system if p], ring, len(unknowns))


def _has_one_sign(expression: Expression, positive: Sequence[Expression]) -> bool:
    """A quick proof that a rate is not zero: it is a multiple of compartments that are not."""
    is_monomial = expression != 0 and not expression.is_Add and not expression.atoms(se.Add)
    return bool(is_monomial and expression.free_symbols <= {*positive})


def _solve(polynomials: list[Polynomial], ring: Any, unknowns: int) -> Iterator[list[float]]:
    basis = groebner(polynomials, ring)
    if basis == [ring.one]:
        return
    leading = [polynomial.LM for polynomial in basis]
    if not all(any(0 < m[i] == sum(m) for m in leading) for i in range(ring.ngens)):
        raise ContinuumError
    wanted = slice(-unknowns - 1, -1)
    *others, last = matrix_fglm(basis, ring, sympy.lex)
    _, factors = sympy.Poly(last.as_expr(), ring.symbols[-1]).factor_list()
    for factor, _ in factors:
        # With one irreducible factor no root is repeated, and a zero component is exactly zero.
        shape = groebner([*others, last.ring.from_expr(factor.as_expr())], last.ring)
        if len(shape) != ring.ngens or any(sum(polynomial.LM) != 1 for polynomial in shape[:-1]):
            raise ContinuumError  # a multiple point that no one mixture resolves
        components = [
            sympy.Poly((x - polynomial).as_expr(), ring.symbols[-1], domain=sympy.QQ)
            for x, polynomial in zip(last.ring.gens[wanted], shape[wanted], strict=True)
        ]
        for interval, _ in factor.intervals():
            point = _point(factor, interval, components)
            if min(point) >= 0:
                yield point


def _point(factor: Polynomial, interval: Any, components: list[Polynomial]) -> list[float]:
    """Narrow the root's interval until both of its ends give the same doubles."""
    low, high = interval
    sign = sympy.sign(factor.eval(low))
    while True:
        at_low, at_high = ([float(c.eval(end)) for c in components] for end in (low, high))
        if np.allclose(at_low, at_high, rtol=3e-16, atol=0):
            return at_low
        for _ in range(64):
            middle = (low + high) / 2
            low, high = (middle, high) if sympy.sign(factor.eval(middle)) == sign else (low, middle)
