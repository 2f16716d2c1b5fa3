"""The tree of an expression, and the few things done to trees of any meaning."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

# The built-in variables, under names that no user can declare.
TIME, ORDER = "#t", "#alpha"
RT = "#Rt"  # the current reproduction number, which only an output may read
PI = "#pi"  # only a key in tables of symbols; a tree holds the number


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class _Branch:
    # Kept once they are known, as a contact matrix makes trees that are slow to walk.
    names: list[str] = field(default_factory=list, init=False, repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Call(_Branch):
    """A function, the power `^` or the sign change `neg`."""

    function: str
    operands: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Chain(_Branch):
    """A run of `+ -` or of `* /`, kept flat so that a long sum is not a deep tree."""

    operators: str  # one between each pair of operands
    operands: tuple["Node", ...]


Node = Number | Name | Call | Chain


class Delay(NamedTuple):
    name: str  # under which expressions read it, such as I(t - tau)
    compartment: str
    lag: Node


def own_order(compartment: str) -> str:
    """The built-in variable for the order of one compartment's equation, written alpha_S."""
    return f"{ORDER}_{compartment}"


def flow_key(name: str) -> str:
    """A flow's name among the definitions, where it cannot clash with a parameter's."""
    return f"flow {name}"


def walk(node: Node) -> Iterator[Node]:
    """The node and all that are inside it, in reading order."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Call | Chain):
            pending.extend(reversed(node.operands))


def names_in(node: Node) -> list[str]:
    """Each name once, in reading order."""
    if isinstance(node, Number | Name):
        return [node.name] if isinstance(node, Name) else []
    if not node.names:
        node.names[:] = dict.fromkeys(part.name for part in walk(node) if isinstance(part, Name))
    return node.names.copy()


def read_by(nodes: Iterable[Node], definitions: Mapping[str, Node]) -> dict[str, Node]:
    """The definitions that the nodes read, directly or not. Both are in dependency order."""
    read = {name for node in nodes for name in names_in(node)}
    for name in reversed([*definitions]):
        if name in read:
            read.update(names_in(definitions[name]))
    return {name: node for name, node in definitions.items() if name in read}


def substitute(node: Node, replacements: Mapping[str, Node]) -> Node:
    """The tree with each name that has a replacement replaced."""
    if isinstance(node, Number):
        return node
    if isinstance(node, Name):
        return replacements.get(node.name, node)
    operands = tuple(substitute(operand, replacements) for operand in node.operands)
    if isinstance(node, Call):
        return Call(node.function, operands)
    return Chain(node.operators, operands)


def with_definitions(node: Node, definitions: Mapping[str, Node]) -> Node:
    """The tree with the definitions put in, and those that they read. They must have no cycle."""
    while not definitions.keys().isdisjoint(names_in(node)):
        node = substitute(node, definitions)
    return node
