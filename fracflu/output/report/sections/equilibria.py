"""R0 and the equilibria."""

from collections.abc import Iterator, Sequence
from functools import partial

from fracflu.analysis.equilibria.autonomous.system import assumption
from fracflu.analysis.equilibria.results import Equilibrium, RunEquilibria
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.language.latex import latex_number
from fracflu.output.equilibria.formulas import about_periodic_r0, differs_from_r0
from fracflu.output.equilibria.tables import assumed, largest_shares, marks, state_rows
from fracflu.output.report.blocks import (
    R0,
    Block,
    Equations,
    Math,
    Paragraph,
    Rounded,
    Span,
    Text,
    joined,
    prose,
    table,
)
from fracflu.output.report.naming import MOST_GROUPS, Names
from fracflu.output.report.sections.formulas import closed_form, r0_formula

LARGEST_MATRIX = 6
R_INITIAL = Math(r"R_{\mathrm{initial}}")


def same_rest(names: Names, runs: Sequence[RunEquilibria]) -> list[list[RunEquilibria]]:
    """Group the runs that share their R0 and equilibria."""
    return names.groups(runs, lambda run: id(run.reproduction))


def reproduction(names: Names, runs: Sequence[RunEquilibria], at: float | None) -> Iterator[Block]:
    """R0's formulas and values, and the matrices F and V if they are small."""
    groups = same_rest(names, runs)
    for first, *_ in (periodic := [runs for runs in groups if runs[0].periodic])[:MOST_GROUPS]:
        where: list[Span] = [*names.runs([first]), ". "] if len(groups) > 1 else []
        if first.R0 is None:
            reason = Message("output.no_r0", reason=first.reproduction.reason)
            yield Paragraph([*where, *prose(reason)])
        else:
            number: list[Span] = [R0, " = ", Rounded(first.R0, 7), ". "]
            yield Paragraph(
                [*where, *number, *prose(*about_periodic_r0(first, names.scenario.unit))]
            )
    if periodic:
        yield from opening(names, at)
    if not (groups := [runs for runs in groups if not runs[0].periodic]):
        return
    by_formula: dict[object, list[RunEquilibria]] = {}
    for first, *_ in groups:
        key = first.latex, first.formula_condition, first.formula_reason, first.reproduction.reason
        by_formula.setdefault(key, []).append(first)
    held = assumption(names.scenario.cases, at)
    for firsts in by_formula.values():
        own = [names.runs(runs) for runs in groups if runs[0] in firsts]
        ending = "; …. " if len(own) > 4 else ". "
        scope = [*joined(own[:4], "; "), ending] if len(by_formula) > 1 else []
        yield from r0_formula(names, firsts[0], scope, len(groups) == 1, held)
    routes = list(dict.fromkeys(t.through for r, *_ in groups if r.terms[1:] for t in r.terms))
    has_initial = any(differs_from_r0(run) for run, *_ in groups)
    if len(groups) > 1 or routes:
        caption: list[Span] = [R0, f" with {held}" if held else ""]
        yield table(
            [*caption, ", and the part of it that arises in each compartment." if routes else "."],
            ["Runs", R0, *map(names.of, routes), R_INITIAL],
            [
                [
                    names.runs(runs) if len(groups) > 1 else "",
                    Rounded(runs[0].R0, 8),
                    *(Rounded({t.through: t.value for t in runs[0].terms}.get(n)) for n in routes),
                    Rounded(runs[0].R_initial, 8) if has_initial and len(groups) > 1 else "",
                ]
                for runs in groups
            ],
        )
    if has_initial:
        value: list[Span] = [" = ", Rounded(runs[0].R_initial, 8)] if len(groups) == 1 else []
        yield Paragraph(
            [
                *(R0, " is taken at the disease-free point, where the population would settle "),
                "without the disease. At the initial population, with its infected counted as ",
                *("susceptible, the same number is ", R_INITIAL, *value, "."),
            ]
        )
    yield from _matrices(names, groups[0], is_one_of_several=len(groups) > 1)
    yield from _shares(names, [runs for runs in groups if runs[0].early_shares][:MOST_GROUPS])


def _shares(names: Names, groups: list[list[RunEquilibria]]) -> Iterator[Block]:
    for stratum in groups[0][0].early_shares if groups else ():
        columns = [runs[0].early_shares[stratum] for runs in groups]
        columns = [largest_shares(columns[0])] if len(columns) == 1 else columns
        titles = [names.runs(runs) if len(groups) > 1 else "Share" for runs in groups]
        rows: list[list[Text]] = [
            [x, *(Rounded(100 * own[x], 3) for own in columns)] for x in columns[0]
        ]
        yield table(Message("strata.early_shares"), [stratum, *titles], rows)


def _matrices(names: Names, runs: list[RunEquilibria], is_one_of_several: bool) -> Iterator[Block]:
    new, other = runs[0].reproduction.F, runs[0].reproduction.V
    infected = names.scenario.model.infected
    is_worth_showing = runs[0].R0 is not None and 1 < len(infected) <= LARGEST_MATRIX
    if new is None or other is None or not is_worth_showing:
        return
    scope: list[Span] = [" (", *names.runs(runs), ")"] if is_one_of_several else []
    yield Paragraph(
        [
            *(R0, " is the spectral radius of ", names.math("<new_infections> <transitions>^{-1}")),
            ". At the disease-free point",
            *scope,
            *(", with the infected in the order ", *joined(map(names.of, infected)), ","),
        ]
    )
    matrices = {"new_infections": new, "transitions": other}
    yield Equations([f"{names.symbols[role].latex} = {_matrix(x)}" for role, x in matrices.items()])


def _matrix(values: Floats) -> str:
    rows = (" & ".join(latex_number(x, 5) for x in row) for row in values.tolist())
    return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"


def label(number: int, equilibrium: Equilibrium) -> list[Span]:
    """An equilibrium's numbered symbol, with its kind in brackets."""
    kind = ", ".join([equilibrium.kind.replace("_", "-"), *marks(equilibrium)])
    return [Math(rf"\mathcal{{E}}_{{{number}}}"), f" ({kind})"]


def opening(names: Names, at: float | None) -> list[Block]:
    """A section's first paragraph, if the analysis leaves out how the rates change in time."""
    return [Paragraph(note) for note in assumed(names.scenario, None, at)]


def equilibria(names: Names, runs: Sequence[RunEquilibria], at: float | None) -> Iterator[Block]:
    """A table of the equilibria and their closed forms, for each group of runs that share them."""
    yield from opening(names, at)
    yield from names.by_group(same_rest(names, runs), partial(_equilibria, names, set()))


def _equilibria(names: Names, said: set[object], runs: list[RunEquilibria]) -> Iterator[Block]:
    run = runs[0]
    labels = [label(number, e) for number, e in enumerate(run.equilibria, 1)]
    if run.equilibria:
        rows: list[list[Text]] = [
            [names.of(name), *(Rounded(value, 8) for value in values)]
            for name, values in state_rows(names.scenario, run)
        ]
        rows.append(["Residual", *(Rounded(e.residual, 1) for e in run.equilibria)])
        caption = "The non-negative equilibria. The residual is the largest rate, relative to "
        caption += "the terms that cancel in it."
        yield table(caption, ["", *labels], rows)
    elif not run.withheld:
        yield Paragraph("No non-negative equilibrium was found.")
    listing = zip(labels, run.closed_forms(), run.equilibria, strict=True)
    forms = [(title, form) for title, form, point in listing if point.isolated and not run.periodic]
    for key, form in {(repr(form), form.condition): form for _, form in forms}.items():
        if key not in said or not any(form):
            said.add(key)
            yield from closed_form(names, [title for title, own in forms if own == form], form)
    if notes := [note for note in run.notes if not note.code.startswith("stability.")]:
        yield Paragraph(prose(*notes))
