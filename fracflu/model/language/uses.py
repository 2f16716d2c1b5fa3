"""The place in which an expression uses a name, which hints at what its author meant by it."""

from collections.abc import Collection, Iterator
from enum import Enum
from typing import NamedTuple

from fracflu.functions import FUNCTIONS
from fracflu.model.language.expression import Call, Name, Node, names_in
from fracflu.model.language.scope import ORDER_NAMES


class Place(Enum):
    """Where a name stands. Only the innermost function or power counts."""

    PLAIN = "in a sum or a product"
    BASE = "raised to a power"
    ORDER = "in the exponent of a constant or in the gamma function, as an order would be"
    EXPONENT = "in the exponent of a compartment"
    ARGUMENT = "in the argument of any other function"


class Use(NamedTuple):
    name: str
    place: Place
    within: Call | None  # the innermost function or power


def uses_in(node: Node, variables: Collection[str]) -> Iterator[Use]:
    """Each use of a name in a tree. `variables` are the names that follow the state."""
    pending: list[tuple[Node, Place, Call | None]] = [(node, Place.PLAIN, None)]
    while pending:
        node, place, within = pending.pop()
        if isinstance(node, Name):
            yield Use(node.name, place, within)
        elif isinstance(node, Call) and node.function != "neg":
            places = _places(node, variables)
            pending += [(x, own, node) for x, own in zip(node.operands, places, strict=True)]
        else:
            pending += [(operand, place, within) for operand in getattr(node, "operands", ())]


def _places(call: Call, variables: Collection[str]) -> list[Place]:
    function = FUNCTIONS[call.function].name if call.function in FUNCTIONS else ""
    if function == "^":
        of_state = any(name in variables for name in names_in(call.operands[0]))
        if call.operands[0] == Name("e") and call.operands[1] not in [*map(Name, ORDER_NAMES)]:
            return [Place.BASE, Place.ARGUMENT]  # of the exponential function
        return [Place.BASE, Place.EXPONENT if of_state else Place.ORDER]
    return [Place.ORDER if function == "gamma" else Place.ARGUMENT] * len(call.operands)
