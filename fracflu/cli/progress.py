"""Progress on standard error: bars on a terminal, and otherwise a line every few seconds.

A thread of its own shows it, so that it also appears during a step that reports nothing.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import typer

from fracflu.messages.phrases import printable
from fracflu.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

TICK, SHOWN_AFTER = 0.1, 0.7  # seconds; shorter work shows nothing
FIRST_LINE, LINE_EVERY = 2.0, 5.0  # seconds

# A worker that was forked in the middle of a line would find standard error locked for ever.
_showing = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_showing.acquire, after_in_parent=_showing.release, after_in_child=_showing.release
    )


@dataclass(eq=False)
class _Task:
    label: str
    total: float  # 0 if the work cannot say how far it is
    done: float = 0.0
    started: float = field(default_factory=time.monotonic)
    bar: "TaskID | None" = None


class ProgressDisplay:
    """Shows the tasks that are open, which lie one within another."""

    def __init__(self) -> None:
        self._tasks: list[_Task] = []
        self._bars: Progress | None = None
        self._started = time.monotonic()
        self._next_line = self._started + FIRST_LINE

    @contextmanager
    def task(self, label: str, total: float) -> Iterator[Advance]:
        task, finished = _Task(printable(label), total), threading.Event()
        self._tasks.append(task)
        try:
            if self._tasks == [task]:
                threading.Thread(target=self._follow, args=(finished,), daemon=True).start()
            yield partial(setattr, task, "done")
        finally:
            with _showing:
                finished.set()
                self._tasks.remove(task)
                self._remove_bar(task)

    def _follow(self, finished: threading.Event) -> None:
        while not finished.wait(TICK):
            with _showing:
                now = time.monotonic()
                if not (lasting := [x for x in self._tasks if now - x.started > SHOWN_AFTER]):
                    continue
                if sys.stderr.isatty():
                    self._draw_bars(lasting)
                elif now > self._next_line:
                    self._next_line, task = now + LINE_EVERY, lasting[-1]
                    share = f": {task.done / task.total:.0%}" if task.done else ""
                    typer.echo(f"{task.label}{share} ({now - self._started:.0f} s)", err=True)

    def _draw_bars(self, tasks: list[_Task]) -> None:
        from rich.console import Console
        from rich.progress import Progress

        if not self._bars:
            console = Console(stderr=True)
            self._bars = Progress(
                console=console, auto_refresh=False, transient=True, redirect_stdout=False
            )
            self._bars.start()
        for task in tasks:
            if task.bar is None:
                task.bar = self._bars.add_task(task.label, total=task.total or None)
            self._bars.update(task.bar, completed=task.done)
        self._bars.refresh()

    def _remove_bar(self, task: _Task) -> None:
        if self._bars and task.bar is not None:
            self._bars.remove_task(task.bar)
            if not self._bars.tasks:
                self._bars.stop()
                self._bars = None
