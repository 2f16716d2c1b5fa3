"""Values that are given to arrays, or to parts of them, as a value for each element."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.expression import Node, Number
from fracflu.model.language.parser import plain
from fracflu.model.strata import Selection, Shape, stratum_of, token
from fracflu.scenario.schema.tables import ArraySection, TableSection
from fracflu.scenario.strata.expressions import Expander, Trees
from fracflu.scenario.strata.shapes import axes_named, in_words, matrix_stratum

Given = TypeVar("Given")


def by_element(
    expander: Expander,
    given: Mapping[str, Given],
    among: Mapping[str, Shape],
    what: str,
    elements: Callable[[Given, Selection], Sequence[Any]] | None = None,
) -> dict[str, Any]:
    """Give each element its value. That for a part of an array wins over that for the whole.

    `what` is the kind of the names `among` which the keys are.
    """
    selections, found = {}, dict[str, Any]()
    for name in given:
        with under(name):
            selections[name] = expander.shapes.select(name, among, what)
    for name in sorted(given, key=lambda name: len(selections[name].fixed)):
        value, own = given[name], selections[name]
        with under(name):
            values = elements(value, own) if elements else values_for(expander, value, own)
        found |= zip(expander.strata.names(*own), values, strict=True)
    return found


def values_for(expander: Expander, value: object, selection: Selection) -> list[Any]:
    """The value of each selected element: a number, a tree, a table of time, or None."""
    if isinstance(value, TableSection):
        with under("values"):
            knots = [values_for(expander, x, selection) for x in value.values or ()]
        return [value.model_copy(update={"values": [*own]}) for own in zip(*knots, strict=True)]
    if isinstance(value, ArraySection):
        trees = _typed(expander, value)
    else:
        trees = (
            expander.expand(value) if isinstance(value, str | float) else expander.trees((), [None])
        )
    trees = expander.part(trees, selection.fixed)
    if extra := [axis for axis in trees.shape if axis not in selection.shape]:
        name = selection.array
        raise InputError(
            Message(
                "strata.value_beyond_name",
                name=name,
                by=in_words(trees.shape),
                stratum=stratum_of(extra[0]),
            )
        )
    if (stratum := matrix_stratum(selection.shape)) in trees.shape and not matrix_stratum(
        trees.shape
    ):
        raise InputError(
            Message("strata.matrix_with_vector", term=selection.array, stratum=stratum)
        )
    nodes = expander.spread(trees, selection.shape)
    return [node.value if isinstance(node, Number) else node for node in nodes]


def _typed(expander: Expander, section: ArraySection) -> Trees:
    """The elements of `values`, which nests a list or a mapping for each stratum of `by`."""
    with under("by"):
        axes = axes_named(expander.strata, section.by)
    shape, nodes = expander.strata.ordered(axes), np.empty(expander.strata.sizes(axes), object)
    leaves: dict[object, Trees] = {}

    def leaf(value: float | str | None, index: tuple[int, ...]) -> Node | None:
        if not isinstance(value, str):
            return None if value is None else Number(value)
        if value not in leaves:
            leaves[value] = expander.expand(value)
        own = expander.part(leaves[value], dict(zip(axes, index, strict=True)))
        if own.shape:
            raise InputError(Message("strata.element_is_array", text=value, by=in_words(own.shape)))
        node: Node = own.nodes.item()
        return node

    def fill(value: Any, index: tuple[int, ...]) -> None:
        if len(index) == len(axes):
            if isinstance(value, list | dict):
                raise InputError(Message("strata.nested_too_deep", by=in_words(axes)))
            nodes[index] = leaf(value, index)
            return
        for level, (key, item) in enumerate(_items(expander, value, axes[len(index)], section)):
            with under(*key):
                fill(item, (*index, level))

    with under("values"):
        fill(section.default if section.values is None else section.values, ())
    trees = expander.trees(shape, [*nodes.transpose([*map(axes.index, shape)]).flat])
    return expander.swapped(trees, matrix_stratum(shape) or "") if section.transpose else trees


def _items(
    expander: Expander, value: Any, axis: str, section: ArraySection
) -> list[tuple[tuple[str | int, ...], Any]]:
    """For each level of the axis, its key within the value and its item. One value serves all."""
    stratum, tokens = stratum_of(axis), expander.strata.tokens[axis]
    levels = expander.strata.levels[stratum]
    if isinstance(value, list):
        if len(value) != len(levels):
            sizes = {"found": len(value), "count": len(levels), "stratum": stratum}
            raise InputError(Message("strata.list_size", **sizes))
        return [((index,), item) for index, item in enumerate(value)]
    if not isinstance(value, dict):
        return [((), value)] * len(levels)
    keys = {token(plain(key)): key for key in value}
    for own, key in keys.items():
        if own not in tokens:
            cause = Message("strata.unknown_level", level=key, stratum=stratum)
            raise InputError(cause, nearest(key, levels), (key,))
    if section.default is None and (lacking := [x for x in levels if token(x) not in keys]):
        raise InputError(Message("strata.level_without_value", levels=lacking[:1]))
    return [((keys[x],), value[keys[x]]) if x in keys else ((), section.default) for x in tokens]
