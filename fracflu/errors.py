"""The two kinds of error that a user sees: bad input and numerical failure."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]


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


class NumericalError(FracfluError):
    """The input is valid but the computation failed, at `time` if it was an integration."""

    exit_code = 3

    def __init__(self, cause: str, remedy: str = "", time: float | None = None) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.time = cause, remedy, time

    def __str__(self) -> str:
        return f"{self.cause}\n  {self.remedy}" if self.remedy else self.cause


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
