"""Building expression trees, without the factors of 1 and terms of 0 that would clutter them."""

from collections.abc import Iterable

from fracflu.model.language.expression import Call, Chain, Node, Number

ZERO: Node = Number(0.0)
ONE: Node = Number(1.0)


def number(value: float) -> Node:
    """The tree of a number, in which a negative one is the negation of its size."""
    return Number(abs(float(value))) if value >= 0 else negated(Number(-float(value)))


def negated(node: Node) -> Node:
    """The tree of minus this one, with a double negation cancelled."""
    if isinstance(node, Call) and node.function == "neg":
        return node.operands[0]
    return node if node == ZERO else Call("neg", (node,))


def _spread(signed: Iterable[tuple[str, Node]], same: str, inverse: str) -> list[tuple[str, Node]]:
    """The signed operands, with those of inner chains of the same kind in place of the chain."""
    parts: list[tuple[str, Node]] = []
    for sign, node in signed:
        if sign == same and isinstance(node, Chain) and node.operators[0] in same + inverse:
            parts += zip(same + node.operators, node.operands, strict=True)
        else:
            parts.append((sign, node))
    return parts


def _chain(parts: list[tuple[str, Node]]) -> Node:
    signs, nodes = zip(*parts, strict=True)
    return Chain("".join(signs[1:]), nodes) if len(nodes) > 1 else nodes[0]


def total(gains: Iterable[Node], losses: Iterable[Node] = ()) -> Node:
    """The sum of the gains less the losses, without terms of 0."""
    signed = [*(("+", node) for node in gains), *(("-", node) for node in losses)]
    parts = [part for part in _spread(signed, "+", "-") if part[1] != ZERO] or [("+", ZERO)]
    return _chain([("+", negated(parts[0][1])), *parts[1:]] if parts[0][0] == "-" else parts)


def product(factors: Iterable[Node], divisors: Iterable[Node] = ()) -> Node:
    """The product of the factors over the divisors, without factors of 1."""
    signed = [*(("*", node) for node in factors), *(("/", node) for node in divisors)]
    parts = [part for part in _spread(signed, "*", "/") if part[1] != ONE]
    return _chain(parts if parts and parts[0][0] == "*" else [("*", ONE), *parts])


def per(node: Node, size: Node) -> Node:
    """Divide by a size, cancelling it if it is a factor, as a volume is in most rate laws."""
    parts = _spread([("*", node)], "*", "/")
    if ("*", size) not in parts:
        return product([node], [size])
    parts.remove(("*", size))
    return product([x for s, x in parts if s == "*"], [x for s, x in parts if s == "/"])


def at_least(left: Node, right: Node) -> Node:
    """The truth of left ≥ right, as a tree whose value is 1 or 0."""
    return Call("step", (total([left], [right]),))


def opposite(truth: Node) -> Node:
    """The negation of a truth, which is 1 minus it."""
    if truth in (ZERO, ONE):
        return ONE if truth == ZERO else ZERO
    if isinstance(truth, Chain) and (truth.operators, truth.operands[0]) == ("-", ONE):
        return truth.operands[1]
    return Chain("-", (ONE, truth))


def chosen(truth: Node, then: Node, otherwise: Node) -> Node:
    """A tree that equals `then` where the truth is 1, and `otherwise` where it is 0."""
    if truth == ZERO or then == otherwise:
        return otherwise
    if truth == ONE:
        return then
    branches = (truth, then), (opposite(truth), otherwise)
    return total(product([value, share]) for share, value in branches if value != ZERO)
