"""An equilibrium as formulas in the parameters, by elimination, where those are short."""

from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import sympy

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas.algebra import Algebra
from fracflu.analysis.equilibria.formulas.results import ClosedForm, Polynomial
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import symbol
from fracflu.model.printing import Formula

SECONDS = 2.5
MOST_UNKNOWNS = 8
MOST_OPERATIONS = 250  # in an equation along the way
MOST_TO_OPEN = 32  # operations in a result whose brackets are multiplied out on trial
LONGEST = 160  # characters
LONGEST_OF_INFECTED = 240  # for the one that the others are in terms of, or a coefficient of it
HIGHEST_DEGREE = 3
NONE = ClosedForm({})
VANISHES = 1e-8  # as a share of its terms


def closed_form(autonomous: AutonomousSystem, y: Floats) -> ClosedForm:
    """Give formulas for the compartments of the equilibrium `y`, where short ones can be found.

    Where the parameters alone make a formula long, it is in terms of one infected compartment. A
    conserved sum of compartments is called `total`.
    """
    if np.count_nonzero(y[autonomous.structure.active]) > MOST_UNKNOWNS:
        return NONE
    return within(SECONDS, partial(_closed_form, autonomous, y)) or NONE


def _closed_form(autonomous: AutonomousSystem, y: Floats) -> ClosedForm:
    structure, algebra = autonomous.structure, Algebra(autonomous, y)
    active = [i for i in structure.active if i not in structure.unsettled_at(y)]
    solved = {algebra.state[i]: sympy.S.Zero for i in active if not y[i]}
    given = [algebra.read(autonomous.system.right_side[i], solved) for i in active]
    if laws := structure.exact_laws:
        names = {*autonomous.values, *autonomous.model.compartments}
        if laws[1:] or {*laws[0]} - {0, 1} or "total" in names:
            return NONE
        members, total = np.flatnonzero(structure.laws[0]), sympy.sympify(symbol("total"))
        algebra.numbers[total] = float(y[members].sum())
        given.append(sum(algebra.state[i] for i in members) - total)
    if any(algebra.restored(x).has(*algebra.state) for e in given for x in e.atoms(sympy.Dummy)):
        return NONE  # a compartment stands inside a function
    if not laws:  # brackets would hide that the rates sum to zero
        given = [algebra.bracketed(equation) for equation in given]
    equations = [equation.xreplace(solved) for equation in given]
    infected = [algebra.state[i] for i in autonomous.system.infected if y[i]]
    last = max(infected, key=lambda x: sum(e.count(x) for e in equations), default=None)
    unknowns = [algebra.state[i] for i in active if y[i]]
    while [x for x in unknowns if x != last]:
        equations = _vanishing_factors(algebra, equations, unknowns)
        if not (step := _easiest(algebra, equations, unknowns, last)):
            return NONE
        equation, unknown, value = step
        unknowns.remove(unknown)
        solved = {x: own.xreplace({unknown: value}) for x, own in solved.items()} | {unknown: value}
        equations = [e.xreplace({unknown: value}) for e in equations if e is not equation]
    slopes, choices = [], [solved]
    if unknowns:
        factors = _vanishing_factors(algebra, equations, unknowns)
        longer = (sympy.numer(sympy.together(e)) for e in equations)  # too long to factor
        if (remaining := next((e for e in chain(factors, longer) if e.has(last)), None)) is None:
            return NONE
        slopes = sympy.Poly(remaining, last).all_coeffs()
        if len(slopes) == 2:
            root = {last: -slopes[1] / slopes[0]}
            choices.insert(0, {x: own.xreplace(root) for x, own in solved.items()} | root)
    # A form that fails at other values rests on a coincidence, such as births that equal deaths.
    if not (numbers := _nearby_root(algebra, last, slopes)):
        return NONE
    numbers |= {x: algebra.value(value, numbers) for x, value in solved.items()}
    if not all(_share(algebra, sympy.expand_mul(e, deep=False), numbers) < VANISHES for e in given):
        return NONE
    found, polynomial = {}, None
    for i in active:
        name, x = autonomous.model.compartments[i], algebra.state[i]
        longest = LONGEST_OF_INFECTED if x == last else LONGEST
        forms = (_checked(algebra, own.get(x), y[i], longest) for own in choices)
        if formula := next(filter(None, forms), None):
            found[name] = formula
        elif x == last and (coefficients := _coefficients(algebra, last, slopes)):
            polynomial = Polynomial(name, coefficients)
    return ClosedForm(found, polynomial)


def _nearby_root(algebra: Algebra, last: Any, slopes: list[Any]) -> dict[Any, float] | None:
    """Choose other values of the symbols, with `last` a real root of its polynomial there.

    Beside a fold only very close values have such a root.
    """
    for numbers in map(algebra.nearby, (0.2, 1e-3)):
        if not slopes:
            return numbers
        roots = np.roots(np.nan_to_num([algebra.value(slope, numbers) for slope in slopes]))
        if len(roots := roots.real[roots.imag == 0]):
            return numbers | {last: roots[np.abs(roots - numbers[last]).argmin()]}
    return None


def _checked(algebra: Algebra, expression: Any, expected: float, longest: int) -> Formula | None:
    if expression is None or sympy.count_ops(expression) > MOST_OPERATIONS:
        return None
    forms = [algebra.factored(expression)]
    if sympy.count_ops(forms[0]) <= MOST_TO_OPEN:
        forms.append(algebra.factored(algebra.opened(forms[0])))
    printed = ((algebra.printed(form), form) for form in forms)
    formula, expression = min(printed, key=lambda pair: len(pair[0].text))
    is_right = np.isclose(algebra.value(expression), expected, rtol=1e-7, atol=0)
    return formula if is_right and len(formula.text) <= longest else None


def _coefficients(algebra: Algebra, last: Any, slopes: list[Any]) -> tuple[Formula, ...]:
    """Print the polynomial's coefficients, with the sign that makes the first positive.

    The result is empty unless all of them are short and the equilibrium is a root.
    """
    values = np.array([algebra.value(slope) for slope in slopes])
    terms = values[::-1] * algebra.numbers[last] ** np.arange(len(values))
    if len(slopes) > HIGHEST_DEGREE + 1 or not abs(terms.sum()) < 1e-7 * np.abs(terms).sum():
        return ()
    sign = -1 if values[0] < 0 else 1
    found = [
        _checked(algebra, sign * slope, sign * value, LONGEST_OF_INFECTED)
        for slope, value in zip(slopes, values, strict=True)
    ]
    return tuple(filter(None, found)) if all(found) else ()


def _share(algebra: Algebra, polynomial: Any, numbers: dict[Any, float] | None = None) -> float:
    terms = [algebra.value(term, numbers) for term in sympy.Add.make_args(polynomial)]
    return abs(sum(terms)) / (sum(map(abs, terms)) or 1.0)


def _vanishing_factors(algebra: Algebra, equations: list[Any], unknowns: list[Any]) -> list[Any]:
    return [own for e in equations if (own := _vanishing_factor(algebra, e, unknowns)) is not None]


def _vanishing_factor(algebra: Algebra, equation: Any, unknowns: list[Any]) -> Any:
    """Find the equation's factor that is zero at this equilibrium, or None if there is none."""
    numerator = sympy.numer(sympy.together(equation))
    if numerator.has(sympy.nan) or sympy.count_ops(numerator) > MOST_OPERATIONS:
        return None
    factors = [base for base, _ in sympy.factor_list(numerator)[1] if base.has(*unknowns)]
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
