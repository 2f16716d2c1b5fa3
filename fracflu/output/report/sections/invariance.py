"""Positivity, bounds and well-posedness."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from fracflu.analysis.invariance.claims import Invariance
from fracflu.messages.message import Message
from fracflu.model.language.latex import latex_number
from fracflu.output.report.blocks import (
    Block,
    Heading,
    Math,
    Paragraph,
    Rounded,
    Span,
    equations,
    prose,
    table,
)
from fracflu.output.report.naming import Names
from fracflu.output.stability.invariance import main_arguments


class _OfRun(NamedTuple):
    case: str
    alpha: float | str
    found: Invariance


def invariance(names: Names, claims: list[Invariance]) -> Iterator[Block]:
    """The rates on the faces, the argument for each claim, and the constants at each order."""
    pairs = zip(names.scenario.runs, claims, strict=True)
    runs = [_OfRun(run.case.name, run.order.value, found) for run, found in pairs]
    groups = names.groups(runs, lambda run: run.found.arguments)
    is_shared = all(run.found.faces == claims[0].faces for run in runs)
    yield from _faces(names, claims[0]) if is_shared else ()
    yield from names.by_group(groups, partial(_of_group, names, is_shared))
    if known := [run for run in runs if run.found.log10_ulam_hyers is not None]:
        symbols, horizon = names.symbols, names.scenario.times[-1]
        power = r"<lipschitz>\, <span>^{<order>}"
        bound = symbols.filled(
            "<error>*(E_<order>(<lipschitz>*<span>^<order>) - 1)/<lipschitz>",
            rf"<error>\, (\mathrm{{E}}_{{<order>}}({power}) - 1)/<lipschitz>",
        )
        contraction = symbols.filled(
            "<lipschitz>*<span>^<order>/Gamma(<order> + 1) < 1", rf"{power}/\Gamma(<order> + 1) < 1"
        )
        letters = {
            "error": symbols["error"],
            "end": symbols["span"],
            "constant": symbols["lipschitz"],
        }
        text = Message(
            "invariance.constants", horizon=horizon, bound=bound, contraction=contraction, **letters
        )
        yield from [Heading("The constants")] * (len(groups) > 1)
        yield Paragraph(prose(text))
        yield table(
            "The constants of well-posedness.",
            [*names.run_header, "Lipschitz", "Ulam–Hyers", "Contraction up to"],
            [
                [
                    *names.run_cells(run),
                    Rounded(x.lipschitz, 4),
                    _constant(x),
                    Rounded(x.contraction_until, 3),
                ]
                for run in known
                for x in [run.found]
            ],
        )


def _of_group(names: Names, shares_faces: bool, runs: list[_OfRun]) -> Iterator[Block]:
    yield from () if shares_faces else _faces(names, runs[0].found)
    yield from (Paragraph(prose(text)) for text in main_arguments(runs[0].found))


def _faces(names: Names, found: Invariance) -> Iterator[Block]:
    order = names.order.latex
    if found.faces:
        yield Paragraph("Where each compartment is empty, its derivative is")
        yield from equations(
            rf"\left. D_{{t}}^{{{order}}}\, {state} \right|_{{{state}=0}} = {face.latex}"
            for name, face in found.faces.items()
            for state in [names.of(name).latex]
        )


def _constant(found: Invariance) -> Span:
    power = found.log10_ulam_hyers or 0.0
    if found.ulam_hyers is None and math.isfinite(power):
        return Math(f"10^{{{latex_number(power, 6)}}}")
    return Rounded(found.ulam_hyers, 4)
