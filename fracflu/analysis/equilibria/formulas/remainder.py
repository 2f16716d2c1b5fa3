"""Formulas for g, which is what the infected equations lack of their linear terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas.algebra import Algebra
from fracflu.analysis.equilibria.formulas.r0_formula import disease_free_values, infected_powers
from fracflu.analysis.equilibria.formulas.reading_back import (
    TrialCase,
    empty_without_disease,
    trials_for,
)
from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.model.abridging import abridged
from fracflu.model.compile.symbolic import jacobian, symbol
from fracflu.model.printing import Formula

SECONDS, LONGEST = 1.0, 300
STATES = 64  # at which each formula is read back, in each trial
AGREEMENT = 1e-8


def remainder_formulas(autonomous: AutonomousSystem, rest: Floats) -> ClosedForm:
    """Give each g that has a short formula, with X_dfe for the disease-free value of X."""
    trials = trials_for(autonomous)

    def derive(fixed: Mapping[str, float]) -> _RemainderDraft | None:
        empty = empty_without_disease(trials, fixed)
        return within(SECONDS, partial(_draft, autonomous, rest, empty, fixed))

    if not (found := trials.confirmed(derive, infected_powers(autonomous))):
        return ClosedForm({})
    draft, condition = found
    form, trees = ClosedForm(draft.formulas), [draft.algebra.trees(g)[1] for g in draft.shown]
    form.condition = condition
    form.abridged = abridged(draft.algebra.paper, trees)
    return form


@dataclass
class _RemainderDraft:
    algebra: Algebra
    formulas: dict[str, Formula]
    shown: list[Any]  # their expressions
    conditions: list[Formula]

    def agrees(self, trial: TrialCase) -> bool | None:
        """Whether the text gives (F − V)x less the rates, at states of all sizes."""
        found, system = trial.reproduction, trial.autonomous.system
        if found.F is None or found.V is None or found.disease_free is None:
            return None
        if not trial.meets(self.conditions, rest := disease_free_values(trial)):
            return None
        exponents = np.random.default_rng(0).uniform(-5, 0.5, (STATES, len(rest)))
        states = (found.disease_free.max() or 1.0) * 10**exponents
        rates = measured_rates(system, states, trial.autonomous.constants)
        x, rows = states[:, system.infected], system.infected
        expected = x @ (found.F - found.V).T - rates.value[:, rows]
        allowed = AGREEMENT * (x @ (found.F + np.abs(found.V)).T + rates.size[:, rows])
        values = rest | dict(zip(system.model.compartments, states.T, strict=True))
        for name, formula in self.formulas.items():
            i = system.model.infected.index(name)
            is_close = np.abs(trial.read(formula.text, values) - expected[:, i]) <= allowed[:, i]
            if not (is_close | ~np.isfinite(expected[:, i])).all():
                return False
        return True


def _draft(
    autonomous: AutonomousSystem, rest: Floats, empty: list[int], fixed: Mapping[str, float]
) -> _RemainderDraft:
    system, names = autonomous.system, autonomous.model.compartments
    own = {f"#rest {name}": autonomous.case.symbols.at_rest(name) for name in names}
    algebra, found = Algebra(autonomous, rest, fixed, own), {}
    at_rest = {x: sympy.sympify(symbol(key)) for x, key in zip(algebra.state, own, strict=True)}
    for x, value in zip(algebra.state, rest.tolist(), strict=True):
        algebra.numbers[at_rest[x]] = value
        algebra.numbers[x] = 0.5 * value or 1e-3 * rest.max()  # within the region, for the signs
    at_rest |= algebra.zeros(empty)
    for name, row in zip(system.model.infected, system.infected, strict=True):
        slopes = jacobian([system.right_side[row]], [system.state[i] for i in system.infected])
        terms = (
            algebra.read(d, at_rest) * algebra.state[i]
            for d, i in zip(slopes, system.infected, strict=True)
        )
        g = sum(terms) - algebra.read(system.right_side[row], keeps_choices=True)
        if not algebra.restored(g).has(sympy.nan, sympy.zoo):
            switching = sum(term for term in sympy.Add.make_args(g) if algebra.has_choice(term))
            form = algebra.factored(g - switching) + switching
            if len(algebra.printed(form).text) <= LONGEST:
                found[name] = form
    formulas = {name: algebra.printed(g) for name, g in found.items()}
    return _RemainderDraft(algebra, formulas, [*found.values()], algebra.branch_conditions(at_rest))
