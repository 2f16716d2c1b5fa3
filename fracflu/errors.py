"""The errors that a user sees: bad input, numerical failure, and lack of memory or disk."""

import difflib
import errno
import re
import traceback
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]
INTERNAL_ERROR = 70  # the exit code for a fault of fracflu's own

# Control characters but for tab and newline, marks that reorder a line, and undecodable bytes.
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NO_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# What the loader, the threading module and C++ libraries say in place of a MemoryError.
_NO_MEMORY = re.compile(
    "failed to map segment|cannot map zero-fill|annot allocate memory|can't start new thread"
    "|bad_alloc|[Oo]ut of memory"
)


class FracfluError(Exception):
    """Base of every error that fracflu raises on purpose."""

    exit_code: int
    cause: str
    remedy: str


class InputError(FracfluError):
    """The input is wrong. Layers above the one that raises it add the key and the place."""

    exit_code = 2

    def __init__(self, cause: str, remedy: str = "", key: Key = (), place: str = "") -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.key, self.place = cause, remedy, key, place

    def __str__(self) -> str:
        head = ": ".join(part for part in (self.place, dotted(self.key), self.cause) if part)
        return f"{head}\n  {self.remedy}" if self.remedy else head


class UnsupportedError(InputError):
    """Features that do not go together. A search must stop here, not avoid it as a bad point."""


class NumericalError(FracfluError):
    """The input is valid but the computation failed, at `time` if it was an integration."""

    exit_code = 3

    def __init__(self, cause: str, remedy: str = "", time: float | None = None) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.time = cause, remedy, time

    def __str__(self) -> str:
        return f"{self.cause}\n  {self.remedy}" if self.remedy else self.cause


def exhaustion(error: BaseException | None, writing_to: object = None) -> FracfluError | None:
    """The error to report if memory or disk ran out, even where a library has wrapped that."""
    seen: list[BaseException] = []
    while error and error not in seen and not isinstance(error, FracfluError):
        if isinstance(error, OSError) and error.errno in _NO_DISK:
            place = writing_to or error.filename or "the disk"
            return InputError(
                f"there is no room to write to {place} ({error.strerror})",
                "Free some space, or write to another disk.",
            )
        disguised = isinstance(error, ImportError | OSError | RuntimeError)
        if isinstance(error, MemoryError) or (disguised and _NO_MEMORY.search(str(error))):
            return NumericalError(
                "memory ran out",
                "Allow the command more, or ask for fewer runs, output times or --jobs.",
            )
        seen.append(error)
        error = error.__cause__ or error.__context__
    return None


@contextmanager
def reporting_exhaustion() -> Iterator[None]:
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


def shorten(text: str, width: int = 60) -> str:
    """Users' text cut to fit in one line of a message."""
    text = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: str) -> str:
    """With an escape such as \\x1b for each character that a terminal would act on."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    """1 row, or 1,200 rows."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 16) -> str:
    """Names joined by commas, with a count in place of a long tail."""
    names = list(names)
    tail = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(shorten(name) for name in names[:most]) + tail


def nearest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the closest known one, else all of them."""
    known = list(known)
    by_spelling = {_spelling(candidate): candidate for candidate in reversed(known)}
    spelt = _spelling(name)
    close = difflib.get_close_matches(spelt, by_spelling, n=1, cutoff=0.65)
    close = close or [start for start in by_spelling if len(start) > 3 and spelt.startswith(start)]
    if close:
        return f"Did you mean '{shorten(by_spelling[close[0]], 100)}'?"
    return f"Choose from: {listed(known)}." if known else "There are none to choose from."


def _spelling(name: str) -> str:
    """Lower case with Greek letters spelt out, so that β finds beta."""
    name = name[:100]
    names = (unicodedata.name(letter, "") for letter in name)
    return "".join(
        (full.split()[-1] if full.startswith("GREEK") else letter).lower()
        for letter, full in zip(name, names, strict=True)
    )
