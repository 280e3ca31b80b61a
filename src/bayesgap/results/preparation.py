"""From a model, the user's data and settings to an estimation problem."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bayesgap.data.checks import in_model_units
from bayesgap.data.example import frame_or_example
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import PER_YEAR, columns_at, native_frequency, periods_per_year
from bayesgap.data.limits import check_periods
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.data.roles import ANY_SERIES, LEVELS, PERCENTAGES, assign_columns, named_roles
from bayesgap.errors import DataError
from bayesgap.inference.problem import Problem, pose, require_length
from bayesgap.models.choice import kernel_for
from bayesgap.models.dataset import Dataset
from bayesgap.models.definition import Model
from bayesgap.models.layout import Layout, lay_out
from bayesgap.models.lookup import choose_model, find_model, plain_layout, roles_of
from bayesgap.models.sample import build_sample, natural_span
from bayesgap.models.specification import Specification
from bayesgap.results.episodes import dated_breaks, named_outliers, pandemic_periods, switching_parameters
from bayesgap.results.settings import Settings

_SHORT_YEARS = 10


@dataclass(frozen=True)
class Setup:
    """`columns` maps roles to the user's columns. `choice` says why the model was chosen, if the user named none."""

    settings: Settings
    columns: dict[str, str]
    dataset: Dataset
    problem: Problem
    notes: tuple[str, ...]
    choice: str | None = None


def prepare(model: Any, data: Any, settings: Settings) -> Setup:
    frame = frame_or_example(data)
    chosen, choice = resolve_model(model, frame, settings)
    columns, notes = resolve_columns(chosen, frame, settings)
    roles, role_notes = role_frame(chosen, frame, columns, settings)
    layout = lay_out(Specification(chosen, periods_per_year(roles.index)))
    dataset, span_notes = dataset_for(layout, roles, settings)
    layout, dataset, episode_notes = with_episodes(layout, dataset, settings)
    problem, sample_notes = problem_for(layout, dataset, settings)
    notes = [*frame.attrs.get("notes", ()), *notes, *role_notes, *span_notes, *episode_notes, *sample_notes]
    return Setup(settings, columns, dataset, problem, tuple(dict.fromkeys(notes)), choice)


def resolve_model(model: Any, frame: pd.DataFrame, settings: Settings) -> tuple[Model, str | None]:
    """The model with its options, and the reason for it if it was chosen here."""
    if model is not None:
        return find_model(model)(**settings.options), None
    roles = list(named_roles(frame, settings.series, [*LEVELS, *PERCENTAGES, ANY_SERIES]))
    if not roles and not settings.series and len(frame.columns) == 1:
        roles = ["output"]
    if not {"output", ANY_SERIES} & set(roles):
        assign_columns(frame, settings.series, ["output"], [], "of the output gap")
    chosen, reason = choose_model(roles)
    return chosen(**settings.options), reason


def resolve_columns(model: Model, frame: pd.DataFrame, settings: Settings) -> tuple[dict[str, str], list[str]]:
    needed, optional = roles_of(plain_layout(model))
    series = dict(settings.series)
    if needed == [ANY_SERIES] and ANY_SERIES not in series and len(series) == 1:
        series = {ANY_SERIES: next(iter(series.values()))}
    return assign_columns(frame, series, needed, optional, model.name)


def role_frame(
    model: Model, frame: pd.DataFrame, columns: dict[str, str], settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    """The series by role, checked and in model units, at the model's frequency. Nothing after `end` is looked at."""
    conversions = {find_column(frame, column): how for column, how in settings.convert.items()}
    names = list(dict.fromkeys(columns.values()))
    mixed = "monthly" if plain_layout(model).record.mixed_frequency else None
    frequency = (
        settings.frequency or mixed or min((native_frequency(frame[name]) for name in names), key=PER_YEAR.__getitem__)
    )
    used, notes = columns_at(frame, names, frequency)
    first, last = used.index[0], used.index[-1]
    start = None if settings.start is None else parse_period(settings.start, used.index)
    end = last if settings.end is None else parse_period(settings.end, used.index, end=True)
    if max(start or first, first) > min(end, last):
        raise DataError(
            f"No period lies from {start or first} to {end}; the data run from {first} to {last}. "
            "Correct --start and --end."
        )
    roles = {}
    for role, column in columns.items():
        roles[role], found = in_model_units(role, used[column].loc[:end], conversions.get(column), start)
        notes += found
    return pd.DataFrame(roles), notes


def dataset_for(layout: Layout, roles: pd.DataFrame, settings: Settings) -> tuple[Dataset, list[str]]:
    first, last = natural_span(layout, roles)
    notes = []
    if settings.start is not None:
        start = parse_period(settings.start, roles.index)
        if start < roles.index[0]:
            notes.append(f"The data begin after {start}, so the sample starts in {first}.")
        else:
            first = start
    if settings.end is not None and parse_period(settings.end, roles.index, end=True) > last:
        notes.append(f"The data end before {settings.end}, so the sample ends in {last}.")
    if first > last:
        raise DataError(f"The sample is too short: nothing is left from {first} on. Start earlier, or give more data.")
    periods = pd.period_range(first, last, name="period")
    check_periods(len(periods))
    return Dataset(roles, periods), notes


def with_episodes(layout: Layout, dataset: Dataset, settings: Settings) -> tuple[Layout, Dataset, list[str]]:
    """The layout and data with variance breaks, switching and outlier periods."""
    specification = replace(layout.specification, breaks=dated_breaks(layout, settings.breaks, dataset.periods))
    if settings.switching:
        switching = switching_parameters(layout, settings.switching)
        specification = replace(specification, switching=switching, regimes=settings.regimes)
    pandemic = pandemic_periods(layout, dataset) if settings.pandemic == "auto" else []
    outliers = tuple(sorted({*pandemic, *named_outliers(settings.outliers, dataset.periods)}))
    notes = []
    if outliers:
        hit = layout.record.outlier_state
        absorbing = {series: None if hit else layout.absorbing_state(series) for series in layout.series}
        specification = replace(specification, outliers=tuple(absorbing.items()))
        notes.append(
            "The pandemic is in the sample. "
            * bool(pandemic)
            + f"In {spans_text(outliers)} {hit or 'each series'} has an extra shock with an estimated variance, so "
            "those periods hardly move the other parameters."
            + "".join(f" That of {series} counts as part of {state}." for series, state in absorbing.items() if state)
            + " --pandemic off treats them like any other." * bool(pandemic)
        )
    return lay_out(specification), replace(dataset, outliers=outliers), notes


def problem_for(layout: Layout, dataset: Dataset, settings: Settings) -> tuple[Problem, list[str]]:
    sample, notes = build_sample(layout, dataset)
    require_length(layout, sample, settings.fixed)
    problem = pose(kernel_for(layout, [sample]), sample, settings.fixed, settings.bounds)
    years = len(dataset.periods) / layout.specification.periods_per_year
    if years < _SHORT_YEARS and problem.space.free.any():
        notes.append(f"The sample spans only {years:.1f} years, too few to estimate its dynamics with confidence.")
    return problem, notes
