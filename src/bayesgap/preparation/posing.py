"""From a model, checked series and settings to an estimation problem."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgap.catalogue.lookup import plain_layout
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.limits import check_periods
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.data.roles import error_role
from bayesgap.data.seasonality import has_seasons, without_seasons
from bayesgap.errors import DataError, Note, listed
from bayesgap.inference.maximum import STARTS
from bayesgap.inference.priors import choose_priors
from bayesgap.inference.problem import Problem, require_length
from bayesgap.language.definition import Model
from bayesgap.language.layout import Layout, lay_out
from bayesgap.language.specification import Specification
from bayesgap.preparation.dataset import Dataset, build_sample, natural_span
from bayesgap.preparation.episodes import (
    dated_breaks,
    dated_shifts,
    lasting_falls,
    lasting_jumps,
    named_outliers,
    outlier_shocks,
    pandemic_periods,
    pandemic_span,
    scaled_shocks,
    switching_parameters,
)
from bayesgap.preparation.settings import Settings

_SHORT_YEARS = 10
_SHALLOW = -8.0  # percent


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
    """The layout and data with seasons, variance breaks, switching, scaled shocks, outliers, jumps and shifts."""
    record, periods = layout.record, dataset.periods
    observed = {name: dataset.series(source).reindex(periods).rename(name) for name, source in record.series.items()}
    seasonal = tuple(
        name
        for name in record.may_be_seasonal
        if any(has_seasons(dataset.roles[role].reindex(periods)) for role in record.series[name].roles)
    )
    layout = lay_out(replace(layout.specification, seasonal=seasonal))
    specification = replace(
        layout.specification,
        breaks=dated_breaks(layout, settings.breaks, periods),
        shifts=dated_shifts(layout, settings.shifts, observed[layout.series[0]]),
    )
    if settings.switching:
        switching = switching_parameters(layout, settings.switching)
        specification = replace(specification, switching=switching, regimes=settings.regimes)
    if settings.shocks or settings.volatility:
        heavy_tailed, volatile = (
            scaled_shocks(lay_out(specification), text) for text in (settings.shocks, settings.volatility)
        )
        specification = replace(specification, heavy_tailed=heavy_tailed, volatile=volatile)
    notes: list[str] = [
        Note(f"{name} has a seasonal pattern, so the model gives it a seasonal part. All other states are free of it.")
        for name in seasonal
    ]
    observed |= {name: without_seasons(observed[name]) for name in seasonal}

    pandemic: list[pd.Period] = []
    if settings.pandemic == "auto" and not record.treats_pandemic:
        pandemic = pandemic_span(periods) if record.expects_pandemic else pandemic_periods(observed.values(), periods)
    outliers = tuple(sorted({*pandemic, *named_outliers(settings.outliers, periods)}))
    shifted = [pd.Period(date, periods.freq) for date in specification.shifts]
    if record.jumps is not None:
        state, series = record.jumps
        jumps = lasting_jumps(observed[series], [*outliers, *shifted])
        specification = replace(specification, jumps=tuple(map(str, jumps)))
        notes += [
            Note(
                f"'{series}' leaps by {size:.0f}% in {period} and stays there, which no cycle does. So {state} has an "
                "extra shock in that period."
            )
            for period, size in jumps.items()
        ]
    if "potential" in layout.states and "output" in dataset.roles:
        notes += _on_shifts(dataset.roles["output"].reindex(periods), shifted)
    if outliers:
        specification = replace(specification, outliers=outlier_shocks(layout))
        specification = replace(specification, pandemic=bool(pandemic) and record.expects_pandemic)
        notes.append(_on_outliers(specification, record.outlier_state, outliers, bool(pandemic)))
    return with_incomplete_quarters(specification, dataset.roles), replace(dataset, outliers=outliers), notes


def with_incomplete_quarters(specification: Specification, roles: pd.DataFrame) -> Layout:
    """With an error for each series that is made of monthly ones, so that one compilation serves every month."""
    sources = lay_out(replace(specification, partial=())).record.series
    partial = (name for name, source in sources.items() if any(error_role(role) in roles for role in source.roles))
    return lay_out(replace(specification, partial=tuple(partial)))


def _on_shifts(output: pd.Series, shifted: list[pd.Period]) -> list[str]:
    """What was done, and any lasting fall that has no shift yet."""
    notes: list[str] = []
    if shifted:
        notes.append(Note(f"Potential has a lasting step in {spans_text(shifted)}, whose size is estimated."))
    # A real-time run comes here hundreds of times, and most economies never fall so far from any earlier peak.
    values = output.to_numpy()
    if np.nanmin(values - np.fmax.accumulate(values)) > _SHALLOW:
        return notes
    adjusted = without_seasons(output)
    steps = adjusted.diff().where(adjusted.index.isin(shifted), 0.0).fillna(0.0).cumsum()
    if falls := lasting_falls(adjusted - steps):
        where = listed(f"{size:.0f}% in {span.replace('..', ' to ')}" for span, size in falls.items())
        cure = " ".join(f"--shift {span}" for span in falls)
        notes.append(
            f"Output falls by {where}, and has not come back. The model takes that for a cycle, with a boom before it. "
            f"If a war or a disaster destroyed capacity, give potential a step there with {cure}."
        )
    return notes


def _on_outliers(
    specification: Specification, hit: str | None, outliers: tuple[pd.Period, ...], is_pandemic: bool
) -> Note:
    sentences = [
        f"In {spans_text(outliers)} {hit or 'each series'} has an extra shock with an estimated variance, so those "
        "periods hardly move the other parameters.",
        *(f"That of {series} counts as part of {state}." for series, state in specification.outliers if state),
    ]
    if specification.pandemic:
        sentences.append("Potential may take a lasting scar.")
    if is_pandemic:
        sentences = ["The pandemic is in the sample.", *sentences, "--pandemic off treats them like any other."]
    return Note(" ".join(sentences))


def problem_for(layout: Layout, dataset: Dataset, settings: Settings) -> tuple[Problem, list[str]]:
    sample, notes = build_sample(layout, dataset)
    require_length(layout, sample, settings.fixed, settings.estimator)
    problem = settings.as_problem(layout, sample)
    if settings.priors:
        # A slip in a prior is refused now, and not when the first Bayesian band is asked for.
        choose_priors(problem)
    if settings.starts != STARTS and not problem.space.free.any():
        notes.append("--starts has no effect, as every parameter is fixed.")
    years = len(dataset.periods) / layout.specification.periods_per_year
    if years < _SHORT_YEARS and problem.space.free.any():
        notes.append(f"The sample spans only {years:.1f} years, too few to estimate its dynamics with confidence.")
    return problem, notes
