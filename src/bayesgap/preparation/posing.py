"""From a model, checked series and settings to an estimation problem."""

from dataclasses import replace

import pandas as pd

from bayesgap.catalogue.lookup import plain_layout
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.limits import check_periods
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.errors import DataError, Note
from bayesgap.inference.maximum import STARTS
from bayesgap.inference.priors import choose_priors
from bayesgap.inference.problem import Problem, require_length
from bayesgap.language.definition import Model
from bayesgap.language.layout import Layout, lay_out
from bayesgap.language.specification import Specification
from bayesgap.preparation.dataset import Dataset, build_sample, natural_span
from bayesgap.preparation.episodes import (
    dated_breaks,
    lasting_jumps,
    named_outliers,
    outlier_shocks,
    pandemic_periods,
    scaled_shocks,
    switching_parameters,
)
from bayesgap.preparation.settings import Settings

_SHORT_YEARS = 10


def problem_on(model: Model, roles: pd.DataFrame, settings: Settings) -> tuple[Dataset, Problem, list[str]]:
    """From series that are already checked and in model units."""
    layout = layout_for(model, roles)
    dataset, span_notes = dataset_for(roles, *natural_span(layout, roles), settings)
    layout, dataset, episode_notes = with_episodes(layout, dataset, settings)
    problem, sample_notes = problem_for(layout, dataset, settings)
    return dataset, problem, [*span_notes, *episode_notes, *sample_notes]


def layout_for(model: Model, roles: pd.DataFrame) -> Layout:
    """The model at the frequency of these series, and without those that are not among them."""
    absent = sorted(set(plain_layout(model).record.optional_roles) - set(roles))
    return lay_out(Specification(model, periods_per_year(roles.index), absent=tuple(absent)))


def dataset_for(
    roles: pd.DataFrame, first: pd.Period, last: pd.Period, settings: Settings
) -> tuple[Dataset, list[str]]:
    """The sample that the user asks for, of data that allow one from `first` to `last`."""
    notes: list[str] = []
    if settings.start is not None:
        start = parse_period(settings.start, roles.index)
        if start < roles.index[0]:
            notes.append(Note(f"The data begin after {start}, so the sample starts in {first}."))
        else:
            first = start
    if settings.end is not None and parse_period(settings.end, roles.index, end=True) > last:
        notes.append(Note(f"The data end before {settings.end}, so the sample ends in {last}."))
    if first > last:
        raise DataError(f"The sample is too short: nothing is left from {first} on. Start earlier, or give more data.")
    periods = pd.period_range(first, last, name="period")
    check_periods(len(periods))
    return Dataset(roles, periods), notes


def with_episodes(layout: Layout, dataset: Dataset, settings: Settings) -> tuple[Layout, Dataset, list[str]]:
    """The layout and data with variance breaks, switching, scaled shocks, outlier periods and jumps."""
    specification = replace(layout.specification, breaks=dated_breaks(layout, settings.breaks, dataset.periods))
    if settings.switching:
        switching = switching_parameters(layout, settings.switching)
        specification = replace(specification, switching=switching, regimes=settings.regimes)
    if settings.shocks or settings.volatility:
        heavy_tailed, volatile = (
            scaled_shocks(lay_out(specification), text) for text in (settings.shocks, settings.volatility)
        )
        specification = replace(specification, heavy_tailed=heavy_tailed, volatile=volatile)
    observed = map(dataset.series, layout.record.series.values())
    is_searched = settings.pandemic == "auto" and not layout.record.treats_pandemic
    pandemic = pandemic_periods(observed, dataset.periods) if is_searched else []
    outliers = tuple(sorted({*pandemic, *named_outliers(settings.outliers, dataset.periods)}))
    notes: list[str] = []
    if layout.record.jumps is not None:
        state, series = layout.record.jumps
        jumps = lasting_jumps(dataset.series(layout.record.series[series]).reindex(dataset.periods), outliers)
        specification = replace(specification, jumps=tuple(map(str, jumps)))
        notes += [
            Note(
                f"'{series}' leaps by {size:.0f}% in {period} and stays there, which no cycle does. So {state} has an "
                "extra shock in that period."
            )
            for period, size in jumps.items()
        ]
    if outliers:
        hit, absorbing = layout.record.outlier_state, dict(outlier_shocks(layout))
        specification = replace(specification, outliers=outlier_shocks(layout))
        notes.append(
            Note(
                "The pandemic is in the sample. "
                * bool(pandemic)
                + f"In {spans_text(outliers)} {hit or 'each series'} has an extra shock with an estimated variance, so "
                "those periods hardly move the other parameters."
                + "".join(
                    f" That of {series} counts as part of {state}." for series, state in absorbing.items() if state
                )
                + " --pandemic off treats them like any other." * bool(pandemic)
            )
        )
    return lay_out(specification), replace(dataset, outliers=outliers), notes


def problem_for(layout: Layout, dataset: Dataset, settings: Settings) -> tuple[Problem, list[str]]:
    sample, notes = build_sample(layout, dataset)
    require_length(layout, sample, settings.fixed, settings.estimator)
    problem = settings.pose(layout, sample)
    if settings.priors:
        # A slip in a prior is refused now, and not when the first Bayesian band is asked for.
        choose_priors(problem)
    if settings.starts != STARTS and not problem.space.free.any():
        notes.append("--starts has no effect, as every parameter is fixed.")
    years = len(dataset.periods) / layout.specification.periods_per_year
    if years < _SHORT_YEARS and problem.space.free.any():
        notes.append(f"The sample spans only {years:.1f} years, too few to estimate its dynamics with confidence.")
    return problem, notes
