"""What names mean: binding them, and ordering definitions by what they depend on."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

from fracflu import limits
from fracflu.errors import InputError, Key, nearest, shorten
from fracflu.model.arithmetic import function_named
from fracflu.model.expression import (
    ORDER,
    TIME,
    Call,
    Name,
    Node,
    Number,
    names_in,
    substitute,
    walk,
)
from fracflu.model.parser import parse

BUILT_IN: dict[str, Node] = {
    "t": Name(TIME),
    "alpha": Name(ORDER),
    "α": Name(ORDER),
    "pi": Number(math.pi),
    "π": Number(math.pi),
    "e": Number(math.e),
}
NOT_FINITE = ("nan", "inf", "infinity")  # unless declared, these were meant as numbers
# Functions that become a choice between branches, which repeats their operands.
_BRANCHING = {"abs", "sign", "min", "max", "mod"}


def flow_key(name: str) -> str:
    """A flow's name among the definitions, where it cannot clash with a parameter's."""
    return f"flow {name}"


class Scope:
    """The names that expressions may use. A declared name wins over a flow or a built-in one."""

    def __init__(
        self, parameters: Collection[str], variables: Collection[str], flows: Collection[str]
    ) -> None:
        """`variables` are the compartments and whatever is defined from them."""
        self.parameters, self.variables = set(parameters), set(variables)
        self._declared = [*parameters, *variables]
        meanings = BUILT_IN | {name: Name(flow_key(name)) for name in flows}
        self._meanings = {
            name: node for name, node in meanings.items() if name not in self._declared
        }
        self._of_state = self.variables | {flow_key(name) for name in flows}
        self.used: set[str] = set()
        self.bare_e = False  # e stands for 2.718… other than in e^x, perhaps by mistake

    def kind_of(self, name: str) -> str:
        """What the name is declared as, apart from a compartment; empty if it is not."""
        if name in self.parameters:
            return "parameter"
        if name in self.variables:
            return "definition"
        return "flow" if flow_key(name) in self._of_state else ""

    @contextmanager
    def including(self, outputs: Mapping[str, Node]) -> Iterator[None]:
        """Within the block, an output's name stands for its bound expression."""
        before = self._meanings
        self._meanings = before | dict(outputs)
        try:
            yield
        finally:
            self._meanings = before

    def bind(self, source: str | float) -> Node:
        """An expression of anything: compartments, flows, parameters and time."""
        node = parse(source)
        powers_of_e = 0
        for part in walk(node):
            if isinstance(part, Call):
                self._check_call(part.function)
                powers_of_e += part.function == "^" and part.operands[0] == Name("e")
        names = names_in(node)
        for name in names:
            if not (name in self.parameters or name in self.variables or name in self._meanings):
                raise self._unknown(name)
        if self._meanings.get("e") == BUILT_IN["e"] and "e" in names:
            self.bare_e |= sum(part == Name("e") for part in walk(node)) > powers_of_e
        node = substitute(node, self._meanings)
        self.used.update(names_in(node))
        return node

    def bind_parameter(self, source: str | float) -> Node:
        """An expression that may not depend on the state."""
        node = self.bind(source)
        for name in names_in(node):
            if name in self._of_state:
                raise InputError(
                    f"'{name}' belongs to the model's state, and only parameters may be used here",
                    "A quantity that follows the compartments goes under the model's define. "
                    "For a fixed one, such as a population size, declare a parameter.",
                )
        return node

    def _check_call(self, function: str) -> None:
        if function != "neg" and (function in self.parameters or function in self.variables):
            remedy = f"For a product write {function}*(...)."
            if function_named(function) == "gamma":
                remedy += " The gamma function is also spelt Gamma and Γ."
            raise InputError(f"'{function}' is declared as a name but used as a function", remedy)

    def _unknown(self, name: str) -> InputError:
        spellings = {known.lower() for known in (*self._declared, *self._meanings)}
        if name.lower() in NOT_FINITE and name.lower() not in spellings:
            return InputError(
                f"'{name}' is not a finite number",
                "Give a finite number, or if it is a name, declare it.",
            )
        hint = nearest(name, [*self._declared, *self._meanings])
        longest_first = sorted(self._declared, key=len, reverse=True)
        factors = re.findall("|".join(longest_first), name)
        if len(factors) > 1 and "".join(factors) == name:
            hint = f"Did you mean {shorten('*'.join(factors))}?"
        declare = "If it is a new parameter, give its value under parameters."
        return InputError(f"unknown name '{shorten(name)}'", f"{hint} {declare}")


def in_dependency_order(
    definitions: Mapping[str, Node], keys: Mapping[str, Key]
) -> dict[str, Node]:
    """Each definition after those that it uses. `keys` says where each stands in its file."""
    graph = {
        name: [used for used in names_in(node) if used in definitions]
        for name, node in definitions.items()
    }
    try:
        return {name: definitions[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"circular definition: {shorten(' -> '.join(cycle), 200)}",
            "Give one of them a value that does not depend on the others.",
            keys.get(cycle[0], ()),
        ) from None


def dependents(definitions: Mapping[str, Node], roots: Collection[str]) -> set[str]:
    """The roots and every name defined through them; `definitions` is in dependency order."""
    found = set(roots)
    for name, node in definitions.items():
        if not found.isdisjoint(names_in(node)):
            found.add(name)
    return found


def check_size(definitions: Mapping[str, Node], outputs: Collection[Node]) -> None:
    """Refuse outputs that are too large once the definitions, in dependency order, are put in."""
    known: dict[str, tuple[int, int]] = {}

    def measure(node: Node) -> tuple[int, int]:
        if isinstance(node, Number):
            return 1, 0
        if isinstance(node, Name):
            return known.get(node.name, (1, 0))
        sizes, depths = zip(*map(measure, node.operands), strict=True)
        size = 1 + sum(sizes)
        if isinstance(node, Call) and node.function in _BRANCHING:
            size *= max(2, len(sizes))
        return min(size, limits.MODEL_TERMS + 1), 1 + max(depths)

    for name, node in definitions.items():
        known[name] = measure(node)
    measures = [measure(node) for node in outputs]
    for size, depth in [*known.values(), (sum(size for size, _ in measures), 0), *measures]:
        if size > limits.MODEL_TERMS or depth > 2 * limits.EXPRESSION_DEPTH:
            raise InputError(
                f"with its definitions written out, the model passes the limit of "
                f"{limits.MODEL_TERMS:,} terms or of {2 * limits.EXPRESSION_DEPTH} levels",
                "Look for definitions that each use the one before several times.",
            )
