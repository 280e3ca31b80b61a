"""A function of one replicate, compiled once and run over any number of them."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayesgap.compute.devices import device_for, is_wide
from bayesgap.compute.fusion import compiler_options, fused
from bayesgap.compute.parallel import parallel_map, workers
from bayesgap.compute.programs import Program

Seed = int | tuple[int, ...]

_CHUNK = (128, 1024)


def chunks(rows: np.ndarray) -> list[np.ndarray]:
    """`rows` cut so that each piece fits one compiled call."""
    return [rows[part] for part in _cut(len(rows), _CHUNK[is_wide()])]


def stacked(*arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    """The arrays with as many rows each, those with a single row repeated."""
    count = max(map(len, arrays))
    return tuple(np.broadcast_to(rows, (count, *rows.shape[1:])) for rows in arrays)


def _cut(count: int, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, count, size)]


def replicate_key(stream: Any, number: Any) -> Array:
    """The random key of one replicate. It depends on nothing else, so neither chunks nor workers change a result."""
    return jax.random.fold_in(jax.random.wrap_key_data(stream, impl="threefry2x32"), number)


def random_stream(seed: Seed, purpose: str) -> np.ndarray:
    """Key data that differ by seed and by what the numbers are for."""
    entropy = [*(seed if isinstance(seed, tuple) else (seed,)), *purpose.encode()]
    return np.random.SeedSequence(entropy).generate_state(2)


class Replicated:
    """Runs `function(static, shared, own)` for each row of `own`, and returns NumPy arrays stacked by row.

    `name` and `static` are those of a `Program`; `shared` and `own` are trees of arrays. With `lockstep` the rows run
    as one vmap on a CPU too, which pays when they share work, such as the filter's covariances. `chunk` is how many
    rows one call takes, on a CPU and on an accelerator. Too few rows for an accelerator run on the CPU.
    """

    def __init__(
        self, name: str, function: Callable[..., Any], *, lockstep: bool = False, chunk: tuple[int, int] = _CHUNK
    ) -> None:
        self._function, self._lockstep, self._chunk = function, lockstep, chunk
        self._program = Program(name, self._run_chunk)

    def __call__(self, static: Hashable, shared: Any, own: Any, label: str | None = None) -> Any:
        count = len(jax.tree.leaves(own)[0])
        wide = is_wide(min(count, self._chunk[1]))
        size = self._chunk[wide]
        per_call = size if wide or self._lockstep else min(size, -(-count // (2 * workers() - 1)))
        pieces = [jax.tree.map(lambda x, rows=rows: x[rows], own) for rows in _cut(count, per_call)]
        call = partial(self._call, static, shared, wide)
        if len(pieces) == 1:
            return call(pieces[0])
        results = list(parallel_map(call, pieces, label, lambda piece: len(jax.tree.leaves(piece)[0])))
        return jax.tree.map(lambda *parts: np.concatenate(parts), *results)

    def _call(self, static: Hashable, shared: Any, wide: bool, own: Any) -> Any:
        count, size = len(jax.tree.leaves(own)[0]), self._chunk[wide]
        own = jax.tree.map(lambda x: x if count == size else x[np.arange(size) % count], own)
        with jax.default_device(device_for(size if wide else 1)):
            result = self._program((static, wide or self._lockstep), shared, own, np.int32(count))
        return jax.tree.map(lambda x: np.asarray(x)[:count], result)

    def _run_chunk(self, selection: tuple[Hashable, bool], shared: Any, own: Any, count: Array) -> Any:
        static, lockstep = selection
        single: Callable[..., Any] = partial(self._function, static)
        if lockstep:
            return fused(jax.vmap(single, (None, 0)), compiler_options())(shared, own)
        single = fused(single, compiler_options())
        size = len(jax.tree.leaves(own)[0])
        shapes = jax.eval_shape(single, shared, jax.tree.map(lambda x: x[0], own))

        def fill(row: Array, results: Any) -> Any:
            result = single(shared, jax.tree.map(lambda x: x[row], own))
            return jax.tree.map(lambda all, new: lax.dynamic_update_index_in_dim(all, new, row, 0), results, result)

        return lax.fori_loop(0, count, fill, jax.tree.map(lambda x: jnp.zeros((size, *x.shape), x.dtype), shapes))
