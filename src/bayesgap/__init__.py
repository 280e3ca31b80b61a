"""Output gaps and NAIRUs, with bands that count parameter uncertainty.

The names in `__all__`, and those of `bayesgap.evaluation`, are the public interface. They are imported on first use,
so that importing bayesgap loads neither JAX nor pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesgap.errors import BayesgapError, BayesgapWarning, DataError, EstimationError, ModelError, OptionError

if TYPE_CHECKING:
    from bayesgap import evaluation
    from bayesgap.compute.checkpoint import checkpoint
    from bayesgap.compute.cluster import cluster
    from bayesgap.data.example import example
    from bayesgap.data.reader import read
    from bayesgap.data.vintages import read_vintages
    from bayesgap.models.definition import model
    from bayesgap.models.equations import Equations
    from bayesgap.results.fit import Fit, fit
    from bayesgap.results.likelihood import likelihood
    from bayesgap.results.storage import load
    from bayesgap.studies.combination import combine
    from bayesgap.studies.contributions import contributions
    from bayesgap.studies.coverage import coverage
    from bayesgap.studies.inflation import forecast_inflation
    from bayesgap.studies.news import news
    from bayesgap.studies.nowcast import nowcast
    from bayesgap.studies.panel import panel
    from bayesgap.studies.realtime import realtime

__version__ = "0.1.0"

__all__ = [
    "BayesgapError",
    "BayesgapWarning",
    "DataError",
    "Equations",
    "EstimationError",
    "Fit",
    "ModelError",
    "OptionError",
    "checkpoint",
    "cluster",
    "combine",
    "contributions",
    "coverage",
    "evaluation",
    "example",
    "fit",
    "forecast_inflation",
    "likelihood",
    "load",
    "model",
    "news",
    "nowcast",
    "panel",
    "read",
    "read_vintages",
    "realtime",
]

_HOMES = {
    "Equations": "models.equations",
    "Fit": "results.fit",
    "checkpoint": "compute.checkpoint",
    "cluster": "compute.cluster",
    "combine": "studies.combination",
    "contributions": "studies.contributions",
    "coverage": "studies.coverage",
    "example": "data.example",
    "fit": "results.fit",
    "forecast_inflation": "studies.inflation",
    "likelihood": "results.likelihood",
    "load": "results.storage",
    "model": "models.definition",
    "news": "studies.news",
    "nowcast": "studies.nowcast",
    "panel": "studies.panel",
    "read": "data.reader",
    "read_vintages": "data.vintages",
    "realtime": "studies.realtime",
}


def __getattr__(name: str) -> Any:
    if name == "evaluation":
        return import_module("bayesgap.evaluation")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesgap' has no attribute '{name}'")
    return getattr(import_module(f"bayesgap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
