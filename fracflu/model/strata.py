"""Strata, such as age groups and regions, and the names of the elements of arrays over them.

An array's shape lists its axes, in the order in which the strata are declared. A matrix has one
stratum twice, and its second axis is that stratum's name with a prime.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.language.expression import flow_key

Shape = tuple[str, ...]
PRIME = "'"
_SIGNS = {">=": " from ", "≥": " from ", "+": "plus", "<": "under", ">": "over"}


def stratum_of(axis: str) -> str:
    return axis.removesuffix(PRIME)


def token(level: str) -> str:
    """A level as part of a name: 0_4 for 0-4, and 65plus for 65+."""
    for sign, word in _SIGNS.items():
        level = level.replace(sign, word)
    return re.sub(r"\W+", "_", level).strip("_")


def latex_level(level: str) -> str:
    """A level as a subscript. Only signs that are harmless in LaTeX are kept as they are."""
    text = level if re.fullmatch(r"[\w +.-]+", level) else token(level)
    return (
        text if text.isascii() and text.isdecimal() else r"\text{" + text.replace("_", r"\_") + "}"
    )


class Selection(NamedTuple):
    """An array, or the part of it that has some given levels."""

    array: str
    shape: Shape  # the axes that are left
    fixed: Mapping[str, int]  # the level on each of the others


@dataclass(frozen=True, eq=False)
class Strata:
    """The levels of each stratum, and the shape of each name. It is false if there are none."""

    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    shapes: Mapping[str, Shape] = field(default_factory=dict)  # of all that the model declares
    results: Mapping[str, Shape] = field(default_factory=dict)  # of the compartments and outputs
    totals: tuple[str, ...] = ()  # the results whose name alone is the sum of their elements

    def __bool__(self) -> bool:
        return bool(self.levels)

    @cached_property
    def axes(self) -> Shape:
        return tuple(name + mark for name in self.levels for mark in ("", PRIME))

    @cached_property
    def tokens(self) -> dict[str, list[str]]:
        return {axis: [*map(token, self.levels[stratum_of(axis)])] for axis in self.axes}

    def ordered(self, axes: Iterable[str]) -> Shape:
        """These axes as a shape."""
        own = {*axes}
        return tuple(axis for axis in self.axes if axis in own)

    def sizes(self, shape: Shape) -> tuple[int, ...]:
        return tuple(len(self.tokens[axis]) for axis in shape)

    def names(self, array: str, shape: Shape, fixed: Mapping[str, int] = {}) -> list[str]:
        """The name of each element, with the last axis running fastest."""
        axes = self.ordered((*shape, *fixed))
        own = ([self.tokens[x][fixed[x]]] if x in fixed else self.tokens[x] for x in axes)
        return ["_".join(parts) for parts in product([array], *own)]

    def elements(self, name: str) -> list[str]:
        """The elements of one of the model's names. One with no strata is its own element."""
        return self.names(name, self.shapes.get(name, ()))

    def columns(self, result: str) -> list[str]:
        """The elements of a compartment or an output."""
        return self.names(result, self.results.get(result, ()))

    def by_level(self, result: str, stratum: str, values: Mapping[str, Any]) -> Floats:
        """A result's sum over its other strata, with a row for each level of this one."""
        shape, own = self.results[result], np.array([values[x] for x in self.columns(result)])
        others = tuple(at for at, axis in enumerate(shape) if axis != stratum)
        return np.asarray(own.reshape(*self.sizes(shape), *own.shape[1:]).sum(axis=others))

    @cached_property
    def array_of(self) -> dict[str, str]:
        """The array to which each element of the model belongs."""
        arrays = (name for name, shape in self.shapes.items() if shape)
        return {element: name for name in arrays for element in self.elements(name)}

    @cached_property
    def parts_of(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        """The array and the levels of each element, of the model or of an output."""
        return {
            element: (name, levels)
            for name, shape in {**self.results, **self.shapes}.items()
            for element, levels in zip(
                self.names(name, shape),
                product(*(self.levels[stratum_of(x)] for x in shape)),
                strict=True,
            )
            if shape
        }

    def is_made_up(self, definition: str) -> bool:
        """Whether fracflu, and not the user, named it: a flow's rate, or a part of a formula."""
        is_known = definition in self.shapes or definition in self.array_of
        is_part = bool(self) and definition.isidentifier() and not is_known
        return is_part or definition.startswith(flow_key(""))

    def gathered(self, names: Iterable[str]) -> list[str]:
        """The same names, with each element replaced by its array, once."""
        return [*dict.fromkeys(self.array_of.get(name, name) for name in names)]

    def readings(self, name: str, shapes: Mapping[str, Shape]) -> list[Selection]:
        """What a name may stand for: an array, an element, or all elements with some levels."""
        if name in shapes:
            return [Selection(name, shapes[name], {})]
        found = [
            Selection(array, tuple(x for x in shapes[array] if x not in fixed), fixed)
            for array in heads(name)
            if array in shapes
            for fixed in self._levels_in(name.removeprefix(array), shapes[array])
        ]
        return [one for one in found if not one.shape] or found

    def _levels_in(self, ending: str, axes: Sequence[str]) -> Iterator[dict[str, int]]:
        if not ending:
            yield {}
        for at, axis in enumerate(axes if ending else ()):
            for index, level in enumerate(self.tokens[axis]):
                if f"{ending}_".startswith(f"_{level}_"):
                    for rest in self._levels_in(ending[len(level) + 1 :], axes[at + 1 :]):
                        yield {axis: index} | rest


def heads(name: str) -> list[str]:
    """Each part of the name before an underscore, longest first."""
    return [name[:at] for at in range(len(name) - 1, 0, -1) if name[at] == "_"]
