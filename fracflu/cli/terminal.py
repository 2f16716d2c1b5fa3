"""All that is printed, with control characters made harmless: text, warnings and progress."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from fracflu.messages.message import Message
from fracflu.messages.phrases import printable
from fracflu.progress import Advance, Watcher

if TYPE_CHECKING:
    from rich.progress import Progress

BAR_AFTER = 0.7  # seconds; shorter work shows nothing
LINE_EVERY = 5.0  # seconds between lines of progress, where there is no terminal to draw on
MOST_WARNINGS = 20


def show(text: str) -> None:
    """Print results on standard output."""
    typer.echo(printable(text))


def show_file(text: str) -> None:
    """Print a file's content, in UTF-8 whatever the locale, since it is meant to be saved."""
    typer.echo(printable(text).encode(), nl=False)


def say(kind: str, message: object) -> None:
    """Print a message on standard error, after its kind: error, warning or note."""
    colour = {"error": "red", "warning": "yellow"}.get(kind)
    label = typer.style(f"{kind}:", fg=colour, bold=True)
    typer.echo(f"{label} {printable(str(message))}", err=True)


def warn(messages: Sequence[Message], source: str = "") -> None:
    """Print the first warnings, each after the name of its source, and count the rest."""
    for message in messages[:MOST_WARNINGS]:
        say("warning", f"{source}: {message}" if source else message)
    if len(messages) > MOST_WARNINGS:
        say("warning", Message("output.more_warnings", count=len(messages) - MOST_WARNINGS))


class QuietWatcher(Watcher):
    """The watcher for --quiet, which prints warnings and no progress."""

    def warning(self, message: Message) -> None:
        say("warning", message)


class TerminalWatcher(QuietWatcher):
    """The usual watcher, which prints each notice once, and progress as bars or as lines."""

    def __init__(self) -> None:
        self._said: set[str] = set()
        self._bars: Progress | None = None
        self._last_line = time.monotonic()
        # A wait that a notice explained says nothing of the pace, so the clock restarts after it.
        self._after_wait = False
        self._repeats: list[Callable[[], None]] = []  # of each open task's last news

    def notice(self, message: Message) -> None:
        if message not in self._said:
            self._said.add(message)
            self._after_wait = True
            say("note", message)

    def pulse(self) -> None:
        if self._repeats:
            self._repeats[-1]()

    @contextmanager
    def task(self, label: str, total: float) -> Iterator[Advance]:
        started, bar, last = time.monotonic(), None, 0.0

        def advance(done: float) -> None:
            nonlocal bar, started, last
            now, last = time.monotonic(), done
            if self._after_wait:
                started, self._last_line, self._after_wait = now, now, False
            if not sys.stderr.isatty():
                if min(now - started, now - self._last_line) > LINE_EVERY:
                    self._last_line = now
                    typer.echo(f"{printable(label)}: {done / total:.0%}", err=True)
            elif now - started > BAR_AFTER:
                bars = self._bars = self._bars or _started_bars()
                bar = bars.add_task(printable(label), total=total) if bar is None else bar
                bars.update(bar, completed=done)

        self._repeats.append(lambda: advance(last))
        try:
            yield advance
        finally:
            self._repeats.pop()
            if self._bars and bar is not None:
                self._bars.remove_task(bar)
                if not self._bars.tasks:
                    self._bars.stop()
                    self._bars = None


def _started_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bars.start()
    return bars
