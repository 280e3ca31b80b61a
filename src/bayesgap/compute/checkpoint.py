"""Finished tasks kept on disk, so that an interrupted run goes on where it stopped. See docs/reference/files.md."""

import json
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar
from warnings import warn

import numpy as np
import pandas as pd

from bayesgap.compute.digest import digest, library_code
from bayesgap.errors import BayesgapWarning, Note
from bayesgap.files import write_files
from bayesgap.text import plain

Storable = TypeVar("Storable", bound=type)
Result = TypeVar("Result")

FORMAT_VERSION = 1

current: ContextVar[Path | None] = ContextVar("checkpoint", default=None)
_STORABLE: dict[str, type] = {}
_DAMAGE = OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile


@contextmanager
def checkpoint(folder: str | os.PathLike[str]) -> Iterator[list[str]]:
    """Within this block, finished pieces of work are kept, and the same work later goes on from them.

    folder: where they are kept; it is made if need be

    Returns a context manager. It warns if the folder holds work by another version of bayesgap, which is done anew,
    and gives a list with any such warning.
    """
    notes = []
    firsts = (next(work.glob("*.npz"), None) for work in Path(folder).glob("?" * len(library_code())))
    if count := sum(_written_by(file) not in (None, library_code()) for file in firsts if file):
        notes.append(
            f"The checkpoint {folder} holds work by another version of bayesgap, in {count} of its folders. Results "
            "may have changed since, so that work is recomputed and not resumed. Its files are left as they are."
        )
        warn(plain(notes[0]), BayesgapWarning, stacklevel=3)
    token = current.set(Path(folder))
    try:
        yield notes
    finally:
        current.reset(token)


def storable(kind: Storable) -> Storable:
    """Let a dataclass or named tuple be part of a kept result."""
    _STORABLE[kind.__name__] = kind
    return kind


def kept(compute: Callable[[], Result], depends_on: Any) -> Result:
    """The result of `compute`, from the checkpoint if it is there."""
    results = KeptResults(depends_on)
    if (result := results.get(None)) is None:
        results.put(None, result := compute())
    return result


class KeptResults:
    """The results of one piece of work, by item. It holds nothing outside a checkpoint, or with no `depends_on`."""

    def __init__(self, depends_on: Any) -> None:
        folder = current.get()
        self._folder = None if folder is None or depends_on is None else folder / digest((library_code(), depends_on))

    def get(self, item: Any) -> Any:
        """None if the result is not there. A damaged or foreign file counts as absent, and its task runs again."""
        if self._folder is not None:
            with suppress(*_DAMAGE), (self._folder / _name(item)).open("rb") as stream, np.load(stream) as file:
                if file["format_version"] == FORMAT_VERSION:
                    return _decoded(json.loads(file["result"].item()), file)
        return None

    def put(self, item: Any, result: Any) -> None:
        if self._folder is not None:
            arrays: dict[str, Any] = {}
            text, buffer = json.dumps(_encoded(result, arrays)), BytesIO()
            np.savez(
                buffer, result=text, code=library_code(), format_version=FORMAT_VERSION, allow_pickle=False, **arrays
            )
            write_files(self._folder, {_name(item): buffer.getvalue()})


def _written_by(path: Path) -> str | None:
    """The digest of the library's code, which the first release did not record. None for what is not a kept result."""
    with suppress(*_DAMAGE), path.open("rb") as stream, np.load(stream) as file:
        if "result" in file and "format_version" in file:
            return str(file.get("code", ""))
    return None


def _name(item: Any) -> str:
    return f"{digest(item)}.npz"


def _encoded(value: Any, arrays: dict[str, Any]) -> Any:
    """As JSON, in which a list is a kind and its content. Arrays are set aside in `arrays`."""
    if isinstance(value, np.ndarray | np.generic):
        arrays[name := f"array{len(arrays)}"] = value
        return ["array", name]
    if isinstance(value, pd.Period | Note):
        return ["note" if isinstance(value, Note) else "period", str(value)]
    kind = type(value).__name__
    if kind in _STORABLE:
        value = (
            {each.name: getattr(value, each.name) for each in fields(value)} if is_dataclass(value) else value._asdict()
        )
    if isinstance(value, dict):
        return [kind, {name: _encoded(each, arrays) for name, each in value.items()}]
    return [kind, [_encoded(each, arrays) for each in value]] if isinstance(value, list | tuple) else value


def _decoded(value: Any, arrays: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, content = value
    if isinstance(content, str):
        return arrays[content][()] if kind == "array" else {"note": Note, "period": pd.Period}[kind](content)
    if isinstance(content, list):
        return {"list": list, "tuple": tuple}[kind](_decoded(each, arrays) for each in content)
    return (dict if kind == "dict" else _STORABLE[kind])(
        **{name: _decoded(each, arrays) for name, each in content.items()}
    )
