"""Warnings where a paper's rate α or π was not declared, and so means something else."""

import math
from collections.abc import Iterator

from fracflu.messages.message import Message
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


def built_in_names_used_as_rates(model: Model) -> Iterator[Message]:
    """Warn of alpha, pi or a compartment's order where it stands as a rate would."""
    of_state = dependents(model.definitions, model.compartments)

    def rate_like(node: Node) -> Iterator[Node]:
        """Yield the terms, and the factors of compartments, outside functions and exponents."""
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
    if Name(ORDER) in parts:
        yield Message("scenario.undeclared_alpha")
    if Number(math.pi) in parts:
        yield Message("scenario.undeclared_pi")
    for name in model.compartments:
        if Name(own_order(name)) in parts:
            yield Message("scenario.undeclared_own_order", name=name)
