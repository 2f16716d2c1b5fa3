"""Running a model's list of operations: for eight stages at once, or with its derivatives.

A step with no matrix needs only a survey of the Jacobian, which costs as little as the rates do.
The four functions here are called by address, exactly as a model's machine code is.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.solvers import elementary
from fracflu.solvers.jit import Callback, floats_at, integers_at, kernel, subroutine
from fracflu.solvers.lanes import WIDTH, aligned, filled, load, store
from fracflu.solvers.problem import SURVEY_COLUMNS, OperationList

OPERATIONS = ("sum", "*", "/", "^", "min", "max", "abs", "sign", "step", "floor", *elementary.NAMES)
SUM, TIMES, OVER, POWER, MIN, MAX, ABS, SIGN, STEP, FLOOR, FIRST_SMOOTH = range(11)
RATES, JACOBIAN, STAGE_RATES, SURVEY = TASKS = range(4)
ZERO, ONE = range(2)  # the first entries of the diagonal's working space


class Arrays(NamedTuple):
    """A program and its working space, as the kernels read them."""

    operations: Integers  # function, place, first operand, stop; the constant ones come first
    operands: Integers  # place, and the place of its weight
    rates: Integers  # the place of each
    starts: Integers  # of each place's gradient
    columns: Integers  # the compartment of each entry of a gradient
    links: Integers  # for the diagonal: an entry, an operand, and the entry that it adds
    diagonal: Integers  # the entry of each rate
    values: Floats  # [place, lane]
    weights: Floats  # of each operand: its weight in a sum, or else the slope by it
    gradients: Floats
    row: Floats  # zero between uses
    entries: Floats
    bounds: Floats  # [place, 3]: the last columns of a survey


@lru_cache(maxsize=64)
def _layout(program: OperationList, has_jacobian: bool) -> tuple[Arrays, int]:
    """The program as arrays, and how many of its operations are constant."""
    ordered = sorted(program.operations.items(), key=lambda item: program.varies[item[1]])
    operations, operands = [], list[tuple[int, int]]()
    for (function, own, weights), place in ordered:
        operations.append(
            (OPERATIONS.index(function), place, len(operands), len(operands) + len(own))
        )
        operands += zip(own, weights or own, strict=True)
    starts, columns = _gradient_layout(program) if has_jacobian else (np.zeros(0), np.zeros(0))
    links, diagonal = _diagonal_layout(program, operations, operands)
    values = np.zeros((len(program.patterns), WIDTH))
    values[list(program.numbers.values())] = np.array(list(program.numbers))[:, None]
    arrays = Arrays(
        np.array(operations, dtype=np.int64).reshape(-1, 4),
        np.array(operands, dtype=np.int64).reshape(-1, 2),
        np.array(program.rates, dtype=np.int64),
        starts.astype(np.int64),
        columns.astype(np.int64),
        np.array(links, dtype=np.int64).reshape(-1, 3),
        np.array(diagonal, dtype=np.int64),
        values,
        np.empty(len(operands)),
        np.ones(len(columns)),  # which is right for the compartments themselves
        np.zeros(program.size),
        np.zeros(2 + len(links)),
        np.zeros((len(values), 3)),
    )
    return arrays, sum(not program.varies[place] for _, place in ordered)


def _gradient_layout(program: OperationList) -> tuple[Integers, Integers]:
    """Where each place's gradient starts, and the compartment of each entry."""
    # A gradient that is nearly full is quicker to treat as full.
    width, full = program.size // 8 + 1, (1 << program.size) - 1
    patterns = [x if x.bit_count() <= max(1, program.size // 4) else full for x in program.patterns]
    packed = np.frombuffer(b"".join(x.to_bytes(width, "little") for x in patterns), np.uint8)
    places, columns = np.nonzero(
        np.unpackbits(packed.reshape(-1, width), axis=1, bitorder="little")
    )
    return np.searchsorted(places, np.arange(len(patterns) + 1)), columns


def _diagonal_layout(
    program: OperationList,
    operations: list[tuple[int, int, int, int]],
    operands: list[tuple[int, int]],
) -> tuple[list[tuple[int, int, int]], list[int]]:
    """The chain rule for ∂fᵢ/∂yᵢ alone: a place needs an entry for i only between yᵢ and fᵢ."""
    reaches = [0] * len(program.patterns)  # a bit for each rate that reads the place
    for e, place in enumerate(program.rates):
        reaches[place] |= 1 << e
    for _, place, first, stop in reversed(operations):
        for operand, _ in operands[first:stop] if program.patterns[place] else ():
            reaches[operand] |= reaches[place]
    entries, links = {(e, e): ONE for e in range(program.size)}, []
    for _, place, first, stop in operations:
        for k in range(first, stop) if program.patterns[place] else ():
            shared = program.patterns[operand := operands[k][0]] & reaches[place]
            while shared:
                shared ^= 1 << (e := shared.bit_length() - 1)
                entry = entries.setdefault((place, e), 2 + len(entries) - program.size)
                links.append((entry, k, entries[operand, e]))
    return links, [entries.get((place, e), ZERO) for e, place in enumerate(program.rates)]


class LoadedProgram:
    """A program with working space of its own. Its addresses are valid while it lives.

    `stage_rates` takes a row of lanes for each compartment and one for t. It uses the constants of
    the latest call of any other function.
    """

    def __init__(self, program: OperationList, has_jacobian: bool = True) -> None:
        shared, constant = _layout(program, has_jacobian)
        self._arrays = Arrays(*shared[:7], aligned(shared.values), *map(np.copy, shared[8:]))
        table = [x for array in self._arrays for x in (array.ctypes.data, len(array))]
        self._contexts = np.array([[*table, task, constant, program.arguments] for task in TASKS])
        self._closures = np.array([[_run.address, row.ctypes.data] for row in self._contexts])
        addresses = (int(closure.ctypes.data) for closure in self._closures)
        self.rates, self.jacobian, self.stage_rates, self.survey = addresses


@Callback
def _run(out: Any, arguments: Any, context: Any) -> None:
    table = integers_at(context, (29,))
    arrays = Arrays(
        integers_at(table[0], (table[1], 4)),
        integers_at(table[2], (table[3], 2)),
        integers_at(table[4], (table[5],)),
        integers_at(table[6], (table[7],)),
        integers_at(table[8], (table[9],)),
        integers_at(table[10], (table[11], 3)),
        integers_at(table[12], (table[13],)),
        floats_at(table[14], (table[15], WIDTH)),
        floats_at(table[16], (table[17],)),
        floats_at(table[18], (table[19],)),
        floats_at(table[20], (table[21],)),
        floats_at(table[22], (table[23],)),
        floats_at(table[24], (table[25], 3)),
    )
    task, constant, size, values = table[26], table[27], len(arrays.rates), arrays.values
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
    for place in range(table[28]):
        store(values, place, 0, filled(arguments[place]))
    _evaluate(arrays, 0, constant, 0)
    for k in range(len(arrays.weights)):
        arrays.weights[k] = values[arrays.operands[k, 1], 0]
    _evaluate(arrays, constant, len(arrays.operations), 1)
    if task == RATES:
        for e in range(size):
            out[e] = values[arrays.rates[e], 0]
        return
    _find_slopes(arrays, constant)
    if task == JACOBIAN:
        _differentiate(arrays, constant, floats_at(out, (size, size)))
    else:
        _survey(arrays, constant, floats_at(out, (size, SURVEY_COLUMNS)))


@subroutine
def _evaluate(arrays: Arrays, start: int, stop: int, lanes: int) -> None:
    """Run the operations from `start` to `stop`, for that many different `lanes`.

    `lanes` is 0 for the constant operations, whose weights are not yet gathered.
    """
    operations, operands, values = arrays.operations, arrays.operands, arrays.values
    for index in range(np.uint64(start), np.uint64(stop)):
        function, place = operations[index, 0], operations[index, 1]
        first, end = np.uint64(operations[index, 2]), np.uint64(operations[index, 3])
        a, b = operands[first, 0], operands[np.uint64(end - 1), 0]
        if function == SUM:
            total, other = filled(0.0), filled(0.0)  # two sums keep the processor busy
            for k in range(first, end):
                weight = arrays.weights[k] if lanes else values[operands[k, 1], 0]
                total, other = other, total + load(values, operands[k, 0], 0) * weight
            store(values, place, 0, total + other)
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
def _find_slopes(arrays: Arrays, constant: int) -> None:
    """Put the derivative of each operation by each operand among the weights, as a sum has it."""
    operations, operands, values = arrays.operations, arrays.operands, arrays.values
    for index in range(constant, len(operations)):
        function, place = operations[index, 0], operations[index, 1]
        first, last = operations[index, 2], operations[index, 3] - 1
        a, b = values[operands[first, 0], 0], values[operands[last, 0], 0]
        for k in range(first, first if function == SUM else last + 1):
            slope = _slope(function, a, b, values[place, 0], k == first)
            arrays.weights[k] = slope if abs(slope) < math.inf else 0.0  # as for √S at S = 0


@subroutine
def _survey(arrays: Arrays, constant: int, survey: Floats) -> None:
    """Fill the columns that `SURVEY_COLUMNS` describes, in one pass over the operations."""
    operations, operands, values = arrays.operations, arrays.operands, arrays.values
    bounds, entries, links = arrays.bounds, arrays.entries, arrays.links
    for e in range(len(survey)):
        bounds[e, 0], bounds[e, 1], bounds[e, 2] = (
            1.0,
            abs(values[e, 0]),
            values[arrays.rates[e], 0],
        )
    for index in range(constant, len(operations)):
        row_sum, terms, bending = 0.0, 0.0, 0.0
        for k in range(np.uint64(operations[index, 2]), np.uint64(operations[index, 3])):
            operand, slope = np.uint64(operands[k, 0]), arrays.weights[k]
            row_sum += abs(slope) * bounds[operand, 0]
            terms += abs(slope) * bounds[operand, 1]
            bending += slope * bounds[operand, 2]
        place = operations[index, 1]
        bounds[place, 0], bounds[place, 1], bounds[place, 2] = row_sum, terms, bending
    for entry in range(len(entries)):
        entries[entry] = entry == ONE
    for link in range(len(links)):
        entries[links[link, 0]] += arrays.weights[links[link, 1]] * entries[links[link, 2]]
    for e in range(len(survey)):
        survey[e, 0], survey[e, 1] = values[arrays.rates[e], 0], entries[arrays.diagonal[e]]
        for column in range(3):
            survey[e, 2 + column] = bounds[arrays.rates[e], column]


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
    gradients = arrays.gradients
    for index in range(constant, len(operations)):
        place = operations[index, 1]
        for k in range(operations[index, 2], operations[index, 3]):
            _add_gradient(arrays, operands[k, 0], arrays.weights[k], row)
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
