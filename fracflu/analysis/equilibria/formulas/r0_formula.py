"""R0 as a formula in the parameters: a sum over routes of transmission, where it is one."""

import math
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas.algebra import Algebra
from fracflu.analysis.equilibria.formulas.results import R0Formula, R0Term
from fracflu.analysis.equilibria.reproduction.next_generation import Reproduction
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.language.expression import Call, Chain, Node

SECONDS = 2.0
MOST_INFECTED = 12
LONGEST = 600  # characters; beyond this a formula helps nobody


def formula_for(autonomous: AutonomousSystem, reproduction: Reproduction) -> R0Formula:
    """Give R0 as a formula in the parameters, or the reason why there is none.

    X_dfe stands for the disease-free value of X, where that is not short in the parameters.
    """
    if reproduction.value is None:
        return R0Formula(reason=Message("equilibria.no_r0"))
    if len(autonomous.system.infected) > MOST_INFECTED:
        return R0Formula(reason=Message("equilibria.too_many_infected", most=MOST_INFECTED))
    structure, found = autonomous.structure, None
    if (
        structure.uninfected
        and structure.disease_free.is_affine
        and not len(structure.disease_free.laws)
    ):
        found = within(SECONDS, partial(_formula, autonomous, reproduction, True))
    if not (found and found.text):
        found = within(SECONDS, partial(_formula, autonomous, reproduction, False))
    return found or R0Formula(reason=Message("equilibria.algebra_too_slow", seconds=SECONDS))


def _formula(
    autonomous: AutonomousSystem, reproduction: Reproduction, solves_rest: bool
) -> R0Formula:
    system, state, size = (
        autonomous.system,
        reproduction.disease_free,
        len(autonomous.system.infected),
    )
    assert state is not None
    algebra = Algebra(autonomous, state, "_dfe")
    empty = {algebra.state[i]: sympy.S.Zero for i in system.infected}
    at_rest = {
        algebra.state[i]: sympy.S.Zero for i in autonomous.structure.uninfected if not state[i]
    }
    if solves_rest:
        rates = [algebra.read(system.right_side[i], empty) for i in autonomous.structure.uninfected]
        variables = [algebra.state[i] for i in autonomous.structure.uninfected]
        at_rest = _linear_solution(rates, variables) or at_rest
    entries = [algebra.read(entry, empty | at_rest) for entry in system.next_generation]
    if any(entry.has(sympy.nan, sympy.zoo) for entry in entries):
        return R0Formula(reason=Message("equilibria.only_a_limit"))
    # Each bracket becomes one symbol, so that the formula keeps the user's own sums of rates.
    entries = [algebra.factored(entry, keep_whole=True) for entry in entries]
    new, other = (
        sympy.Matrix(size, size, part) for part in (entries[: size**2], entries[size**2 :])
    )
    stays = other.inv(method="LU").applyfunc(sympy.factor)
    generations, nearby = new * stays, algebra.nearby()
    typical = np.reshape([algebra.value(entry, nearby) for entry in generations], (size, size))
    reach = np.linalg.matrix_power((typical != 0) + np.eye(size), size) > 0
    radii, routes = list[list[Any]](), list[R0Term]()
    for block in map(
        list, dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T)
    ):
        if not (numbers := typical[np.ix_(block, block)]).any():
            continue
        if (rank := _rank(numbers)) > 2:
            return R0Formula(reason=Message("equilibria.high_degree", degree=rank))
        if rank == 2:
            radii.append([_rank_two(algebra, generations.extract(block, block))])
            continue
        # The trace, term by term: the infections that are caused during the stay in each stage.
        terms = [_tidy(algebra, sum(new[i, j] * stays[j, i] for i in block)) for j in range(size)]
        radii.append([term for term in terms if term != 0])
        routes += [
            R0Term(name, *algebra.printed(term), algebra.value(term))
            for name, term in zip(system.model.infected, terms, strict=True)
            if term != 0
        ]
    return _checked(
        algebra,
        sorted(radii, key=lambda terms: str(algebra.restored(terms[0]))),
        routes,
        reproduction,
    )


def _rank(matrix: Floats) -> int:
    """Give the rank after scaling rows and columns, so that units do not matter."""
    if not np.isfinite(matrix).all():
        return len(matrix)
    for axis in (0, 1) * 3:
        matrix = matrix / np.abs(matrix).max(axis=axis, keepdims=True)
    return int(np.linalg.matrix_rank(matrix, rtol=1e-11))


def _tidy(algebra: Algebra, expression: Any) -> Any:
    """The shortest form: as one fraction, as a sum over paths, or with brackets cancelled."""
    factored = algebra.factored(expression)
    forms = [algebra.restored(factored)]
    if any(x.is_Add and x.has(sympy.Dummy) for x in sympy.preorder_traversal(factored)):
        forms.append(algebra.restored(sympy.factor_terms(sympy.expand(expression), clear=False)))
        if sympy.count_ops(forms[0]) <= 60:
            forms.append(algebra.restored(algebra.factored(algebra.read(forms[0]))))
    return min(forms, key=sympy.count_ops)


def _rank_two(algebra: Algebra, block: Any) -> Any:
    """Give the larger eigenvalue of a block of rank two, such as that of hosts and vectors."""
    block, pairs = block.applyfunc(partial(_tidy, algebra)), [*combinations(range(block.rows), 2)]
    crossings = sum(block[i, j] * block[j, i] for i, j in pairs)
    if block.trace() == 0:
        return sympy.Pow(crossings, sympy.S.Half, evaluate=False)
    if block.rows == 2:
        spread = (block[0, 0] - block[1, 1]) ** 2 + 4 * crossings
    else:
        spread = block.trace() ** 2 + 4 * (
            crossings - sum(block[i, i] * block[j, j] for i, j in pairs)
        )
    return sympy.Mul(sympy.S.Half, block.trace() + sympy.sqrt(spread), evaluate=False)


def _checked(
    algebra: Algebra, radii: list[list[Any]], routes: list[R0Term], reproduction: Reproduction
) -> R0Formula:
    radii = radii or [[sympy.S.Zero]]
    # Dividing by a parameter that happens to be zero, for one, would give a wrong formula.
    values = [sum(map(algebra.value, terms)) for terms in radii]
    if not math.isclose(np.max(values), reproduction.value or 0, rel_tol=1e-9):
        return R0Formula(reason=Message("equilibria.formula_fails_here"))
    sums = [
        [_sum(side) for side in zip(*map(algebra.trees, terms), strict=True)] for terms in radii
    ]
    text, latex = algebra.formula(
        *(Call("max", own) if own[1:] else own[0] for own in zip(*sums, strict=True))
    )
    if len(text) > LONGEST:
        return R0Formula(reason=Message("equilibria.formula_too_long", most=LONGEST))
    return R0Formula(text, latex, tuple(routes) if len(radii) == 1 else ())


def _sum(terms: tuple[Node, ...]) -> Node:
    return Chain("+" * (len(terms) - 1), terms) if terms[1:] else terms[0]


def _linear_solution(rates: list[Any], variables: list[Any]) -> dict[Any, Any] | None:
    try:
        solutions = list(sympy.linsolve(rates, variables))
    except ValueError:  # linear only at these values of the parameters
        return None
    return dict(zip(variables, solutions[0], strict=True)) if solutions else None
