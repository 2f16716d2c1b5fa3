"""The values that the scenario gives the model."""

from collections.abc import Iterator
from functools import lru_cache, partial

from fracflu.analysis.report.command import not_at_estimates
from fracflu.model.language.expression import (
    Call,
    Name,
    Node,
    Number,
)
from fracflu.model.language.latex import printed_width
from fracflu.model.time_table import TimeTable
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
from fracflu.output.report.indices import IndexedPrinter
from fracflu.output.report.naming import Names
from fracflu.output.report.sections.arrays import (
    array_cells,
    by_level,
    case_rows,
    written_interventions,
)
from fracflu.scenario.binding.case import Case, Order

WIDEST_DEFINITION = 30  # letters in a table's cell, where a formula cannot break
MOST_KNOTS = 24  # of a table of time that is printed
_BETWEEN_TIMES = {
    "step": "held from each time to the next",
    "linear": "with straight lines between its times",
    "spline": "with monotone cubics between its times",
}


def parameters(names: Names, illustrator: Illustrator, differs_from_fit: bool) -> Iterator[Block]:
    """Tables of the parameters, initial values, cases, interventions and histories."""
    scenario, first = names.scenario, names.scenario.cases[0]
    meaning = partial(_described, names)
    own = f" in the case {first.name}" if names.has_cases else ""
    own_names, compartments = scenario.strata.gathered(first.parameters), scenario.main_compartments
    if first.parameters:
        rows = [[names.of(n), *_value(names, first, n), meaning(n)] for n in own_names]
        yield table(f"Parameters{own}.", ["Parameter", "Definition", "Value", "Meaning"], rows)
    rows = [[names.of(n), *_value(names, first, n), meaning(n)] for n in compartments]
    yield table(f"Initial values{own}.", ["Compartment", "Definition", "Value", "Meaning"], rows)
    singles = [name for name in (*own_names, *compartments) if not scenario.strata.shapes.get(name)]
    yield from _long_definitions(names, first, singles)
    yield from by_level(names, illustrator, first, _values(first, scenario.orders)[0])
    if differs_from_fit:
        yield Paragraph(sentence(not_at_estimates(names.scenario).capitalize()))
    if rows := list(_differences(names, first)):
        header = ["Case", "Quantity", "Definition", "Value"]
        caption = f"Where the other cases differ from {first.name}."
        yield table("What each case sets for itself." if scenario.strata else caption, header, rows)
        for case in () if scenario.strata else scenario.cases[1:]:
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
    if names.scenario.strata.shapes.get(name):
        return array_cells(names, case, name, _values(case, names.scenario.orders)[0])
    scenario, node = names.scenario, {**case.parameters, **case.initial}[name]
    is_plain = isinstance(node, Number) or (
        isinstance(node, Call) and node.function == "neg" and isinstance(node.operands[0], Number)
    )
    if any(own.name == name for own in case.tables):
        return ["a table", ["varies with ", Math("t")]]
    formula = "" if is_plain else names.expression(node)
    is_long = printed_width(formula) > WIDEST_DEFINITION
    definition: Text = "see below" if is_long else formula and Math(formula)
    given = scenario.written_model.parameters, scenario.section.parameters, case.initial
    if (fit := scenario.section.fit) and name in fit.estimate and not any(name in x for x in given):
        definition = "the middle of its bounds"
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
    for case in names.scenario.cases if names.scenario.strata else ():
        yield from case_rows(names, case, _values(case, names.scenario.orders)[0])
    for case in () if names.scenario.strata else names.scenario.cases[1:]:
        for name in _differing(first, case):
            label = f"initial.{name}" if name in case.initial else f"parameters.{name}"
            yield [case.name, names.factor(label), *_value(names, case, name)]


def _interventions(names: Names, case: Case) -> Iterator[list[Text]]:
    scenario, calendar = names.scenario, names.scenario.calendar
    printer = IndexedPrinter(scenario) if scenario.strata else None

    def shown(node: Node, of: str = "") -> Math:
        return Math(printer.expression(node, of) if printer else names.expression(node))

    def time(node: Node | None) -> Text:
        if calendar and isinstance(node, Number):
            return calendar.day_of(node.value) or Rounded(node.value, 10)
        return Math(names.expression(node)) if node else "the end"

    listed = written_interventions(scenario, case) if printer else case.interventions
    for start, end, changes, _, every, pulse in listed:
        texts: list[Text] = [
            [
                shown(Name(change.parameter)),
                " is multiplied by " if change.scales else " is set to ",
                shown(change.amount, change.parameter),
            ]
            for change in changes
        ]
        for transfer in pulse:
            source, target = (
                name and shown(Name(name), transfer.source or "") for name in transfer[:2]
            )
            words: list[Span] = [shown(transfer.people, transfer.source or transfer.target or "")]
            words += [" move from " if target else " leave ", source] if source else [" are added"]
            texts.append([*words, " to ", target] if target else words)
        repeat = Math(names.expression(every)) if every else ""
        until = "at once" if pulse else time(end)
        yield [names.case_cell(case.name), time(start), until, repeat, joined(texts, "; ")]
