"""Which device does a piece of work, and whether as one wide vmap."""

import os
from contextlib import suppress
from typing import Any

import jax

# Others, such as TPUs and Apple's GPUs, have no float64.
_ACCELERATORS = ("gpu", "cuda", "rocm")
# Fewer lanes than this leave an accelerator slower than a CPU.
FEWEST_LANES = 64


def current_device() -> Any:
    """The one that the user or the task has chosen, or else JAX's first."""
    chosen = jax.default_device.value
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def on_cpu() -> bool:
    return bool(current_device().platform == "cpu")


def is_wide(lanes: int = FEWEST_LANES) -> bool:
    """Whether so many replicates run as one vmap. On a CPU that is slower, as every lane waits for the longest."""
    return lanes >= FEWEST_LANES and (
        current_device().platform in _ACCELERATORS or os.environ.get("BAYESGAP_WIDE") == "1"
    )


def device_for(lanes: int) -> Any:
    """The current device for wide work, and a CPU for the rest, if JAX has one."""
    if not (on_cpu() or is_wide(lanes)):
        with suppress(RuntimeError):
            return jax.local_devices(backend="cpu")[0]
    return current_device()
