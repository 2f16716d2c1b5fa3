"""Tree to text that the parser reads back, for messages that quote an expression."""

import math

from fracflu.model.language.expression import Call, Chain, Name, Node, Number, flow_key

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)  # how tightly each binds


def written(node: Node) -> str:
    """The expression as text that the parser reads back."""
    if isinstance(node, Number):
        return "pi" if node.value == math.pi else repr(float(node.value)).removesuffix(".0")
    if isinstance(node, Name):
        if node.name.endswith(")"):  # a delay
            return node.name
        # An intervention renames a parameter by adding words to it.
        return node.name.removeprefix("#").removeprefix(flow_key("")).split()[0]
    if isinstance(node, Chain):
        level = _binding(node)
        first, *rest = (_bracketed(operand, level + 1) for operand in node.operands)
        gap = " " if level == _SUM else ""
        return first + "".join(gap + s + gap + x for s, x in zip(node.operators, rest, strict=True))
    if node.function == "neg":
        return "-" + _bracketed(node.operands[0], _POWER)
    if node.function == "^":
        return "^".join(_bracketed(operand, _ATOM) for operand in node.operands)
    return f"{node.function}({', '.join(map(written, node.operands))})"


def as_factor(node: Node) -> str:
    """The expression as text, in brackets if a product would otherwise split it."""
    return _bracketed(node, _POWER)


def _bracketed(node: Node, level: int) -> str:
    return written(node) if _binding(node) >= level else f"({written(node)})"


def _binding(node: Node) -> int:
    if isinstance(node, Chain):
        return _SUM if node.operators[0] in "+-" else _PRODUCT
    if isinstance(node, Call):
        return {"neg": _SIGNED, "^": _POWER}.get(node.function, _ATOM)
    return _ATOM
