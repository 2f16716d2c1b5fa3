"""A time limit for symbolic work, whose cost cannot be known beforehand."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


class _OutOfTime(BaseException):
    """Not an Exception, so that no handler inside SymPy can swallow it."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """None if the time ran out. The work must be pure Python that holds no resources.

    Unlike a signal or a child process, an exception sent to the thread works on every platform,
    in any thread, and in a notebook.
    """
    thread, lock, running = ctypes.c_ulong(threading.get_ident()), threading.Lock(), True

    def interrupt() -> None:
        with lock:
            if running:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_OutOfTime))

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    try:
        try:
            timer.start()
            return work()
        finally:
            with lock:
                running = False
            timer.cancel()
    except _OutOfTime:
        return None
