"""The formulas for R0 and the equilibria, in the JSON and on the terminal."""

from typing import Any

from fracflu.analysis.equilibria.command import RunEquilibria
from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.messages.message import Message
from fracflu.output.content import Table
from fracflu.output.terminal import wrapped
from fracflu.scenario.scenario import Scenario


def r0_formula_content(run: RunEquilibria) -> dict[str, Any]:
    """The keys of a run that hold R0's formula."""
    return {
        "R0_formula": run.formula,
        "R0_latex": run.latex,
        "R0_formula_reason": run.formula_reason,
        "R0_terms": [term._asdict() for term in run.terms] or None,
    }


def closed_form_content(form: ClosedForm) -> dict[str, Any]:
    """The keys of an equilibrium that hold its formulas."""
    own = form.polynomial
    return {
        "formulas": {name: formula._asdict() for name, formula in form.formulas.items()},
        "polynomial": own
        and {"of": own.of, "coefficients": [c._asdict() for c in own.coefficients]},
    }


def r0_lines(run: RunEquilibria) -> list[Table | str]:
    """R0 with its formula and its terms, or why there are none."""
    formula = f" = {run.formula}" if run.formula else ""
    parts: list[Table | str] = []
    if run.R0 is None:
        parts.append(wrapped([Message("output.no_r0", reason=run.reproduction.reason)]))
    else:
        parts.append(f"R0{formula} = {run.R0:.10g}")
        if not run.formula:
            parts.append(wrapped([Message("output.no_r0_formula", reason=run.formula_reason)]))
    if len(run.terms) > 1:
        routes = [(term.through, term.value, term.formula) for term in run.terms]
        parts.append(Table(["through", "part of R0", "formula"], routes))
    return parts


def closed_form_lines(scenario: Scenario, run: RunEquilibria) -> list[str]:
    """A paragraph for each equilibrium that has formulas."""
    parts = []
    for number, (forms, polynomial) in enumerate(run.closed_forms(), 1):
        lines = [f"  {name} = {form.text}" for name, form in forms.items() if form.text != "0"]
        if polynomial:
            name, powers = polynomial.of, polynomial.by_power
            own = {*scenario.compartments, *scenario.cases[0].parameters}
            a = next((x for x in "ack" if own.isdisjoint(f"{x}{k}" for k in powers)), "coefficient")
            terms = (f"{a}{k}" + {0: "", 1: f"*{name}"}.get(k, f"*{name}**{k}") for k in powers)
            lines.append(f"  {' + '.join(terms)} = 0, where")
            lines += [f"    {a}{k} = {form.text}" for k, form in powers.items()]
        if lines:
            parts.append("\n".join([f"Equilibrium {number} in closed form", *lines]))
    return parts
