"""The hidden folders in which results are written before they move into place.

A writer holds the lock file beside its folder for as long as that exists. The system drops the
lock if the writer is killed, which tells an abandoned folder from one in use.
"""

import os
import platform
import re
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

PREFIX = ".writing-"
ABANDONED_AFTER = 24 * 3600  # seconds without a change, where a lock cannot tell


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """Make a hidden, locked folder in `parent`, and remove it when the block ends."""
    folder = parent / f"{PREFIX}{_machine()}-{os.urandom(6).hex()}"
    lock = _lock(folder)
    try:
        with suppress(OSError, NotImplementedError):  # this file system has no locks
            lock.acquire(timeout=1)
        folder.mkdir()
        yield folder
    finally:
        _remove(folder, lock)


def clear_abandoned(parent: Path) -> None:
    """Remove the hidden folders and lock files that killed writers have left in `parent`."""
    for path in list(parent.glob(f"{PREFIX}*")):
        with suppress(OSError):  # another user's, or cleared by another process just now
            if path.is_dir():
                _clear_if_abandoned(path)
            elif path.suffix == ".lock" and not path.with_suffix("").exists() and _is_old(path):
                path.unlink()


def _clear_if_abandoned(folder: Path) -> None:
    lock = _lock(folder)
    # On a cluster's file system, a lock may not be seen from other machines.
    owner = re.fullmatch(rf"{re.escape(PREFIX)}(\w+)-\w+", folder.name)
    if owner and owner[1] != _machine() and not _is_old(folder):
        return
    try:
        lock.acquire(timeout=0)
    except Timeout:
        return
    except (OSError, NotImplementedError):
        if not _is_old(folder):
            return
    _remove(folder, lock)


def _remove(folder: Path, lock: FileLock) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()


def _lock(folder: Path) -> FileLock:
    return FileLock(f"{folder}.lock")


def _is_old(path: Path) -> bool:
    changed = max(entry.stat().st_mtime for entry in (path, *path.glob("*")))
    return time.time() - changed > ABANDONED_AFTER


def _machine() -> str:
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"
