"""The formulas for R0 and the equilibria, set so that they can be read."""

from collections.abc import Iterable, Iterator, Mapping

from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.analysis.equilibria.results import RunEquilibria
from fracflu.messages.message import Message, Notation
from fracflu.model.language.latex import latex_number
from fracflu.model.printing import Formula
from fracflu.output.report.blocks import R0, Block, Math, Paragraph, Span, equations, joined, prose
from fracflu.output.report.naming import Names


def r0_formula(
    names: Names, run: RunEquilibria, scope: list[Span], with_value: bool, assumed: Message | None
) -> Iterator[Block]:
    """R0's formula, or why it has none. `scope` says which runs it is of."""
    if run.R0 is None:
        yield Paragraph([*scope, *prose(Message("output.no_r0", reason=run.reproduction.reason))])
        return
    value = [latex_number(run.R0, 8)] if with_value else []
    short = run.formula_abridged
    formula = [short.formulas[0].latex if short else run.latex] if run.latex else []
    if formula or value:
        opening = f"With {assumed}, the" if assumed else "The"
        yield Paragraph([*scope, f"{opening} basic reproduction number is"])
        yield from equations([" = ".join(dict.fromkeys([R0.latex, *formula, *value]))])
    if not run.latex:
        note = Message("output.no_r0_formula", reason=run.formula_reason)
        yield Paragraph([*([] if value else scope), *prose(note)])
        return
    yield from provisos(short.factors if short else {}, run.formula_condition, [run.latex])
    if len(run.terms) > 1:
        routes = joined((names.of(term.through) for term in run.terms), last=" and ")
        yield Paragraph(["It adds up the infections that one case causes by way of ", *routes, "."])


def provisos(
    factors: Mapping[Notation, Formula], condition: Formula | None, formulas: Iterable[str]
) -> Iterator[Block]:
    """What follows formulas: their named factors, their condition, and what dfe stands for."""
    if factors:
        yield Paragraph("where")
        yield from equations(f"{name.latex} = {own.latex}" for name, own in factors.items())
    if condition:
        yield Paragraph(["This holds provided that ", Math(condition.latex), "."])
    if any("dfe" in latex for latex in (*formulas, condition.latex if condition else "")):
        yield Paragraph("The subscript dfe marks a compartment's value at the disease-free point.")


def closed_form(names: Names, titles: list[list[Span]], form: ClosedForm) -> Iterator[Block]:
    """The formulas that the equilibria with these titles share."""
    title = joined(titles, last=" and ")
    (forms, polynomial), factors = form.readable
    lines = [f"{names.of(n).latex} = {own.latex}" for n, own in forms.items() if own.text != "0"]
    if not any(form):
        yield Paragraph(["No short closed form was found for ", *title, "."])
    if polynomial:
        x, powers = names.of(polynomial.of).latex, polynomial.by_power
        letters = {k: names.symbols.member("coefficient", k).latex for k in powers}
        terms = (a + {0: "", 1: rf"\, {x}"}.get(k, rf"\, {x}^{{{k}}}") for k, a in letters.items())
        lines.append(f"0 = {' + '.join(terms)}")
        lines += [f"{letters[k]} = {own.latex}" for k, own in powers.items()]
    if lines:
        yield Paragraph(["In closed form, ", *title, " satisfy" if titles[1:] else " satisfies"])
        yield from equations(lines)
        yield from provisos(factors, form.condition, ())
    if form.reads(names.symbols["total"]):
        yield Paragraph(["Here ", names.math("<total>"), " is the conserved population."])
