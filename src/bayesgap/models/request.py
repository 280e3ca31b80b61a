"""What can be asked of a model, and the form of the answer."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from jax import Array

from bayesgap.compute.checkpoint import storable
from bayesgap.models.sample import Sample

if TYPE_CHECKING:
    from bayesgap.models.kernel import Kernel

KINDS = ("predicted", "filtered", "smoothed")


@dataclass(frozen=True)
class Request:
    """Which estimates are wanted. They come as one vector of cells: by kind, then period, then state.

    Forecasts come last, and have the observed series after the states. `last_only` keeps one period of the sample.
    """

    kinds: tuple[str, ...] = KINDS
    horizon: int = 0
    last_only: bool = False

    def answer(self, kernel: "Kernel", params: Array, sample: Sample, future: dict[str, Any]) -> "Moments":
        return kernel.moments(params, sample, self, future)


@storable
class Moments(NamedTuple):
    mean: Any
    variance: Any
