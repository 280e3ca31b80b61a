"""How often each method's band covers the truth, for a given model and sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_probability, check_seed, one_of, whole_number
from bayesgap.compute.parallel import parallel_map
from bayesgap.data.example import frame_or_example
from bayesgap.data.frequency import PER_YEAR
from bayesgap.data.limits import MAX_PERIODS
from bayesgap.errors import OptionError, choices
from bayesgap.estimators.lookup import find_gap_model
from bayesgap.estimators.state_space import StateSpaceModel
from bayesgap.inference.problem import Problem, require_length
from bayesgap.language.layout import Layout, lay_out
from bayesgap.language.request import KINDS
from bayesgap.language.sample import Sample
from bayesgap.language.specification import Specification
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis, prepare
from bayesgap.results.summary import announce
from bayesgap.studies.coverage.experiment import NOISES, Experiment
from bayesgap.studies.coverage.particles import require_local_level_form
from bayesgap.studies.coverage.result import Coverage
from bayesgap.studies.coverage.world import World
from bayesgap.uncertainty.methods import method_names

SAMPLES, DRAWS = 200, 100
METHODS = ("naive", "pfeffermann-tiller", "rodriguez-ruiz", "calibrated")
_ON_DATA = ("series", "start", "end", "convert", "frequency", "pandemic")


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
    true_model: Any = None,
    true_tails: float | None = None,
    true_volatility: float = 0.0,
    growth_break: float = 0.0,
    **settings: Any,
) -> Coverage:
    """Simulate economies from a model, estimate each afresh, and score the bands against the true state.

    The truth is the fit to `data`. If `truth` names every parameter and `periods` is given, no data are needed.

    model:       a name in the catalogue, a .py file, or a function marked `@model`; None is the default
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
    true_model:  another model to simulate from, whose parameters `truth` then names; of `settings` it takes only those
                 on the data
    true_tails:  degrees of freedom, above 2, that make the true shocks Student t
    true_volatility: the standard deviation of a year's change in the log of each true shock's size
    growth_break: by how many points a year the growth of potential changes in mid-sample
    settings:    any keywords of `fit`

    Returns a `Coverage`.
    """
    chosen = Settings.of(**settings)
    if chosen.shocks or chosen.volatility:
        raise OptionError("A coverage experiment cannot fit heavy tails or stochastic volatility. Leave them out.")
    names, samples = method_names(bands), whole_number("samples", samples, 2, 1_000_000)
    draws = check_draws(draws)
    if true_model is None:
        problem, params, notes = true_economy(model, data, chosen, dict(truth or {}), periods)
        true_problem = problem
    else:
        on_data = Settings(**{name: getattr(chosen, name) for name in _ON_DATA})
        true_problem, params, notes = true_economy(true_model, data, on_data, dict(truth or {}), periods)
        problem = _on_same_series(model, prepare(true_model, data, on_data), data, chosen, periods)
    world = World(true_problem, params, noise, true_tails, true_volatility, growth_break)
    layout, length = problem.layout, problem.length
    state = true_problem.layout.state_named(layout.state_named(state))
    one_of("kind", kind, KINDS if one_of("noise", noise, NOISES) == "normal" else KINDS[:2])
    if noise != "normal":
        require_local_level_form(problem)
    _check_departures(world, problem, state)
    earliest = 1 + len(layout.diffuse) * (kind != "smoothed")
    first = length if from_period is None else whole_number("from_period", from_period, earliest, length)

    level, seed = check_probability("level", level), check_seed(seed)
    experiment = Experiment(problem, world, tuple(names), level, draws, seed, chosen.starts, state, kind, first - 1)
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
        # Any other kind of model is refused below, with the reason.
        if isinstance(chosen := find_gap_model(model), StateSpaceModel):
            layout = lay_out(Specification(chosen.equations(**settings.options), per_year))
    values, notes = dict(settings.fixed) | truth, []
    if layout is None or not set(layout.parameters) <= set(values):
        prepared = prepare(model, data, settings)
        fitted = prepared.estimated()
        problem, layout, notes = prepared.problem, fitted.layout, fitted.warnings
        values = dict(zip(layout.parameters, fitted.estimate.params, strict=True)) | values
    if unknown := sorted(values.keys() - set(layout.parameters)):
        raise OptionError(f"The model has no parameter '{unknown[0]}'. {choices(unknown[0], layout.parameters)}")

    if periods is not None:
        problem = _without_data(layout, periods, settings)
    params = np.array([values[name] for name in layout.parameters], dtype=float)
    if not problem.allows(params):
        raise OptionError("The true parameters are out of bounds or not stationary. Correct them.")
    return problem, params, notes


def _on_same_series(model: Any, true: Analysis, data: Any, settings: Settings, periods: int | None) -> Problem:
    """The fitted model's problem, on the series that the true one explains."""
    span = replace(settings, start=str(true.periods[0]), end=str(true.periods[-1]))
    fitted = prepare(model, frame_or_example(data)[list(dict.fromkeys(true.columns.values()))], span)
    own, known = (
        pd.DataFrame(each.problem.sample.observed, each.periods, each.layout.series) for each in (fitted, true)
    )
    for name in own:
        if name not in known or not own.index.equals(known.index) or (own[name] - known[name]).abs().max() > 1e-9:
            raise OptionError(
                f"{fitted.model.name} explains '{name}', and {true.model.name} does not simulate it in that form. "
                "Choose other models, or give only the series that they share."
            )
    return fitted.problem if periods is None else _without_data(fitted.layout, periods, settings)


def _check_departures(world: World, fitted: Problem, state: str) -> None:
    layout = world.model.layout
    if not (
        2 < (3 if world.tails is None else world.tails) < np.inf
        and 0 <= world.volatility < 2
        and abs(world.growth_break) < 100
    ):
        raise OptionError("--true-tails must be above 2, --true-volatility from 0 to 2, and --growth-break in percent.")
    if world.noise != "normal" and (world.departures or world.model is not fitted):
        raise OptionError("--noise cannot be combined with another true model or other departures. Leave it out.")
    if (world.tails or world.volatility) and not layout.is_linear:
        raise OptionError("--true-tails and --true-volatility need a linear true model. Choose another.")
    if world.growth_break and ("output" not in layout.series or state in ("potential", "drift", "natural_rate")):
        raise OptionError(
            "--growth-break needs a model of output, and a --state that the break leaves alone, such as gap."
        )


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
    return settings.as_problem(layout, sample)
