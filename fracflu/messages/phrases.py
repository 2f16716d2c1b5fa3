"""Names, counts and lists as they stand inside a sentence."""

import re
from collections.abc import Iterable

# Control characters but for tab and newline, marks that reorder a line, and undecodable bytes.
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def shorten(text: str, width: int = 60) -> str:
    """Users' text cut to fit in one line of a message."""
    text = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: str) -> str:
    """The text with an escape such as \\x1b for each character that a terminal would act on."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 row" or "1,200 rows"."""
    return f"{count:,} {plural(count, noun)}"


def plural(count: int, noun: str) -> str:
    """The noun as it follows that count, without the count itself."""
    return noun if count == 1 else f"{noun}s"


def listed(names: Iterable[str], most: int = 16) -> str:
    """Names joined by commas, with a count in place of a long tail."""
    return "".join(listed_parts(names, most))


def listed_parts(names: Iterable[str], most: int = 16) -> list[str]:
    """The same in pieces. A formula stays whole, and keeps its LaTeX."""
    names = list(names)
    shown = [name if hasattr(name, "latex") else shorten(name) for name in names[:most]]
    tail = [f" and {len(names) - most} more"] * (len(names) > most)
    return [*(part for name in shown for part in (", ", name)), *tail][1:]


def beside_one(value: float) -> str:
    """A reproduction number to four digits, or to as many as show its side of 1."""
    texts = (f"{value:.{digits}g}" for digits in range(4, 17))
    return next((text for text in texts if text != "1"), "1")
