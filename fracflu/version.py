"""Which fracflu this is."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"


@cache
def source_digest(folder: Path = Path(__file__).parent, *others: Path) -> str:
    """A digest of the code and models in a folder, and of any other files.

    Line ends do not count, as Git changes them.
    """
    files = {path.name: path for path in others} | {
        path.relative_to(folder).as_posix(): path
        for path in folder.rglob("*")
        if path.suffix in (".py", ".yaml")
    }
    digest = hashlib.sha256()
    for name in sorted(files):
        if "/." not in f"/{name}":  # editors leave hidden copies
            digest.update(b"\n".join((name.encode(), *files[name].read_bytes().splitlines(), b"")))
    return digest.hexdigest()[:12]
