"""The model: its equations, its diagram, and the values that the scenario gives it."""

from collections.abc import Iterator, Mapping
from functools import lru_cache, partial

from fracflu.analysis.report.command import NOT_AT_ESTIMATES
from fracflu.model.language.expression import (
    ORDER,
    RT,
    Call,
    Chain,
    Name,
    Node,
    Number,
    names_in,
    own_order,
    substitute,
)
from fracflu.model.language.latex import printed_width
from fracflu.model.memory.derivative import CAPUTO, KINDS, WAITING_TIME, Derivative
from fracflu.model.time_table import TimeTable
from fracflu.output.content import Figures
from fracflu.output.report.blocks import (
    Block,
    Math,
    Paragraph,
    Rounded,
    Span,
    Text,
    equations,
    joined,
    sentence,
    table,
)
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.scenario.binding.case import Case, Order

MOST_DRAWN = 24  # compartments
WIDEST_DEFINITION = 30  # letters in a table's cell, where a formula cannot break
MOST_KNOTS = 24  # of a table of time that is printed
_BETWEEN_TIMES = {
    "step": "held from each time to the next",
    "linear": "with straight lines between its times",
    "spline": "with monotone cubics between its times",
}
_MARKS = {CAPUTO: "C", "caputo_fabrizio": "CF", "atangana_baleanu": "ABC"}


def model(names: Names) -> Iterator[Block]:
    """The equations, their definitions and outputs, and the meaning of the derivative."""
    scenario, section = names.scenario, names.scenario.model_file.section
    if section.reference:
        yield Paragraph(sentence(f"Source of the model: {section.reference}"))
    kinds = {repr(_meaning(names, case.derivative)): case for case in reversed(scenario.cases)}
    # Cases that differ in the derivative share the right sides, unless flows have waiting times.
    shared = Derivative() if len(kinds) > 1 else scenario.cases[0].derivative
    yield Paragraph(["With time in ", scenario.unit, ", the model is"])
    yield from equations(_equations(names, shared, marked=len(kinds) == 1))
    if section.define:
        yield Paragraph("where")
        yield from equations(
            _defined(names, {n: scenario.model.definitions[n] for n in section.define})
        )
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
        if written := {n: x for n, x in further.items() if (n, x) != ("Rt", Name(RT))}:
            yield Paragraph("These outputs are read off the solution:")
            yield from equations(_defined(names, written))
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


def _equations(names: Names, derivative: Derivative, marked: bool) -> Iterator[str]:
    scenario, rates = names.scenario, names.rates(derivative.flows)
    is_mixed = any(order.mixed for order in scenario.orders)
    mark = rf"{{}}^{{\mathrm{{{_MARKS.get(derivative.kind, '')}}}}}" if marked else ""
    for name, node in zip(scenario.compartments, scenario.model.equations, strict=True):
        state, order = names.of(name).latex, names.glyphs[own_order(name) if is_mixed else ORDER]
        if derivative.fractal is not None:
            order += "," + names.expression(derivative.fractal)
        left = rf"{mark}D_{{t}}^{{{order}}}\, {state}"
        if derivative.kind == WAITING_TIME:
            left = rf"\frac{{d{state}}}{{dt}}"
        yield f"{left} = {names.expression(_flattened(substitute(node, rates)))}"


def _flattened(node: Node) -> Node:
    """The sum with each added term that is itself a sum opened, so that it needs no brackets."""
    if not (isinstance(node, Chain) and node.operators[0] in "+-"):
        return node
    signs, terms = "", list[Node]()
    for sign, term in zip("+" + node.operators, node.operands, strict=True):
        is_open = sign == "+" and isinstance(term, Chain) and term.operators[0] in "+-"
        signs += sign + (term.operators if is_open and isinstance(term, Chain) else "")
        terms += term.operands if is_open and isinstance(term, Chain) else [term]
    return Chain(signs[1:], tuple(terms))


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
    if influences(scenario):
        caption += " A dashed arrow shows that one compartment drives a gain of another."
    yield from illustrator.figures(draw(), {"": caption + shading})


def parameters(names: Names, differs_from_fit: bool) -> Iterator[Block]:
    """Tables of the parameters, initial values, cases, interventions and histories."""
    scenario, first = names.scenario, names.scenario.cases[0]
    meaning = partial(_described, names)
    own = f" in the case {first.name}" if names.has_cases else ""
    if first.parameters:
        rows = [[names.of(n), *_value(names, first, n), meaning(n)] for n in first.parameters]
        yield table(f"Parameters{own}.", ["Parameter", "Definition", "Value", "Meaning"], rows)
    rows = [[names.of(n), *_value(names, first, n), meaning(n)] for n in first.initial]
    yield table(f"Initial values{own}.", ["Compartment", "Definition", "Value", "Meaning"], rows)
    yield from _long_definitions(names, first, [*first.parameters, *first.initial])
    if differs_from_fit:
        yield Paragraph(sentence(NOT_AT_ESTIMATES.capitalize()))
    if rows := list(_differences(names, first)):
        header = ["Case", "Quantity", "Definition", "Value"]
        yield table(f"Where the other cases differ from {first.name}.", header, rows)
        for case in scenario.cases[1:]:
            yield from _long_definitions(names, case, _differing(first, case))
    if rows := [row for case in scenario.cases for row in _interventions(names, case)]:
        yield table("Interventions.", ["Case", "From", "Until", "Every", "Change"], rows)
    histories: list[list[Text]] = [
        [names.case_cell(case.name), names.of(name), Math(names.expression(node))]
        for case in scenario.cases
        for name, node in case.history.items()
    ]
    if scenario.model.delays:
        yield Paragraph(
            "Before the start, a compartment with no history given has its initial value."
        )
    if histories:
        yield table("The history before the start.", ["Case", "Compartment", "History"], histories)


def _described(names: Names, name: str) -> str:
    return names.scenario.model_file.section.descriptions.get(name, "")


@lru_cache(maxsize=2)
def _values(case: Case, orders: tuple[Order, ...]) -> list[dict[str, float]]:
    """The parameters and the initial values, at each order."""
    found = [case.values_at(0.0, order) for order in orders]
    return [x | dict(zip(case.initial, case.initial_state(x).tolist(), strict=True)) for x in found]


def _value(names: Names, case: Case, name: str) -> list[Text]:
    """A quantity's cells: its definition unless a plain number, and its value or what varies it."""
    scenario, node = names.scenario, {**case.parameters, **case.initial}[name]
    is_plain = isinstance(node, Number) or (
        isinstance(node, Call) and node.function == "neg" and isinstance(node.operands[0], Number)
    )
    if any(own.name == name for own in case.tables):
        return ["a table", ["varies with ", Math("t")]]
    formula = "" if is_plain else names.expression(node)
    is_long = printed_width(formula) > WIDEST_DEFINITION
    definition: Text = "see below" if is_long else formula and Math(formula)
    if name in case.regime().timed:
        return [definition, ["varies with ", Math("t")]]
    values = {own[name] for own in _values(case, scenario.orders)}
    if len(values) > 1:
        return [definition, ["varies with ", names.order]]
    (value,) = values
    if scenario.calendar and name in scenario.dated_parameters:
        return [definition, [Rounded(value, 10), f" ({scenario.calendar.day_of(value)})"]]
    return [definition, Rounded(value, 12 if is_plain else 7)]


def _long_definitions(names: Names, case: Case, among: list[str]) -> Iterator[Block]:
    nodes = {**case.parameters, **case.initial}
    yield from (_time_table(names, case, own) for own in case.tables if own.name in among)
    among = [name for name in among if all(own.name != name for own in case.tables)]
    lines = [
        names.of(name).latex + ("(0)" if name in case.initial else "") + f" = {formula}"
        for name in among
        if printed_width(formula := names.expression(nodes[name])) > WIDEST_DEFINITION
    ]
    if lines:
        own = f" in the case {case.name}" if names.has_cases else ""
        yield Paragraph(f"The longer definitions{own} are")
        yield from equations(lines)


def _time_table(names: Names, case: Case, own: TimeTable) -> Block:
    where = f" in the case {case.name}" if names.has_cases else ""
    caption: list[Span] = [names.of(own.name), f"{where}, {_BETWEEN_TIMES[own.interpolation]}"]
    caption += [", and repeating every ", Rounded(own.repeat, 10), "."] if own.repeat else ["."]
    if len(own.times) > MOST_KNOTS:
        extent: list[Span] = [
            f" It has {len(own.times):,} times, from ",
            Rounded(own.times[0]),
            " to ",
        ]
        return Paragraph(["The table gives ", *caption, *extent, Rounded(own.times[-1]), "."])
    pairs = zip(own.times.tolist(), own.values, strict=True)
    rows: list[list[Text]] = [[Rounded(t, 10), Math(names.expression(x))] for t, x in pairs]
    return table(caption, [Math("t"), "Value"], rows)


def _differing(first: Case, case: Case) -> list[str]:
    usual, own = (
        {**one.parameters, **one.initial}
        | {x.name: (x.times.tolist(), x.values, x.interpolation, x.repeat) for x in one.tables}
        for one in (first, case)
    )
    return [name for name, node in own.items() if usual.get(name) != node]


def _differences(names: Names, first: Case) -> Iterator[list[Text]]:
    for case in names.scenario.cases[1:]:
        for name in _differing(first, case):
            label = f"initial.{name}" if name in case.initial else f"parameters.{name}"
            yield [case.name, names.factor(label), *_value(names, case, name)]


def _interventions(names: Names, case: Case) -> Iterator[list[Text]]:
    calendar = names.scenario.calendar

    def time(node: Node | None) -> Text:
        if calendar and isinstance(node, Number):
            return calendar.day_of(node.value) or Rounded(node.value, 10)
        return Math(names.expression(node)) if node else "the end"

    for start, end, changes, _, every, pulse in case.interventions:
        texts: list[Text] = [
            [
                Math(names.expression(Name(change.parameter))),
                " is multiplied by " if change.scales else " is set to ",
                Math(names.expression(change.amount)),
            ]
            for change in changes
        ]
        for transfer in pulse:
            source, target = (name and names.of(name) for name in transfer[:2])
            words: list[Span] = [Math(names.expression(transfer.people))]
            words += [" move from " if target else " leave ", source] if source else [" are added"]
            texts.append([*words, " to ", target] if target else words)
        repeat = Math(names.expression(every)) if every else ""
        until = "at once" if pulse else time(end)
        yield [names.case_cell(case.name), time(start), until, repeat, joined(texts, "; ")]
