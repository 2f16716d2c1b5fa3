"""Kernels' machine code on disk. A cache that is damaged or cannot be written costs only time."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize
from numba.core.compiler import compile_result

from fracflu import functions
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.solvers.linking import Part
from fracflu.version import source_digest

LOCK_SECONDS = 300
_KERNEL_SOURCES = Path(__file__).parent, Path(functions.__file__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, but with one file for each entry, no index, and a checksum.

    LLVM aborts the process on damaged machine code, or runs it, so the bytes are checked first.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba notices changes to this function's file only, but it may call any other kernel.
        self._stamp = self._impl.locator.get_source_stamp(), source_digest(*_KERNEL_SOURCES)

    def load_overload(self, signature: object, target_context: Any) -> object:
        # Numba's own method first imports the compiler's whole library. That is a third of a
        # warm command's time, and kernels that allocate nothing need none of it.
        content = _read(self._path(signature, target_context.codegen()))
        return self._rebuilt(target_context, pickle.loads(content)) if content else None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if self._impl.check_cachable(compiled):
            content = serialize.dumps(self._reduced(compiled))
            try:
                _write(self._path(signature, compiled.target_context.codegen()), content)
            except OSError as error:
                watcher().notice(
                    Message(
                        "solver.cache_unwritable", folder=self.cache_path, reason=error.strerror
                    )
                )

    def _reduced(self, compiled: Any) -> Any:
        return self._impl.reduce(compiled)

    def _rebuilt(self, target_context: Any, stored: Any) -> object:
        return self._impl.rebuild(target_context, stored)

    @contextmanager
    def one_compiler(self, signature: object, target_context: Any) -> Iterator[None]:
        """Let one of several processes that start together compile while the rest wait."""
        path = self._path(signature, target_context.codegen())
        if _read(path):
            yield
            return
        from filelock import FileLock

        if os.path.lexists(path):
            watcher().notice(Message("solver.cache_damaged", folder=path.parent))
        watcher().notice(Message("solver.compiling"))
        lock = FileLock(path.with_name("compile.lock"))
        with suppress(OSError, NotImplementedError):  # without a lock, each compiles for itself
            lock.acquire(timeout=LOCK_SECONDS)
        try:
            yield
        finally:
            lock.release()

    def _path(self, signature: object, codegen: object) -> Path:
        """The file for one signature of the kernel.

        Its name reflects all that the code depends on, since unlike machines may share the folder.
        """
        versions = numba.__version__, llvmlite.__version__, self._stamp
        key = hashlib.sha256(repr((self._index_key(signature, codegen), versions)).encode())
        return Path(self.cache_path) / f"{self._impl.filename_base}.{key.hexdigest()[:16]}.nbc"


class _PartCache(KernelCache):
    """The same for an inner kernel's instructions, which several entry points share."""

    def _reduced(self, compiled: Any) -> Any:
        description = copy(compiled.fndesc)
        description.typemap = description.calltypes = None
        return compiled.library.bitcode, description, compiled.environment, compiled.signature

    def _rebuilt(self, target_context: Any, stored: Any) -> object:
        bitcode, description, environment, signature = stored
        part = Part(target_context.codegen(), bitcode)
        return compile_result(
            typing_context=target_context.typing_context,
            target_context=target_context,
            entry_point=target_context.get_executable(part, description, environment),
            signature=signature,
            fndesc=description,
            library=part,
            environment=environment,
            objectmode=False,
            lifted=(),
        )


class LazyPartCache:
    """Opens an inner kernel's cache on first use, as a warm run needs none of them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _cache(self) -> object:
        with suppress(RuntimeError):  # no writable folder
            return _PartCache(self._function)
        return caching.NullCache()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


def _checksum(path: Path, content: bytes) -> bytes:
    """A digest of the content and the name, so that no kernel's file passes for another's."""
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(path, content) else None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{os.urandom(8).hex()}.tmp")
    try:
        partial.write_bytes(_checksum(path, content) + content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
