"""Finished tasks kept on disk, so that an interrupted run goes on where it stopped. See docs/files.md."""

import hashlib
import inspect
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from bayesgap.files import write_files

FORMAT_VERSION = 1

current: ContextVar[Path | None] = ContextVar("checkpoint", default=None)


@contextmanager
def checkpoint(folder: str | os.PathLike[str]) -> Iterator[None]:
    """Within this block, finished refits and simulated samples are kept in `folder` and reused by the same work."""
    token = current.set(Path(folder))
    try:
        yield
    finally:
        current.reset(token)


class Shelf:
    """The results of one map. Each is a tuple of arrays, filed under a digest of all that it depends on."""

    def __init__(self, folder: Path, inputs: Any) -> None:
        self._folder = folder / hashlib.sha256(b"".join(_parts(inputs))).hexdigest()[:32]

    def get(self, item: Any) -> tuple[np.ndarray, ...] | None:
        """A damaged or foreign file counts as absent, and its task runs again."""
        failures = OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile
        with suppress(*failures), (self._folder / _name(item)).open("rb") as stream, np.load(stream) as file:
            if file["format_version"] == FORMAT_VERSION:
                return tuple(file[f"arr_{number}"] for number in range(len(file) - 1))
        return None

    def put(self, item: Any, result: tuple[np.ndarray, ...]) -> None:
        buffer = BytesIO()
        np.savez(buffer, *result, format_version=FORMAT_VERSION, allow_pickle=False)
        write_files(self._folder, {_name(item): buffer.getvalue()})


def _name(item: Any) -> str:
    return hashlib.sha256(b"".join(_parts(item))).hexdigest()[:20] + ".npz"


def _parts(value: Any) -> Iterator[bytes]:
    """Bytes that differ whenever the value does. What cannot be described has its address in it, and never matches."""
    yield f"<{type(value).__name__}>".encode()
    if isinstance(value, np.ndarray):
        yield repr((value.shape, value.dtype)).encode() + value.tobytes()
    elif is_dataclass(value):
        yield from _parts([getattr(value, each.name) for each in fields(value) if each.compare])
    elif isinstance(value, Mapping):
        yield from _parts(sorted(value.items(), key=lambda pair: repr(pair[0])))
    elif isinstance(value, list | tuple | frozenset):
        for each in sorted(value) if isinstance(value, frozenset) else value:
            yield from _parts(each)
        yield b"."
    elif isinstance(value, partial):
        yield from _parts((value.func, value.args, value.keywords))
    elif inspect.isfunction(value):
        try:
            yield inspect.getsource(value).encode()
        except OSError:
            yield repr(value).encode()
        yield from _parts([cell.cell_contents for cell in value.__closure__ or ()])
    else:
        yield repr(value).encode()
