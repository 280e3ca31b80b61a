"""Ctrl-C reaches only the main thread, so work in the others asks whether it is still wanted."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

_thread = threading.local()


class _Abandoned(BaseException):
    """Like KeyboardInterrupt, it is no Exception, so that no task takes it for a failure of its own."""


@contextmanager
def threads(count: int) -> Iterator[Callable[..., Future[Any]]]:
    """A function that starts work on a pool. If the block fails, that work ends at its next compiled call."""
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(count, initializer=setattr, initargs=(_thread, "abandoned", abandoned))
    interrupted = False
    try:
        yield pool.submit
    except BaseException as error:
        abandoned.set()
        interrupted = not isinstance(error, Exception)
        raise
    finally:
        # A compilation cannot be stopped, and a user who interrupts does not want to wait for it.
        pool.shutdown(wait=not interrupted, cancel_futures=True)


def stop_if_abandoned() -> None:
    if hasattr(_thread, "abandoned") and _thread.abandoned.is_set():
        raise _Abandoned
