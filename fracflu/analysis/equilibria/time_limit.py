"""A time limit for symbolic work, whose cost cannot be known beforehand."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from itertools import chain, repeat
from typing import TypeVar

Result = TypeVar("Result")
AGAIN_AFTER = 0.5  # seconds
SHORTEST_WAIT = 0.01


class _OutOfTime(BaseException):
    """Stops the work. It is not an Exception, so that no handler inside SymPy can swallow it."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """Run `work` and return its result, or None if it takes more than `seconds` of CPU time.

    The work must be pure Python that holds no resources, since it is stopped by an exception sent
    to its thread. Unlike a signal or a child process, that works on every platform, in any thread,
    and in a notebook.
    """
    thread, lock = ctypes.c_ulong(threading.get_ident()), threading.Lock()
    finished, clock = threading.Event(), _own_clock()
    deadline = clock() + seconds
    _hide_dropped_exceptions()

    def interrupt() -> None:
        # Time lost to other programs and threads is made up, so the answer does not depend on them.
        left = seconds
        while left > 0:
            finished.wait(max(left, SHORTEST_WAIT))
            with lock:  # a thread's clock may be read only while it lives
                left = 0.0 if finished.is_set() else deadline - clock()
        # Python drops an exception that lands in a finaliser, so it may take more than one.
        for wait in chain([0.0], repeat(AGAIN_AFTER)):
            finished.wait(wait)
            with lock:
                if finished.is_set():
                    return
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_OutOfTime))

    try:
        try:
            threading.Thread(target=interrupt, daemon=True).start()
            return work()
        finally:
            with lock:
                finished.set()
    except _OutOfTime:
        finished.set()  # in case it landed in the block above
        return None


def _own_clock() -> Callable[[], float]:
    """The calling thread's CPU time, for another to read. Without that, it is the process's."""
    if not hasattr(time, "pthread_getcpuclockid"):  # macOS and Windows
        return time.process_time
    return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))


@cache
def _hide_dropped_exceptions() -> None:
    """Keep Python from printing a traceback when ours lands in a finaliser."""
    usual = sys.unraisablehook
    sys.unraisablehook = lambda event: None if event.exc_type is _OutOfTime else usual(event)
