"""The formulas for R0 and the equilibria, set so that they can be read."""

from collections.abc import Iterable, Iterator

from fracflu.analysis.equilibria.command import RunEquilibria
from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.messages.message import Message
from fracflu.model.language.latex import fraction_parts, latex_number, printed_width
from fracflu.output.report.blocks import (
    R0,
    Block,
    Math,
    Paragraph,
    Span,
    equations,
    joined,
    prose,
)
from fracflu.output.report.naming import Names

WIDEST_FRACTION = 44  # letters


def r0_formula(
    names: Names, run: RunEquilibria, scope: list[Span], with_value: bool
) -> Iterator[Block]:
    """R0's formula, or why it has none. `scope` says which runs it is of."""
    if run.R0 is None:
        yield Paragraph([*scope, *prose(Message("output.no_r0", reason=run.reproduction.reason))])
        return
    value = [latex_number(run.R0, 8)] if with_value else []
    if not run.latex:
        note = Message("output.no_r0_formula", reason=run.formula_reason)
        yield Paragraph([*scope, *prose(note)])
        yield from equations(f"{R0.latex} = {number}" for number in value)
        return
    yield Paragraph([*scope, "The basic reproduction number is"])
    yield from equations([" = ".join([R0.latex, run.latex, *value])])
    if len(run.terms) > 1:
        routes = joined((names.of(term.through) for term in run.terms), last=" and ")
        yield Paragraph(
            ["Its terms are the infections that one case causes while in ", *routes, "."]
        )
    yield from explain_dfe([run.latex])


def explain_dfe(formulas: Iterable[str]) -> Iterator[Block]:
    """A paragraph that explains the subscript dfe, if any of the formulas has it."""
    if any("dfe" in latex for latex in formulas):
        yield Paragraph("The subscript dfe marks a compartment's value at the disease-free point.")


def closed_form(names: Names, titles: list[list[Span]], form: ClosedForm) -> Iterator[Block]:
    """The formulas that the equilibria with these titles share."""
    title = joined(titles, last=" and ")
    forms, polynomial = form
    shown = {names.of(name).latex: own.latex for name, own in forms.items() if own.text != "0"}
    lines = [line for left, right in shown.items() for line in _narrowed(left, right)]
    if not any(form):
        yield Paragraph(["No short closed form was found for ", *title, "."])
    if polynomial:
        x, powers = names.of(polynomial.of).latex, polynomial.by_power
        # The model may have an a₁ of its own.
        terms = (
            rf"\mathcal{{A}}_{{{k}}}" + {0: "", 1: rf"\, {x}"}.get(k, rf"\, {x}^{{{k}}}")
            for k in powers
        )
        lines.append(f"0 = {' + '.join(terms)}")
        lines += [rf"\mathcal{{A}}_{{{k}}} = {own.latex}" for k, own in powers.items()]
    if lines:
        yield Paragraph(["In closed form, ", *title, " satisfy" if titles[1:] else " satisfies"])
        yield from equations(lines)
    texts = (
        own.text for own in (*forms.values(), *(polynomial.coefficients if polynomial else ()))
    )
    if any("total" in text for text in texts) and "total" not in names.glyphs:
        yield Paragraph(["Here ", Math(r"\mathit{total}"), " is the conserved population."])


def _narrowed(left: str, right: str) -> list[str]:
    """The equation, or three if it is a wide fraction, as only its parts can break across lines."""
    if printed_width(right) <= WIDEST_FRACTION or not (parts := fraction_parts(right)):
        return [f"{left} = {right}"]
    above, below = (rf"\mathcal{{{letter}}}_{{{left}}}" for letter in "ND")
    return [f"{left} = {above} / {below}", f"{above} = {parts[0]}", f"{below} = {parts[1]}"]
