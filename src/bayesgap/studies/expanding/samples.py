"""A model posed at each real-time date, from nothing but the data known then, on as few kernels as can be."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from bayesgap.data.example import frame_or_example
from bayesgap.data.frequency import frequency_of
from bayesgap.data.periods import parse_period
from bayesgap.errors import BayesgapError, DataError, OptionError
from bayesgap.inference.problem import Problem, require_length
from bayesgap.language.kernel_choice import widest
from bayesgap.language.layout import Layout, lay_out
from bayesgap.preparation.dataset import Dataset, build_sample
from bayesgap.preparation.episodes import named_outliers, outlier_shocks
from bayesgap.preparation.posing import dataset_for, layout_for, with_episodes
from bayesgap.preparation.series import role_frame
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis, prepare
from bayesgap.studies.expanding.releases import Release, releases_of, vintages_by_role

Result = TypeVar("Result")

_FIRST_SAMPLE_YEARS = 10


@dataclass(frozen=True)
class RealTimeSample:
    """One sample. `date` is its last period, or the name of its vintage; it is the first to estimate `new`."""

    date: pd.Period
    periods: pd.PeriodIndex
    new: pd.PeriodIndex
    problem: Problem
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Expansion:
    """The samples that give real-time estimates of `periods`, and the `final` one with its `analysis`.

    With vintages of the `revised` roles, `quasi_real` are the final vintage cut at each period. `failed` and
    `quasi_real_failed` give the reason for each date that has no step.
    """

    analysis: Analysis
    periods: pd.PeriodIndex
    final: RealTimeSample
    steps: list[RealTimeSample]
    failed: dict[pd.Period, str]
    quasi_real: list[RealTimeSample] | None
    quasi_real_failed: dict[pd.Period, str]
    revised: list[str]


class _Known(NamedTuple):
    """A date's data, with the layout that they would call for on their own."""

    date: pd.Period
    new: pd.PeriodIndex
    layout: Layout
    dataset: Dataset
    notes: list[str]


def expand(
    model: Any, data: Any, settings: Settings, first: Any = None, last: Any = None, vintages: Any = None
) -> Expansion:
    """A problem for each date that first estimates a period from `first` to `last`."""
    tables = {} if vintages is None else vintages_by_role(vintages)
    if vintages is None:
        frame, releases = frame_or_example(data), None
    else:
        releases = releases_of(tables, data, settings)
        frame, settings = releases[-1].frame, replace(settings, end=str(releases[-1].last))
    analysis = prepare(model, frame, settings)
    for role in tables:
        if settings.series.get(role, role) not in analysis.columns.values():
            raise OptionError(f"The vintages are those of {role}, which this model does not use. Choose another model.")
    periods = _periods(analysis, first, last, releases)
    cut = [Release(period, period, frame, pd.PeriodIndex([period])) for period in periods]
    groups = [cut] if releases is None else [_needed(releases, periods, last is None), cut]

    failed: list[dict[pd.Period, str]] = [{}, {}]
    known = [_each(lambda one: _know(analysis, one), group, failed[i]) for i, group in enumerate(groups)]
    date = analysis.dataset.periods[-1] if releases is None else releases[-1].date
    final = RealTimeSample(date, analysis.dataset.periods, periods[:0], analysis.problem, analysis.notes)
    # Outliers and breaks that a sample has not reached have no effect in it, so dates can share a layout.
    outliers = bool(analysis.dataset.outliers) or any(each.dataset.outliers for group in known for each in group)
    posed = [_each(lambda one: _pose(analysis, outliers, one), group, failed[i]) for i, group in enumerate(known)]
    if not posed[0]:
        raise DataError(f"No real-time sample can be used. The last one: {failed[0][max(failed[0])]}")
    if outliers and not analysis.dataset.outliers:
        final = _pose(
            analysis, outliers, _Known(date, final.new, analysis.problem.layout, analysis.dataset, list(analysis.notes))
        )
    *steps, (final,) = _sharing_kernels([*posed, [final]])
    quasi_real = None if releases is None else steps[1]
    return Expansion(analysis, periods, final, steps[0], failed[0], quasi_real, failed[1], list(tables))


def _periods(analysis: Analysis, first: Any, last: Any, releases: list[Release] | None) -> pd.PeriodIndex:
    sample = analysis.dataset.periods
    earliest = sample[0] if releases is None else max(sample[0], releases[0].last)
    training = _FIRST_SAMPLE_YEARS * analysis.problem.layout.specification.periods_per_year
    usual = max(earliest, sample[min(training, len(sample) // 2)])
    start = usual if first is None else parse_period(str(first), sample)
    end = sample[-1] if last is None else parse_period(str(last), sample, end=True)
    if not earliest <= start <= end <= sample[-1]:
        raise OptionError(
            f"Real-time estimates cannot run from {start} to {end}. "
            f"Give --first and --last in order, from {earliest} to {sample[-1]}."
        )
    return pd.period_range(start, end, name="period")


def _needed(releases: list[Release], periods: pd.PeriodIndex, to_the_end: bool) -> list[Release]:
    releases = [each._replace(new=each.new[each.new.isin(periods)]) for each in releases]
    with_news = np.flatnonzero([len(each.new) for each in releases])
    return releases[with_news[0] : None if to_the_end else with_news[-1] + 1]


def _each(function: Callable[[Any], Result], items: Sequence[Any], failed: dict[pd.Period, str]) -> list[Result]:
    results = []
    for item in items:
        try:
            results.append(function(item))
        except BayesgapError as error:
            failed[item.date] = str(error)
    return results


def _know(analysis: Analysis, release: Release) -> _Known:
    """Conversions, checks, means and the pandemic are all worked out anew from the data up to the date."""
    given, specification = analysis.settings, analysis.problem.layout.specification
    frequency, periods = frequency_of(analysis.dataset.periods), analysis.dataset.periods
    settings = replace(given, end=str(release.last), frequency=frequency, breaks={}, outliers=(), switching=None)
    if given.start is not None and release.begins is not None and parse_period(given.start, periods) < release.begins:
        settings = replace(settings, start=None)
    settings = replace(settings, convert=_reached(given.convert, release.last, periods))
    spare = analysis.problem.layout.record.optional_roles
    roles, left_out, notes = role_frame(specification.model, release.frame, analysis.columns, settings, spare)
    # One sentence for all dates, however many values each has.
    notes = [note for note in notes if not any(reason in note for reason in left_out.values())]
    notes += [
        f"There is no usable {role} series yet, so the model goes without."
        for role in analysis.columns
        if role in left_out
    ]
    plain = layout_for(specification.model, roles)
    dataset, span_notes = dataset_for(plain, roles, replace(settings, end=None))
    dataset = replace(dataset, periods=pd.period_range(dataset.periods[0], release.last, name="period"))
    outliers = [str(each) for each in named_outliers(given.outliers, periods) if each in dataset.periods]
    layout, dataset, episode_notes = with_episodes(plain, dataset, replace(settings, outliers=outliers))
    return _Known(release.date, release.new, layout, dataset, [*notes, *span_notes, *episode_notes])


def _reached(convert: Mapping[str, str], last: pd.Period, periods: pd.PeriodIndex) -> dict[str, str]:
    """The conversions without any change of base that still lies ahead."""

    def applies(step: str) -> bool:
        how, _, date = step.strip().partition(":")
        return how != "rebase" or parse_period(date, periods) <= last

    kept = {column: ",".join(filter(applies, steps.split(","))) for column, steps in convert.items()}
    return {column: steps for column, steps in kept.items() if steps}


def _pose(analysis: Analysis, outliers: bool, known: _Known) -> RealTimeSample:
    """The final sample's breaks, regimes and restrictions apply as far as this one has their series."""
    final, own = analysis.problem, known.layout
    specification = replace(
        final.layout.specification,
        absent=own.specification.absent,
        jumps=own.specification.jumps,
        outliers=outlier_shocks(own) if outliers else (),
        breaks=tuple(each for each in final.layout.specification.breaks if each[0] in own.shocks()),
    )
    layout, settings = lay_out(specification), analysis.settings
    sample, notes = build_sample(layout, known.dataset)
    if layout.parameters != final.layout.parameters:
        names = counterparts(final, replace(settings, fixed={}, bounds={}).pose(layout, sample))
        fixed, bounds, priors = (
            {
                names.get(name, name): each
                for name, each in given.items()
                if name in names or name not in final.units.places
            }
            for given in (settings.fixed, settings.bounds, settings.priors)
        )
        settings = replace(settings, fixed=fixed, bounds=bounds, priors=priors)
    problem = settings.pose(layout, sample)
    require_length(layout, sample, [*problem.fixed, *problem.idle], problem.estimator)
    return RealTimeSample(known.date, known.dataset.periods, known.new, problem, (*known.notes, *notes))


def counterparts(final: Problem, earlier: Problem) -> dict[str, str]:
    """For each of the final sample's parameters that the earlier one has, its name there.

    A model may use a name for something else while it goes without a series, so what a parameter moves decides.
    """
    before, names = earlier.units.places, {}
    for name, places in final.units.places.items():
        if name in before and (not before[name] or before[name] & places):
            names[name] = name
        elif same := [other for other in before if before[other] == places and other not in earlier.idle]:
            names[name] = same[0]
    return names


def _sharing_kernels(groups: list[list[RealTimeSample]]) -> list[list[RealTimeSample]]:
    """The same steps, with one kernel for all that have the same layout."""
    alike: dict[Layout, list[Problem]] = {}
    for step in (step for group in groups for step in group):
        alike.setdefault(step.problem.layout, []).append(step.problem)
    kernels = {layout: widest([p.kernel for p in same], [p.sample for p in same]) for layout, same in alike.items()}
    return [
        [replace(step, problem=replace(step.problem, kernel=kernels[step.problem.layout])) for step in group]
        for group in groups
    ]
