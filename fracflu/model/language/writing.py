"""Tree to text that the parser reads back, for messages that quote an expression."""

import math
from collections.abc import Mapping
from types import MappingProxyType

from fracflu.model.language.expression import PI, Call, Chain, Name, Node, Number, flow_key

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)  # how tightly each binds
_NONE: Mapping[str, str] = MappingProxyType({})


def written(node: Node, texts: Mapping[str, str] = _NONE) -> str:
    """The expression as text that the parser reads back. `texts` respells some of its names."""
    if isinstance(node, Number):
        if node.value == math.pi:
            return texts.get(PI, "pi")
        return repr(float(node.value)).removesuffix(".0")
    if isinstance(node, Name):
        if node.name in texts or node.name.endswith(")"):  # the second is a delay
            return texts.get(node.name, node.name)
        # An intervention renames a parameter by adding words to it.
        return node.name.removeprefix("#").removeprefix(flow_key("")).split()[0]
    if isinstance(node, Chain):
        level = _binding(node)
        first, *rest = (_bracketed(operand, level + 1, texts) for operand in node.operands)
        gap = " " if level == _SUM else ""
        return first + "".join(gap + s + gap + x for s, x in zip(node.operators, rest, strict=True))
    if node.function == "neg":
        return "-" + _bracketed(node.operands[0], _POWER, texts)
    if node.function == "@":
        return " @ ".join(_bracketed(operand, _POWER, texts) for operand in node.operands)
    if node.function == "^":
        return "^".join(_bracketed(operand, _ATOM, texts) for operand in node.operands)
    return f"{node.function}({', '.join(written(operand, texts) for operand in node.operands)})"


def as_factor(node: Node) -> str:
    """The expression as text, in brackets if a product would otherwise split it."""
    return _bracketed(node, _POWER, _NONE)


def _bracketed(node: Node, level: int, texts: Mapping[str, str]) -> str:
    return written(node, texts) if _binding(node) >= level else f"({written(node, texts)})"


def _binding(node: Node) -> int:
    if isinstance(node, Chain):
        return _SUM if node.operators[0] in "+-" else _PRODUCT
    if isinstance(node, Call):
        return {"@": _PRODUCT, "neg": _SIGNED, "^": _POWER}.get(node.function, _ATOM)
    return _ATOM
