"""The flow diagram."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from fracflu.model.expression import Node, flow_key
from fracflu.model.latex import latex, printed_width
from fracflu.model.structure import balance
from fracflu.model.terms import transfer_rates, transfers
from fracflu.report import style
from fracflu.report.report.diagram_layout import Link, arrows, positions
from fracflu.scenario.scenario import Scenario

LONGEST_RATE = 16  # letters; a longer one gives way to the flow's name
MOST_LABELS = 60
NAME_SIZE, LABEL_SIZE = 13, 10
_FILLS = {True: "#f9dcc6", False: "#dcebf5"}  # by whether it is infected


class _Label(NamedTuple):
    text: str
    size: complex  # in inches


def flow_diagram(scenario: Scenario, glyphs: Mapping[str, str]) -> Figure:
    model, flows = scenario.model, list(_flows(scenario, glyphs))
    labels = [
        _label(rate, name, LABEL_SIZE) if len(flows) <= MOST_LABELS else _Label("", 0)
        for *_, rate, name in flows
    ]
    titles = {name: _label(glyphs[name], name, NAME_SIZE) for name in model.compartments}
    box = complex(max(0.5, *(title.size.real + 0.2 for title in titles.values())), 0.42)
    links = [Link(a, b, label.size) for (a, b, *_), label in zip(flows, labels, strict=True)]
    start = dict(zip(model.compartments, scenario.runs[0].problem.initial, strict=False))
    first = max(model.compartments, key=lambda name: (name not in model.infected, start[name]))
    ordered = sorted(model.compartments, key=lambda name: name != first)
    centres = positions(ordered, links, box)
    placed = arrows(centres, box, links)
    boxes = [(c, box) for c in centres.values()] + [
        (a.label, x.size) for a, x in zip(placed, labels, strict=True)
    ]
    points = np.concatenate(
        [[c - size / 2, c + size / 2] for c, size in boxes] + [a.path for a in placed]
    )
    (left, right), (bottom, top) = (
        (x.min() - 0.1, x.max() + 0.1) for x in (points.real, points.imag)
    )
    figure = Figure(figsize=(right - left, top - bottom))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for name, centre in centres.items():
        corner, fill = centre - box / 2, _FILLS[name in model.infected]
        shape = (corner.real, corner.imag), box.real, box.imag, "round,pad=0,rounding_size=0.07"
        axes.add_patch(FancyBboxPatch(*shape, facecolor=fill, edgecolor="black", linewidth=0.9))
        axes.text(
            centre.real, centre.imag, titles[name].text, ha="center", va="center", size=NAME_SIZE
        )
    for (path, at), label in zip(placed, labels, strict=True):
        line = Path(np.column_stack((path.real, path.imag)))
        axes.add_patch(
            FancyArrowPatch(
                path=line, arrowstyle="-|>", mutation_scale=11, linewidth=0.9, color="#333333"
            )
        )
        axes.text(at.real, at.imag, label.text, ha="center", va="center", size=LABEL_SIZE)
    return figure


def _flows(
    scenario: Scenario, glyphs: Mapping[str, str]
) -> Iterator[tuple[str | None, str | None, str, str]]:
    """Each with its ends, its rate as LaTeX if short, and its name. Parallel ones are added."""
    model, case = scenario.model, scenario.cases[0]

    def short(node: Node | None) -> str:
        text = latex(node, glyphs) if node else ""
        return text if printed_width(text) <= LONGEST_RATE else ""

    parallel: dict[tuple[str | None, str | None], list[str]] = {}
    for name, source, target in model.flows:
        parallel.setdefault((source, target), []).append(name)
    for ends, own in parallel.items():
        rates = [model.definitions[flow_key(name)] for name in own]
        yield *ends, short(balance(rates, []) if own[1:] else rates[0]), " + ".join(own)
    if not model.flows:
        values, names = case.values_at(0.0, scenario.orders[0]), model.compartments
        pairs = sorted(transfers(model, case.parameters, values, range(len(names))))
        for (a, b), rate in zip(pairs, transfer_rates(model, pairs), strict=True):
            yield names[a], names[b], short(rate), ""


def _label(formula: str, name: str, points: float) -> _Label:
    """The name stands in for a formula that Matplotlib cannot set."""
    font = FontProperties(size=points)
    if formula:
        text = "$" + formula.replace(r"\frac", r"\dfrac", 1) + "$"
        try:
            width, height, _ = text_to_path.get_text_width_height_descent(text, font, ismath=True)
            return _Label(text, complex(width, max(height, points)) / 72)
        except ValueError:
            pass
    text = style.literal(name, 20)
    width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] if text else 0
    return _Label(text, complex(width, points * bool(text)) / 72)
