"""What the user is waiting for, shown on standard error, and only where a person is watching."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

_lock = threading.Lock()
_displays: list[Any] = []  # the one that all lines share, while there are any


def progress_bar(label: str | None, total: int | None = None) -> AbstractContextManager[Callable[[int], None]]:
    """A block with a function that advances a bar. Only the main thread gets one: tasks have that of their map."""
    return waiting_for(label if threading.current_thread() is threading.main_thread() else None, total)


@contextmanager
def waiting_for(label: str | None, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A line for the length of this block, from any thread. Without a `total` it shows only the time gone by."""
    if label is None or not (_in_notebook() or (sys.stderr is not None and sys.stderr.isatty())):
        yield lambda _: None
        return
    with _lock:
        if not _displays:
            _displays.append(_started_display())
        display = _displays[0]
        line = display.add_task(label, total=total)
    try:
        yield lambda steps: display.advance(line, steps)
    finally:
        with _lock:
            display.remove_task(line)
            if not display.tasks:
                _displays.pop().stop()


def _in_notebook() -> bool:
    return "ipykernel" in sys.modules


def _started_display() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    # Rich needs ipywidgets to draw in a notebook, but a notebook also redraws a line as a terminal does.
    console = Console(stderr=True, force_jupyter=False, force_terminal=_in_notebook() or None)
    count = TaskProgressColumn("{task.completed:.0f}/{task.total:.0f}")
    columns = TextColumn("{task.description}", markup=False), BarColumn(16), count, TimeElapsedColumn()
    display = Progress(*columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False)
    display.start()
    return display
