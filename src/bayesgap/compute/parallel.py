"""Independent tasks on all cores, or on a cluster. Compiled calls release the GIL, so on one machine threads do."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

import jax

from bayesgap.compute import checkpoint, cluster
from bayesgap.compute.interrupts import stop_if_abandoned, threads
from bayesgap.compute.packing import packed, unpacked
from bayesgap.compute.precision import double_precision
from bayesgap.compute.progress import progress_bar
from bayesgap.errors import OptionError

Item = TypeVar("Item")
Result = TypeVar("Result")

_LOOK_AGAIN_SECONDS = 0.5

_thread = threading.local()


def workers() -> int:
    """How many tasks run at once: BAYESGAP_THREADS, or the cores that this process may use, or its devices."""
    if getattr(_thread, "busy", False):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(os.environ.get("BAYESGAP_THREADS") or max(cores, jax.local_device_count()))


def parallel_map(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    label: str | None = None,
    weight: Callable[[Any], int] | None = None,
    depends_on: Any = None,
    threads_per_core: int = 1,
) -> Iterator[Result]:
    """`task` of each item, in order, with few results waiting at a time. Inside another task it runs serially.

    Work with a `label` gets a progress bar, and goes to the cluster if there is one. A task whose results are storable
    can say what it `depends_on` besides its item; they are then kept in the checkpoint, if there is one. Tasks that
    spend part of their time in Python wait for its lock, so they need several `threads_per_core` to keep all busy.
    """
    if getattr(_thread, "busy", False):
        for item in items:
            stop_if_abandoned()
            yield task(item)
        return
    results = checkpoint.KeptResults(depends_on)
    with (
        progress_bar(label, sum(map(weight, items)) if weight else len(items)) as advance,
        _executor(task, label is not None, threads_per_core) as (submit, width),
    ):
        waiting: deque[tuple[Item, Any, Any]] = deque()
        try:
            unstarted = deque(range(len(items)))
            while unstarted or waiting:
                while unstarted and len(waiting) <= 8 * width():
                    item = items[number := unstarted.popleft()]
                    kept = results.get(item)
                    waiting.append((item, kept, submit(item, number) if kept is None else None))
                done, result, future = waiting[0]
                if future is not None:
                    # Workers may join meanwhile, and on Windows a wait without an end is deaf to Ctrl-C.
                    if not _is_finished(future):
                        continue
                    result = cluster.result_of(future)
                    results.put(done, result)
                waiting.popleft()
                advance(weight(done) if weight else 1)
                yield result
        finally:
            for _, _, future in waiting:
                if future is not None:
                    future.cancel()


def _is_finished(future: Any) -> bool:
    try:
        future.exception(_LOOK_AGAIN_SECONDS)
    except TimeoutError:
        return False
    return True


@contextmanager
def _executor(
    task: Callable[[Item], Any], may_travel: bool, threads_per_core: int
) -> Iterator[tuple[Callable[[Item, int], Any], Callable[[], int]]]:
    """A function that starts a task and gives its future, and one that tells how many can now run at once."""
    client = cluster.current.get() if may_travel else None
    if client is None:
        chosen = jax.default_device.value
        width = workers() * (1 if "BAYESGAP_THREADS" in os.environ else threads_per_core)
        with threads(width) as start:
            yield lambda item, number: start(_run_task, task, item, number, chosen), lambda: width
        return
    # Each task carries all that it needs, so Dask can run it again anywhere if its worker dies. As bytes, what a worker
    # cannot import fails the task and not the worker.
    code, run = packed(task), cluster.on_same_code(_run_packed)

    @lru_cache(maxsize=1)
    def threads_at(_moment: int) -> int:
        return max(1, sum(client.nthreads().values()))

    yield (
        lambda item, number: client.submit(run, code, packed(item), number, pure=False),
        lambda: threads_at(int(time.monotonic() / _LOOK_AGAIN_SECONDS)),
    )


_unpacked = lru_cache(maxsize=4)(unpacked)


def _run_packed(code: bytes, item: bytes, number: int) -> Any:
    try:
        arguments = _unpacked(code), unpacked(item)
    except ImportError as error:
        raise OptionError(f"A worker lacks something that the model uses ({error}). Install it there too.") from error
    return _run_task(*arguments, number, None)


def _run_task(task: Callable[[Item], Result], item: Item, number: int, chosen: Any) -> Result:
    """One task in a worker's thread. Tasks take the devices in turn, unless the user has `chosen` one."""
    devices = jax.local_devices()
    _thread.busy = True
    try:
        with double_precision(), jax.default_device(chosen or devices[number % len(devices)]):
            return task(item)
    finally:
        _thread.busy = False
