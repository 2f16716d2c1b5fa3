"""A program run by NumPy, for a model whose machine code would take too long to compile.

Operations of one kind and depth are done together. The Jacobian follows by the chain rule, with
one sparse product for each such group.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.functions import FUNCTIONS
from fracflu.model.compile.program import Operation, Program

MOST_VALUES = 2_000_000  # that are held at once
COLUMNS_AT_ONCE = 256  # of the Jacobian
# This stands for a slope that is not finite, which would spoil the zeros of its whole row.
STEEP, TOO_STEEP = 1e290, 1e250

_VALUES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "abs": lambda a, _: np.abs(a),
    "sign": lambda a, _: np.sign(a),
    "step": lambda a, _: np.heaviside(a, 1.0),
    "floor": lambda a, _: np.floor(a),
}
# By each operand, given the first, the last and the value.
_SLOPES: dict[str, Callable[[Floats, Floats, Floats], tuple[Floats, ...]]] = {
    "*": lambda a, b, _: (b, a),
    "/": lambda _, b, value: (1 / b, -value / b),
    "^": lambda a, b, value: (b * a ** (b - 1), value * np.log(a)),
    **dict.fromkeys(("min", "max"), lambda a, _, value: (1.0 * (value == a), 1.0 * (value != a))),
    "abs": lambda a, *_: (np.where(a < 0, -1.0, 1.0),),
    **dict.fromkeys(("sign", "step", "floor"), lambda a, *_: (np.zeros_like(a),)),
}


class _Group(NamedTuple):
    function: str
    places: Integers
    operands: Integers  # those of each operation in turn
    weights: Integers  # of a sum's operands
    starts: Integers  # of each operation's operands, and their end


class ArrayCode:
    """The program's results as a function of its arguments, called as machine code is."""

    def __init__(self, program: Program) -> None:
        self._program, depths = program, [0] * len(program.varies)
        alike: dict[tuple[int, str], dict[int, Operation]] = defaultdict(dict)
        for operation, place in program.operations.items():
            depths[place] = 1 + max(depths[i] for i in (*operation.operands, *operation.weights))
            alike[depths[place], operation.function][place] = operation
        self._groups = [
            _group(function, alike[depth, function]) for depth, function in sorted(alike)
        ]
        self._widest = max([len(depths), *(len(group.operands) for group in self._groups)])

    def __call__(self, arguments: Floats) -> Floats:
        """The results for one vector of arguments, or for each row of a matrix of them."""
        rows, count = np.atleast_2d(arguments), max(1, MOST_VALUES // self._widest)
        results = np.empty((len(rows), len(self._program.rates)))
        for first in range(0, len(rows), count):
            values = self._values(rows[first : first + count])
            results[first : first + count] = values[self._program.rates].T
        return results if arguments.ndim > 1 else results[0]

    def jacobian(self, arguments: Floats, by: Sequence[int] = ()) -> Floats:
        """The derivatives of the results, row by row, for arguments as above.

        They are `by` those compartments, or else by all.
        """
        rows, columns = np.atleast_2d(arguments), np.array(by or range(self._program.size))
        matrices = np.empty((len(rows), len(self._program.rates), len(columns)))
        for row, matrix in zip(rows, matrices, strict=True):
            self._differentiate(self._values(row[None])[:, 0], columns, matrix)
        return matrices.reshape(*arguments.shape[:-1], matrices.shape[1] * matrices.shape[2])

    @np.errstate(all="ignore")
    def _values(self, rows: Floats) -> Floats:
        """The value of every place, with a column for each row of arguments."""
        program = self._program
        values = np.empty((len(program.varies), len(rows)))
        values[: program.arguments] = rows.T
        values[[*program.numbers.values()]] = np.array([*program.numbers])[:, None]
        for function, places, operands, weights, starts in self._groups:
            if function == "sum":
                values[places] = np.add.reduceat(values[operands] * values[weights], starts[:-1])
                continue
            first = operands[starts[:-1]]
            a, b = values[first], values[operands[starts[1:] - 1]]
            own = _VALUES.get(function)
            result = own(a, b) if own else _each(FUNCTIONS[function].value, a)
            if function == "^":  # as in `SymbolicRoute.power`
                result[(first < program.size)[:, None] & (a < 0) & (np.floor(b) < b)] = 0.0
            values[places] = result
        return values

    @cached_property
    def _chain(self) -> tuple[Integers, list[tuple[_Group, Integers, Any]]]:
        """Each place's row among the gradients, and each group's operands that have one.

        The places that do not depend on the state share row 0. Each group comes with the sparse
        matrix that its slopes will fill.
        """
        from scipy.sparse import csr_array

        is_live = np.array([*map(bool, self._program.patterns)])
        rows, links = np.cumsum(is_live) * is_live, []
        for group in (group for group in self._groups if is_live[group.places].any()):
            live = np.flatnonzero(is_live[group.operands])
            layout = np.ones(len(live)), rows[group.operands[live]], live.searchsorted(group.starts)
            links.append((group, live, csr_array(layout, (len(group.places), rows.max() + 1))))
        return rows, links

    @np.errstate(all="ignore")
    def _differentiate(self, values: Floats, columns: Integers, matrix: Floats) -> None:
        (rows, links), size, is_steep = self._chain, self._program.size, False
        for group, live, link in links:
            slopes = _slopes(group, values)[live]
            link.data = np.where(is_finite := np.isfinite(slopes), slopes, STEEP)
            is_steep |= not is_finite.all()
        for first in range(0, len(columns), COLUMNS_AT_ONCE):
            count = min(COLUMNS_AT_ONCE, len(columns) - first)
            gradients = np.empty((rows.max() + 1, count))
            gradients[: 1 + size] = 0.0
            gradients[1 + columns[first : first + count], np.arange(count)] = 1.0
            for group, _, link in links:
                gradients[rows[group.places]] = link @ gradients
            matrix[:, first : first + count] = gradients[rows[self._program.rates]]
        if is_steep:
            matrix[np.abs(matrix) > TOO_STEEP] = np.nan


def _group(function: str, operations: dict[int, Operation]) -> _Group:
    return _Group(
        function,
        np.array([*operations]),
        np.array([i for operation in operations.values() for i in operation.operands]),
        np.array([i for operation in operations.values() for i in operation.weights], np.int64),
        np.cumsum([0, *(len(operation.operands) for operation in operations.values())]),
    )


def _slopes(group: _Group, values: Floats) -> Floats:
    """The derivative of each operation by each of its operands."""
    function, places, operands, weights, starts = group
    if function == "sum":
        return values[weights]
    a, b = values[operands[starts[:-1]]], values[operands[starts[1:] - 1]]
    if smooth := function not in _SLOPES and FUNCTIONS[function].slope:
        return _each(smooth, a, values[places])
    return np.column_stack(_SLOPES[function](a, b, values[places])).ravel()


def _each(function: Callable[..., float], *operands: Floats) -> Floats:
    """A function of the language at each element, with NaN where it has no value."""

    def guarded(*numbers: float) -> float:
        try:
            return function(*numbers)
        except (ValueError, ArithmeticError):
            return np.nan

    return np.asarray(np.vectorize(guarded, otypes=[float])(*operands))
