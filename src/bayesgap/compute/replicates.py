"""A function of one replicate, compiled once and run over any number of them."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayesgap.compute.devices import FEWEST_LANES, device_for, is_wide, lane_count
from bayesgap.compute.fusion import compiler_options, fused
from bayesgap.compute.lanes import across_lanes, bytes_per_lane
from bayesgap.compute.loops import on_busy_lanes
from bayesgap.compute.parallel import parallel_map, workers
from bayesgap.compute.programs import Program

Seed = int | tuple[int, ...]

_CHUNK, _WIDE_CHUNK = 128, 1024
# Lanes idle at the end of a batch, while the last searches finish. With this many rows each, that is a small part.
_ROWS_PER_LANE = 32
_MOST_LANE_BYTES = 4_000_000_000


def batch_size(iterative: bool) -> int:
    """How many rows one call takes on an accelerator."""
    return lane_count() * _ROWS_PER_LANE if iterative else max(lane_count(), _WIDE_CHUNK)


def chunks(rows: np.ndarray, iterative: bool = False) -> list[np.ndarray]:
    """`rows` cut so that each piece fits one compiled call."""
    return [rows[part] for part in _cut(len(rows), batch_size(iterative) if is_wide() else _CHUNK)]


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

    `name` and `static` are those of a `Program`; `shared` and `own` are trees of arrays. A CPU takes the rows in turn,
    `chunk` to a call, and an accelerator side by side on its lanes. Too few rows for that run on the CPU. Three
    `kind`s of function differ:

    lockstep:  its rows share work, such as the filter's covariances, so a CPU uses lanes too
    iterative: it returns a `Loop`, and a lane whose loop has ended takes the next row
    narrow:    it never runs on lanes
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        *,
        chunk: int = _CHUNK,
        kind: Literal["plain", "lockstep", "iterative", "narrow"] = "plain",
    ) -> None:
        self._function, self._chunk, self._kind = function, chunk, kind
        self._program = Program(name, self._run_chunk)

    def __call__(
        self, static: Hashable, shared: Any, own: Any, label: str | None = None, are_replicates: bool = False
    ) -> Any:
        """Rows that `are_replicates` take one path however few they are, as the paths round differently."""
        count = len(jax.tree.leaves(own)[0])
        lockstep = self._kind == "lockstep"
        wide = self._kind != "narrow" and is_wide(FEWEST_LANES if are_replicates or lockstep else count)
        size = batch_size(self._kind == "iterative") if wide else self._chunk
        lanes = size if lockstep else lane_count() if wide else 1
        per_call = size if lanes > 1 else min(size, -(-count // (2 * workers() - 1)))
        pieces = [jax.tree.map(lambda x, rows=rows: x[rows], own) for rows in _cut(count, per_call)]
        call = partial(self._call, (static, lanes), shared, size, wide)
        if len(pieces) == 1:
            return call(pieces[0])
        results = list(parallel_map(call, pieces, label, lambda piece: len(jax.tree.leaves(piece)[0])))
        return jax.tree.map(lambda *parts: np.concatenate(parts), *results)

    def _call(self, selection: tuple[Hashable, int], shared: Any, size: int, wide: bool, own: Any) -> Any:
        count = len(jax.tree.leaves(own)[0])
        own = jax.tree.map(lambda x: x if count == size else x[np.arange(size) % count], own)
        with jax.default_device(device_for(FEWEST_LANES if wide else 1)):
            result = self._program(selection, shared, own, np.int32(count))[0]
        return jax.tree.map(lambda x: np.asarray(x)[:count], result)

    def _run_chunk(self, selection: tuple[Hashable, int], shared: Any, own: Any, count: Array) -> tuple[Any, Array]:
        """The results, and for how many steps a lane was held, busy or not."""
        (static, lanes), size = selection, len(jax.tree.leaves(own)[0])
        function: Callable[..., Any] = partial(self._function, static)
        # Jitted, so that it is traced once however often its shapes are asked for.
        single = jax.jit(lambda *row: function(*row).run() if self._kind == "iterative" else function(*row))
        first = jax.tree.map(lambda x: x[0], own)
        if lanes > 1:
            lanes = _lanes_that_fit(lanes, bytes_per_lane(single, shared, first))
        if lanes > 1 and self._kind == "iterative":
            results, steps = on_busy_lanes(function, shared, own, count, lanes)
            return results, lanes * steps
        if self._kind == "lockstep" and lanes == size:
            # Little is left to do in each lane, and that runs faster with the states last.
            return fused(jax.vmap(single, (None, 0)), compiler_options())(shared, own), count

        kernel = fused(across_lanes(single) if lanes > 1 else single, compiler_options())

        def fill(group: Array, results: Any) -> Any:
            rows = jax.tree.map(lambda x: lax.dynamic_slice_in_dim(x, group * lanes, lanes), own)
            found = kernel(shared, jax.tree.map(lambda x: jnp.moveaxis(x, 0, -1) if lanes > 1 else x[0], rows))
            found = jax.tree.map(lambda x: jnp.moveaxis(x, -1, 0) if lanes > 1 else x[None], found)
            return jax.tree.map(
                partial(lax.dynamic_update_slice_in_dim, start_index=group * lanes, axis=0), results, found
            )

        empty = jax.tree.map(lambda x: jnp.zeros((size, *x.shape), x.dtype), jax.eval_shape(single, shared, first))
        groups = -(-count // lanes)
        return lax.fori_loop(0, groups, fill, empty), lanes * groups


def _lanes_that_fit(wanted: int, size_of_one: int) -> int:
    """Halved as often as needed, so that they still divide a batch."""
    while wanted > 1 and wanted * size_of_one > _MOST_LANE_BYTES:
        wanted //= 2
    return wanted
