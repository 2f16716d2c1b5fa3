"""The one table in a gz, bz2, xz or zip file, unpacked no further than the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from fracflu.errors import InputError
from fracflu.messages.phrases import listed, shorten
from fracflu.messages.suggestions import nearest

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError)
_UNPACK = "Unpack it, and name the table itself."


def unpack(content: bytes, limit: int, member: str | None) -> tuple[bytes, str | None]:
    """The table, and its name within a zip file. What is not packed is returned as it is."""
    name = None
    try:
        if _is_archive(content):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                name = _chosen(archive.namelist(), member)
                entry = archive.getinfo(name)
                if entry.flag_bits & 1:
                    raise InputError("the zip file needs a password", _UNPACK)
                # zipfile puts no bound on what one block of the other methods unpacks to.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("the zip file uses an unusual compression", _UNPACK)
                with archive.open(entry) as file:
                    content = file.read(limit + 1)
        elif mark := _stream_mark(content):
            with _STREAMS[mark](io.BytesIO(content)) as stream:  # type: ignore[operator]
                content = stream.read(limit + 1)
        if len(content) > limit:
            raise InputError(
                f"it unpacks to more than the limit of {limit / 1e6:g} MB",
                "Cut it down to the rows and columns that you need.",
            )
        if _is_archive(content) or _stream_mark(content) or content[257:262] == b"ustar":
            raise InputError("this is a tar file, or an archive within an archive", _UNPACK)
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"the archive or workbook cannot be read ({shorten(str(error))})",
            "It may be cut short: fetch it again.",
        ) from None
    return content, name


def _stream_mark(content: bytes) -> bytes | None:
    return next((mark for mark in _STREAMS if re.match(mark, content)), None)


def _is_archive(content: bytes) -> bool:
    """A workbook is a zip file too, with parts of fixed names."""
    if not content.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def _chosen(names: list[str], member: str | None) -> str:
    names = [n for n in names if not re.search(r"/$|(^|/)(__MACOSX/|\.[^./])", n)]
    if member:
        found = [n for n in names if n == member]
        found = found or [n for n in names if PurePosixPath(n).name == member]
        if not found:
            cause = f"the zip file has no member '{shorten(member)}'"
            raise InputError(cause, nearest(member, names[:5000]))
    else:
        notes = r"(?i)(^|/)(read_?me|licen[cs]e)[^/]*$|\.(pdf|md|html?|docx?|png|jpg)$"
        found = [n for n in names if not re.search(notes, n)]
    if not found:
        raise InputError("the zip file holds no table", "Check that it is the right one.")
    if len(found) > 1:
        raise InputError(
            f"the zip file holds several files: {listed(found, 8)}",
            "Name one as fit.data.member.",
        )
    return found[0]
