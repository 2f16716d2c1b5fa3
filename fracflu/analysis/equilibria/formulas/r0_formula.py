"""R0 as a formula in the parameters: a sum over routes of transmission, where it is one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas.algebra import Algebra
from fracflu.analysis.equilibria.formulas.elimination import eliminate, reads_state_in_function
from fracflu.analysis.equilibria.formulas.reading_back import (
    TrialCase,
    empty_without_disease,
    trials_for,
)
from fracflu.analysis.equilibria.formulas.results import R0Formula, R0Term
from fracflu.analysis.equilibria.reproduction.result import Reproduction
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.abridging import abridged
from fracflu.model.compile.symbolic import in_exponents, name_of
from fracflu.model.language.expression import Call, Chain, Node
from fracflu.model.printing import Formula

SECONDS = 2.0
MOST_INFECTED = 12
LONGEST = 600  # characters; beyond this a formula helps nobody
AGREEMENT = 1e-8


def formula_for(autonomous: AutonomousSystem, reproduction: Reproduction) -> R0Formula:
    """Give R0 as a formula in the parameters, or the reason why there is none.

    X_dfe stands for the disease-free value of X, where that is not short in the parameters.
    """
    if reproduction.value is None or (rest := reproduction.disease_free) is None:
        return R0Formula(reason=Message("equilibria.no_r0"))
    if len(autonomous.system.infected) > MOST_INFECTED:
        return R0Formula(reason=Message("equilibria.too_many_infected", most=MOST_INFECTED))
    trials, reasons = trials_for(autonomous), list[Message]()

    def derive(solves_rest: bool, fixed: Mapping[str, float]) -> _R0Draft | None:
        empty = empty_without_disease(trials, fixed)
        found = within(SECONDS, partial(_draft, autonomous, rest, empty, fixed, solves_rest))
        found = found or Message("equilibria.algebra_too_slow", seconds=SECONDS)
        reasons.append(found if isinstance(found, Message) else Message("equilibria.formula_fails"))
        return None if isinstance(found, Message) else found

    for solves_rest in (True, False):
        if found := trials.confirmed(partial(derive, solves_rest), infected_powers(autonomous)):
            draft, condition = found
            short = abridged(draft.algebra.paper, [draft.tree])
            return R0Formula(*draft.formula, draft.routes, None, condition, short)
    return R0Formula(reason=reasons[-1])


def infected_powers(autonomous: AutonomousSystem) -> dict[str, float]:
    """The value of each q in I^q, whose slope at I = 0 is finite and not zero only if q is 1."""
    system = autonomous.system
    powers = in_exponents(system.right_side, [system.state[i] for i in system.infected])
    names = sorted(map(name_of, powers - {*system.state}))
    return {name: autonomous.values[name] for name in names}


def disease_free_values(trial: TrialCase) -> dict[str, float]:
    """The trial's disease-free point, under the names that formulas give it."""
    case, point = trial.autonomous.case, trial.reproduction.disease_free
    assert point is not None
    return dict(zip(map(case.symbols.at_rest, case.model.compartments), point, strict=True))


@dataclass
class _R0Draft:
    algebra: Algebra
    formula: Formula
    tree: Node
    routes: tuple[R0Term, ...]
    conditions: list[Formula]

    def agrees(self, trial: TrialCase) -> bool | None:
        """Whether the text gives the spectral radius, and each term its entry of V⁻¹F."""
        found = trial.reproduction
        if found.value is None or found.F is None or found.V is None:
            return None
        if not trial.meets(self.conditions, rest := disease_free_values(trial)):
            return None
        parts = np.diag(np.linalg.solve(found.V, found.F))
        infected = trial.autonomous.model.infected
        expected = {term.formula: parts[infected.index(term.through)] for term in self.routes}
        return all(
            abs(trial.read(text, rest) - value) <= AGREEMENT * found.value
            for text, value in (*expected.items(), (self.formula.text, found.value))
        )


def _draft(
    autonomous: AutonomousSystem,
    rest: Floats,
    empty: list[int],
    fixed: Mapping[str, float],
    solves_rest: bool,
) -> _R0Draft | Message:
    system, size = autonomous.system, len(autonomous.system.infected)
    at_rest = {name: autonomous.case.symbols.at_rest(name) for name in system.model.compartments}
    algebra = Algebra(autonomous, rest, fixed, at_rest)
    given = algebra.zeros(empty)
    entries = [algebra.read(entry, given) for entry in system.next_generation]
    if any(algebra.restored(entry).has(sympy.nan, sympy.zoo) for entry in entries):
        return Message("equilibria.only_a_limit")
    if solves_rest and any(algebra.restored(entry).has(*algebra.state) for entry in entries):
        given |= _known_rest(autonomous, algebra, empty, entries)
        entries = [algebra.opened(algebra.restored(entry).xreplace(given)) for entry in entries]
    # Each bracket becomes one symbol, so that the formula keeps the user's own sums of rates.
    entries = [algebra.factored(entry, keep_whole=True) for entry in entries]
    new, other = (
        sympy.Matrix(size, size, part) for part in (entries[: size**2], entries[size**2 :])
    )
    found = _radii(algebra, new, other, system.model.infected)
    if isinstance(found, Message):
        return found
    radii, routes = found
    sums = [[_sum(side) for side in zip(*map(algebra.trees, own), strict=True)] for own in radii]
    plain, paper = (Call("max", own) if own[1:] else own[0] for own in zip(*sums, strict=True))
    if len((formula := algebra.formula(plain, paper)).text) > LONGEST:
        return Message("equilibria.formula_too_long", most=LONGEST)
    routes = routes if len(radii) == 1 else []
    conditions = algebra.branch_conditions(given) + algebra.positive_conditions(other.diagonal())
    return _R0Draft(algebra, formula, paper, tuple(routes), conditions)


def _known_rest(
    autonomous: AutonomousSystem, algebra: Algebra, empty: list[int], entries: list[Any]
) -> dict[Any, Any]:
    """The disease-free values that the parameters fix, or all if a conserved total then cancels."""
    occupied = [i for i in autonomous.structure.uninfected if i not in empty]
    rates = [algebra.read(autonomous.system.right_side[i], algebra.zeros(empty)) for i in occupied]
    variables = [algebra.state[i] for i in occupied]
    if not variables or reads_state_in_function(algebra, rates):
        return {}
    try:
        solutions = list(sympy.linsolve(rates, variables))
    except ValueError:  # they are not linear
        solution = eliminate(algebra, rates, variables)
        solutions = [[solution.values[x] for x in variables]] if solution else []
    if not solutions:
        return {}
    values = dict(zip(variables, map(algebra.restored, solutions[0]), strict=True))
    values = {x: value for x, value in values.items() if value != 0}
    solved = (algebra.opened(algebra.restored(entry).xreplace(values)) for entry in entries)
    if not any(algebra.restored(sympy.factor(entry)).has(*variables) for entry in solved):
        return values
    return {x: value for x, value in values.items() if not value.has(*variables)}


def _radii(
    algebra: Algebra, new: Any, other: Any, infected: tuple[str, ...]
) -> tuple[list[list[Any]], list[R0Term]] | Message:
    """The terms of the spectral radius of each irreducible block, and the routes among them."""
    size, stays = len(infected), other.inv(method="LU").applyfunc(sympy.factor)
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
            return Message("equilibria.high_degree", degree=rank)
        if rank == 2:
            radii.append([_rank_two(algebra, generations.extract(block, block))])
            continue
        # The trace, term by term: the infections that are caused during the stay in each stage.
        terms = [_tidy(algebra, sum(new[i, j] * stays[j, i] for i in block)) for j in range(size)]
        radii.append([term for term in terms if term != 0])
        routes += [
            R0Term(name, *algebra.printed(term), algebra.value(term))
            for name, term in zip(infected, terms, strict=True)
            if term != 0
        ]
    radii.sort(key=lambda terms: str(algebra.restored(terms[0])))
    return radii or [[sympy.S.Zero]], routes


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
            forms.append(algebra.restored(algebra.factored(algebra.opened(forms[0]))))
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


def _sum(terms: tuple[Node, ...]) -> Node:
    return Chain("+" * (len(terms) - 1), terms) if terms[1:] else terms[0]
