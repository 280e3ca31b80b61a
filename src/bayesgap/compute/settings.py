"""The JAX settings that bayesgap needs, applied without changing the caller's."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import jax


@contextmanager
def double_precision() -> Iterator[None]:
    """Compute in float64 in this thread, whatever the caller's settings are. Also a decorator."""
    _keep_compilations()
    with jax.enable_x64(True), jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


@cache
def _keep_compilations() -> None:
    """Point JAX at a persistent cache, unless the user has one already or BAYESGAP_CACHE is `off`."""
    setting = os.environ.get("BAYESGAP_CACHE")
    if setting == "off" or jax.config.values["jax_compilation_cache_dir"]:
        return
    try:
        folder = Path(setting or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "bayesgap")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return
    if os.access(folder, os.W_OK):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
