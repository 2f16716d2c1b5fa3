"""The flow diagram."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from fracflu.model.groups import groups_of
from fracflu.model.language.expression import Chain, Name, Node, flow_key, names_in
from fracflu.model.language.latex import latex, printed_width
from fracflu.model.language.parser import parse
from fracflu.model.memory.delays import without_delays
from fracflu.model.structure import balance
from fracflu.model.terms import terms_of
from fracflu.model.transfers import transfer_rates, transfers
from fracflu.output.drawing import style
from fracflu.output.report.diagram_layout import Link, arrows, positions
from fracflu.output.report.indices import IndexedPrinter
from fracflu.scenario.scenario import Scenario

LONGEST_RATE = 16  # letters; a longer one gives way to the flow's name
LONGEST_NAME = 20  # beyond which a flow has no label
MOST_LABELS, MOST_INFLUENCES = 60, 12
NAME_SIZE, LABEL_SIZE = 13, 10
_FILLS = {True: "#f9dcc6", False: "#dcebf5"}  # by whether it is infected
_FLOW: dict[str, Any] = {"arrowstyle": "-|>", "color": "#333333"}
_INFLUENCE = _FLOW | {"color": "#a8500f", "linestyle": (0, (4, 3))}


class _Label(NamedTuple):
    text: str
    size: complex  # in inches


def flow_diagram(scenario: Scenario, glyphs: Mapping[str, str]) -> Figure:
    """Draw the compartments as boxes and the flows as arrows. `glyphs` has each name's LaTeX."""
    flows = list(_flows(scenario, glyphs))
    labels = [
        _label(rate, name if len(name) <= LONGEST_NAME else "", LABEL_SIZE)
        if len(flows) <= MOST_LABELS
        else _Label("", 0)
        for *_, rate, name in flows
    ]
    names, infected = scenario.main_compartments, scenario.main_infected
    titles = {name: _label(glyphs[name], name, NAME_SIZE) for name in names}
    box = complex(max(0.5, *(title.size.real + 0.2 for title in titles.values())), 0.42)
    links = [Link(a, b, label.size) for (a, b, *_), label in zip(flows, labels, strict=True)]
    start = dict(zip(scenario.compartments, scenario.runs[0].problem.initial, strict=False))
    sizes = {name: sum(start[x] for x in scenario.strata.elements(name)) for name in names}
    first = max(names, key=lambda name: (name not in infected, sizes[name]))
    ordered = sorted(names, key=lambda name: name != first)
    centres = positions(ordered, links, box)
    links += [Link(a, b, 0) for a, b in influences(scenario)]
    labels += [_Label("", 0)] * (len(links) - len(flows))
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
        corner, fill = centre - box / 2, _FILLS[name in infected]
        shape = (corner.real, corner.imag), box.real, box.imag, "round,pad=0,rounding_size=0.07"
        axes.add_patch(FancyBboxPatch(*shape, facecolor=fill, edgecolor="black", linewidth=0.9))
        axes.text(
            centre.real, centre.imag, titles[name].text, ha="center", va="center", size=NAME_SIZE
        )
    for index, ((path, at), label) in enumerate(zip(placed, labels, strict=True)):
        line = Path(np.column_stack((path.real, path.imag)))
        look = _FLOW if index < len(flows) else _INFLUENCE
        axes.add_patch(FancyArrowPatch(path=line, mutation_scale=11, linewidth=0.9, **look))
        axes.text(at.real, at.imag, label.text, ha="center", va="center", size=LABEL_SIZE)
    return figure


def influences(scenario: Scenario) -> list[tuple[str, str]]:
    """The pairs in which one compartment drives a gain of another, with no chain of flows between.

    Examples are a vector's bite and the shedding of a pathogen. If there are too many to read, none
    is returned.
    """
    model, names, arrays = scenario.model, scenario.model.compartments, scenario.strata.array_of
    if model.is_vast:  # whose terms are too many to look through
        return []
    pairs = {(a, b) for a, b, *_ in _flows(scenario, {}) if a and b}
    group = {
        name: index
        for index, own in enumerate(groups_of(scenario.main_compartments, pairs))
        for name in own
    }
    group |= {name: group[arrays[name]] for name in names if name in arrays}
    stands_for = {name: name for name in names} | {d.name: d.compartment for d in model.delays}
    found = {
        (arrays.get(source, source), arrays.get(target, target))
        for target, terms in zip(names, terms_of(model), strict=True)
        for term in terms
        for operator, factor in term.variables
        if term.sign > 0 and operator == "*"
        for source in map(stands_for.get, names_in(factor))
        if source and group[source] != group[target]
        # A susceptible host is in the rate of bites only as a part of its population.
        if source in model.infected or target not in model.infected
    }
    return sorted(found) if len(found) <= MOST_INFLUENCES else []


def _flows(
    scenario: Scenario, glyphs: Mapping[str, str]
) -> Iterator[tuple[str | None, str | None, str, str]]:
    """Each arrow's source, target, rate as LaTeX if short, and name. Parallel flows are added."""
    model = scenario.model

    def short(text: str) -> str:
        return text if printed_width(text) <= LONGEST_RATE else ""

    def whole(name: str | None) -> str | None:
        found = scenario.strata.readings(name or "", scenario.strata.shapes)
        return found[0].array if found else name

    printer = IndexedPrinter(scenario) if scenario.strata else None
    parallel: dict[tuple[str | None, str | None], dict[str, Node]] = {}
    for name, flow in scenario.written_model.flows.items():
        if (ends := (whole(flow.source), whole(flow.target)))[0] != ends[1]:
            rate = parse(flow.rate) if printer else model.definitions[flow_key(name)]
            parallel.setdefault(ends, {})[name] = Name("") if flow.along else rate
    for ends, own in parallel.items():
        first, *others = own.values()
        rate = balance([first, *others], []) if others else first
        text = (
            ""
            if Name("") in own.values()
            else printer.expression(rate)
            if printer
            else latex(rate, glyphs)
        )
        yield *ends, short(text), " + ".join(own)
    if not model.flows:
        names, pairs = model.compartments, _implied_transfers(scenario)
        rates = [None] * len(pairs) if printer else transfer_rates(model, pairs)
        arrows = {
            (whole(names[a]), whole(names[b])): x for (a, b), x in zip(pairs, rates, strict=True)
        }
        for (source, target), node in arrows.items():
            if source != target:
                yield source, target, short(latex(node, glyphs)) if node else "", ""


def _implied_transfers(scenario: Scenario) -> list[tuple[int, int]]:
    """The sources and targets of the arrows for a model of equations."""
    case, model = scenario.cases[0], without_delays(scenario.model)
    everyone, infected = range(len(model.compartments)), {*map(Name, model.infected)}
    # Births in proportion to the population are no transfers, so such a sum stays whole.
    totals = frozenset(
        name
        for name, node in model.definitions.items()
        if isinstance(node, Chain) and {*node.operators} == {"+"}
        if {*node.operands} <= {*map(Name, model.compartments)} and {*node.operands} - infected
    )
    values = case.values_at(0.0, scenario.orders[0])
    pairs = transfers(model, case.parameters, values, everyone, totals)
    # Infection moves people even if some die on the way, as they do during a delay.
    terms, sources = terms_of(model, totals), defaultdict(set)
    for i in (i for i in everyone if model.compartments[i] not in model.infected):
        for term in (term for term in terms[i] if term.sign < 0):
            sources[frozenset(term.variables)].add(i)
    for target in map(model.compartments.index, model.infected):
        for term in (x for x in terms[target] if x.sign > 0 and len(x.variables) > 1):
            pairs |= {(source, target) for source in sources[frozenset(term.variables)]}
    return sorted(pairs)


def _label(formula: str, name: str, points: float) -> _Label:
    """A label and its size: the formula, or else the name if Matplotlib cannot set the formula."""
    font = FontProperties(size=points)
    if formula:
        text = "$" + formula.replace(r"\frac", r"\dfrac", 1) + "$"
        try:
            width, height, _ = text_to_path.get_text_width_height_descent(text, font, ismath=True)
            return _Label(text, complex(width, max(height, points)) / 72)
        except ValueError:
            pass
    text = style.literal(name, LONGEST_NAME)
    width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] if text else 0
    return _Label(text, complex(width, points if text else 0) / 72)
