"""The models that come with bayesgap."""

from importlib import import_module
from pkgutil import iter_modules

from bayesgap.models.definition import Model

CATALOGUE: dict[str, Model] = {
    found.name: found
    for module in iter_modules(__path__)
    for name, found in vars(import_module(f"{__name__}.{module.name}")).items()
    if isinstance(found, Model) and not name.startswith("_")
}
CATALOGUE = dict(sorted(CATALOGUE.items()))

# With no model named, the first of these that the series allow is used. A moving drift comes before a constant one,
# which pushes the gap to a unit root in long samples.
BY_PREFERENCE = {
    "clark-okun": "unemployment measures the gap well, and trend growth may move",
    "runstler": "capacity utilisation measures the gap well",
    "kuttner": "prices add a Phillips curve",
    "clark": "with output alone, a moving trend growth keeps slowdowns out of the gap",
    "local-level": "it takes any one series",
}
