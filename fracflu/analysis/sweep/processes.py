"""Running chunks of work on this machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.progress import silence

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")
QUEUED = 8  # chunks for each worker: enough to keep it busy, and a bound on memory
MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more


def available_cores() -> int:
    """The number of cores that this process may use, which a batch job may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    submit: Callable[[Chunk], Any],
    result: Callable[[Any], Result],
    chunks: Iterable[Chunk],
    workers: Callable[[], int],
) -> Iterator[Result]:
    """Keep the workers supplied with chunks, and yield the results in the chunks' order.

    `submit` returns a future, and `result` waits for one.
    """
    pending: deque[Any] = deque()
    for chunk in chunks:
        pending.append(submit(chunk))
        if len(pending) > QUEUED * workers():
            yield result(pending.popleft())
    while pending:
        yield result(pending.popleft())


def on_processes(
    work: Callable[[Chunk], Result], chunks: Iterable[Chunk], jobs: int
) -> Iterator[Result]:
    """Run the chunks on `jobs` worker processes, and yield their results in order."""
    if sys.platform == "win32":
        jobs = min(jobs, MOST_ON_WINDOWS)
    # A forked worker inherits the compiled model and starts at once; only Linux forks safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    lifeline, holder = context.Pipe(duplex=False)
    starts, announcer = context.Pipe(duplex=False)  # each worker sends "", or why it cannot start
    with _starting():
        pool = ProcessPoolExecutor(jobs, context, _start_worker, (lifeline, holder, announcer))

    @_starting()
    def submit(chunk: Chunk) -> Future[Result]:
        return pool.submit(work, chunk)

    try:
        yield from in_order(submit, Future.result, chunks, lambda: jobs)
        pool.shutdown()
    except BrokenProcessPool:
        reports = [starts.recv() for _ in iter(starts.poll, False)]
        if any(reports) or not reports:
            cause = Message("sweep.worker_cannot_start", reason=max(reports, default=""))
            raise NumericalError(cause) from None
        raise NumericalError(Message("sweep.worker_killed")) from None
    finally:
        for end in (holder, lifeline, starts, announcer):
            end.close()
        with suppress(RuntimeError):  # its own thread may be the one that could not start
            pool.shutdown()


@contextmanager
def _starting() -> Iterator[None]:
    """Name the system's refusal of a process, a thread or a semaphore."""
    try:
        yield
    except BrokenProcessPool:
        raise
    except (OSError, RuntimeError) as error:
        raise NumericalError(Message("sweep.worker_cannot_start", reason=str(error))) from None


def _start_worker(lifeline: Connection, holder: Connection, announcer: Connection) -> None:
    """A worker ends as soon as its parent lets go of the pipe, by Ctrl-C or by being killed."""
    holder.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    silence()

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    try:
        threading.Thread(target=watch, daemon=True).start()
    except RuntimeError as error:
        announcer.send(str(error))
        os._exit(1)
    announcer.send("")
