"""Local and global stability, and bifurcations."""

from collections.abc import Iterator
from functools import partial

from fracflu.analysis.stability.command import ClassifiedEquilibrium, RunStability, Stability
from fracflu.analysis.stability.lyapunov import GlobalStability
from fracflu.messages.message import Message
from fracflu.model.language.latex import latex_number
from fracflu.output.report.blocks import (
    R0,
    Block,
    Heading,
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
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.output.report.sections.equilibria import label, opening
from fracflu.output.report.sections.formulas import provisos
from fracflu.output.stability.tables import draw

MOST_EIGENVALUES, HIGHEST_DEGREE = 12, 6
_SHADING = " One in the shaded region of an order makes the equilibrium unstable at that order."
_CRITICAL = " With one order for all compartments, an equilibrium is stable below the critical one."
_OTHER_RATES = ". The rates depend on the order, so this says nothing of order 1."
_CAPTIONS: dict[str, Text] = {
    "bifurcation_R0": ["The bifurcation diagram against ", R0, "."],
    "bifurcation": "The equilibria along the scan, and their stability.",
}


def stability(names: Names, illustrator: Illustrator, result: Stability) -> Iterator[Block]:
    """The verdicts, eigenvalues and Lyapunov function, and the bifurcations of any scan."""
    groups = names.groups(result.runs, lambda run: id(run.reproduction))
    yield from opening(names, result.at)
    yield from names.by_group(groups, partial(_of_group, names))
    shading = _SHADING if any(run.unstable_region for run in result.runs) else ""
    captions = _CAPTIONS | {"eigenvalues": f"The eigenvalues of each equilibrium.{shading}"}
    figures = illustrator.figures(draw(result), captions)
    yield from (figure for figure in figures if "eigenvalues" in figure.stem)
    if result.scans:
        yield Heading("Bifurcations")
        factor = names.factor(result.scans[0].varied.factor.label)
        values = result.scans[0].varied.values
        rows: list[list[Text]] = [
            [*names.run_cells(scan), Rounded(one.at, 4), Rounded(one.R0, 4), one.name]
            for scan in result.scans
            for one in scan.bifurcations
        ]
        span: list[Span] = [factor, " from ", Rounded(values.min()), " to ", Rounded(values.max())]
        if rows:
            caption = ["Where the equilibria or their stability change, for ", *span, "."]
            yield table(caption, [*names.run_header, factor, R0, "Bifurcation"], rows)
        else:
            yield Paragraph(["No bifurcation was found for ", *span, "."])
        yield from (figure for figure in figures if "bifurcation" in figure.stem)


def _of_group(names: Names, runs: list[RunStability]) -> Iterator[Block]:
    first = runs[0]
    if not first.equilibria:
        yield Paragraph("No equilibrium is listed, so there is none to judge.")
        return
    labels = [label(number, e) for number, e in enumerate(first.equilibria, 1)]
    yield table(
        "The local stability of each equilibrium at each order.",
        ["Equilibrium", names.order, "Verdict", "Reason"],
        [
            ["" if place else title, names.order_value(run.alpha), e.verdict, prose(e.reason)]
            for index, title in enumerate(labels)
            for place, run in enumerate(runs)
            for e in [run.equilibria[index]]
        ],
    )
    listed = [(t, e) for t, e in zip(labels, first.equilibria, strict=True) if len(e.eigenvalues)]
    if listed:
        has_common_order = not all(isinstance(run.alpha, str) for run in runs)
        critical = has_common_order and any(e.critical_alpha is not None for _, e in listed)
        caption = "The eigenvalues of the Jacobian." + (_CRITICAL if critical else "")
        if critical and any((e.critical_alpha or 0) > 1 for _, e in listed):
            caption += " Above 1, that means at every order."
        yield table(
            caption,
            ["Equilibrium", "Critical order", "Eigenvalues"],
            [
                [t, Rounded(e.critical_alpha) if critical else "", _eigenvalues(e)]
                for t, e in listed
            ],
        )
    notes = (note for run in runs for note in run.notes if note.code.startswith("stability."))
    if own := dict.fromkeys(notes):
        yield Paragraph(prose(*own))
    for title, equilibrium in listed:
        yield from _routh_hurwitz(names, title, equilibrium)
    # Mixed orders have no Lyapunov function, so a common order among the runs speaks for them.
    common = next((run for run in runs if not isinstance(run.alpha, str)), first)
    if common.global_stability and common.R0 is not None:
        yield from _global(names, common.global_stability())


def _eigenvalues(equilibrium: ClassifiedEquilibrium) -> list[Span]:
    values = [value for value in equilibrium.eigenvalues.tolist() if value.imag >= 0]
    texts: list[list[Span]] = [
        [Rounded(v.real), " ± ", Rounded(v.imag), Math(r"\, i")] if v.imag else [Rounded(v.real)]
        for v in values[:MOST_EIGENVALUES]
    ]
    return [*joined(texts), ", …" if len(values) > MOST_EIGENVALUES else ""]


def _routh_hurwitz(
    names: Names, title: list[Span], equilibrium: ClassifiedEquilibrium
) -> Iterator[Block]:
    found = equilibrium.characteristic
    if found.coefficients is None or found.determinants is None:
        return
    if not 1 < (degree := len(found.coefficients) - 1) <= HIGHEST_DEGREE:
        return
    x = names.symbols["eigenvalue"].latex
    terms = [
        f"{'-' if c < 0 else '+'} {latex_number(abs(c), 6)}"
        + {0: "", 1: rf"\, {x}"}.get(degree - k, rf"\, {x}^{{{degree - k}}}")
        for k, c in enumerate(found.coefficients)
        if k and c
    ]
    outcome = "all positive" if found.routh_hurwitz else "not all positive"
    yield Paragraph(["The characteristic polynomial of ", *title, " is"])
    leading = rf"{names.symbols['polynomial'].latex}({x}) = {x}^{{{degree}}}"
    yield from equations([" ".join([leading, *terms])])
    claim = ", which decide stability at order 1," if found.decides_order_one else ""
    words = [f"Its Hurwitz determinants{claim} are {outcome}: "]
    ending = "." if found.decides_order_one else _OTHER_RATES
    yield Paragraph([*words, *joined(map(Rounded, found.determinants)), ending])


def _global(names: Names, found: GlobalStability) -> Iterator[Block]:
    if not found.condition:
        yield Paragraph(prose(found.conclusion))
        return
    terms = [
        ("" if weight == 1 else rf"{latex_number(weight, 6)}\, ") + names.of(name).latex
        for name, weight in found.weights.items()
        if weight
    ]
    yield Paragraph(
        [
            "For the global stability of the disease-free point, write the right sides of the "
            "infected equations as ",
            names.math(r"(<new_infections> - <transitions>)\, <infected> - <remainder>"),
            *(". Here ", names.math("<infected>"), " is the vector of the infected, and "),
            *(names.math("<new_infections>"), " and ", names.math("<transitions>")),
            " are the Jacobians of the new infections and of the other, net outflows at that point"
            ". At these parameter values, the linear Lyapunov function of Shuai and van den "
            "Driessche (2013) is",
        ]
    )
    yield from equations([f"{names.symbols['lyapunov'].latex} = {' + '.join(terms)}"])
    short = found.g_abridged
    formulas = dict(zip(found.g, short.formulas, strict=True)) if short else found.g
    if shown := {name: g for name, g in formulas.items() if g.text != "0"}:
        parts = "The non-zero parts of " if len(found.g) == len(found.weights) else "Parts of "
        yield Paragraph([parts, names.math("<remainder>"), " are"])
        yield from equations(
            f"{names.symbols.member('remainder', n).latex} = {g.latex}" for n, g in shown.items()
        )
        whole = (g.latex for g in found.g.values())
        yield from provisos(short.factors if short else {}, found.g_condition, whole)
    yield Paragraph(prose(Message("stability.region", bounds=found.region), found.conclusion))
