"""A time limit for symbolic work, whose cost cannot be known beforehand."""

import ctypes
import threading
import time
from collections.abc import Callable
from itertools import chain, repeat
from typing import TypeVar

Result = TypeVar("Result")
AGAIN_AFTER = 0.5  # seconds
EXTENSIONS = 8


class _OutOfTime(BaseException):
    """Stops the work. It is not an Exception, so that no handler inside SymPy can swallow it."""


def within(seconds: float, work: Callable[[], Result]) -> Result | None:
    """Run `work` and return its result, or None if it takes more than `seconds`.

    The work must be pure Python that holds no resources, since it is stopped by an exception sent
    to its thread. Unlike a signal or a child process, that works on every platform, in any thread,
    and in a notebook.
    """
    thread, lock = ctypes.c_ulong(threading.get_ident()), threading.Lock()
    finished, start = threading.Event(), time.process_time()

    def interrupt() -> None:
        # Time lost to other programs is made up, so that a busy machine gives the same answer.
        left = seconds
        for _ in range(EXTENSIONS):
            if left <= 0 or finished.wait(left):
                break
            left = seconds - (time.process_time() - start)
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
