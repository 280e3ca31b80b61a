"""How often each method's band covers the truth, for a given model and sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesgap.arguments import check_draws, check_probability, check_seed, one_of, whole_number
from bayesgap.catalogue.lookup import find_model
from bayesgap.compute.parallel import parallel_map
from bayesgap.data.frequency import PER_YEAR
from bayesgap.data.limits import MAX_PERIODS
from bayesgap.errors import OptionError, choices
from bayesgap.inference.problem import Problem, require_length
from bayesgap.language.layout import Layout, lay_out
from bayesgap.language.request import KINDS
from bayesgap.language.sample import Sample
from bayesgap.language.specification import Specification
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.results.summary import announce
from bayesgap.studies.coverage.experiment import NOISES, Experiment
from bayesgap.studies.coverage.particles import require_local_level_form
from bayesgap.studies.coverage.result import Coverage
from bayesgap.uncertainty.methods import method_names

SAMPLES, DRAWS = 200, 100
METHODS = ("naive", "pfeffermann-tiller", "rodriguez-ruiz", "calibrated")


def coverage(
    model: Any = None,
    data: Any = None,
    *,
    bands: str | Sequence[str] = METHODS,
    samples: int = SAMPLES,
    draws: int = DRAWS,
    level: float = 0.9,
    seed: int = 0,
    truth: Mapping[str, float] | None = None,
    periods: int | None = None,
    state: str | None = None,
    kind: str = "filtered",
    from_period: int | None = None,
    noise: str = "normal",
    **settings: Any,
) -> Coverage:
    """Simulate economies from a model, estimate each afresh, and score the bands against the true state.

    The truth is the fit to `data`. If `truth` names every parameter and `periods` is given, no data are needed.

    model:       a name in the catalogue, a .py file, or a function marked `@model`; None is trend-cycle
    data:        a DataFrame or Series with a date index; None is the US example data
    bands:       the band methods to score, or "all"
    samples:     how many economies to simulate
    draws:       bootstrap samples for each economy; a posterior gets at least 300 draws
    level:       the probability inside the band
    seed:        the same seed gives the same result
    truth:       values of parameters, in place of the fitted ones
    periods:     the length of each sample; by default that of the data
    state:       the name of a state; by default the gap, or else the model's first state
    kind:        "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it
    from_period: the first period to score, counting from 1; by default only the last is scored
    noise:       the true measurement noise: "normal", or "log-chi-squared" for a local level
    settings:    any keywords of `fit`

    Returns a `Coverage`.
    """
    chosen = Settings.of(**settings)
    names, samples = method_names(bands), whole_number("samples", samples, 2, 1_000_000)
    draws = check_draws(draws)
    problem, params, notes = true_economy(model, data, chosen, dict(truth or {}), periods)
    layout, length = problem.layout, problem.length
    state = layout.state_named(state)
    one_of("kind", kind, KINDS if one_of("noise", noise, NOISES) == "normal" else KINDS[:2])
    if noise != "normal":
        require_local_level_form(problem)
    earliest = 1 + len(layout.diffuse) * (kind != "smoothed")
    first = length if from_period is None else whole_number("from_period", from_period, earliest, length)

    level, seed, state_number = check_probability("level", level), check_seed(seed), layout.states.index(state)
    experiment = Experiment(
        problem, params, tuple(names), level, draws, seed, chosen.starts, state_number, kind, first - 1, noise
    )
    scores = parallel_map(experiment.run, range(samples), "Simulated samples", depends_on=experiment)
    result = Coverage(experiment, np.array(list(scores)), notes)
    announce(result.warnings)
    return result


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
        prepared = prepare(model, data, settings)
        fitted = prepared.estimated()
        problem, layout, notes = prepared.problem, fitted.layout, fitted.warnings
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
