"""Users' files as text, whatever program saved them."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import closest

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874)),
    *("iso8859-2", "cp850", "cp852", "cp866", "koi8-r", "mac-roman"),
    *("cp932", "euc-jp", "gb18030", "cp949", "cp950"),
)
MINUS_SIGNS = "−‐‑‒–—﹣－"
ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff\u00ad"


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, or an input error if it cannot be read or has more bytes than `limit`."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(_missing_file(path)) from None
    except IsADirectoryError:
        raise InputError(Message("general.folder_for_file", path=path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            Message("general.unreadable_file", path=path, reason=str(reason))
        ) from None
    if len(content) > limit:
        raise InputError(Message("general.file_too_large", path=path, megabytes=limit / 1e6))
    return content


def _missing_file(path: Path) -> Message:
    try:
        similar = closest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        return Message("general.no_folder", path=path, folder=path.parent)
    return Message("general.no_file", path=path, similar=similar)


class Decoded(NamedTuple):
    text: str  # with \n for every line end
    warnings: tuple[Message, ...]


def decode(content: bytes) -> Decoded:
    """The text of a file in any usual encoding, with a warning if that had to be guessed."""
    text, guessed = decode_guessing(content)
    if not guessed:
        return Decoded(text, ())
    return Decoded(text, (Message("general.guessed_encoding", encoding=guessed, key=None),))


def decode_guessing(
    content: bytes, encoding: str | None = None, expected: Sequence[str] = ()
) -> tuple[str, str | None]:
    """The text, and its code page if that was guessed. Words `expected` in it guide the guess."""
    encoding, guessed = encoding or _marked_encoding(content), None
    if not encoding and not _is_utf8(content):
        encoding = _code_page_with(expected, content) or _other_script(content)
        guessed = encoding or "cp1252"
    try:
        text = content.decode(encoding) if encoding else content.decode("utf-8", _AS_WESTERN)
    except LookupError:
        raise InputError(Message("general.unknown_encoding", encoding=encoding)) from None
    except ValueError:
        raise InputError(Message("general.wrong_encoding", encoding=encoding)) from None
    text = text.rstrip("\0\x1a").removeprefix("\ufeff")  # old programs pad or mark the end
    if "\0" in text:
        raise InputError(Message("general.not_text"))
    return re.sub("\r{1,2}\n|\r", "\n", text), guessed


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _code_page_with(words: Sequence[str], content: bytes) -> str | None:
    """The first code page in which the file has all the words, unless the default has them."""
    words = [word.casefold() for word in words if not word.isascii()]

    def has_words(text: str) -> bool:
        text = text.casefold()
        return all(word in text for word in words)

    if not words or has_words(content.decode("utf-8", _AS_WESTERN)):
        return None
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if has_words(content.decode(page)):
                return page
    return None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _other_script(content: bytes) -> str | None:
    """Western text has its accented letters one or two at a time; longer runs need a guess."""
    text = content[:1_000_000].decode("utf-8", "surrogateescape").replace("\udca0", " ")
    runs = [len(run) for run in re.findall("[\udc80-\udcff]+", text)]
    if 2 * sum(run for run in runs if run > 2) <= sum(runs):
        return None
    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    return guess.encoding if guess else "latin-1"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, whether in a whole file or in one pasted word."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_AS_WESTERN = "fracflu-western"
codecs.register_error(_AS_WESTERN, _as_western)


def number_text(value: float) -> str:
    """The shortest text that reads back as the same double, without a trailing .0."""
    return repr(float(value)).removesuffix(".0")
