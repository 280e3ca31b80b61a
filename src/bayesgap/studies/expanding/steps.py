"""A model posed at each real-time date, from nothing but the data known then, on one shared kernel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from bayesgap.data.example import frame_or_example
from bayesgap.data.frequency import frequency_of
from bayesgap.data.periods import parse_period
from bayesgap.errors import BayesgapError, DataError, OptionError
from bayesgap.inference.problem import Problem, pose, require_length
from bayesgap.models.choice import kernel_for, widest
from bayesgap.models.dataset import Dataset
from bayesgap.models.kernel import Kernel
from bayesgap.models.layout import Layout, lay_out
from bayesgap.models.sample import build_sample
from bayesgap.results.episodes import named_outliers
from bayesgap.results.preparation import Setup, dataset_for, prepare, role_frame, with_episodes
from bayesgap.results.settings import Settings
from bayesgap.studies.expanding.releases import Release, releases_of

Result = TypeVar("Result")

_FIRST_SAMPLE_YEARS = 10


@dataclass(frozen=True)
class Step:
    """One sample. `date` is its last period, or the name of its vintage; it is the first to estimate `new`."""

    date: pd.Period
    periods: pd.PeriodIndex
    new: pd.PeriodIndex
    problem: Problem
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Expansion:
    """The samples that give real-time estimates of `periods`, and the `final` one with its `setup`.

    With vintages, `quasi_real` are the final vintage cut at each period. `failed` and `quasi_real_failed` give the
    reason for each date that has no step.
    """

    setup: Setup
    periods: pd.PeriodIndex
    final: Step
    steps: list[Step]
    failed: dict[pd.Period, str]
    quasi_real: list[Step] | None
    quasi_real_failed: dict[pd.Period, str]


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
    """A problem for each date that first estimates a period from `first` to `last`. `vintages` are those of output."""
    if vintages is None:
        frame, releases = frame_or_example(data), None
    else:
        releases = releases_of(vintages, data, settings)
        frame, settings = releases[-1].frame, replace(settings, end=str(releases[-1].last))
    setup = prepare(model, frame, settings)
    periods = _periods(setup, first, last, releases)
    cut = [Release(period, period, frame, pd.PeriodIndex([period])) for period in periods]
    groups = [cut] if releases is None else [_needed(releases, periods, setup, last is None), cut]

    failed: list[dict[pd.Period, str]] = [{}, {}]
    known = [_each(lambda one: _know(setup, one), group, failed[i]) for i, group in enumerate(groups)]
    date = setup.dataset.periods[-1] if releases is None else releases[-1].date
    final = _Known(date, periods[:0], setup.problem.layout, setup.dataset, list(setup.notes))
    # Outliers and breaks that a sample has not reached have no effect in it, so one layout serves every date.
    outliers = next((each for group in known for each in group if each.dataset.outliers), final)
    layout = _widened(setup.problem.layout, outliers.layout)
    posed = [_each(lambda one: _pose(layout, settings, one), g, failed[i]) for i, g in enumerate(known)]
    if not posed[0]:
        raise DataError(f"No real-time sample can be used. The last one: {failed[0][max(failed[0])]}")
    whole = _pose(layout, settings, final)
    problems = [step.problem for group in [*posed, [whole]] for step in group]
    kernel = widest([each.kernel for each in problems], [each.sample for each in problems])
    steps = [[_on(kernel, step) for step in group] for group in posed]
    return Expansion(
        setup, periods, _on(kernel, whole), steps[0], failed[0], None if releases is None else steps[1], failed[1]
    )


def _periods(setup: Setup, first: Any, last: Any, releases: list[Release] | None) -> pd.PeriodIndex:
    sample = setup.dataset.periods
    earliest = sample[0] if releases is None else max(sample[0], releases[0].last)
    training = _FIRST_SAMPLE_YEARS * setup.problem.layout.specification.periods_per_year
    usual = max(earliest, sample[min(training, len(sample) // 2)])
    start = usual if first is None else parse_period(str(first), sample)
    end = sample[-1] if last is None else parse_period(str(last), sample, end=True)
    if not earliest <= start <= end <= sample[-1]:
        raise OptionError(
            f"Real-time estimates cannot run from {start} to {end}. "
            f"Give --first and --last in order, from {earliest} to {sample[-1]}."
        )
    return pd.period_range(start, end, name="period")


def _needed(releases: list[Release], periods: pd.PeriodIndex, setup: Setup, to_the_end: bool) -> list[Release]:
    if releases[-1].frame.columns[0] not in setup.columns.values():
        raise OptionError("The vintages are those of output, which this model does not use. Choose another model.")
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


def _know(setup: Setup, release: Release) -> _Known:
    """Conversions, checks, means and the pandemic are all worked out anew from the data up to the date."""
    given, specification = setup.settings, setup.problem.layout.specification
    plain = lay_out(replace(specification, breaks=(), outliers=(), switching=(), regimes=1))
    frequency, periods = frequency_of(setup.dataset.periods), setup.dataset.periods
    settings = replace(given, end=str(release.last), frequency=frequency, breaks={}, outliers=())
    if given.start is not None and release.begins is not None and parse_period(given.start, periods) < release.begins:
        settings = replace(settings, start=None)
    settings = replace(settings, convert=_reached(given.convert, release.last, periods))
    roles, notes = role_frame(specification.model, release.frame, setup.columns, settings)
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


def _widened(layout: Layout, other: Layout) -> Layout:
    return lay_out(replace(layout.specification, outliers=other.specification.outliers))


def _pose(layout: Layout, settings: Settings, known: _Known) -> Step:
    sample, notes = build_sample(layout, known.dataset)
    problem = pose(kernel_for(layout, [sample]), sample, settings.fixed, settings.bounds)
    require_length(layout, sample, [*problem.fixed, *problem.idle])
    return Step(known.date, known.dataset.periods, known.new, problem, (*known.notes, *notes))


def _on(kernel: Kernel, step: Step) -> Step:
    return replace(step, problem=replace(step.problem, kernel=kernel))
