"""The models that come with bayesgap."""

from bayesgap.catalogue import (
    capacity,
    default,
    inflation,
    monthly,
    natural_rate,
    production,
    structural,
    trend_cycle,
    unemployment,
    univariate,
)
from bayesgap.language.definition import Model

_MODULES = (
    *(default, trend_cycle, univariate, unemployment, capacity, inflation),
    *(structural, natural_rate, production, monthly),
)

# A model whose name starts with an underscore is a stage of another.
CATALOGUE: dict[str, Model] = dict(
    sorted(
        (found.name, found)
        for module in _MODULES
        for name, found in vars(module).items()
        if isinstance(found, Model) and not name.startswith("_")
    )
)

DEFAULT = CATALOGUE["smooth-potential"]
