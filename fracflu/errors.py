"""The errors that a user sees: bad input, numerical failure, and lack of memory or disk."""

import errno
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten

Key = tuple[str | int, ...]
INTERNAL_ERROR = 70  # the exit code for a fault of fracflu's own

_NO_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# What the loader, the threading module and C++ libraries say in place of a MemoryError.
_NO_MEMORY = re.compile(
    "failed to map segment|cannot map zero-fill|annot allocate memory|can't start new thread"
    "|bad_alloc|[Oo]ut of memory"
)


class FracfluError(Exception):
    """The base of every error that fracflu raises on purpose.

    `code` and `values` are those of its cause. The remedy is the catalogue's, unless one is given.
    """

    exit_code: int

    def __init__(self, cause: Message, remedy: str = "") -> None:
        super().__init__(cause)
        # Users' scripts may raise these errors with plain text.
        self.code: str = getattr(cause, "code", "")
        self.values: dict[str, Any] = getattr(cause, "values", {})
        self.cause, self.remedy = cause, remedy or getattr(cause, "remedy", "")


class InputError(FracfluError):
    """The input is wrong. Layers above the one that raises it add the key and the place."""

    exit_code = 2

    def __init__(self, cause: Message, remedy: str = "", key: Key = (), place: str = "") -> None:
        super().__init__(cause, remedy)
        self.key, self.place = key, place

    def __str__(self) -> str:
        head = ": ".join(part for part in (self.place, dotted(self.key), self.cause) if part)
        return f"{head}\n  {self.remedy}" if self.remedy else head


class UnsupportedError(InputError):
    """Features that do not go together. A search must stop here, not avoid it as a bad point."""


class NumericalError(FracfluError):
    """The input is valid but the computation failed, at `time` if it was an integration."""

    exit_code = 3

    def __init__(self, cause: Message, remedy: str = "", time: float | None = None) -> None:
        super().__init__(cause, remedy)
        self.time = time

    def __str__(self) -> str:
        return f"{self.cause}\n  {self.remedy}" if self.remedy else self.cause


def exhaustion(error: BaseException | None, writing_to: object = None) -> FracfluError | None:
    """The error to report if memory or disk ran out, even where a library has wrapped that."""
    seen: list[BaseException] = []
    while error and error not in seen and not isinstance(error, FracfluError):
        if isinstance(error, OSError) and error.errno in _NO_DISK:
            place = writing_to or error.filename or "the disk"
            return InputError(Message("general.disk_full", place=place, reason=error.strerror))
        disguised = isinstance(error, ImportError | OSError | RuntimeError)
        if isinstance(error, MemoryError) or (disguised and _NO_MEMORY.search(str(error))):
            return NumericalError(Message("general.out_of_memory"))
        seen.append(error)
        error = error.__cause__ or error.__context__
    return None


@contextmanager
def reporting_exhaustion() -> Iterator[None]:
    """Turn a lack of memory or disk inside the block into one of fracflu's errors."""
    try:
        yield
    except Exception as error:
        if found := exhaustion(error):
            traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
            raise found from None
        raise


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Prefix the key of any input error raised in the block, unless it is already placed."""
    try:
        yield
    except InputError as error:
        if not error.place:
            error.key = (*key, *error.key)
        raise


def dotted(key: Key) -> str:
    """A key as `--set` spells it."""
    return ".".join(shorten(str(part)) for part in key)
