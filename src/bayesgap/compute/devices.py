"""Which device does a piece of work, and on how many lanes."""

import os
from contextlib import suppress
from typing import Any

import jax

from bayesgap.errors import OptionError

# Others, such as TPUs and Apple's GPUs, have no float64.
_ACCELERATORS = ("gpu", "cuda", "rocm")
# Fewer lanes than this leave an accelerator slower than a CPU.
FEWEST_LANES = 64
_ACCELERATOR_LANES, _CPU_LANES = 1024, 32


def current_device() -> Any:
    """The one that the user or the task has chosen, or else JAX's first."""
    chosen = jax.default_device.value
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def on_cpu() -> bool:
    return bool(current_device().platform == "cpu")


def is_wide(lanes: int = FEWEST_LANES) -> bool:
    """Whether so many replicates run side by side. On a CPU that compiles for longer than it usually saves."""
    return lanes >= FEWEST_LANES and (current_device().platform in _ACCELERATORS or _asked_lanes() > 0)


def lane_count() -> int:
    """How many replicates do so at once. A CPU's vector units are full with far fewer than a GPU's."""
    if _asked_lanes() > 1:
        return _asked_lanes()
    return _ACCELERATOR_LANES if current_device().platform in _ACCELERATORS else _CPU_LANES


def _asked_lanes() -> int:
    asked = int(text) if (text := os.environ.get("BAYESGAP_WIDE", "")).isdecimal() else 0
    if asked.bit_count() > 1:
        raise OptionError(f"BAYESGAP_WIDE is {asked}. Set it to 1, or to a number of lanes that is a power of two.")
    return asked


def device_for(lanes: int) -> Any:
    """The current device for wide work, and a CPU for the rest, if JAX has one."""
    if not (on_cpu() or is_wide(lanes)):
        with suppress(RuntimeError):
            return jax.local_devices(backend="cpu")[0]
    return current_device()
