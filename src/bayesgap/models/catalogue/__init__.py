"""The models that come with bayesgap."""

from bayesgap.models.catalogue import (
    bivariate,
    guerin,
    mitchell,
    monthly,
    multivariate,
    natural_rate,
    structural,
    univariate,
)
from bayesgap.models.definition import Model

_MODULES = (univariate, bivariate, multivariate, mitchell, guerin, structural, natural_rate, monthly)

# A model whose name starts with an underscore is a stage of another.
CATALOGUE: dict[str, Model] = dict(
    sorted(
        (found.name, found)
        for module in _MODULES
        for name, found in vars(module).items()
        if isinstance(found, Model) and not name.startswith("_")
    )
)

# With no model named, the first of these that the series allow is used. A moving drift comes before a constant one,
# which pushes the gap to a unit root in long samples.
BY_PREFERENCE = {
    "clark-okun": "unemployment measures the gap well, and trend growth may move",
    "runstler": "capacity utilisation measures the gap well",
    "kuttner": "prices add a Phillips curve",
    "clark": "with output alone, a moving trend growth keeps slowdowns out of the gap",
    "local-level": "it takes any one series",
}
