"""The equations of rest, solved for one unknown after another."""

from itertools import chain
from typing import Any, NamedTuple

import sympy

from fracflu.analysis.equilibria.formulas.algebra import Algebra, factor_list

MOST_OPERATIONS = 250  # in an equation along the way
VANISHES = 1e-8  # as a share of its terms


class Eliminated(NamedTuple):
    """Each unknown in terms of the last, and the polynomial that the last one solves."""

    values: dict[Any, Any]
    coefficients: list[Any]  # from the highest power down; none if there is no last unknown


def eliminate(
    algebra: Algebra, equations: list[Any], unknowns: list[Any], last: Any = None
) -> Eliminated | None:
    """Solve for the root at the algebra's state, if each step finds an equation that is linear."""
    unknowns, solved = list(unknowns), dict[Any, Any]()
    while [x for x in unknowns if x != last]:
        equations = _vanishing_factors(algebra, equations, unknowns)
        if not (step := _easiest(algebra, equations, unknowns, last)):
            return None
        equation, unknown, value = step
        unknowns.remove(unknown)
        solved = {x: own.xreplace({unknown: value}) for x, own in solved.items()} | {unknown: value}
        equations = [e.xreplace({unknown: value}) for e in equations if e is not equation]
    if not unknowns:
        return Eliminated(solved, [])
    factors = _vanishing_factors(algebra, equations, unknowns)
    longer = (sympy.numer(sympy.together(e)) for e in equations)  # too long to factor
    if (remaining := next((e for e in chain(factors, longer) if e.has(last)), None)) is None:
        return None
    return Eliminated(solved, sympy.Poly(remaining, last).all_coeffs())


def reads_state_in_function(algebra: Algebra, equations: list[Any]) -> bool:
    """Whether a compartment stands inside a function, where elimination cannot reach it."""
    wholes = (whole for equation in equations for whole in equation.atoms(sympy.Dummy))
    return any(algebra.restored(whole).has(*algebra.state) for whole in wholes)


def _share(algebra: Algebra, polynomial: Any) -> float:
    terms = [algebra.value(term) for term in sympy.Add.make_args(polynomial)]
    return abs(sum(terms)) / (sum(map(abs, terms)) or 1.0)


def _vanishing_factors(algebra: Algebra, equations: list[Any], unknowns: list[Any]) -> list[Any]:
    return [own for e in equations if (own := _vanishing_factor(algebra, e, unknowns)) is not None]


def _vanishing_factor(algebra: Algebra, equation: Any, unknowns: list[Any]) -> Any:
    """Find the equation's factor that is zero at this equilibrium, or None if there is none."""
    numerator = sympy.numer(sympy.together(equation))
    if numerator.has(sympy.nan) or sympy.count_ops(numerator) > MOST_OPERATIONS:
        return None
    factors = [base for base, _ in factor_list(numerator)[1] if base.has(*unknowns)]
    return next((base for base in factors if _share(algebra, base) < VANISHES), None)


def _easiest(
    algebra: Algebra, equations: list[Any], unknowns: list[Any], last: Any
) -> tuple[Any, Any, Any] | None:
    """An equation that is linear in an unknown other than the last, that unknown, and its value."""
    choices = []
    for equation in equations:
        for unknown in (x for x in unknowns if x != last and sympy.degree(equation, x) == 1):
            slope, rest = sympy.Poly(equation, unknown).all_coeffs()
            if _share(algebra, slope) > VANISHES:
                others = len(equation.free_symbols.intersection(unknowns) - {last})
                effort = others, slope.has(*unknowns), sympy.count_ops(equation)
                choices.append((effort, equation, unknown, -rest / slope))
    return min(choices, key=lambda choice: choice[0])[1:] if choices else None
