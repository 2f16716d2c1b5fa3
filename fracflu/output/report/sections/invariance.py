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
    yield from names.by_group(groups, partial(_of_group, names))
    if known := [run for run in runs if run.found.lipschitz is not None]:
        yield Paragraph(prose(Message("invariance.constants", horizon=names.scenario.times[-1])))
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


def _of_group(names: Names, runs: list[_OfRun]) -> Iterator[Block]:
    found = runs[0].found
    if found.faces:
        yield Paragraph("Where each compartment is empty, the right side of its equation is")
        yield from equations(
            rf"{names.of(name).latex} = 0 \colon \quad {face.latex}"
            for name, face in found.faces.items()
        )
    yield from (Paragraph(prose(text)) for text in main_arguments(found))


def _constant(found: Invariance) -> Span:
    power = found.log10_ulam_hyers or 0.0
    if found.ulam_hyers is None and math.isfinite(power):
        return Math(f"10^{{{latex_number(power, 6)}}}")
    return Rounded(found.ulam_hyers, 4)
