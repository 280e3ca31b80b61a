"""A name for a piece of work that changes whenever anything that it depends on does."""

import hashlib
import inspect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from numbers import Number
from pathlib import Path
from typing import Any
from uuid import uuid4

import jax
import numpy as np
import pandas as pd

_FOREIGN = "code from outside the library"


def digest(value: Any) -> str:
    """What cannot be described in full gets a new digest every time, so that it is never taken for something else."""
    return _hashed(_parts(value, ()))


def digest_of_own(value: Any) -> str | None:
    """The same, or None if the value holds code of the user's. What such code reads shows only when it runs."""
    parts = list(_parts(value, ()))
    return None if repr(_FOREIGN).encode() in parts else _hashed(parts)


@cache
def library_code() -> str:
    """A digest of the library's source, which changes with any correction, released or not."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return _hashed(file.read_bytes().replace(b"\r\n", b"\n") for file in files) if files else uuid4().hex


def _hashed(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:32]


def _parts(value: Any, inside: tuple[int, ...]) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | range | Number | np.generic | pd.Period):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray | jax.Array) and value.dtype != object:
        yield repr((value.shape, value.dtype)).encode() + np.asarray(value).tobytes()
    elif id(value) not in inside:
        for each in _contents(value):
            yield from _parts(each, (*inside, id(value)))
        yield b"."


def _contents(value: Any) -> Any:
    if inspect.isclass(value):
        return _code(value)
    if hasattr(value, "fingerprint"):
        return value.fingerprint()
    if isinstance(value, pd.DataFrame):
        return value.to_numpy(dtype=float), value.index, value.columns
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value)]
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda pair: repr(pair[0]))
    if isinstance(value, list | tuple | pd.Index):
        return value
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if inspect.isfunction(value):
        return _code(value), [cell.cell_contents for cell in value.__closure__ or ()]
    if isinstance(value, jax.tree_util.PyTreeDef):
        return value.node_data(), value.children()
    leaves, tree = jax.tree.flatten(value)
    return _FOREIGN, *([uuid4().hex] if jax.tree_util.all_leaves([value]) else [repr(tree), leaves])


def _code(definition: Any) -> Any:
    """The library's own functions and classes go by name, as `library_code` stands for their source."""
    if definition.__module__.partition(".")[0] in ("bayesgap", "builtins"):
        return definition.__module__, definition.__qualname__
    try:
        return _FOREIGN, inspect.getsource(definition)
    except (OSError, TypeError):
        return _FOREIGN, uuid4().hex


# Now, and not when it is first needed: by then an upgrade may have replaced the files of the code that is running.
library_code()
