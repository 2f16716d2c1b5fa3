"""How long work tells whoever is watching. The library is silent unless a watcher is set."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]


class Watcher:
    """Receives news of long work and ignores it; the command line's subclass shows it."""

    def notice(self, message: str) -> None:
        """Something that explains a wait."""

    def warning(self, message: str) -> None:
        """Something wrong that cannot wait for the result, as that may never come."""

    def task(self, label: str, total: float) -> AbstractContextManager[Advance]:
        """A stretch of work; call the yielded function with the amount done so far."""
        return nullcontext(lambda done: None)


_watcher: ContextVar[Watcher] = ContextVar("watcher")
_SILENT = Watcher()


def watcher() -> Watcher:
    return _watcher.get(_SILENT)


def silence() -> None:
    """For a worker process, which inherits its parent's watcher."""
    _watcher.set(_SILENT)


@contextmanager
def watched_by(new: Watcher) -> Iterator[None]:
    token = _watcher.set(new)
    try:
        yield
    finally:
        _watcher.reset(token)
