"""Formulas for g, which is what the infected equations lack of their linear terms."""

from functools import partial

import sympy

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas.algebra import Algebra
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import jacobian, symbol
from fracflu.model.printing import Formula

SECONDS, LONGEST = 1.0, 300


def remainder_formulas(autonomous: AutonomousSystem, rest: Floats) -> dict[str, Formula]:
    """Give each g that has a short formula, with X_dfe for the disease-free value of X."""
    return within(SECONDS, partial(_formulas, autonomous, rest)) or {}


def _formulas(autonomous: AutonomousSystem, rest: Floats) -> dict[str, Formula]:
    system, algebra, found = autonomous.system, Algebra(autonomous, rest), {}
    at_rest = {}
    for x, name, value in zip(algebra.state, system.model.compartments, rest.tolist(), strict=True):
        at_rest[x] = sympy.sympify(symbol(f"{name}_dfe") if value else 0)
        algebra.numbers |= {at_rest[x]: value} if value else {}
        algebra.numbers[x] = 0.5 * value or 1e-3 * rest.max()  # within the region, for the signs
    for name, row in zip(system.model.infected, system.infected, strict=True):
        slopes = jacobian([system.right_side[row]], [system.state[i] for i in system.infected])
        terms = (
            algebra.read(d, at_rest) * algebra.state[i]
            for d, i in zip(slopes, system.infected, strict=True)
        )
        if not (g := sum(terms) - algebra.read(system.right_side[row])).has(sympy.nan, sympy.zoo):
            found[name] = algebra.printed(algebra.factored(g))
    return {name: formula for name, formula in found.items() if len(formula.text) <= LONGEST}
