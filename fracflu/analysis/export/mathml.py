"""Our trees as libSBML's. They are built node by node, as its parser reserves names such as pi."""

import math
from collections.abc import Mapping
from typing import Any

import libsbml

from fracflu.errors import InputError
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number, names_in
from fracflu.model.language.lowering import written_out
from fracflu.model.language.writing import written

_OPERATORS = {
    "+": libsbml.AST_PLUS,
    "-": libsbml.AST_MINUS,
    "neg": libsbml.AST_MINUS,
    "*": libsbml.AST_TIMES,
    "/": libsbml.AST_DIVIDE,
    "geq": libsbml.AST_RELATIONAL_GEQ,
}


def tree_of(
    node: Node,
    meanings: Mapping[str, str | Node],
    constants: Mapping[str, float],
    frozen: list[str],
) -> Any:
    """Our tree as libSBML's, where each name stands for an id or for another tree.

    A function that SBML lacks is worked out from the `constants`, if it reads nothing else. If it
    reads a parameter, it is added to `frozen`.
    """

    def applied(operator: str, *operands: Any) -> Any:
        """One of `_OPERATORS`, or the MathML element of a function."""
        kind = _OPERATORS.get(operator) or getattr(libsbml, f"AST_FUNCTION_{operator.upper()}")
        tree = libsbml.ASTNode(kind)
        for operand in operands:
            tree.addChild(operand)
        return tree

    def convert(node: Node) -> Any:
        if isinstance(node, Number):
            tree = libsbml.ASTNode(
                libsbml.AST_CONSTANT_PI if node.value == math.pi else libsbml.AST_REAL
            )
            if node.value != math.pi:
                tree.setValue(float(node.value))
            return tree
        if isinstance(node, Name):
            meaning = "time" if node.name == TIME else meanings[node.name]
            if not isinstance(meaning, str):
                return convert(meaning)
            tree = libsbml.ASTNode(libsbml.AST_NAME_TIME if node.name == TIME else libsbml.AST_NAME)
            tree.setName(meaning)
            return tree
        if isinstance(node, Chain):
            same, inverse = "+-" if node.operators[0] in "+-" else "*/"
            signed = list(zip(same + node.operators, node.operands, strict=True))
            sides = [[convert(x) for s, x in signed if s == sign] for sign in (same, inverse)]
            joined = [applied(same, *side) if len(side) > 1 else side[0] for side in sides if side]
            return applied(inverse, *joined) if len(joined) > 1 else joined[0]
        if node.function in (*_OPERATORS, "piecewise", "delay"):
            return applied(node.function, *map(convert, node.operands))
        function = FUNCTIONS[node.function]
        if function.mathml:
            return applied(function.mathml, *map(convert, node.operands))
        if function.means:
            return convert(written_out(node))
        if function.name == "step":
            holds = Call("geq", (*node.operands, Number(0.0)))
            return convert(Call("piecewise", (Number(1.0), holds, Number(0.0))))
        if constants.keys() >= {*names_in(node)}:
            if any(isinstance(meanings[name], str) for name in names_in(node)):
                frozen.append(written(node))
            return convert(Number(evaluate(node, constants)))
        raise InputError(Message("sbml.no_such_function", name=function.name, call=written(node)))

    return convert(node)
