"""Compilation of kernels by Numba, once for each installation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from types import FunctionType
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.solvers.cache import KernelCache, LazyPartCache
from fracflu.solvers.linking import EntryPipeline, InnerPipeline

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
AnyFunction = TypeVar("AnyFunction", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would cost more than
# their arithmetic. NaN and infinity keep their meaning: they are how failure shows. Sums keep
# their order, since times such as (origin − lag) + age are written so as not to lose digits.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
}


@contextmanager
def _always_compiled() -> Iterator[None]:
    """Override NUMBA_DISABLE_JIT for our kernels, which cannot run as Python."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


@_always_compiled()
def _inner(function: AnyFunction, is_inlined: bool) -> AnyFunction:
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": is_inlined}
    compiled = numba.njit(pipeline_class=InnerPipeline, **options)(function)
    compiled._cache = LazyPartCache(function)
    return cast(AnyFunction, compiled)


def kernel(function: AnyFunction) -> AnyFunction:
    """Compile a function that only other kernels call."""
    return _inner(function, is_inlined=True)


def subroutine(function: AnyFunction) -> AnyFunction:
    """Compile a kernel that is too long to be copied into each of its callers."""
    return _inner(function, is_inlined=False)


class EntryPoint(Generic[Arguments, Result]):
    """A kernel that Python calls. It releases the GIL, and its machine code is kept on disk."""

    _options: ClassVar[dict[str, Any]] = _OPTIONS

    @_always_compiled()
    def __init__(self, function: Callable[Arguments, Result], variant: str = "") -> None:
        """Each `variant` of one function takes other types, and is compiled when first called."""
        function = FunctionType(function.__code__, function.__globals__)
        function.__qualname__ += variant
        self._compiled = numba.njit(nogil=True, pipeline_class=EntryPipeline, **self._options)(
            function
        )
        self._cache: KernelCache | None = None
        with suppress(RuntimeError):  # no writable folder
            self._cache = self._compiled._cache = KernelCache(function)
        self._entry: Callable[..., Result] | None = None

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        self._entry = self._entry or self._load(tuple(map(numba.typeof, args)))
        result: Result = self._compiled(*args, **kwargs)
        return result

    def unchecked(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        """Call the kernel with the types of its first call. To check them costs 13 µs."""
        self._entry = self._entry or self._load(tuple(map(numba.typeof, args)))
        return self._entry(*args)

    @_always_compiled()
    def _load(self, signature: Any) -> Any:
        if self._cache:
            with self._cache.one_compiler(signature, self._compiled.targetctx):
                return self._compiled.compile(signature)
        watcher().notice(Message("solver.no_cache_folder"))
        return self._compiled.compile(signature)


class Callback(EntryPoint[[Any, Any, Any], None]):
    """A kernel with the C signature of a model's machine code, so that `call` can run it."""

    _options: ClassVar[dict[str, Any]] = _OPTIONS | {"no_cfunc_wrapper": False}

    @cached_property
    def address(self) -> int:
        numbers = numba.types.CPointer(numba.float64)
        self._load(signature := (numbers, numbers, numba.types.voidptr))
        return int(numba.types.CompileResultWAP(self._compiled.overloads[signature]).address)


def primitive(typer: Callable[..., Any]) -> Any:
    """Numba's `intrinsic`: a function written in LLVM instructions."""
    return intrinsic(typer)


def data_pointer(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """Emit the LLVM instructions that give the address of an array's first element."""
    return context.make_array(array_type)(context, builder, array).data


def _viewer(number: Any) -> Callable[[Any, tuple[int, ...]], Any]:
    """Make a kernel function that views the memory at an address as an array of `number`.

    Numba's own `carray` cannot serve, because it needs reference counts.
    """

    @primitive
    def view(_: Any, address: Any, shape: Any) -> Any:
        array_type = numba.types.Array(number, len(shape), "C")

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            from numba.np.arrayobj import populate_array

            array = context.make_array(array_type)(context, builder)
            lengths = [builder.extract_value(values[1], axis) for axis in range(len(shape))]
            word = context.get_constant(numba.intp, 8)
            strides = [*(builder.mul(length, word) for length in lengths[1:]), word]
            convert = builder.inttoptr if address == numba.int64 else builder.bitcast
            populate_array(array, convert(values[0], array.data.type), lengths, strides, word, None)
            return array._getvalue()

        return array_type(address, numba.types.UniTuple(numba.intp, len(shape))), generate

    function: Callable[[Any, tuple[int, ...]], Any] = view
    return function


# A vector or a matrix over the memory at an address.
integers_at, floats_at = _viewer(numba.int64), _viewer(numba.float64)


@primitive
def _call(_: Any, address: Any, out: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointers = [data_pointer(context, builder, signature.args[i], values[i]) for i in (1, 2)]
        opaque = ir.IntType(8).as_pointer()
        prototype = ir.FunctionType(ir.VoidType(), [*(p.type for p in pointers), opaque])
        layout = ir.LiteralStructType([prototype.as_pointer(), opaque])
        closure = builder.load(builder.inttoptr(values[0], layout.as_pointer()), typ=layout)
        function, own_data = (builder.extract_value(closure, i) for i in (0, 1))
        builder.call(function, [*pointers, own_data])

    return numba.void(address, out, arguments), generate


# call(address, out, arguments) runs a model's machine code. A plain address keeps the kernel's
# type the same for every model, and Numba dispatches on it far faster than on a ctypes function.
call: Callable[[int, Floats, Floats], None] = _call
