"""The optimal controls."""

from collections.abc import Iterator

from fracflu.analysis.control.reading_back import all_conditions
from fracflu.analysis.control.results import Control
from fracflu.model.language.expression import Number, substitute
from fracflu.output.control.tables import (
    about_constraints,
    draw,
    ratio,
    scope_of,
    standing,
    switching,
    what_is_counted,
)
from fracflu.output.report.blocks import (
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
from fracflu.output.report.naming import MOST_GROUPS, Names

_CAPTIONS: dict[str, Text] = {
    "controls": "The optimal controls.",
    "controlled": "The compartments with and without the controls.",
    "limits": "What each limit bounds, with and without the controls.",
    "strategies": "The cost of each strategy's controls against the infections that it averts.",
}


def control(names: Names, illustrator: Illustrator, result: Control) -> Iterator[Block]:
    """The control problem, each strategy's cost, the figures and Pontryagin's conditions."""
    yield from _problem(names)
    yield table(
        "The cost of each strategy. Optimality is the size of the projected gradient, which is "
        "zero at an optimum.",
        [*names.run_header, "Strategy", "Cost", "Without control", "Optimality"],
        [
            [
                *names.run_cells(r),
                r.strategy,
                Rounded(r.cost),
                Rounded(r.uncontrolled_cost),
                Rounded(r.optimality, 2),
            ]
            for r in result.runs
        ],
    )
    if found := [(r, x, *standing(x)) for r in result.runs for x in (*r.limits, *r.budgets)]:
        yield table(
            prose("The limits and budgets.", *about_constraints(result)),
            [*names.run_header, "Strategy", "Constraint", "Reached", "State", "Shadow price"],
            [
                [
                    *names.run_cells(r),
                    r.strategy,
                    text,
                    Rounded(x.value),
                    state,
                    Rounded(x.shadow_price, 3),
                ]
                for r, x, text, state in found
            ],
        )
    if result.runs[0].infections is not None:
        yield table(
            "Cost-effectiveness. The last column is the cost of each further infection averted.",
            [*names.run_header, "Strategy", "Cost of controls", "Infections averted", "ICER"],
            [
                [
                    *names.run_cells(r),
                    r.strategy,
                    Rounded(r.control_cost),
                    Rounded(r.infections_averted),
                    ratio(r),
                ]
                for r in result.runs
            ],
        )
        yield from (Paragraph(prose(note)) for note in what_is_counted(result))
    if sentences := [text for run in result.runs for text in switching(result, run)]:
        yield Paragraph(" ".join(sentences[:MOST_GROUPS]))
    nearest = "The optimal controls, or those that come nearest to meeting the constraints."
    own: dict[str, Text] = {} if all(run.feasible for run in result.runs) else {"controls": nearest}
    yield from illustrator.figures(draw(result), _CAPTIONS | own)
    conditions = all_conditions(result)
    for one in conditions[:MOST_GROUPS]:
        case = f", {scope}" if (scope := scope_of(one, conditions)) else ""
        yield Heading(f"Pontryagin's conditions{case}")
        for title, formulas in one.groups:
            yield Paragraph(f"{title}:")
            yield from equations(formula.latex for formula in formulas)
        yield Paragraph(prose(*one.notes))


def _problem(names: Names) -> Iterator[Block]:
    objective = names.scenario.objective
    assert objective
    cost, final = (
        substitute(node, names.rates()) for node in (objective.cost, objective.final_cost)
    )
    terms, end = [], names.math("<horizon>")
    if cost != Number(0):
        terms.append(rf"\int_{{0}}^{{{end.latex}}} \left({names.expression(cost)}\right) dt")
    if final != Number(0):
        terms.append(rf"\left[{names.expression(final)}\right]_{{t = {end.latex}}}")
    bounds = (
        Math(r" \leq ".join([names.expression(low), names.of(name).latex, names.expression(high)]))
        for name, (low, high) in objective.bounds.items()
    )
    words: list[Span] = ["With ", *joined(bounds, last=" and "), ", and up to ", end, " = "]
    yield Paragraph([*words, Rounded(names.scenario.times[-1], 10), ", the controls minimise"])
    yield from equations([f"{names.symbols['cost'].latex} = {' + '.join(terms) or 0}"])
    for when, own in (
        ("at all times", objective.at_all_times),
        ("over the run", objective.budgets),
    ):
        lines = []
        for one in own:
            amount, bound = (
                names.expression(substitute(side, names.rates()))
                for side in (one.amount, one.bound)
            )
            if own is objective.budgets:
                amount = rf"\int_{{0}}^{{{end.latex}}} \left({amount}\right) dt"
            lines.append(Math(rf"{amount} \{'leq' if one.sign > 0 else 'geq'} {bound}"))
        if lines:
            yield Paragraph([f"It is required {when} that ", *joined(lines, last=" and "), "."])
