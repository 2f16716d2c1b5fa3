"""Local and global sensitivity."""

from collections.abc import Iterator
from functools import partial

from fracflu.analysis.sensitivity.command import Sensitivity
from fracflu.analysis.sensitivity.global_indices import GlobalSensitivity
from fracflu.analysis.sensitivity.local_indices import RunSensitivity
from fracflu.messages.message import Message
from fracflu.model.language.expression import names_in
from fracflu.output.grouping import distinct_indices
from fracflu.output.report.blocks import (
    R0,
    Block,
    Math,
    Paragraph,
    Rounded,
    Span,
    Text,
    joined,
    prose,
    table,
)
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.output.report.sections.equilibria import opening
from fracflu.output.sensitivity.tables import draw, shown_parameters

MOST_QUANTITIES = 6
_CAPTIONS: dict[str, Text | None] = {
    "tornado_R0": ["The normalised sensitivity indices of ", R0, "."],
    "tornado": None,  # the table has the equilibria's
    "global_sensitivity_time": "The global indices against time, with their 95% intervals.",
    "global": "The global indices, with their 95% intervals.",
    "r0_curves": [R0, " against a parameter."],
    "r0_contour": [R0, " against two parameters."],
    "sensitivity_trajectories": "The trajectories as one quantity varies.",
}
_STATISTICS = {"first": "First order", "total": "Total", "prcc": "PRCC"}


def sensitivity(names: Names, illustrator: Illustrator, result: Sensitivity) -> Iterator[Block]:
    """Tables of the local and any global indices, and the figures."""
    groups = [runs for _, runs in distinct_indices(result)]
    assumed = opening(names, result.at) if any(run.values for run in result.runs) else []
    yield from assumed
    yield from names.by_group(groups, partial(_local, names))
    if result.global_indices:
        yield _design(names, result.global_indices, bool(assumed))
        yield from _global(names, result.global_indices)
        yield from (Paragraph(prose(note)) for note in result.global_indices.notes)
    yield from illustrator.figures(draw(result), _CAPTIONS)


def _local(names: Names, runs: list[RunSensitivity]) -> Iterator[Block]:
    run, infected = runs[0], names.scenario.main_infected
    found = {name: indices for name, indices in run.indices.items() if indices}
    # The other notes are those of the equilibria, which have a section of their own.
    yield from (Paragraph(prose(n)) for n in run.notes if n.code.startswith("sensitivity."))
    if not found:
        reason = " " + Message("output.no_r0", reason=run.R0_reason) if run.R0 is None else ""
        yield Paragraph(prose(f"No quantity has local indices here.{reason}"))
        return
    # If they do not all fit, R0 and the infected go first.
    ranked = sorted(found, key=lambda name: name != "R0" and name.partition("_")[2] not in infected)
    shown = [name for name in found if name in ranked[:MOST_QUANTITIES]]
    caption: list[Span] = [
        "Normalised sensitivity indices: the change in per cent of each quantity for a "
        "change of one per cent in the parameter."
    ]
    definitions = (node for case in names.scenario.cases for node in case.parameters.values())
    if any(name in found[shown[0]] for node in definitions for name in names_in(node)):
        caption += [" What is defined through a parameter moves with it."]
    if shown != ["R0"]:
        caption += [" A star marks the value at an equilibrium that is not disease-free."]
    if len(shown) < len(found):
        caption += [" report.json has those of the other compartments."]
    if len(shown_parameters(names.scenario, run)) < len(found[shown[0]]):
        caption += [" Of the elements of arrays, only those that matter most are listed."]
    has_several = any(note.code == "sensitivity.which_equilibria" for note in run.notes)
    yield table(
        caption,
        ["Parameter", *(_quantity(names, name, has_several) for name in shown)],
        [
            [names.of(p), *(Rounded(found[name][p], 4) for name in shown)]
            for p in shown_parameters(names.scenario, run)
        ],
    )


def _quantity(names: Names, key: str, has_several: bool) -> Text:
    """The symbol of R0 or of a key such as endemic_I, or endemic2_I at a second equilibrium."""
    kind, _, name = key.partition("_")
    if not name:
        return R0
    return [Math(f"{names.of(name).latex}^{{*}}"), f" ({kind})" if has_several else ""]


def _design(names: Names, found: GlobalSensitivity, follows_assumption: bool) -> Block:
    ranges: list[Text] = []
    for factor, values, is_logarithmic in found.ranges:
        low, high = ((factor.calendar and factor.calendar.day_of(x)) or Rounded(x) for x in values)
        scale = " on a logarithmic scale" if is_logarithmic else ""
        ranges.append([names.factor(factor.label), " from ", low, " to ", high, scale])
    start = "A global study draws each factor uniformly and independently: "
    proviso = [" ", *prose(Message("sensitivity.runs_as_written"))] if follows_assumption else []
    return Paragraph([start, *joined(ranges, last=" and "), ".", *proviso])


def _global(names: Names, found: GlobalSensitivity) -> Iterator[Block]:
    keys = ["first", "total"] if found.method == "sobol" else ["prcc"]
    rows: list[list[Text]] = [
        [
            *names.run_cells(run),
            names.summary(output),
            names.factor(factor),
            *(_with_interval(statistics, key) for key in keys),
        ]
        for run in found.runs
        for output, indices in run.indices.items()
        for factor, statistics in (indices or {}).items()
    ]
    kind = "Sobol indices" if found.method == "sobol" else "Partial rank correlation coefficients"
    if rows:
        caption = f"{kind} from {found.total:,} runs in all, with 95% intervals."
        yield table(
            caption,
            [*names.run_header, "Output", "Factor", *map(_STATISTICS.__getitem__, keys)],
            rows,
        )


def _with_interval(statistics: dict[str, float], key: str) -> list[Span]:
    value, low, high = (Rounded(round(statistics[key + e], 3), 3) for e in ("", "_low", "_high"))
    return [value, " (", low, " to ", high, ")"]
