"""Warnings where a paper's rate α or π was not declared, and so means something else."""

import math
from collections.abc import Iterator

from fracflu.model.language.expression import (
    ORDER,
    Call,
    Chain,
    Name,
    Node,
    Number,
    names_in,
    own_order,
)
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model

_MEANINGS: dict[Node, tuple[str, str]] = {
    Name(ORDER): ("alpha", "the order"),
    Number(math.pi): ("pi", "3.14159…"),
}


def built_in_names_used_as_rates(model: Model) -> Iterator[str]:
    of_state = dependents(model.definitions, model.compartments)

    def rate_like(node: Node) -> Iterator[Node]:
        """Terms, and factors of compartments, outside functions and exponents."""
        if isinstance(node, Call) and node.function == "neg":
            yield from rate_like(node.operands[0])
        elif not isinstance(node, Chain):
            yield node
        elif node.operators[0] in "+-" or not of_state.isdisjoint(names_in(node)):
            for operand in node.operands:
                yield from rate_like(operand)

    parts = {
        part for node in (*model.definitions.values(), *model.equations) for part in rate_like(node)
    }
    orders = {Name(own_order(c)): (f"alpha_{c}", f"the order of {c}") for c in model.compartments}
    for node, (name, meaning) in (_MEANINGS | orders).items():
        if node in parts:
            advice = "if it is a rate, give its value"
            yield f"{name} is not declared, so it is taken as {meaning}; {advice}"
