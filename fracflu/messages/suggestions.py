"""What to suggest in place of a name that is not known."""

import difflib
import unicodedata
from collections.abc import Iterable

from fracflu.messages.message import Message


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one is likely a misspelling of, if there is one."""
    by_spelling = {_spelling(candidate): candidate for candidate in reversed(list(known))}
    spelt = _spelling(name)
    close = difflib.get_close_matches(spelt, by_spelling, n=1, cutoff=0.65)
    close = close or [start for start in by_spelling if len(start) > 3 and spelt.startswith(start)]
    return by_spelling[close[0]] if close else None


def nearest(name: str, known: Iterable[str]) -> Message:
    """The remedy for an unknown name: the closest known one, or else all of them."""
    known = list(known)
    if (meant := closest(name, known)) is not None:
        return Message("general.did_you_mean", name=meant)
    return Message("general.choose_from", names=known) if known else Message("general.no_choice")


def _spelling(name: str) -> str:
    """The name in lower case with Greek letters spelt out, so that β finds beta."""
    name = name[:100]
    names = (unicodedata.name(letter, "") for letter in name)
    return "".join(
        (full.split()[-1] if full.startswith("GREEK") else letter).lower()
        for letter, full in zip(name, names, strict=True)
    )
