"""Compilation of kernels by Numba, once for each installation."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import caching, event
from numba.extending import intrinsic

from fracflu.arrays import Floats
from fracflu.progress import watcher

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
AnyFunction = TypeVar("AnyFunction", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would cost more than
# their arithmetic. NaN and infinity keep their meaning: they are how failure shows.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


def kernel(function: AnyFunction) -> AnyFunction:
    """Compile a function that only other kernels call."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(AnyFunction, compiled)


def subroutine(function: AnyFunction) -> AnyFunction:
    """A kernel that is too long to be copied into each of its callers."""
    return cast(AnyFunction, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


class EntryPoint(Generic[Arguments, Result]):
    """A kernel that Python calls. It releases the GIL, and its machine code is kept on disk."""

    def __init__(self, function: Callable[Arguments, Result], variant: str = "") -> None:
        """Each `variant` of one function takes other types, and is compiled when first called."""
        function = FunctionType(function.__code__, function.__globals__)
        # Numba notices changes to this function's file only. The cache is named after the
        # qualified name, so a digest there extends that to every kernel that it may call.
        function.__qualname__ += f"{variant}_{_source_digest()}"
        self._name = function.__qualname__
        self._compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        with suppress(RuntimeError):  # no writable folder: compile in every process
            self._compiled._cache = _LeanCache(function)
        self._loaded = False

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if not self._loaded:
            with self._one_compiler(), event.install_listener("numba:compile", _Announcer()):
                self._compiled.compile(tuple(numba.typeof(value) for value in args))
            self._loaded = True
        result: Result = self._compiled(*args, **kwargs)
        return result

    @contextmanager
    def _one_compiler(self) -> Iterator[None]:
        """Let one of several processes that start together compile while the rest wait."""
        folder = self._compiled.stats.cache_path
        if folder is None or any(Path(folder).glob(f"*{self._name}*.nbc")):
            yield
            return
        from filelock import FileLock

        _announce_compilation()
        lock = FileLock(Path(folder) / "compile.lock")
        with suppress(OSError, NotImplementedError):  # without a lock, each compiles for itself
            lock.acquire(timeout=300)
        try:
            yield
        finally:
            lock.release()


class _LeanCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, without loading the compiler's whole library just to read machine code.

    That import is a third of a warm command's time, and kernels that allocate nothing need
    none of it.
    """

    def load_overload(self, signature: object, target_context: object) -> object:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # then it is compiled again
            return self._load_overload(signature, target_context)
        return None


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_compilation()

    def on_end(self, _: object) -> None:
        """Nothing to add."""


def _announce_compilation() -> None:
    watcher().notice("Compiling the solver for this installation. Later runs start at once.")


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=os.fspath):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def primitive(typer: Callable[..., Any]) -> Any:
    """Numba's `intrinsic`: a function written in LLVM instructions."""
    return intrinsic(typer)


def data_pointer(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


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
