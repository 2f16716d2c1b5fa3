"""libSBML's trees as ours. A truth becomes 1 or 0, and a condition a product of steps."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml

from fracflu import limits
from fracflu.errors import InputError
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.model.language.expression import TIME, Call, Chain, Name, Node, Number, substitute
from fracflu.scenario.sbml.trees import (
    ONE,
    ZERO,
    at_least,
    chosen,
    negated,
    number,
    opposite,
    product,
    total,
)

Tree = Any  # libsbml.ASTNode
PI = Name("π")  # no SBML id can hide it
AVOGADRO = 6.02214179e23  # as SBML defines it
MOST_NODES = limits.EXPRESSION_CHARACTERS // 2
MOST_LEVELS = 2 * limits.EXPRESSION_DEPTH


def _call(function: str) -> Callable[..., Node]:
    return lambda *operands: Call(function, operands)


def _inverse(x: Node) -> Node:
    return product([], [x])


def _area(x: Node, shift: float) -> Node:
    """arcsinh for a shift of 1, and arccosh for −1."""
    root = Call("sqrt", (total([Call("^", (x, Number(2.0))), number(shift)]),))
    return Call("log", (total([x, root]),))


def _arctanh(x: Node) -> Node:
    return product([Call("log", (product([total([ONE, x])], [total([ONE], [x])]),))], [Number(2.0)])


def _quotient(x: Node, y: Node) -> Node:
    ratio = product([x], [y])
    return product([Call("sign", (ratio,)), Call("floor", (Call("abs", (ratio,)),))])


def _equal(x: Node, y: Node) -> Node:
    return product([at_least(x, y), at_least(y, x)])


_UNARY: dict[str, Callable[[Node], Node]] = {
    "factorial": lambda x: Call("Γ", (total([x, ONE]),)),
    "arcsinh": lambda x: _area(x, 1),
    "arccosh": lambda x: _area(x, -1),
    "arctanh": _arctanh,
    **{f.mathml: _call(f.name) for f in FUNCTIONS.values() if f.mathml and f.arity == (1, 1)},
}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_RECIPROCALS |= {f"{name}h": f"{other}h" for name, other in _RECIPROCALS.items()}
_BINARY: dict[str, Callable[[Node, Node], Node]] = {
    "divide": lambda x, y: product([x], [y]),
    "power": _call("^"),
    "root": lambda n, x: Call("sqrt", (x,)) if n == Number(2) else Call("^", (x, _inverse(n))),
    "log": lambda base, x: (
        Call("log10", (x,))
        if base == Number(10)
        else product([Call("log", (x,))], [Call("log", (base,))])
    ),
    "quotient": _quotient,
    "rem": lambda x, y: total([x], [product([y, _quotient(x, y)])]),
}
_RELATIONS: dict[str, Callable[[Node, Node], Node]] = {
    "geq": at_least,
    "leq": lambda x, y: at_least(y, x),
    "lt": lambda x, y: opposite(at_least(x, y)),
    "gt": lambda x, y: opposite(at_least(y, x)),
    "eq": _equal,
    "neq": lambda x, y: opposite(_equal(x, y)),
}
_LOGIC: dict[str, Callable[[list[Node]], Node]] = {
    "and": product,
    "or": lambda truths: opposite(product(map(opposite, truths))),
    "not": lambda truths: opposite(product(truths)),
    "implies": lambda truths: opposite(product([*truths[:1], *map(opposite, truths[1:])])),
    "xor": lambda truths: reduce(lambda a, b: checked(chosen(a, opposite(b), b)), truths, ZERO),
}
_CONSTANTS: dict[int, Node] = {
    libsbml.AST_NAME_TIME: Name(TIME),
    libsbml.AST_NAME_AVOGADRO: Number(AVOGADRO),
    libsbml.AST_CONSTANT_E: Call("exp", (ONE,)),
    libsbml.AST_CONSTANT_PI: PI,
    libsbml.AST_CONSTANT_TRUE: ONE,
    libsbml.AST_CONSTANT_FALSE: ZERO,
}
_FEATURES = {libsbml.AST_FUNCTION_DELAY: "delay", libsbml.AST_FUNCTION_RATE_OF: "rateOf"}


def checked(node: Node) -> Node:
    """The node, or an input error if it is too large.

    Function calls and conditions repeat their operands, so a small file can be a huge model.
    """
    pending, count = [(node, 0)], 0
    while pending:
        part, depth = pending.pop()
        if (count := count + 1) > MOST_NODES or depth > MOST_LEVELS:
            raise InputError(
                Message("sbml.formula_too_large", terms=MOST_NODES, levels=MOST_LEVELS)
            )
        if isinstance(part, Call | Chain):
            pending += [(operand, depth + 1) for operand in part.operands]
    return node


def operator_of(tree: Tree) -> str:
    """The tree's MathML element, or nothing for a number, a symbol or a function of the model's."""
    if tree.isOperator():
        return str(tree.getOperatorName())
    is_built_in = tree.isFunction() or tree.isLogical() or tree.isRelational()
    return str(tree.getName() or "") if is_built_in and not tree.isUserFunction() else ""


def operands_of(tree: Tree) -> list[Tree]:
    """The tree's operands, with a long sum or product flat: libSBML reads pairs within pairs."""
    operands, name = list[Tree](), operator_of(tree)
    while name in ("plus", "times") and tree.getNumChildren() == 2:
        if operator_of(tree.getChild(0)) != name:
            break
        operands.append(tree.getChild(1))
        tree = tree.getChild(0)
    return [*map(tree.getChild, range(tree.getNumChildren())), *reversed(operands)]


class Mathematics:
    """Reads the formulas of one model, with the calls of its own functions written out."""

    def __init__(self, functions: Mapping[str, Any]) -> None:
        """`functions` are the model's definitions. Each is read when first called."""
        self._functions, self._bodies = functions, dict[str, tuple[list[str], Node]]()
        self._depth = 0

    def read(self, tree: Tree) -> Node:
        """The formula as one of our trees."""
        if self._depth > MOST_LEVELS:
            raise InputError(Message("sbml.formula_too_deep", levels=MOST_LEVELS))
        self._depth += 1
        node = self._read(tree)
        self._depth -= 1
        return checked(node)

    def truth(self, tree: Tree) -> Node:
        """The formula as 1 or 0, where any number but zero counts as true."""
        node = self.read(tree)
        if tree.isBoolean() or node in (ZERO, ONE):
            return node
        return opposite(_equal(node, ZERO))

    def _read(self, tree: Tree) -> Node:
        if tree.getType() in _CONSTANTS:
            return _CONSTANTS[tree.getType()]
        if tree.getType() in _FEATURES:
            raise InputError(Message("sbml.unsupported_symbol", name=_FEATURES[tree.getType()]))
        if tree.isNumber():
            return finite(tree.getValue())
        if tree.isName():
            return Name(tree.getName())
        name, trees = operator_of(tree), operands_of(tree)
        if name == "piecewise":
            return self._piecewise(trees)
        if name in _LOGIC:
            return _LOGIC[name]([*map(self.truth, trees)])
        operands = [self.read(operand) for operand in trees]
        if tree.isUserFunction():
            return self._expanded(tree.getName(), operands)
        return _applied(name, operands)

    def _piecewise(self, trees: list[Tree]) -> Node:
        truths = [*map(self.truth, trees[1::2])]
        pieces = [(t, self.read(x)) for t, x in zip(truths, trees[::2], strict=False) if t != ZERO]
        # With no `otherwise`, it is 0/0 wherever no condition holds.
        value, covered = (
            (self.read(trees[-1]), ONE) if len(trees) % 2 else (ZERO, _LOGIC["or"](truths))
        )
        for truth, then in reversed(pieces):
            value = checked(chosen(truth, then, value))
        return product([value], [covered])

    def _expanded(self, name: str, operands: list[Node]) -> Node:
        if name not in self._bodies:
            definition = self._functions.get(name)
            if definition is None or not definition.isSetBody():
                raise InputError(Message("sbml.undefined_function", name=name))
            if (body := definition.getBody()).isNaN():  # as COPASI writes those of its own
                raise InputError(Message("sbml.function_without_formula", name=name))
            arguments = map(definition.getArgument, range(definition.getNumArguments()))
            self._bodies[name] = [argument.getName() for argument in arguments], self.read(body)
        names, node = self._bodies[name]
        if len(names) != len(operands):
            raise InputError(
                Message("sbml.argument_count", name=name, wanted=len(names), count=len(operands))
            )
        return substitute(node, dict(zip(names, operands, strict=True)))


def finite(value: float) -> Node:
    """The tree of a number, or an input error if it is not finite."""
    if not math.isfinite(value):
        raise InputError(Message("sbml.value_not_finite"))
    # That one number would be written as pi, which many models use for a rate.
    return number(value) if abs(value) != math.pi else PI if value > 0 else negated(PI)


def _applied(name: str, operands: list[Node]) -> Node:
    count = len(operands)
    if name in ("plus", "times"):
        return total(operands) if name == "plus" else product(operands)
    if name == "minus" and count in (1, 2):
        return total(operands[:-1], operands[-1:])
    if name in ("min", "max") and count:
        return Call(name, tuple(operands)) if count > 1 else operands[0]
    if name in _RELATIONS:
        return product(_RELATIONS[name](*pair) for pair in pairwise(operands))
    if name in _BINARY and count == 2:
        return _BINARY[name](*operands)
    if name in _UNARY and count == 1:
        return _UNARY[name](*operands)
    if name in _RECIPROCALS and count == 1:
        return _inverse(_UNARY[_RECIPROCALS[name]](*operands))
    if name.removeprefix("arc") in _RECIPROCALS and count == 1:
        return _UNARY["arc" + _RECIPROCALS[name.removeprefix("arc")]](_inverse(*operands))
    raise InputError(Message("sbml.unsupported_mathml", name=name, count=count))
