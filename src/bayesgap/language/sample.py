"""A model's data as arrays."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

# Inputs that a request may need, by period: whether a year begins, each series' further variance, and each judgement's
# value and variance.
NEW_YEAR, LOOSENESS, JUDGED, JUDGED_VARIANCE = "<new year>", "<looseness>", "<judged>", "<judged variance>"
# The number of each period, with which it finds its place in a drawn path of the shocks' scales.
PERIOD = "<period>"


def scale_input(shock: str) -> str:
    return f"<scale of {shock}>"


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

        rows, inside = np.minimum(np.arange(periods), len(self.observed) - 1), np.arange(periods) < len(self.observed)
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        inputs |= {PERIOD: np.arange(float(periods))} if PERIOD in inputs else {}
        return self._replace(
            observed=np.where(inside[:, None], self.observed[rows], np.nan),
            given=np.where(inside[:, None], self.given[rows], np.nan),
            entered=self.entered[rows],
            inputs=inputs
            | {name: np.where(inside[:, None], inputs[name], np.nan) for name in inputs.keys() & {JUDGED}},
        )


def padded_length(periods: int) -> int:
    """The shortest of a few lengths that holds this many periods: 56, 120, 184, 248, 312, and so on."""
    # Near multiples of 64, the filter's many arrays over time compete for the same lines of the CPU's cache.
    length = 56
    while length < periods:
        length += 64 * max(1, length // 192)
    return length
