"""Progress bars, shown only where a person is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_wanted: ContextVar[bool | None] = ContextVar("progress", default=None)


@contextmanager
def showing_progress(wanted: bool | None) -> Iterator[None]:
    """Force bars on or off. With None, they show in a terminal or a notebook."""
    token = _wanted.set(_wanted.get() if wanted is None else wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress_bar(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    """A function that advances a bar on standard error."""
    if label is None or _wanted.get() is False:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    # Rich needs ipywidgets to draw in a notebook, but a notebook also redraws a line as a terminal does.
    if console.is_jupyter:
        console = Console(stderr=True, force_jupyter=False, force_terminal=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    forced = bool(_wanted.get())
    bar = Progress(*columns, console=console, transient=not forced, disable=not (forced or console.is_terminal))
    with bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)
