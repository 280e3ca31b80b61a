"""A model posed at each real-time date, from nothing but the data known then."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.data.example import frame_or_example
from bayesgap.data.frequency import frequency_of, periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import role_name
from bayesgap.errors import BayesgapError, DataError, Note, OptionError
from bayesgap.estimators.protocols import GapProblem
from bayesgap.preparation.episodes import named_outliers
from bayesgap.preparation.series import role_frame
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis, prepare
from bayesgap.studies.expanding.releases import Release, releases_of, vintages_by_role

_FIRST_SAMPLE_YEARS = 10


@dataclass(frozen=True)
class RealTimeSample:
    """One sample. `date` is its last period, or the name of its vintage; it is the first to estimate `new`.

    It has either a problem, with `notes` on its data, or the `failure` that kept it from having one.
    """

    date: pd.Period
    new: pd.PeriodIndex
    problem: GapProblem | None
    notes: Sequence[str] = ()
    failure: str | None = None

    @property
    def posed(self) -> GapProblem:
        if self.problem is None:
            raise DataError(self.failure)
        return self.problem

    @property
    def periods(self) -> pd.PeriodIndex:
        return self.posed.dataset.periods


@dataclass(frozen=True)
class Expansion:
    """The samples that give real-time estimates of `periods`, and the `analysis` of all data as of `final_date`.

    With vintages of the `revised` roles, `quasi_real` are the final vintage cut at each period.
    """

    analysis: Analysis
    periods: pd.PeriodIndex
    final_date: pd.Period
    steps: Sequence[RealTimeSample]
    quasi_real: Sequence[RealTimeSample] | None
    revised: list[str]


def expand(
    model: Any, data: Any, settings: Settings, first: Any = None, last: Any = None, vintages: Any = None
) -> Expansion:
    """A sample for each date that first estimates a period from `first` to `last`."""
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
    periods = _periods(analysis.periods, first, last, releases)

    def sample_of(release: Release, checks: bool) -> RealTimeSample:
        try:
            problem, notes = _as_known_at(analysis.posed, analysis.columns, checks, release)
        except BayesgapError as error:
            return RealTimeSample(release.date, release.new, None, failure=str(error))
        return RealTimeSample(release.date, release.new, problem, notes)

    # Nothing is reported on the data of quasi-real samples, which are parts of those that were checked as a whole.
    cuts = [Release(period, period, frame, periods[row : row + 1]) for row, period in enumerate(periods)]
    cut = [sample_of(each, checks=releases is None) for each in cuts]
    steps = cut if releases is None else [sample_of(each, True) for each in _needed(releases, periods, last is None)]
    if all(step.failure for step in steps):
        raise DataError(f"No real-time sample can be used. The last one: {steps[-1].failure}")
    if releases is None:
        return Expansion(analysis, periods, analysis.periods[-1], steps, None, [])
    return Expansion(analysis, periods, releases[-1].date, steps, cut, list(tables))


def _periods(sample: pd.PeriodIndex, first: Any, last: Any, releases: list[Release] | None) -> pd.PeriodIndex:
    earliest = sample[0] if releases is None else max(sample[0], releases[0].last)
    usual = max(earliest, sample[min(_FIRST_SAMPLE_YEARS * periods_per_year(sample), len(sample) // 2)])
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


def _as_known_at(
    final: GapProblem, columns: Mapping[str, str], checks: bool, release: Release
) -> tuple[GapProblem, list[str]]:
    """Conversions, checks, means and the pandemic are all worked out anew from the data up to the date."""
    given, periods, outline = final.settings, final.dataset.periods, final.model.outline
    outliers = [str(each) for each in named_outliers(given.outliers, final.dataset.roles.index) if each <= release.last]
    settings = replace(given, end=str(release.last), frequency=frequency_of(periods), outliers=outliers)
    if given.start is not None and release.begins is not None and parse_period(given.start, periods) < release.begins:
        settings = replace(settings, start=None)
    settings = replace(settings, convert=_reached(given.convert, release.last, periods))
    roles, left_out, notes, _ = role_frame(outline, release.frame, columns, settings, outline.dispensable, checks)
    # One sentence for all dates, however many values each has.
    notes = [note for note in notes if not any(reason in note for reason in left_out.values())]
    notes += [
        Note(f"There is no usable {role_name(role)} series yet, so the model goes without.")
        for role in columns
        if role in left_out
    ]
    posed = final.earlier(roles, settings)
    if not release.new.isin(posed.dataset.periods).all():
        raise DataError(f"The data known at the time give no estimate of {release.new[-1]}.")
    return posed, [*notes, *posed.notes]


def _reached(convert: Mapping[str, str], last: pd.Period, periods: pd.PeriodIndex) -> dict[str, str]:
    """The conversions without any change of base that still lies ahead."""

    def applies(step: str) -> bool:
        how, _, date = step.strip().partition(":")
        return how != "rebase" or parse_period(date, periods) <= last

    kept = {column: ",".join(filter(applies, steps.split(","))) for column, steps in convert.items()}
    return {column: steps for column, steps in kept.items() if steps}
