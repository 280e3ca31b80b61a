"""A model's data as arrays."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int


class Sample(NamedTuple):
    """Everything numerical that a likelihood needs besides the parameters. Time comes first in each array.

    A series has `entered` the likelihood from the first period in which all its lags are known. Before that its values
    are only `given`, to serve as lags, like the `earlier` ones from before the sample. Any periods after `last`
    are padding, which lets samples of different lengths share a compilation.
    """

    observed: Float[Any, "period series"]
    given: Float[Any, "period series"]
    entered: Bool[Any, "period series"]
    earlier: Float[Any, "lag series"]
    inputs: dict[str, Float[Any, " period"]]
    last: Int[Any, ""]

    def padded(self, periods: int) -> "Sample":
        """The same likelihood and states on a longer time axis."""

        def extend(array: np.ndarray, **how: Any) -> np.ndarray:
            return np.pad(array, [(0, periods - len(array))] + [(0, 0)] * (array.ndim - 1), **how)

        return self._replace(
            observed=extend(self.observed, constant_values=np.nan),
            given=extend(self.given, constant_values=np.nan),
            entered=extend(self.entered, mode="edge"),
            inputs={name: extend(values, mode="edge") for name, values in self.inputs.items()},
        )


def padded_length(periods: int) -> int:
    """The shortest of a few lengths that holds this many periods: 64, 128, 192, 288, and half as much again."""
    length = 64
    while length < periods:
        length += max(64, length // 2)
    return length
