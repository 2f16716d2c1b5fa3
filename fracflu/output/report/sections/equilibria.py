"""R0 and the equilibria."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from fracflu.analysis.equilibria.command import Equilibrium, RunEquilibria
from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.language.latex import fraction_parts, latex_number, printed_width
from fracflu.output.report.blocks import (
    R0,
    Block,
    Equations,
    Math,
    Paragraph,
    Rounded,
    Span,
    Text,
    equations,
    joined,
    prose,
    table,
)
from fracflu.output.report.naming import Names

LARGEST_MATRIX = 6
WIDEST_FRACTION = 44  # letters


def same_rest(names: Names, runs: Sequence[RunEquilibria]) -> list[list[RunEquilibria]]:
    """Group the runs that share their R0 and equilibria."""
    return names.groups(runs, lambda run: id(run.reproduction))


def reproduction(names: Names, runs: Sequence[RunEquilibria]) -> Iterator[Block]:
    """R0's formulas and values, and the matrices F and V if they are small."""
    groups = same_rest(names, runs)
    by_formula: dict[object, list[RunEquilibria]] = {}
    for first, *_ in groups:
        key = first.latex, first.formula_reason, first.reproduction.reason
        by_formula.setdefault(key, []).append(first)
    for firsts in by_formula.values():
        own = [names.runs(runs) for runs in groups if runs[0] in firsts]
        ending = "; …. " if len(own) > 4 else ". "
        scope = [*joined(own[:4], "; "), ending] if len(by_formula) > 1 else []
        yield from _formula(names, firsts[0], scope, with_value=len(groups) == 1)
    routes = list(dict.fromkeys(t.through for r, *_ in groups if r.terms[1:] for t in r.terms))
    if len(groups) > 1 or routes:
        yield table(
            [R0, ", and the part of it that arises in each compartment." if routes else "."],
            ["Runs", R0, *map(names.of, routes)],
            [
                [
                    names.runs(runs) if len(groups) > 1 else "",
                    Rounded(runs[0].R0, 8),
                    *(Rounded({t.through: t.value for t in runs[0].terms}.get(n)) for n in routes),
                ]
                for runs in groups
            ],
        )
    if any(case.interventions for case in names.scenario.cases):
        yield Paragraph([R0, " and the equilibria are those with no intervention in force."])
    yield from _matrices(names, groups[0], is_one_of_several=len(groups) > 1)


def _matrices(names: Names, runs: list[RunEquilibria], is_one_of_several: bool) -> Iterator[Block]:
    new, other = runs[0].reproduction.F, runs[0].reproduction.V
    infected = names.scenario.model.infected
    is_worth_showing = runs[0].R0 is not None and 1 < len(infected) <= LARGEST_MATRIX
    if new is None or other is None or not is_worth_showing:
        return
    scope: list[Span] = [" (", *names.runs(runs), ")"] if is_one_of_several else []
    yield Paragraph(
        [
            *(R0, " is the spectral radius of ", Math("FV^{-1}"), ". At the disease-free point"),
            *scope,
            *(", with the infected in the order ", *joined(map(names.of, infected)), ","),
        ]
    )
    yield Equations([f"F = {_matrix(new)}", f"V = {_matrix(other)}"])


def _formula(
    names: Names, run: RunEquilibria, scope: list[Span], with_value: bool
) -> Iterator[Block]:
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


def _matrix(values: Floats) -> str:
    rows = (" & ".join(latex_number(x, 5) for x in row) for row in values.tolist())
    return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"


def label(number: int, equilibrium: Equilibrium) -> list[Span]:
    """An equilibrium's numbered symbol, with its kind in brackets."""
    kind = equilibrium.kind.replace("_", "-") + ("" if equilibrium.isolated else ", not isolated")
    return [Math(rf"\mathcal{{E}}_{{{number}}}"), f" ({kind})"]


def equilibria(names: Names, runs: Sequence[RunEquilibria]) -> Iterator[Block]:
    """A table of the equilibria and their closed forms, for each group of runs that share them."""
    yield from names.by_group(same_rest(names, runs), partial(_equilibria, names, set()))


def _equilibria(names: Names, said: set[object], runs: list[RunEquilibria]) -> Iterator[Block]:
    run = runs[0]
    labels = [label(number, e) for number, e in enumerate(run.equilibria, 1)]
    if run.equilibria:
        rows: list[list[Text]] = [
            [names.of(name), *(Rounded(e.state[name], 8) for e in run.equilibria)]
            for name in names.scenario.compartments
        ]
        rows.append(["Residual", *(Rounded(e.residual, 1) for e in run.equilibria)])
        caption = "The non-negative equilibria. The residual is the largest rate, relative to "
        caption += "the terms that cancel in it."
        yield table(caption, ["", *labels], rows)
    elif not run.withheld:
        yield Paragraph("No non-negative equilibrium was found.")
    listing = zip(labels, run.closed_forms(), run.equilibria, strict=True)
    forms = [(title, form) for title, form, point in listing if point.isolated]
    for key, form in {repr(form): form for _, form in forms}.items():
        if key not in said or not any(form):
            said.add(key)
            yield from _closed_form(names, [title for title, own in forms if own == form], form)
    if run.notes:
        yield Paragraph(prose(" ".join(run.notes)))


def _closed_form(names: Names, titles: list[list[Span]], form: ClosedForm) -> Iterator[Block]:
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
