"""A name for a piece of work that changes whenever anything that it depends on does."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from numbers import Number
from typing import Any
from uuid import uuid4

import jax
import numpy as np
import pandas as pd


def digest(value: Any) -> str:
    """What cannot be described in full gets a new digest every time, so that it is never taken for something else."""
    return hashlib.sha256(b"\0".join(_parts(value, ()))).hexdigest()[:32]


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
    if hasattr(value, "fingerprint"):
        return value.fingerprint()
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
    leaves, tree = jax.tree.flatten(value)
    return [uuid4().hex] if jax.tree_util.all_leaves([value]) else [repr(tree), leaves]


def _code(function: Any) -> str:
    """The library's own functions go by name, so that a new release does not orphan a checkpoint."""
    if function.__module__.partition(".")[0] == "bayesgap":
        return function.__qualname__
    try:
        return inspect.getsource(function)
    except OSError:
        return uuid4().hex
