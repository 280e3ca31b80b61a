"""From what the user gave as a model to a `GapModel`."""

from typing import Any

from bayesgap.catalogue import CATALOGUE
from bayesgap.catalogue.lookup import find_model, normal_name
from bayesgap.estimators.filters.beveridge_nelson import BeveridgeNelson
from bayesgap.estimators.filters.hamilton import HamiltonRegression
from bayesgap.estimators.filters.model import FilterModel
from bayesgap.estimators.production.model import ProductionModel
from bayesgap.estimators.protocols import GapModel
from bayesgap.estimators.state_space import StateSpaceModel

_FURTHER: list[GapModel] = [FilterModel(BeveridgeNelson), FilterModel(HamiltonRegression), ProductionModel()]
MODELS = {model.name: model for model in [*map(StateSpaceModel, CATALOGUE.values()), *_FURTHER]}
MODELS = dict(sorted(MODELS.items()))


def find_gap_model(given: Any) -> GapModel:
    """By name, from a file or from a function of equations. One that is a `GapModel` already stays as it is."""
    if hasattr(given, "pose"):
        return given
    if isinstance(given, str) and normal_name(given) in MODELS:
        return MODELS[normal_name(given)]
    return StateSpaceModel(find_model(given, MODELS))
