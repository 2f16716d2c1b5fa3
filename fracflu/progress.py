"""How long work tells whoever is watching. The library is silent unless a watcher is set."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from fracflu.messages.message import Message

Advance = Callable[[float], None]
_UNWATCHED: AbstractContextManager[Advance] = nullcontext(lambda done: None)


class Watcher:
    """Receives news of long work and ignores it; the command line's subclass shows it."""

    def notice(self, message: Message) -> None:
        """Tell of something that explains a wait."""

    def warning(self, message: Message) -> None:
        """Tell of something wrong that cannot wait for the result, as that may never come."""

    def task(self, label: str, total: float) -> AbstractContextManager[Advance]:
        """Open a stretch of work. Call the yielded function with the amount done so far.

        A total of 0 is for work that cannot say how far it is.
        """
        return _UNWATCHED


_watcher: ContextVar[Watcher] = ContextVar("watcher")
_SILENT = Watcher()


def watcher() -> Watcher:
    """The watcher in force, which is a silent one outside `watched_by`."""
    return _watcher.get(_SILENT)


def silence() -> None:
    """Drop the watcher that a worker process has inherited from its parent."""
    _watcher.set(_SILENT)


@contextmanager
def watched_by(new: Watcher) -> Iterator[None]:
    """Send the news of the work inside the block to this watcher."""
    token = _watcher.set(new)
    try:
        yield
    finally:
        _watcher.reset(token)
