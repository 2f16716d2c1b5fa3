"""An expression over arrays, expanded into a tree for each element."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracflu import limits
from fracflu.errors import InputError
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.model.language.expression import Call, Chain, Name, Node, Number, names_in, substitute
from fracflu.model.language.parser import parse
from fracflu.model.language.scope import Scope
from fracflu.model.language.writing import written
from fracflu.model.strata import PRIME, Selection, Shape
from fracflu.scenario.schema.model import require_known
from fracflu.scenario.strata.shapes import Shapes, in_words, matrix_stratum


class Trees(NamedTuple):
    """A tree for each element of an array.

    `nodes` has every axis of the strata, with length 1 where `shape` lacks it. So NumPy's
    broadcasting matches strata by name.
    """

    shape: Shape
    nodes: NDArray[Any]
    size: int = 1  # of each tree, roughly


def total(nodes: Sequence[Node]) -> Node:
    if len(nodes) < 2:
        return nodes[0] if nodes else Number(0.0)
    return Chain("+" * (len(nodes) - 1), tuple(nodes))


def times(*factors: Node) -> Node:
    return Chain("*" * (len(factors) - 1), factors)


class Expander:
    """Expands expressions. In the model, a part that many elements read becomes a definition."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes, self.strata = shapes, shapes.strata
        self.shared: dict[str, Node] = {}  # those definitions
        self.special: dict[str, Trees] = {}  # arrays whose elements are not plain names
        self._is_sharing, self._room = False, limits.STRATIFIED_TERMS
        self._shared_arrays: dict[object, Trees] = {}
        variables = dict.fromkeys(shapes.definitions, 0.0), dict.fromkeys(shapes.flows, 0.0)
        self._scalars = Scope(shapes.parameters, shapes.compartments, *variables)
        free = (f"part{number}" for number in count(1))
        self._stems = (x for x in free if not any(name.startswith(x) for name in shapes.known))

    @contextmanager
    def sharing(self) -> Iterator[None]:
        self._is_sharing = True
        yield
        self._is_sharing = False

    def trees(self, shape: Shape, nodes: Sequence[Any], size: int = 1) -> Trees:
        """The array of that shape with these elements, of which the last axis runs fastest."""
        array = np.empty(len(nodes), object)
        array[:] = nodes
        return Trees(shape, array.reshape(self._lengths(shape)), size)

    def _lengths(self, shape: Shape) -> list[int]:
        return [len(own) if axis in shape else 1 for axis, own in self.strata.tokens.items()]

    def spread(self, trees: Trees, shape: Shape) -> list[Any]:
        """The tree for each element of a shape, which must have all the array's own axes."""
        if len(shape) > len(trees.shape):
            trees = self.share(trees)
        self.spend(trees.size * prod(self.strata.sizes(shape)))
        return [*np.broadcast_to(trees.nodes, self._lengths(shape)).flat]

    def spend(self, terms: int) -> None:
        self._room -= terms
        if self._room < 0:
            raise InputError(Message("strata.too_many_terms", most=limits.STRATIFIED_TERMS))

    def part(self, trees: Trees, fixed: Mapping[str, int]) -> Trees:
        """The elements that have these levels."""
        index = [
            slice(fixed[x], fixed[x] + 1) if x in fixed and x in trees.shape else slice(None)
            for x in self.strata.axes
        ]
        shape = tuple(axis for axis in trees.shape if axis not in fixed)
        return Trees(shape, trees.nodes[tuple(index)], trees.size)

    def share(self, trees: Trees) -> Trees:
        """The array as names of new definitions, if that is allowed and shorter."""
        if not self._is_sharing or trees.size <= 2:
            return trees
        if (key := (trees.shape, *trees.nodes.flat)) not in self._shared_arrays:
            names = self.strata.names(next(self._stems), trees.shape)
            self.shared |= zip(names, self.spread(trees, trees.shape), strict=True)
            self._shared_arrays[key] = self.trees(trees.shape, [*map(Name, names)])
        return self._shared_arrays[key]

    def expand(self, source: str | float | Node) -> Trees:
        node = parse(source)
        if isinstance(node, Number):
            return self.trees((), [node])
        if isinstance(node, Name):
            return self._named(node.name)
        if isinstance(node, Call) and self.shapes.readings(node.function):
            return self._at_a_time(node)
        if isinstance(node, Call) and node.function not in FUNCTIONS:
            operation = {"@": self._applied, "sum": self._sum, "outer": self._outer}
            return operation.get(node.function, self._at_a_time)(node)
        operands = [*map(self.expand, node.operands)]
        self._refuse_rows_or_columns(node, operands)
        return self.combine(lambda *parts: replace(node, operands=parts), *operands)

    def combine(self, build: Callable[..., object], *operands: Trees) -> Trees:
        """Apply a function of trees to the operands, element by element."""
        shape = self.strata.ordered(axis for operand in operands for axis in operand.shape)
        own = [x if x.shape == shape else self.share(x) for x in operands]
        if (elements := prod(self.strata.sizes(shape))) > self._room:
            self.spend(elements)
        parts = (np.broadcast_to(x.nodes, self._lengths(shape)).flat for x in own)
        return self.trees(shape, [*map(build, *parts)], 1 + sum(x.size for x in own))

    def selected(self, selection: Selection) -> Trees:
        if special := self.special.get(selection.array):
            return self.part(special, selection.fixed)
        return self.trees(selection.shape, [*map(Name, self.strata.names(*selection))])

    def _named(self, name: str) -> Trees:
        if found := self.shapes.readings(name):
            return self.selected(self.shapes.only(name, found))
        if name in self.strata.levels:
            raise InputError(Message("strata.stratum_as_value", name=name))
        if name != "Rt":
            self.shapes.refuse_unknown_level(name, self.shapes.known)
            self._scalars.bind(name)  # which refuses all but the built-in names
        return self.trees((), [Name(name)])

    def _at_a_time(self, call: Call) -> Trees:
        def delayed(node: Node, *time: Node) -> Node:
            return substitute(node, {name: Call(name, time) for name in names_in(node)})

        own = self._named(call.function) if self.shapes.readings(call.function) else None
        # The time stays in place, as only t - tau shows that this is a delay.
        sharing, self._is_sharing = self._is_sharing, False
        operands = map(self.expand, call.operands)
        trees = self.combine(delayed, own or self.trees((), [Name(call.function)]), *operands)
        self._is_sharing = sharing
        return trees

    def _refuse_rows_or_columns(self, node: Node, operands: Sequence[Trees]) -> None:
        twice = {matrix_stratum(operand.shape) for operand in operands} - {None}
        for stratum in sorted(map(str, twice)):
            if len(twice) > 1 or any(
                stratum in x.shape and stratum + PRIME not in x.shape for x in operands
            ):
                cause = Message("strata.matrix_with_vector", term=written(node), stratum=stratum)
                raise InputError(cause)

    def added(self, trees: Trees, axes: Shape) -> Trees:
        """The sums over those axes."""
        shape = tuple(axis for axis in trees.shape if axis not in axes)
        places, terms = [*map(self.strata.axes.index, axes)], prod(self.strata.sizes(axes))
        rows = np.moveaxis(trees.nodes, places, range(-len(axes), 0)).reshape(-1, terms)
        return self.trees(shape, [*map(total, rows.tolist())], 1 + terms * trees.size)

    def _sum(self, call: Call) -> Trees:
        trees = self.expand(call.operands[0])
        for stratum in map(written, call.operands[1:]):
            require_known(stratum, self.strata.levels, "stratum")
            if stratum not in trees.shape:
                term = written(call.operands[0])
                raise InputError(Message("strata.sum_lacks", term=term, stratum=stratum))
        axes = self.strata.ordered(self.shapes.summed(call))
        return self.added(trees, axes) if axes else trees

    def swapped(self, trees: Trees, stratum: str) -> Trees:
        """The array with the two axes of that stratum exchanged."""
        pair = {stratum: stratum + PRIME, stratum + PRIME: stratum}
        nodes = trees.nodes.swapaxes(*map(self.strata.axes.index, pair))
        return Trees(self.strata.ordered(pair.get(x, x) for x in trees.shape), nodes, trees.size)

    def _applied(self, call: Call) -> Trees:
        matrix, vector = map(self.expand, call.operands)
        left, right = map(written, call.operands)
        if not (stratum := matrix_stratum(matrix.shape)):
            raise InputError(Message("strata.not_a_matrix", term=left, by=in_words(matrix.shape)))
        if stratum not in vector.shape or matrix_stratum(vector.shape):
            raise InputError(Message("strata.not_a_vector", term=right, matrix=left, by=stratum))
        terms = self.combine(times, matrix, self.swapped(self.share(vector), stratum))
        return self.added(terms, (stratum + PRIME,))

    def _outer(self, call: Call) -> Trees:
        rows, columns = map(self.expand, call.operands)
        if len(axes := {*rows.shape, *columns.shape}) != 1:
            raise InputError(Message("strata.bad_outer", term=written(call)))
        (stratum,) = axes
        whole = (stratum, stratum + PRIME)
        trees = self.combine(times, rows, self.swapped(columns, stratum))
        return trees._replace(shape=whole, nodes=np.broadcast_to(trees.nodes, self._lengths(whole)))
