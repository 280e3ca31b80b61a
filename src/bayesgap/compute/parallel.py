"""Independent tasks on all cores. Compiled calls release the GIL, so threads are enough."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import jax

from bayesgap.compute.progress import progress_bar
from bayesgap.compute.settings import double_precision

Item = TypeVar("Item")
Result = TypeVar("Result")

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
    weight: Callable[[Any], int] = lambda _: 1,
) -> Iterator[Result]:
    """`task` of each item, in order, with few results waiting at a time. Inside another task it runs serially."""
    if getattr(_thread, "busy", False):
        yield from map(task, items)
        return
    with progress_bar(label, sum(map(weight, items))) as advance:
        for item, result in zip(items, _on_threads(task, items), strict=True):
            advance(weight(item))
            yield result


def _on_threads(task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    count = workers()
    waiting: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(count)
    try:
        for number, item in enumerate(items):
            waiting.append(pool.submit(run_task, task, item, number))
            if len(waiting) > 8 * count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_task(task: Callable[[Item], Result], item: Item, number: int) -> Result:
    """One task in a worker's thread. Tasks take the devices in turn."""
    devices = jax.local_devices()
    _thread.busy = True
    try:
        with double_precision(), jax.default_device(devices[number % len(devices)] if len(devices) > 1 else None):
            return task(item)
    finally:
        _thread.busy = False
