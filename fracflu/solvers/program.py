"""Running a model's list of operations: for eight stages at once, or with its Jacobian.

The three functions here are called by address, exactly as a model's machine code is.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.solvers import elementary
from fracflu.solvers.jit import Callback, floats_at, integers_at, kernel, subroutine
from fracflu.solvers.lanes import WIDTH, aligned, filled, load, store
from fracflu.solvers.problem import OperationList

OPERATIONS = ("sum", "*", "/", "^", "min", "max", "abs", "sign", "step", "floor", *elementary.NAMES)
SUM, TIMES, OVER, POWER, MIN, MAX, ABS, SIGN, STEP, FLOOR, FIRST_SMOOTH = range(11)
RATES, JACOBIAN, STAGE_RATES = range(3)


class Arrays(NamedTuple):
    """A program and its working space, as the kernels read them."""

    operations: Integers  # function, place, first operand, stop; the constant ones come first
    operands: Integers  # place, and the place of its weight
    rates: Integers  # the place of each
    starts: Integers  # of each place's gradient
    columns: Integers  # the compartment of each entry of a gradient
    values: Floats  # [place, lane]
    weights: Floats  # of each operand
    gradients: Floats
    row: Floats  # zero between uses


@lru_cache(maxsize=64)
def _layout(program: OperationList) -> tuple[Arrays, int]:
    """The program as arrays, and how many of its operations are constant."""
    ordered = sorted(program.operations.items(), key=lambda item: program.varies[item[1]])
    operations, operands = [], list[tuple[int, int]]()
    for (function, own, weights), place in ordered:
        operations.append(
            (OPERATIONS.index(function), place, len(operands), len(operands) + len(own))
        )
        operands += zip(own, weights or own, strict=True)
    # A gradient that is nearly full is quicker to treat as full.
    width, full = program.size // 8 + 1, (1 << program.size) - 1
    patterns = [x if x.bit_count() <= max(1, program.size // 4) else full for x in program.patterns]
    packed = np.frombuffer(b"".join(x.to_bytes(width, "little") for x in patterns), np.uint8)
    places, columns = np.nonzero(
        np.unpackbits(packed.reshape(-1, width), axis=1, bitorder="little")
    )
    values = np.zeros((len(program.patterns), WIDTH))
    values[list(program.numbers.values())] = np.array(list(program.numbers))[:, None]
    arrays = Arrays(
        np.array(operations, dtype=np.int64).reshape(-1, 4),
        np.array(operands, dtype=np.int64).reshape(-1, 2),
        np.array(program.rates, dtype=np.int64),
        np.searchsorted(places, np.arange(len(values) + 1)).astype(np.int64),
        np.array(columns, dtype=np.int64),
        values,
        np.empty(len(operands)),
        np.ones(len(columns)),  # which is right for the compartments themselves
        np.zeros(program.size),
    )
    return arrays, sum(not program.varies[place] for _, place in ordered)


class LoadedProgram:
    """A program with working space of its own. Its addresses are valid while it lives.

    `stage_rates` takes a row of lanes for each compartment and one for t. It uses the constants of
    the latest call of either other function.
    """

    def __init__(self, program: OperationList) -> None:
        shared, constant = _layout(program)
        self._arrays = Arrays(*shared[:5], aligned(shared.values), *map(np.copy, shared[6:]))
        table = [x for array in self._arrays for x in (array.ctypes.data, len(array))]
        tasks = (RATES, JACOBIAN, STAGE_RATES)
        self._contexts = np.array([[*table, task, constant, program.arguments] for task in tasks])
        self._closures = np.array([[_run.address, row.ctypes.data] for row in self._contexts])
        self.rates, self.jacobian, self.stage_rates = (int(x.ctypes.data) for x in self._closures)


@Callback
def _run(out: Any, arguments: Any, context: Any) -> None:
    table = integers_at(context, (21,))
    arrays = Arrays(
        integers_at(table[0], (table[1], 4)),
        integers_at(table[2], (table[3], 2)),
        integers_at(table[4], (table[5],)),
        integers_at(table[6], (table[7],)),
        integers_at(table[8], (table[9],)),
        floats_at(table[10], (table[11], WIDTH)),
        floats_at(table[12], (table[13],)),
        floats_at(table[14], (table[15],)),
        floats_at(table[16], (table[17],)),
    )
    task, constant, size, values = table[18], table[19], len(arrays.rates), arrays.values
    if task == STAGE_RATES:
        stages, slopes = (
            floats_at(arguments, (size + 1, WIDTH)),
            floats_at(out, (size, WIDTH)),
        )
        for e in range(size + 1):
            store(values, e, 0, load(stages, e, 0))
        _evaluate(arrays, constant, len(arrays.operations), WIDTH)
        for e in range(size):
            store(slopes, e, 0, load(values, arrays.rates[e], 0))
        return
    for place in range(table[20]):
        store(values, place, 0, filled(arguments[place]))
    _evaluate(arrays, 0, constant, 0)
    for k in range(len(arrays.weights)):
        arrays.weights[k] = values[arrays.operands[k, 1], 0]
    _evaluate(arrays, constant, len(arrays.operations), 1)
    if task == JACOBIAN:
        _differentiate(arrays, constant, floats_at(out, (size, size)))
    else:
        for e in range(size):
            out[e] = values[arrays.rates[e], 0]


@subroutine
def _evaluate(arrays: Arrays, start: int, stop: int, lanes: int) -> None:
    """Run the operations from `start` to `stop`, for that many different `lanes`.

    `lanes` is 0 for the constant operations, whose weights are not yet gathered.
    """
    operations, operands, values = arrays.operations, arrays.operands, arrays.values
    for index in range(start, stop):
        function, place = operations[index, 0], operations[index, 1]
        first, last = operations[index, 2], operations[index, 3] - 1
        a, b = operands[first, 0], operands[last, 0]
        if function == SUM:
            total = filled(0.0)
            for k in range(first, last + 1):
                weight = arrays.weights[k] if lanes else values[operands[k, 1], 0]
                total = total + load(values, operands[k, 0], 0) * weight
            store(values, place, 0, total)
        elif function == TIMES:
            store(values, place, 0, load(values, a, 0) * load(values, b, 0))
        elif function == OVER:
            store(values, place, 0, load(values, a, 0) / load(values, b, 0))
        else:
            is_state = a < len(arrays.rates)
            store(values, place, 0, filled(_value(function, values[a, 0], values[b, 0], is_state)))
            for i in range(1, lanes):
                values[place, i] = _value(function, values[a, i], values[b, i], is_state)


@subroutine
def _differentiate(arrays: Arrays, constant: int, jacobian: Floats) -> None:
    """Fill the Jacobian by forward differentiation, skipping entries that are always zero."""
    operations, operands, starts, columns, row = (
        arrays.operations,
        arrays.operands,
        arrays.starts,
        arrays.columns,
        arrays.row,
    )
    values, gradients = arrays.values, arrays.gradients
    for index in range(constant, len(operations)):
        function, place = operations[index, 0], operations[index, 1]
        first, last = operations[index, 2], operations[index, 3] - 1
        a, b = values[operands[first, 0], 0], values[operands[last, 0], 0]
        for k in range(first, last + 1):
            operand, slope = operands[k, 0], arrays.weights[k]
            if function != SUM and starts[operand] < starts[operand + 1]:
                slope = _slope(function, a, b, values[place, 0], k == first)
            _add_gradient(arrays, operand, slope, row)
        own, where = gradients[starts[place] : starts[place + 1]], columns[starts[place] :]
        if len(own) == len(row):
            for entry in range(len(own)):
                own[entry], row[entry] = row[entry], 0.0
        else:
            for entry in range(len(own)):
                own[entry], row[where[entry]] = row[where[entry]], 0.0
    for e in range(len(jacobian)):
        for j in range(len(jacobian)):
            jacobian[e, j] = 0.0
        _add_gradient(arrays, arrays.rates[e], 1.0, jacobian[e])


@kernel
def _add_gradient(arrays: Arrays, place: int, factor: float, row: Floats) -> None:
    first, stop = np.uint64(arrays.starts[place]), np.uint64(arrays.starts[place + 1])
    if stop - first == len(row):
        own = arrays.gradients[first:stop]
        for j in range(len(row)):
            row[j] += factor * own[j]
    else:  # unsigned indices spare the check for negative ones
        for entry in range(first, stop):
            row[np.uint64(arrays.columns[entry])] += factor * arrays.gradients[entry]


@subroutine
def _value(function: int, a: float, b: float, is_state: bool) -> float:
    if function == POWER:
        return 0.0 if is_state and a < 0 and np.floor(b) < b else math.pow(a, b)
    if function in (MIN, MAX):
        return a if (a <= b) == (function == MIN) else b
    if function == ABS:
        return abs(a)
    if function == SIGN:
        return float(np.sign(a))
    if function == STEP:
        return 1.0 if a >= 0 else 0.0
    if function == FLOOR:
        return float(np.floor(a))
    return elementary.value(function - FIRST_SMOOTH, (a,))


@kernel
def _slope(function: int, a: float, b: float, value: float, by_first: bool) -> float:
    """The derivative of an operation by its first operand, a, or else by its second, b."""
    if function == TIMES:
        return b if by_first else a
    if function == OVER:
        return (1.0 if by_first else -value) / b
    if function == POWER:
        return b * math.pow(a, b - 1) if by_first else value * math.log(a)
    if function in (MIN, MAX):
        return 1.0 if (value == a) == by_first else 0.0
    if function == ABS:
        return float(np.sign(a))
    if function in (SIGN, STEP, FLOOR):
        return 0.0
    return elementary.slope(function - FIRST_SMOOTH, (a, value))
