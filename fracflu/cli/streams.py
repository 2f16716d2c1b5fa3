"""Standard output and error that outlive their reader, so that `| head` does not stop the work."""

import io
import os
import sys
import time
from typing import Any

from fracflu.errors import exhaustion


class _Tolerant(io.RawIOBase):
    """A stream that keeps the error of its first failed write, and discards all later output."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        while not self.failure:
            try:
                written: int | None = self._raw.write(data)
            except OSError as error:
                self.failure = error
            else:
                if written is not None:
                    return written
                time.sleep(0.01)  # a pipe that is full, and set not to block
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def isatty(self) -> bool:
        return bool(self._raw.isatty())


def protect_streams() -> None:
    """Make standard output and error safe to write to, even if they are closed or broken."""
    # A closed stream's number would go to the next file opened, with whatever a library prints.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name) or os.fdopen(descriptor, "w", closefd=False)
        if isinstance(stream, io.TextIOWrapper):
            setattr(sys, f"__{name}__", stream)  # once collected, it would close the raw file
            buffer = io.BufferedWriter(_Tolerant(getattr(stream.buffer, "raw", stream.buffer)))
            wrapper = io.TextIOWrapper(
                buffer, stream.encoding, "backslashreplace", line_buffering=True
            )
            setattr(sys, name, wrapper)


def require_output_saved() -> None:
    """Raise an error if standard output went to a full disk.

    A closed pipe is no error, as its reader wanted no more.
    """
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if isinstance(raw, _Tolerant) and (error := exhaustion(raw.failure, "standard output")):
        raise error
