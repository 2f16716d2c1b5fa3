"""Our trees as libSBML's. They are built node by node, as its parser reserves names such as pi."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import libsbml

from fracflu.errors import InputError
from fracflu.model.language.arithmetic import evaluate, function_named
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number, names_in
from fracflu.model.language.writing import written

_ZERO, _ONE = Number(0.0), Number(1.0)
_SAME_NAME: tuple[str, ...] = ("exp", "abs", "floor", "min", "max", "piecewise", "delay")
_SAME_NAME += ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_TYPES = {
    "+": libsbml.AST_PLUS,
    "-": libsbml.AST_MINUS,
    "neg": libsbml.AST_MINUS,
    "*": libsbml.AST_TIMES,
    "/": libsbml.AST_DIVIDE,
    "^": libsbml.AST_FUNCTION_POWER,
    "log": libsbml.AST_FUNCTION_LN,
    "ceil": libsbml.AST_FUNCTION_CEILING,
    "geq": libsbml.AST_RELATIONAL_GEQ,
    **{f"a{n}": getattr(libsbml, f"AST_FUNCTION_ARC{n.upper()}") for n in ("sin", "cos", "tan")},
    **{name: getattr(libsbml, f"AST_FUNCTION_{name.upper()}") for name in _SAME_NAME},
}
_REWRITTEN: dict[str, Callable[..., Node]] = {
    "sqrt": lambda x: Call("^", (x, Number(0.5))),
    "log10": lambda x: Chain("/", (Call("log", (x,)), Call("log", (Number(10.0),)))),
    "log2": lambda x: Chain("/", (Call("log", (x,)), Call("log", (Number(2.0),)))),
    "step": lambda x: Call("piecewise", (_ONE, Call("geq", (x, _ZERO)), _ZERO)),
    "sign": lambda x: Chain("-", (Call("step", (x,)), Call("step", (Call("neg", (x,)),)))),
    "mod": lambda x, p: Chain("-", (x, Chain("*", (p, Call("floor", (Chain("/", (x, p)),)))))),
}


def tree_of(node: Node, meanings: Mapping[str, str | Node], constants: Mapping[str, float]) -> Any:
    """A name means an id, or another tree. `constants` serve for functions that SBML lacks."""

    def applied(operator: str, *operands: Any) -> Any:
        tree = libsbml.ASTNode(_TYPES[operator])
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
        function = function_named(node.function)
        if function in _REWRITTEN:
            return convert(_REWRITTEN[function](*node.operands))
        if function in _TYPES:
            return applied(function, *map(convert, node.operands))
        if constants.keys() >= {*names_in(node)}:
            return convert(Number(evaluate(node, constants)))
        cause = f"SBML has no {function} function, so {written(node)} cannot be exported"
        raise InputError(cause, "Write it with other functions.")

    return convert(node)
