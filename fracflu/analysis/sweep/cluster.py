"""Chunks on a Dask cluster."""

import logging
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any

from fracflu.analysis.sweep.processes import in_order
from fracflu.analysis.sweep.worker import Chunk, Job, Outcome, evaluate
from fracflu.errors import FracfluError, InputError, NumericalError, shorten
from fracflu.progress import watcher

CONNECT_SECONDS = 5


def on_cluster(job: Job, chunks: Iterable[Chunk], address: str) -> Iterator[Outcome]:
    """Dask gives the chunks of a worker that dies to the others."""
    with _connect(address) as client:

        @lru_cache(maxsize=1)
        def workers(_second: int) -> int:
            """Asked once a second, as a queueing system adds and removes them."""
            return max(1, len(client.nthreads()))

        try:
            if not client.nthreads():
                watcher().notice(f"Waiting for a worker; start one with: dask worker {address}")
            yield from in_order(
                lambda chunk: client.submit(evaluate, job, chunk, pure=False),
                chunks,
                lambda: workers(int(time.monotonic())),
            )
        except FracfluError:
            raise
        except (Exception, CancelledError) as error:
            raise NumericalError(
                f"the cluster failed ({type(error).__name__}: {shorten(str(error), 200)})",
                "Check that it is still running, and that the scheduler and every worker have "
                "this version of fracflu.",
            ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'In a clone of fracflu, run: pip install ".[cluster]"'
        raise InputError("--scheduler needs Dask, which is not installed", remedy) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors are reported here
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {shorten(address)} ({shorten(str(error), 100)})",
            "Start one with `dask scheduler`, and give the address that it prints.",
        ) from None
