"""All that is printed, with control characters made harmless: text, warnings and notes."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

import typer

from fracflu.cli.progress import ProgressDisplay
from fracflu.messages.message import Message
from fracflu.messages.phrases import printable
from fracflu.progress import Advance, Watcher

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
        self._display = ProgressDisplay()

    def notice(self, message: Message) -> None:
        if message not in self._said:
            self._said.add(message)
            say("note", message)

    def task(self, label: str, total: float) -> AbstractContextManager[Advance]:
        return self._display.task(label, total)
