"""The model: its equations and its diagram."""

from collections.abc import Iterator, Mapping

import numpy as np

from fracflu.model.language.expression import (
    ORDER,
    RT,
    Name,
    Node,
    names_in,
    own_order,
    substitute,
)
from fracflu.model.language.latex import flattened
from fracflu.model.memory.derivative import CAPUTO, KINDS, WAITING_TIME, Derivative
from fracflu.output.content import Figures
from fracflu.output.report.blocks import (
    Block,
    Math,
    Paragraph,
    Span,
    equations,
    joined,
    sentence,
    table,
)
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.indices import IndexedPrinter
from fracflu.output.report.naming import Names

MOST_DRAWN = 24  # compartments
_MARKS = {CAPUTO: "C", "caputo_fabrizio": "CF", "atangana_baleanu": "ABC"}


def model(names: Names) -> Iterator[Block]:
    """The equations, their definitions and outputs, and the meaning of the derivative."""
    scenario, section = names.scenario, names.scenario.model_file.section
    if section.reference:
        yield Paragraph(sentence(f"Source of the model: {section.reference}"))
    kinds = {repr(_meaning(names, case.derivative)): case for case in reversed(scenario.cases)}
    # Cases that differ in the derivative share the right sides, unless flows have waiting times.
    shared = Derivative() if len(kinds) > 1 else scenario.cases[0].derivative
    printer = IndexedPrinter(scenario, shared.flows) if scenario.strata else None
    since = f" from {scenario.calendar.texts(np.zeros(1))[0]}" if scenario.calendar else ""
    yield Paragraph(["With time in ", scenario.unit, f"{since}, the model is"])
    yield from equations(_equations(names, printer, shared, marked=len(kinds) == 1))
    if scenario.written_model.define:
        yield Paragraph("where")
        own = {name: scenario.model.definitions[name] for name in section.define}
        yield from equations(
            printer.defined(scenario.written_model.define) if printer else _defined(names, own)
        )
    if printer:
        yield Paragraph(printer.legend())
    if len(kinds) == 1:
        yield Paragraph([*_meaning(names, shared), *_orders(names)])
    else:
        yield Paragraph(
            ["The derivative ", Math("D_{t}"), " differs between the cases.", *_orders(names)]
        )
        rows = [[case.name, _meaning(names, case.derivative)] for case in scenario.cases]
        yield table("The memory of each case.", ["Case", "Derivative"], rows)
    outputs = zip(scenario.outputs, scenario.cases[0].outputs, strict=True)
    if further := {name: node for name, node in outputs if node != Name(name)}:
        own = {n: x for n, x in further.items() if (n, x) != ("Rt", Name(RT))}
        given = scenario.written_model.outputs | scenario.written.outputs
        given = {name: x for name, x in given.items() if x != name}
        if lines := printer.defined(given) if printer else _defined(names, own):
            yield Paragraph("These outputs are read off the solution:")
            yield from equations(lines)
        if any(RT in names_in(node) for node in further.values()):
            symbol = names.of("Rt" if further.get("Rt") == Name(RT) else RT)
            yield Paragraph(
                [symbol, " is the next-generation number at the current state and rates."]
            )


def _defined(names: Names, nodes: Mapping[str, Node]) -> list[str]:
    rates = names.rates()
    return [
        f"{names.of(n).latex} = {names.expression(substitute(x, rates))}" for n, x in nodes.items()
    ]


def _equations(
    names: Names, printer: IndexedPrinter | None, derivative: Derivative, marked: bool
) -> Iterator[str]:
    scenario, rates = names.scenario, names.rates(derivative.flows)
    is_mixed = any(order.mixed for order in scenario.orders)
    mark = rf"{{}}^{{\mathrm{{{_MARKS.get(derivative.kind, '')}}}}}" if marked else ""
    plain = (
        (
            names.of(name).latex,
            names.glyphs[own_order(name)],
            names.expression(flattened(substitute(node, rates))),
        )
        for name, node in zip(scenario.compartments, scenario.model.equations, strict=True)
    )
    for state, own, right in printer.equations() if printer else plain:
        order = own if is_mixed else names.glyphs[ORDER]
        if derivative.fractal is not None:
            order += "," + names.expression(derivative.fractal)
        left = rf"{mark}D_{{t}}^{{{order}}}\, {state}"
        if derivative.kind == WAITING_TIME:
            left = rf"\frac{{d{state}}}{{dt}}"
        yield f"{left} = {right}"


def _meaning(names: Names, derivative: Derivative) -> list[Span]:
    order = names.order
    if derivative.kind == WAITING_TIME:
        flows = ", ".join(derivative.flows)
        power = names.math(
            r"<rate>\, e^{-<tempering> t} D_{t}^{1 - <order>}(e^{<tempering> t} <source>)"
        )
        flow = names.math(rf"\operatorname{{{names.symbols['wait']}}}(<rate>\, <source>)")
        return [
            "The derivative is the ordinary one, and these flows have a Mittag-Leffler waiting "
            f"time: {flows}. Such a flow ",
            *(flow, " stands for ", power, ", where ", names.math("<tempering>")),
            *(" is the rate of the other exits from ", names.math("<source>")),
            *(" and ", Math("D_{t}")),
            " is the Riemann–Liouville derivative.",
        ]
    words: list[Span] = [f"The operator is {KINDS[derivative.kind].title} of order ", order]
    if derivative.fractal is not None:
        words += [", with the fractal dimension ", Math(names.expression(derivative.fractal))]
    if derivative.has_instant_term:
        usual = rf"1 - {order.latex} + {order.latex}/\Gamma({order.latex})"
        scale = usual if KINDS[derivative.kind].power_law else "1"
        if derivative.normalisation is not None:
            scale = names.expression(derivative.normalisation)
        words += [", normalised by ", names.math(f"<normalisation>(<order>) = {scale}")]
        words += [", with a jump" if derivative.jump else ", with no jump", " at ", Math("t = 0")]
    return [*words, "."]


def _orders(names: Names) -> list[Span]:
    orders = names.scenario.orders
    values = [names.order_value(order.value) for order in orders]
    shown = values if len(values) <= 12 else [*values[:6], "…", values[-1]]
    words: list[Span] = [" It is solved at ", names.order, " = ", *joined(shown, last=" and "), "."]
    if names.symbols["order"] != "alpha":
        words += [" The order has this letter because the model has an ", Math(r"\alpha")]
        words += [" of its own."]
    if any(order.mixed for order in orders):
        words.append(" Mixed orders are listed in the order of the equations.")
    return words


def diagram(names: Names, illustrator: Illustrator) -> Iterator[Block]:
    """The flow diagram with its caption."""
    from fracflu.output.report.diagram import flow_diagram, influences

    scenario = names.scenario

    def draw() -> Figures:
        yield "diagram", flow_diagram(scenario, names.glyphs)

    caption = "The compartments and the flows between them."
    if not scenario.model.flows:
        caption = (
            "The compartments, and the transfers that the equations imply. Births, deaths and "
            "other terms with no counterpart in a second equation are not drawn."
        )
    shading = " Infected compartments are orange." if scenario.model.infected else ""
    if scenario.strata:
        caption += " Each box stands for all of its levels."
        flows = scenario.written_model.flows.items()
        if moves := [f"{name}, along {flow.along}" for name, flow in flows if flow.along]:
            caption += f" These flows also move people between levels: {'; '.join(moves)}."
    if influences(scenario):
        caption += " A dashed arrow shows that one compartment drives a gain of another."
    yield from illustrator.figures(draw(), {"": caption + shading})
