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
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError)


def unpack(content: bytes, limit: int, member: str | None) -> tuple[bytes, str | None]:
    """The table, and its name within a zip file. What is not packed is returned as it is."""
    name = None
    try:
        if _is_archive(content):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                name = _chosen(archive.namelist(), member)
                entry = archive.getinfo(name)
                if entry.flag_bits & 1:
                    raise InputError(Message("data.zip_password"))
                # zipfile puts no bound on what one block of the other methods unpacks to.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(Message("data.zip_compression"))
                with archive.open(entry) as file:
                    content = file.read(limit + 1)
        elif mark := _stream_mark(content):
            with _STREAMS[mark](io.BytesIO(content)) as stream:  # type: ignore[operator]
                content = stream.read(limit + 1)
        if len(content) > limit:
            raise InputError(Message("data.archive_too_large", megabytes=limit / 1e6))
        if _is_archive(content) or _stream_mark(content) or content[257:262] == b"ustar":
            raise InputError(Message("data.nested_archive"))
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(Message("data.damaged_archive", reason=str(error))) from None
    return content, name


def _stream_mark(content: bytes) -> bytes | None:
    return next((mark for mark in _STREAMS if re.match(mark, content)), None)


def _is_archive(content: bytes) -> bool:
    """Whether this is a zip file other than a workbook, which has parts of fixed names."""
    if not content.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def _chosen(names: list[str], member: str | None) -> str:
    """The file to read from a zip file: `member`, or else the only one that may be a table."""
    names = [n for n in names if not re.search(r"/$|(^|/)(__MACOSX/|\.[^./])", n)]
    if member:
        found = [n for n in names if n == member]
        found = found or [n for n in names if PurePosixPath(n).name == member]
        if not found:
            raise InputError(
                Message("data.no_zip_member", name=member), nearest(member, names[:5000])
            )
    else:
        notes = r"(?i)(^|/)(read_?me|licen[cs]e)[^/]*$|\.(pdf|md|html?|docx?|png|jpg)$"
        found = [n for n in names if not re.search(notes, n)]
    if not found:
        raise InputError(Message("data.no_table_in_zip"))
    if len(found) > 1:
        raise InputError(Message("data.several_zip_members", names=found))
    return found[0]
