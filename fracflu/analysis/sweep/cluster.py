"""Running a sweep's chunks on a Dask cluster."""

import asyncio
import logging
import math
import threading
import time
import warnings
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from fracflu.analysis.sweep.processes import in_order
from fracflu.analysis.sweep.worker import Chunk, ChunkResult, Job, evaluate
from fracflu.errors import FracfluError, InputError, NumericalError, exhaustion
from fracflu.messages.message import Message
from fracflu.progress import watcher

# All of these times are in seconds.
CONNECT_SECONDS = 5
CLOSE_SECONDS = 2
ASK_EVERY = 1.0
WARN_AFTER = 10  # without an answer from the scheduler
GIVE_UP_AFTER = 60
REMIND_EVERY = 300  # that there are no workers


def on_cluster(job: Job, chunks: Iterable[Chunk], address: str) -> Iterator[ChunkResult]:
    """Yield the chunks' results in order. Dask gives a dead worker's chunks to the others."""
    with _connected(address) as client:
        cluster = _Cluster(client, address)
        try:
            yield from in_order(
                lambda chunk: client.submit(evaluate, job, chunk, pure=False),
                cluster.result,
                chunks,
                lambda: max(1, cluster.workers()),
            )
        except FracfluError:
            raise
        except (Exception, CancelledError) as error:
            raise exhaustion(error) or _failure(error) from None


class _Cluster:
    """Dask's blocking calls would wait for ever, so they run on its event loop and are watched."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._workers, self._asked, self._reminded = 0, -math.inf, -math.inf

    def result(self, future: Any) -> Any:
        answer = self._start(lambda: self._client.gather(future, asynchronous=True))
        while not wait([answer], ASK_EVERY).done:
            self.workers()
        return answer.result()

    def workers(self) -> int:
        """The number of workers, which is asked for again as a queueing system changes it."""
        if time.monotonic() - self._asked >= ASK_EVERY:
            answer = self._start(lambda: self._client.nthreads(asynchronous=True))
            _wait_for_scheduler(answer, self._address)
            before, self._workers = self._workers, len(answer.result())
            self._asked = time.monotonic()
            if not self._workers and (before or self._asked - self._reminded > REMIND_EVERY):
                self._reminded = self._asked
                watcher().warning(
                    Message(
                        "sweep.workers_gone" if before else "sweep.no_workers",
                        address=self._address,
                    )
                )
        return self._workers

    def _start(self, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
        async def run() -> Any:
            return await call()

        return asyncio.run_coroutine_threadsafe(run(), self._client.loop.asyncio_loop)


def _wait_for_scheduler(answer: Future[Any], address: str) -> None:
    # Counted in waits, not by the clock, which runs on while this process is suspended.
    for count in range(1, round(GIVE_UP_AFTER / ASK_EVERY) + 1):
        if wait([answer], ASK_EVERY).done:
            return
        if count == round(WARN_AFTER / ASK_EVERY):
            watcher().warning(
                Message("sweep.scheduler_silent", address=address, seconds=GIVE_UP_AFTER)
            )
    raise NumericalError(Message("sweep.scheduler_lost", address=address, seconds=GIVE_UP_AFTER))


def _failure(error: BaseException) -> NumericalError:
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return NumericalError(Message("sweep.workers_died"))
    cause = Message("sweep.cluster_failed", kind=type(error).__name__, reason=str(error))
    return NumericalError(cause)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise exhaustion(error) or InputError(Message("sweep.no_dask")) from None
    connection: Future[Any] = Future()

    def connect() -> None:
        """Connect in a thread, as Dask's timeout misses a scheduler that accepts but is silent."""
        try:
            connection.set_result(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:
            connection.set_exception(error)

    with _dask_silenced():
        threading.Thread(target=connect, daemon=True).start()
        _wait_for_scheduler(connection, address)
        try:
            client = connection.result()
        except Exception as error:
            cause = Message("sweep.scheduler_unreachable", address=address, reason=str(error))
            raise InputError(cause) from None
        try:
            yield client
        finally:
            with suppress(Exception, CancelledError):  # the scheduler may be frozen or gone
                client.close(timeout=CLOSE_SECONDS)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Keep Dask from logging tracebacks, as its errors are reported here in plain words."""
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="coroutine .* was never awaited")
        for logger in map(logging.getLogger, ("distributed", "tornado")):
            stack.callback(
                vars(logger).update, handlers=logger.handlers, propagate=logger.propagate
            )
            logger.handlers, logger.propagate = [logging.NullHandler()], False
        yield
