"""Warnings about a contact matrix that may not be used as its author meant."""

import re
from collections.abc import Iterator

import numpy as np

from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.language.expression import Call, Chain, Name, Node, names_in, walk
from fracflu.model.language.parser import NAME, parse
from fracflu.scenario.scenario import Run, Scenario
from fracflu.scenario.strata.shapes import Shapes, matrix_stratum

# The transpose must be this much nearer to reciprocity, and near to it, before that is said.
BETTER, CLOSE, NOTICEABLE = 3.0, 0.15, 0.02
_DIVIDED_AFTER = re.compile(rf"({NAME})\s*@\s*({NAME})\s*/\s*({NAME})")


def doubts(scenario: Scenario, shapes: Shapes) -> Iterator[Message]:
    """Warn of C @ I/N without its brackets, and of a matrix that looks transposed."""
    model = scenario.written_model
    sources = [*model.define.values(), *model.equations.values()]
    sources += [flow.rate for flow in model.flows.values()]
    texts = [source for source in sources if isinstance(source, str)]
    for match in (match for text in texts for match in _DIVIDED_AFTER.finditer(text)):
        if matrix_stratum(shapes.of(Name(match[1]))) in shapes.of(Name(match[3])):
            yield Message("strata.divided_after", matrix=match[1], x=match[2], divisor=match[3])
    formulas = {
        name: parse(source)
        for name, source in (model.parameters | scenario.written.parameters | model.define).items()
        if isinstance(source, str)
    }
    for part in (part for text in texts for part in walk(parse(text))):
        if isinstance(part, Call) and part.function == "@":
            left, right = ([*_reached(operand, formulas)] for operand in part.operands)
            stratum = matrix_stratum(shapes.of(part.operands[0])) or ""
            # Only contacts with a share of each group, as in I/N, must balance between the groups.
            if any(_divides_by(node, stratum, shapes) for node in right):
                names = (name for node in left for name in names_in(node) if name not in formulas)
                for name in (
                    x for x in names if shapes.parameters.get(x) == (stratum, f"{stratum}'")
                ):
                    yield from _transposed(scenario, name, stratum)


def _reached(node: Node, formulas: dict[str, Node]) -> Iterator[Node]:
    """The expression, and those that define the names in it."""
    yield node
    for name in (name for name in names_in(node) if name in formulas):
        yield from _reached(formulas[name], {n: x for n, x in formulas.items() if n != name})


def _divides_by(node: Node, stratum: str, shapes: Shapes) -> bool:
    return any(
        sign == "/" and stratum in shapes.of(divisor)
        for part in walk(node)
        if isinstance(part, Chain)
        for sign, divisor in zip(part.operators, part.operands[1:], strict=True)
    )


def _transposed(scenario: Scenario, name: str, stratum: str) -> Iterator[Message]:
    for run in scenario.runs[:: len(scenario.orders)]:
        values, people = run.case.values_at(0.0, run.order), _people(scenario, run, stratum)
        elements = [values[element] for element in scenario.strata.elements(name)]
        matrix = np.reshape(elements, (len(people), len(people)))
        own, other = _imbalance(people, matrix), _imbalance(people, matrix.T)
        if own > max(BETTER * other, NOTICEABLE) and other < CLOSE:
            yield Message("strata.transposed", name=name, own=own, other=other)
            return


def _people(scenario: Scenario, run: Run, stratum: str) -> Floats:
    """How many people each level has at the start."""
    strata, start = (
        scenario.strata,
        dict(zip(scenario.compartments, run.problem.initial, strict=True)),
    )
    people = np.zeros(len(strata.levels[stratum]))
    for name in scenario.written_model.compartments:
        if stratum in strata.results[name]:
            people += strata.by_level(name, stratum, start)
    return people


def _imbalance(people: Floats, matrix: Floats) -> float:
    """The share of the contacts between groups that break Nᵢ·Cᵢⱼ = Nⱼ·Cⱼᵢ."""
    contacts = np.abs(people[:, None] * matrix) * (1 - np.eye(len(people)))
    return float(np.abs(contacts - contacts.T).sum() / (2 * contacts.sum() or 1.0))
