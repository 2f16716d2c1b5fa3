"""The formulas for R0 and the equilibria, in the JSON and on the terminal."""

import re
from collections.abc import Mapping
from typing import Any

from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.analysis.equilibria.results import RunEquilibria
from fracflu.messages.message import Message, Notation
from fracflu.model.abridging import LONG
from fracflu.model.printing import Formula
from fracflu.model.symbols import Symbols
from fracflu.output.content import Table
from fracflu.output.terminal import wrapped

SAME = 1e-9  # relative; an R_initial this close to R0 is not shown beside it


def r0_formula_content(run: RunEquilibria) -> dict[str, Any]:
    """The keys of a run that hold R0's formula."""
    short = run.formula_abridged
    return {
        "R0_formula": run.formula,
        "R0_latex": run.latex,
        "R0_formula_condition": run.formula_condition and run.formula_condition.text,
        "R0_formula_reason": run.formula_reason,
        "R0_terms": [term._asdict() for term in run.terms] or None,
        "R0_abridged": short and {**short.formulas[0]._asdict(), "factors": as_data(short.factors)},
    }


def as_data(formulas: Mapping[str, Formula] | Mapping[Notation, Formula]) -> dict[str, Any]:
    """Formulas by name, as the JSON document has them."""
    return {name: formula._asdict() for name, formula in formulas.items()}


def closed_form_content(form: ClosedForm) -> dict[str, Any]:
    """The keys of an equilibrium that hold its formulas."""
    own = form.polynomial
    return {
        "formulas": as_data(form.formulas),
        "polynomial": own
        and {"of": own.of, "coefficients": [c._asdict() for c in own.coefficients]},
        "formulas_condition": form.condition and form.condition.text,
    }


def differs_from_r0(run: RunEquilibria) -> bool:
    """Whether there is an R_initial that says more than R0 does."""
    if run.R_initial is None or run.R0 is None:
        return run.R_initial is not None
    return abs(run.R_initial - run.R0) > SAME * run.R0


def about_periodic_r0(run: RunEquilibria, unit: str) -> list[Message]:
    """What a periodic R0 is, how fast the infected grow, and what the mean rates would say."""
    notes = [
        Message("seasons.periodic_r0", period=run.period, unit=unit, has_memory=run.alpha != 1)
    ]
    if (rate := run.growth_rate) is not None:
        notes.append(Message("seasons.growth_rate", rate=rate, unit=unit))
    elif run.R0:
        notes.append(Message("seasons.no_growth_rate", is_below=run.R0 <= 1))
    if (averaged := run.R0_averaged) is not None:
        misleads = (averaged - 1) * ((run.R0 or 0.0) - 1) < 0
        varies = bool(run.periodic and run.periodic.orbit and not run.periodic.orbit.is_constant)
        notes.append(Message("seasons.averaged_r0", r0=averaged, misleads=misleads, varies=varies))
    return notes


def r0_lines(run: RunEquilibria, unit: str) -> list[Table | str]:
    """R0 with its formula and its terms, or why there are none."""
    text, factors = run.formula or "", dict[Notation, Formula]()
    if run.formula_abridged and len(text) > LONG:
        text, factors = run.formula_abridged.formulas[0].text, run.formula_abridged.factors
    if run.R0 is None:
        lines = [wrapped([Message("output.no_r0", reason=run.reproduction.reason)])]
    elif run.periodic:
        lines = [f"R0 = {run.R0:.7g}\n", wrapped(about_periodic_r0(run, unit))]
    elif not text:
        lines = [f"R0 = {run.R0:.10g}\n"]
        lines.append(wrapped([Message("output.no_r0_formula", reason=run.formula_reason)]))
    else:
        # A model may have a parameter called R0, which need not be this number.
        name = "The basic reproduction number" if re.search(r"\bR_?0\b", text) else "R0"
        lines = [" = ".join(dict.fromkeys([name, text, f"{run.R0:.10g}"]))]
        lines += provisos(factors, run.formula_condition)
    if differs_from_r0(run):
        lines.append(f"R_initial = {run.R_initial:.10g}, at the initial population")
    parts: list[Table | str] = ["\n".join(lines)]
    if len(run.terms) > 1:
        columns = 2 if factors else 3
        routes = [(term.through, term.value, term.formula)[:columns] for term in run.terms]
        parts.append(Table(["through", "part of R0", "formula"][:columns], routes))
    return parts


def provisos(factors: Mapping[Notation, Formula], condition: Formula | None) -> list[str]:
    """The lines that follow formulas: what their named factors are, and when they hold."""
    lines = [f"  where {name} = {formula.text}" for name, formula in factors.items()]
    return [*lines, f"  provided that {condition.text}"] if condition else lines


def closed_form_lines(symbols: Symbols, run: RunEquilibria) -> list[str]:
    """A paragraph for each equilibrium that has formulas."""
    parts: list[str] = []
    for number, form in enumerate(run.closed_forms(), 1):
        is_long = any(len(formula.text) > LONG for formula in form.all_formulas)
        (forms, polynomial), factors = form.readable if is_long else (form, {})
        lines = [f"  {name} = {own.text}" for name, own in forms.items() if own.text != "0"]
        if polynomial:
            x, powers = polynomial.of, polynomial.by_power
            names = {k: symbols.member("coefficient", k) for k in powers}
            terms = (a + {0: "", 1: f"*{x}"}.get(k, f"*{x}**{k}") for k, a in names.items())
            lines.append(f"  {' + '.join(terms)} = 0, where")
            lines += [f"    {names[k]} = {own.text}" for k, own in powers.items()]
        if form.reads(symbols["total"]):
            lines.append(f"  where {symbols['total']} is the conserved population")
        if form.reason:
            parts.append(Message("equilibria.no_closed_form", number=number, reason=form.reason))
        if lines:
            lines += provisos(factors, form.condition)
            if lacking := form.lacking(run.equilibria[number - 1].state):
                lines.append("  " + Message("equilibria.no_short_formula", names=lacking))
            parts.append("\n".join([f"Equilibrium {number} in closed form", *lines]))
    return parts
