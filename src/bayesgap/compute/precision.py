"""The JAX settings that bayesgap needs, applied without changing the caller's."""

from collections.abc import Iterator
from contextlib import contextmanager

import jax


@contextmanager
def double_precision() -> Iterator[None]:
    """Compute in float64 in this thread, whatever the caller's settings are. Also a decorator."""
    with (
        jax.enable_x64(True),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.threefry_partitionable(True),  # A seed would otherwise give other numbers.
    ):
        yield
