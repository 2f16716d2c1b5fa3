"""Eight doubles in vector registers, as a value type for kernels.

Numba vectorises long loops but not the short ones over a step's eight stages, which are most of
the adaptive solver's work. LLVM maps these operations onto whatever the processor has.
"""

import ctypes
import operator
from collections.abc import Callable
from typing import Any, Protocol

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fracflu.arrays import Floats
from fracflu.solvers.jit import data_pointer, kernel, primitive

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


def aligned_zeros(rows: int, columns: int = WIDTH) -> Floats:
    """A matrix of zeros in which each row of lanes lies within one line of the CPU's cache."""
    buffer = np.zeros(rows * columns + WIDTH)
    address = ctypes.addressof(ctypes.c_char.from_buffer(buffer.data))  # faster than NumPy's
    first = -address // buffer.itemsize % WIDTH
    return buffer[first : first + rows * columns].reshape(rows, columns)


def aligned(matrix: Floats) -> Floats:
    """A copy of the matrix that is placed in memory as `aligned_zeros` places it."""
    copy = aligned_zeros(*matrix.shape)
    copy[:] = matrix
    return copy


class Lanes(Protocol):
    """Eight doubles. Arithmetic acts lane by lane, and a float stands for eight copies."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __getitem__(self, lane: int) -> float: ...


class _LanesType(numba.types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType()


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    vector = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, _INDEX(0))
    return _shuffle(builder, vector, vector, [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit the address of matrix[row, column], for a C-contiguous matrix."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    offset = builder.add(builder.mul(values[1], builder.extract_value(array.shape, 1)), values[2])
    start = data_pointer(context, builder, signature.args[0], values[0])
    return builder.bitcast(builder.gep(start, [offset]), _VECTOR.as_pointer())


@primitive
def _load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_VECTOR)

    return _LANES(matrix, numba.intp, numba.intp), generate


@primitive
def _store(_: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return numba.void(matrix, numba.intp, numba.intp, _LANES), generate


@primitive
def _filled(_: Any, value: Any) -> Any:
    return _LANES(numba.float64), lambda _c, builder, _s, values: _broadcast(builder, values[0])


def _define(operation: Callable[..., Any], generate: Any, result: Any, *operands: Any) -> None:
    """Give lanes an operation that is written directly in LLVM instructions.

    Numba's `overload` would compile a function for each use.
    """

    def typer(left: Any, right: Any) -> Any:
        return result if left == _LANES and isinstance(right, operands) else None

    type_callable(operation)(lambda _: typer)
    for operand in operands:
        lower_builtin(operation, _LanesType, operand)(generate)


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [_broadcast(builder, value) for value in values]
        return getattr(builder, instruction)(*operands, flags=("contract", "nsz"))

    _define(operation, generate, _LANES, _LanesType, numba.types.Float)


def _lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


_define(operator.getitem, _lane, numba.float64, numba.types.Integer)
_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _halves(first: int, second: int) -> Callable[[Lanes, Lanes], Lanes]:
    """A function that joins two of the four halves of its two arguments, counted from 0."""
    order = [4 * half + lane for half in (first, second) for lane in range(4)]

    @primitive
    def join(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _shuffle(builder, values[0], values[1], order)

        return _LANES(_LANES, _LANES), generate

    joined: Callable[[Lanes, Lanes], Lanes] = join
    return joined


load: Callable[[Floats, int, int], Lanes] = _load  # matrix[row, column : column + 8], unchecked
store: Callable[[Floats, int, int, Lanes], None] = _store
filled: Callable[[float], Lanes] = _filled
_lower_halves, _upper_halves = _halves(0, 2), _halves(1, 3)
_lower_upper, _upper_lower = _halves(0, 3), _halves(1, 2)


@kernel
def transform(columns: Floats, first: int, vector: Lanes) -> Lanes:
    """M·vector, where the columns of M are the eight rows of `columns` from `first` on."""
    even = load(columns, first, 0) * vector[0] + load(columns, first + 2, 0) * vector[2]
    odd = load(columns, first + 1, 0) * vector[1] + load(columns, first + 3, 0) * vector[3]
    even = even + load(columns, first + 4, 0) * vector[4] + load(columns, first + 6, 0) * vector[6]
    odd = odd + load(columns, first + 5, 0) * vector[5] + load(columns, first + 7, 0) * vector[7]
    return even + odd  # two sums keep the processor busy


@primitive
def _total(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zero = ir.Constant(ir.DoubleType(), 0.0)
        prototype = ir.FunctionType(zero.type, [zero.type, _VECTOR])
        add = cgutils.get_or_insert_function(
            builder.module, prototype, "llvm.vector.reduce.fadd.v8f64"
        )
        return builder.call(add, [zero, values[0]], fastmath=("reassoc", "nsz"))

    return numba.float64(_LANES), generate


@primitive
def _accumulate(_: Any, so_far: Any, term: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(*values, flags=("contract", "reassoc", "nsz"))

    return numba.float64(numba.float64, numba.float64), generate


@primitive
def _largest_magnitude(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Magnitudes are ordered as their bits are, with NaN above infinity.
        words = ir.VectorType(ir.IntType(64), WIDTH)
        bits = builder.and_(
            builder.bitcast(values[0], words), ir.Constant(words, [2**63 - 1] * WIDTH)
        )
        prototype = ir.FunctionType(words.element, [words])
        highest = cgutils.get_or_insert_function(
            builder.module, prototype, "llvm.vector.reduce.smax.v8i64"
        )
        return builder.bitcast(builder.call(highest, [bits]), ir.DoubleType())

    return numba.float64(_LANES), generate


total: Callable[[Lanes], float] = _total
# A sum in a loop whose terms may be added in any order, and so several at a time.
accumulate: Callable[[float, float], float] = _accumulate
largest_magnitude: Callable[[Lanes], float] = _largest_magnitude  # not finite if any lane is not


@kernel
def complex_product(a: Lanes, b: Lanes) -> Lanes:
    """Multiply four pairs of complex numbers, held as four real and four imaginary parts."""
    i_times_b = _upper_lower(b * -1.0, b)
    return _lower_halves(a, a) * b + _upper_halves(a, a) * i_times_b


@kernel
def complex_reciprocal(a: Lanes) -> Lanes:
    """The reciprocals of four complex numbers, laid out as for `complex_product`."""
    squares = a * a
    return _lower_upper(a, a * -1.0) / (squares + _upper_lower(squares, squares))
