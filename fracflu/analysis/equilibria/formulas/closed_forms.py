"""An equilibrium as formulas in the parameters, by elimination, where those are short."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas.algebra import Algebra
from fracflu.analysis.equilibria.formulas.elimination import (
    MOST_OPERATIONS,
    Eliminated,
    eliminate,
    reads_state_in_function,
)
from fracflu.analysis.equilibria.formulas.reading_back import TrialCase, Trials, trials_for
from fracflu.analysis.equilibria.formulas.results import ClosedForm, Polynomial
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.abridging import abridged
from fracflu.model.compile.symbolic import symbol
from fracflu.model.printing import Formula

SECONDS = 4.0
MOST_UNKNOWNS = 8
MOST_TO_OPEN = 32  # operations in a result whose brackets are multiplied out on trial
LONGEST = 160  # characters
LONGEST_COEFFICIENT = 240
LONGEST_OF_INFECTED = 600  # for the one that the others are in terms of
HIGHEST_DEGREE = 3
AGREEMENT = 1e-7
TOTAL = "#total"


def closed_form(autonomous: AutonomousSystem, y: Floats) -> ClosedForm:
    """Give formulas for the compartments of the equilibrium `y`, where short ones can be found.

    Where the parameters alone make a formula long, it is in terms of one infected compartment. A
    conserved sum of compartments is called `total`.
    """
    laws = autonomous.structure.exact_laws
    is_small = np.count_nonzero(y[autonomous.structure.active]) <= MOST_UNKNOWNS
    if not is_small or (laws and (laws[1:] or {*laws[0]} - {0, 1})):
        return ClosedForm({})
    trials, nothing = trials_for(autonomous), ClosedForm({})

    def derive(fixed: Mapping[str, float]) -> _ClosedDraft | None:
        empty = _empty_at_any_values(autonomous, y, trials, fixed)
        if finished := within(SECONDS, lambda: [_draft(autonomous, y, empty, fixed)]):
            return finished[0]
        nothing.reason = Message("equilibria.algebra_too_slow", seconds=SECONDS)
        return None

    if not (found := trials.confirmed(derive, {})):
        return nothing
    draft, condition = found
    form = ClosedForm(draft.formulas, draft.polynomial)
    trees = [draft.algebra.trees(expression)[1] for expression in draft.shown]
    form.condition, form.abridged = condition, abridged(draft.algebra.paper, trees)
    return form


def _empty_at_any_values(
    autonomous: AutonomousSystem, y: Floats, trials: Trials, fixed: Mapping[str, float]
) -> list[int]:
    """The empty compartments, but for those that a rate of zero would fill if it were positive."""
    system, active = autonomous.system, autonomous.structure.active
    empty = [i for i in active if not y[i]]
    is_healthy = not y[system.infected].any()
    for trial in trials.others(fixed)[1:2]:
        other = trial.autonomous
        for _ in range(len(empty)):
            state = np.where(np.isin(range(len(y)), empty), 0.0, autonomous.structure.typical)
            rates = measured_rates(other.system, state, other.constants).value
            empty = [i for i in empty if not rates[i] > 0 or (is_healthy and i in system.infected)]
    return empty


@dataclass
class _ClosedDraft:
    autonomous: AutonomousSystem
    y: Floats
    algebra: Algebra
    solution: Eliminated
    last: int | None  # the infected compartment that the others may be in terms of
    formulas: dict[str, Formula]
    polynomial: Polynomial | None
    shown: list[Any]  # the expressions of the formulas, and then of the coefficients
    conditions: list[Formula]

    def agrees(self, trial: TrialCase) -> bool | None:
        """Whether the rates, as they are written, vanish at the state that the text gives."""
        structure, other = self.autonomous.structure, trial.autonomous
        known = self._state(trial)
        state = np.array([known[name] for name in other.model.compartments])
        is_own = np.array_equal(other.constants, self.autonomous.constants)
        if is_own and not np.allclose(state, self.y, AGREEMENT, 0):
            return False
        if np.isnan(state).any() or not trial.meets(self.conditions, known):
            return None
        if state.min() < 0 and other.system.switched:  # max(0, I) was taken for I
            return None
        rates = measured_rates(other.system, state, other.constants)
        at_rest = np.abs(rates.value) <= AGREEMENT * rates.size
        is_kept = np.abs(structure.laws @ (state - self.y)) <= AGREEMENT * structure.laws @ abs(
            state
        )
        return bool(at_rest[structure.active].all() and is_kept.all())

    def _state(self, trial: TrialCase) -> dict[str, float]:
        """Each compartment by its printed formula, or by the solution if it has none."""
        names, laws = self.autonomous.model.compartments, self.autonomous.structure.laws
        total = float((laws @ self.y).sum())
        known = {self.autonomous.case.symbols["total"]: total, TOTAL: total}
        known |= zip(names, self.y.tolist(), strict=True)
        if self.last is not None:
            known[names[self.last]] = self._root(trial, known, self.last)
        for name, x in zip(names, self.algebra.state, strict=True):
            if name in self.formulas:
                known[name] = float(trial.read(self.formulas[name].text, known))
            elif x in self.solution.values:
                values = trial.autonomous.values | known
                known[name] = self.algebra.value_with(self.solution.values[x], values)
        return known

    def _root(self, trial: TrialCase, known: dict[str, float], last: int) -> float:
        if formula := self.formulas.get(self.autonomous.model.compartments[last]):
            return float(trial.read(formula.text, known))
        if self.polynomial:
            numbers = [float(trial.read(c.text, known)) for c in self.polynomial.coefficients]
        else:
            values = trial.autonomous.values | known
            numbers = [self.algebra.value_with(c, values) for c in self.solution.coefficients]
        roots = np.roots(np.nan_to_num(numbers))
        real = roots.real[np.abs(roots.imag) <= AGREEMENT * np.abs(roots)]
        return float(real[np.abs(real - self.y[last]).argmin()]) if len(real) else np.nan


def _draft(
    autonomous: AutonomousSystem, y: Floats, empty: list[int], fixed: Mapping[str, float]
) -> _ClosedDraft | None:
    structure, names = autonomous.structure, autonomous.model.compartments
    algebra = Algebra(autonomous, y, fixed, {TOTAL: autonomous.case.symbols["total"]})
    active = [i for i in structure.active if i not in structure.unsettled_at(y)]
    zeros = algebra.zeros(empty)
    equations = [algebra.read(autonomous.system.right_side[i], zeros) for i in active]
    if reads_state_in_function(algebra, equations):
        return None
    if len(structure.laws):
        members, total = np.flatnonzero(structure.laws[0]), sympy.sympify(symbol(TOTAL))
        algebra.numbers[total] = float(y[members].sum())
        equations.append(sum(algebra.state[i] for i in members if i not in empty) - total)
    else:  # brackets would hide that the rates sum to zero
        equations = [algebra.bracketed(equation) for equation in equations]
    infected = [i for i in autonomous.system.infected if y[i]]
    infected.sort(key=lambda i: -sum(e.count(algebra.state[i]) for e in equations))
    unknowns = [algebra.state[i] for i in active if i not in empty]
    candidates: list[int | None] = [*infected] or [None]
    for last in candidates:
        x = None if last is None else algebra.state[last]
        if solution := eliminate(algebra, equations, unknowns, x):
            break
    else:
        return None
    choices, slopes = [zeros | solution.values], solution.coefficients
    if len(slopes) == 2:
        root = {x: -slopes[1] / slopes[0]}
        choices.insert(0, {key: own.xreplace(root) for key, own in choices[0].items()} | root)
    found = {}
    for i in active:
        longest = LONGEST_OF_INFECTED if i == last else LONGEST
        forms = (_shortest(algebra, own.get(algebra.state[i]), longest) for own in choices)
        if (form := next((form for form in forms if form is not None), None)) is not None:
            found[names[i]] = form
    coefficients, polynomial = [], None
    if last is not None and names[last] not in found:
        coefficients = _coefficients(algebra, slopes)
        printed = tuple(map(algebra.printed, coefficients))
        polynomial = Polynomial(names[last], printed) if printed else None
    formulas = {name: algebra.printed(form) for name, form in found.items()}
    shown, conditions = [*found.values(), *coefficients], algebra.branch_conditions(zeros)
    return _ClosedDraft(
        autonomous, y, algebra, solution, last, formulas, polynomial, shown, conditions
    )


def _shortest(algebra: Algebra, expression: Any, longest: int) -> Any:
    """The form of an expression that prints shortest, or None if even that is too long."""
    if expression is None or sympy.count_ops(expression) > MOST_OPERATIONS:
        return None
    forms = [algebra.factored(expression)]
    if sympy.count_ops(forms[0]) <= MOST_TO_OPEN:
        forms.append(algebra.factored(algebra.opened(forms[0])))
    if LONGEST_COEFFICIENT < len(algebra.printed(forms[0]).text) <= longest:
        forms = [algebra.grouped(forms[0])]
    lengths = [len(algebra.printed(form).text) for form in forms]
    return forms[lengths.index(min(lengths))] if min(lengths) <= longest else None


def _coefficients(algebra: Algebra, slopes: list[Any]) -> list[Any]:
    """The polynomial's coefficients with the first made positive, if all of them are short."""
    if len(slopes) > HIGHEST_DEGREE + 1:
        return []
    sign = -1 if algebra.value(slopes[0]) < 0 else 1
    found = [_shortest(algebra, sign * slope, LONGEST_COEFFICIENT) for slope in slopes]
    return [] if any(form is None for form in found) else found
