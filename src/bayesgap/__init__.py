"""Output gaps and NAIRUs, with bands that count parameter uncertainty.

The names in `__all__`, and those of `bayesgap.evaluation`, are the public interface. They are imported on first use,
so that importing bayesgap loads neither JAX nor pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesgap.errors import BayesgapError, BayesgapWarning, DataError, EstimationError, ModelError, OptionError

if TYPE_CHECKING:
    from bayesgap import evaluation
    from bayesgap.catalogue.default import default_equations
    from bayesgap.commands.from_python import report
    from bayesgap.compute.checkpoint import checkpoint
    from bayesgap.compute.cluster import cluster
    from bayesgap.data.example import example
    from bayesgap.data.frames import find
    from bayesgap.data.reader import read
    from bayesgap.data.vintages import read_vintages
    from bayesgap.language.definition import model
    from bayesgap.language.equations import Equations
    from bayesgap.results.fit import Fit
    from bayesgap.results.fitting import fit, load
    from bayesgap.results.likelihood import likelihood
    from bayesgap.studies.combination.run import combine
    from bayesgap.studies.coverage.run import coverage
    from bayesgap.studies.explanation.contributions import contributions
    from bayesgap.studies.explanation.news import news
    from bayesgap.studies.inflation.run import forecast_inflation
    from bayesgap.studies.learning.run import learn
    from bayesgap.studies.nowcast.run import nowcast
    from bayesgap.studies.panel import panel
    from bayesgap.studies.production import production_function
    from bayesgap.studies.realtime.run import realtime

__version__ = "0.3.0"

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
    "default_equations",
    "evaluation",
    "example",
    "find",
    "fit",
    "forecast_inflation",
    "learn",
    "likelihood",
    "load",
    "model",
    "news",
    "nowcast",
    "panel",
    "production_function",
    "read",
    "read_vintages",
    "realtime",
    "report",
]

_HOMES = {
    "Equations": "language.equations",
    "Fit": "results.fit",
    "checkpoint": "compute.checkpoint",
    "cluster": "compute.cluster",
    "combine": "studies.combination.run",
    "contributions": "studies.explanation.contributions",
    "coverage": "studies.coverage.run",
    "default_equations": "catalogue.default",
    "example": "data.example",
    "find": "data.frames",
    "fit": "results.fitting",
    "forecast_inflation": "studies.inflation.run",
    "learn": "studies.learning.run",
    "likelihood": "results.likelihood",
    "load": "results.fitting",
    "model": "language.definition",
    "news": "studies.explanation.news",
    "nowcast": "studies.nowcast.run",
    "panel": "studies.panel",
    "production_function": "studies.production",
    "read": "data.reader",
    "read_vintages": "data.vintages",
    "realtime": "studies.realtime.run",
    "report": "commands.from_python",
}


def __getattr__(name: str) -> Any:
    if name == "evaluation":
        return import_module("bayesgap.evaluation")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesgap' has no attribute '{name}'")
    return getattr(import_module(f"bayesgap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
