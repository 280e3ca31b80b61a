"""The economy that an experiment simulates."""

from typing import Any

import numpy as np

from bayesgap.arguments import one_of, whole_number
from bayesgap.data.frequency import PER_YEAR
from bayesgap.data.limits import MAX_PERIODS
from bayesgap.errors import OptionError, choices
from bayesgap.inference.problem import Problem, require_length
from bayesgap.models.layout import Layout, lay_out
from bayesgap.models.lookup import find_model
from bayesgap.models.sample import Sample
from bayesgap.models.specification import Specification
from bayesgap.results.estimation import Estimation
from bayesgap.results.preparation import prepare
from bayesgap.results.settings import Settings


def true_economy(
    model: Any, data: Any, settings: Settings, truth: dict[str, float], periods: int | None
) -> tuple[Problem, np.ndarray, list[str]]:
    """The problem that each sample poses, the true parameters, and notes on the fit that they came from."""
    layout = None
    if model is not None and data is None and periods is not None and not _changes_equations(settings):
        per_year = PER_YEAR[one_of("frequency", settings.frequency or "quarterly", PER_YEAR)]
        layout = lay_out(Specification(find_model(model)(**settings.options), per_year))
    values, notes = dict(settings.fixed) | truth, []
    if layout is None or not set(layout.parameters) <= set(values):
        setup = prepare(model, data, settings)
        fitted = Estimation.of(setup)
        problem, layout, notes = setup.problem, fitted.layout, fitted.warnings
        values = dict(zip(layout.parameters, fitted.estimate.params, strict=True)) | values
    for name in values.keys() - set(layout.parameters):
        raise OptionError(f"The model has no parameter '{name}'. {choices(name, layout.parameters)}")

    if periods is not None:
        problem = _without_data(layout, periods, settings)
    params = np.array([values[name] for name in layout.parameters], dtype=float)
    if not problem.allows(params):
        raise OptionError("The true parameters are out of bounds or not stationary. Correct them.")
    return problem, params, notes


def _changes_equations(settings: Settings) -> bool:
    return bool(settings.switching or settings.breaks or settings.outliers)


def _without_data(layout: Layout, periods: int, settings: Settings) -> Problem:
    if layout.record.inputs or layout.record.mixed_frequency:
        raise OptionError("A model with regressors, dates or two frequencies keeps its sample. Leave out periods.")
    shape = whole_number("periods", periods, 2, MAX_PERIODS), len(layout.series)
    earlier = np.zeros((max((slot.lag for slot in layout.lag_slots), default=0), shape[1]))
    # Simulation keeps only the first values of this stand-in, as the starting levels of the trends.
    stand_in = np.where(np.arange(shape[0])[:, None] < shape[0] - 1, 0.0, np.ones(shape))
    sample = Sample(stand_in, np.full(shape, np.nan), np.ones(shape, dtype=bool), earlier, {}, np.int32(periods - 1))
    require_length(layout, sample, settings.fixed, settings.estimator)
    return settings.pose(layout, sample)
