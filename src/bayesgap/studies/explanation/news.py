"""Why an estimate moved between two data sets: revised data, new releases and re-estimated parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.compute.digest import digest
from bayesgap.data.periods import period_in
from bayesgap.data.roles import error_role, role_name
from bayesgap.errors import Note, OptionError
from bayesgap.language.kernel_choice import kernel_for
from bayesgap.language.layout import Layout
from bayesgap.language.sample import Sample
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset, build_sample
from bayesgap.preparation.posing import with_incomplete_quarters
from bayesgap.results.analysis import Analysis
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.studies.explanation.linearity import LinearFilter, linear_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST, _CHARTED = 12, 32
_ROUNDING = 1e-7
REVISIONS, RELEASES, PARAMETERS, SAMPLE_START = "revisions", "releases", "parameters", "sample_start"
INDIRECT = "means and start"


Parts = dict[tuple[str, str], np.ndarray]


@dataclass(frozen=True, repr=False)
class News(Summarised):
    """The change in an estimate between two data sets, by cause. It is made by `bayesgap.news`.

    old:   the old estimate by period; after `old_end` it is the old fit's forecast
    new:   the new estimate
    parts: a column for each cause and series; its rows add up to `new` less `old`
    """

    model: str
    state: str
    old: pd.Series
    new: pd.Series
    parts: pd.DataFrame
    old_end: pd.Period
    warnings: Sequence[str]
    _surprises: pd.DataFrame
    _weights: pd.DataFrame
    _latest: pd.Period

    def causes(self) -> pd.DataFrame:
        """By period: `old`, the total of each cause, and `new`."""
        totals = self.parts.T.groupby(level="cause", sort=False).sum().T
        return pd.concat([self.old, totals, self.new], axis=1)

    def to_frame(self) -> pd.DataFrame:
        """The columns of news.csv."""
        return self.causes().reset_index()

    def releases(self, period: Any = None) -> pd.DataFrame:
        """What each new observation did to the estimate in one period.

        period: the period to explain; by default the new sample's last that has ended

        Returns a row for each observation, with its `surprise`, `weight` and `impact`.
        """
        weights = self._weights.loc[self._chosen(period)].to_numpy()
        return self._surprises.assign(weight=weights, impact=weights * self._surprises["surprise"])

    def plot(self) -> "Figure":
        """The causes of the change as stacked bars, with their sum as a line."""
        from bayesgap.charts.stacked import stacked_chart
        from bayesgap.charts.style import state_title

        parts = self._labelled()
        # Releases mostly move the last few years, so the quiet ones before are left out.
        size = parts.abs().sum(axis=1)
        first = min(int(np.argmax(size >= size.max() / 4)), max(len(size) - _CHARTED, 0))
        subtitle = (
            f"From the estimate with data to {self.old_end}, at the parameters' estimate of the {self.model} model"
        )
        title = f"{state_title(self.state)}: what the news have changed"
        change = (self.new - self.old).rename("Change")
        return stacked_chart(self.state, subtitle, parts.iloc[first:], change[first:], title)

    def summary(self, period: Any = None) -> Summary:
        """The steps from the old estimate to the new, in the old sample's last period and in one other.

        period: the period to explain; by default the new sample's last that has ended

        Returns an object that prints as text, and shows as HTML in a notebook.
        """
        shown = self._chosen(period)
        steps = pd.concat([self.old, self._labelled(), self.new], axis=1)
        tables = {f"From the old {self.state} to the new": steps.loc[sorted({self.old_end, shown})].T}
        if len(releases := self.releases(shown)):
            largest = releases.loc[releases["impact"].abs().nlargest(_LARGEST).index].sort_index()
            title = "New releases" if len(largest) == len(releases) else f"The {_LARGEST} largest of {len(releases)}"
            tables[f"{title}, and their impact in {shown}"] = largest.set_index(["period", "series"])
        facts = {"Model": self.model, "Old data end": self.old_end, "New data end": self.new.index[-1]}
        return Summary("News", facts, tables, self.warnings)

    def _chosen(self, period: Any) -> pd.Period:
        return self._latest if period is None else period_in(self.new.index, period)

    def _labelled(self) -> pd.DataFrame:
        """The parts that are more than rounding errors, under one name each."""
        parts = self.parts.set_axis([": ".join(filter(None, names)) for names in self.parts.columns], axis=1)
        parts = parts.mask(parts.abs() <= _ROUNDING * self.new.std(), 0.0)
        return parts.loc[:, parts.any()]


def explained_period(result: News, period: Any) -> pd.Period:
    return result._chosen(period)  # noqa: SLF001


def news(old_fit: Fit, new_fit: Fit, *, state: str | None = None) -> News:
    """Split the change in a smoothed state between two fits of one model into its causes.

    At the old parameters the old data are first revised and then extended by the new releases; the parameters change
    last.

    old_fit: the fit to the earlier data
    new_fit: the fit to the later data
    state:   the name of a state; by default the gap, or else the model's first state

    Returns the `News`.
    """
    earlier, later = linear_analysis(old_fit, "News"), linear_analysis(new_fit, "News")
    warnings = []
    if earlier.choice and later.choice and earlier.model.name != later.model.name:
        later = _refitted_as(earlier, later)
        warnings.append(
            f"The old fit's default model was {earlier.model.name}, so the new data were fitted with it too."
        )
        new_fit = Fit(later)
    state, warnings = later.layout.state_named(state), warnings + _compare(earlier, later)
    if earlier.conditions or later.conditions:
        warnings.append(Note("The news are those of the data alone, without assumptions and judgements."))
        new_fit = Fit(later.given(Conditions()))
    old, new = earlier.dataset, later.dataset
    periods = pd.period_range(max(old.periods[0], new.periods[0]), new.periods[-1], name="period")
    # A period keeps the treatment that it had in the old fit. A change of treatment counts with the parameters.
    outliers = (*old.outliers, *(period for period in new.outliers if period > old.periods[-1]))

    layout = with_incomplete_quarters(earlier.layout.specification, pd.concat([old.roles, new.roles]))

    def sample_of(roles: pd.DataFrame, first: pd.Period = periods[0]) -> Sample:
        return build_sample(layout, Dataset(roles, pd.period_range(first, periods[-1]), outliers))[0]

    def filter_for(*samples: Sample) -> LinearFilter:
        problem = replace(earlier.problem, kernel=kernel_for(layout, samples))
        return LinearFilter(problem, earlier.estimate.params, state)

    # Revisions are made to the user's columns, so they carry through to all that the model derives from them.
    roles = old.roles.loc[: old.periods[-1]]
    revised = new.roles.reindex(roles.index).where(roles.notna())
    # Rows that only the old data had before the sample are kept: losing them revises nothing.
    revised = revised.fillna(roles.loc[: new.roles.index[0] - 1])
    names, stages = list(earlier.columns), [sample_of(roles)]
    # A further month of an incomplete quarter is a release, although that quarter had a value.
    errors = {role: old.roles.get(error_role(role), 0 * roles[role]).reindex(roles.index) for role in names}
    for role in names:
        roles = roles.assign(**{role: revised[role].mask(errors[role] > 0, roles[role])})
        stages.append(sample_of(roles))
    continued = [role for role in names if (errors[role] > 0).any()]
    for role in continued:
        error = new.roles.get(error_role(role), 0 * new.roles[role]).reindex(roles.index)
        roles = roles.assign(**{role: revised[role], error_role(role): error})
        stages.append(sample_of(roles))
    latest = sample_of(new.roles)
    known = latest._replace(observed=np.where(np.isnan(stages[-1].observed), np.nan, latest.observed))
    linear_filter = filter_for(*stages, known, latest)

    paths = [linear_filter.path(sample) for sample in stages]
    changes = np.diff(paths, axis=0)
    parts: Parts = {(REVISIONS, role_name(role)): change for role, change in zip(names, changes, strict=False)}
    surprises, weights = _surprises(linear_filter, known, latest, periods)
    for step, role in enumerate(continued, len(names)):
        change = changes[step]
        if (month := _further_month(layout, role, stages[step], stages[step + 1], periods)) is not None:
            surprises = pd.concat([pd.DataFrame([month]), surprises], ignore_index=True)
            weights = np.vstack([change / month["surprise"], weights])
        else:
            parts[REVISIONS, role_name(role)] = parts[REVISIONS, role_name(role)] + change
    for name in earlier.layout.series:
        own = (surprises["series"] == name).to_numpy()
        parts[RELEASES, name] = surprises["surprise"].to_numpy()[own] @ weights[own]
    for name, change in _indirect_releases(linear_filter, stages[-1], known):
        parts[RELEASES, name] = parts.get((RELEASES, name), 0.0) + change

    def from_own_start(roles: pd.DataFrame, first: pd.Period) -> np.ndarray:
        sample = sample_of(roles, first)
        return (linear_filter if first == periods[0] else filter_for(sample)).path(sample)[-len(periods) :]

    before, after = (
        from_own_start(old.roles.loc[: old.periods[-1]], old.periods[0]),
        from_own_start(new.roles, new.periods[0]),
    )
    if old.periods[0] != new.periods[0]:
        parts[SAMPLE_START, ""] = paths[0] - before + after - linear_filter.path(latest)
    final = new_fit.states()[state].loc[periods].rename("new")
    parts[PARAMETERS, ""] = final.to_numpy() - after

    announce(warnings)
    return News(
        new_fit.model,
        state,
        pd.Series(before, periods, name="old"),
        final,
        pd.DataFrame(parts, periods).rename_axis(columns=["cause", "series"]),
        old.periods[-1],
        warnings,
        surprises,
        pd.DataFrame(weights.T, periods),
        max(later.latest, periods[0]),
    )


def _refitted_as(old: Analysis, new: Analysis) -> Analysis:
    """The new data under the old fit's model, for a fit that was saved when the default was another."""
    if not set(old.columns) <= set(new.columns):
        return new
    errors = new.dataset.roles.reindex(columns=[error_role(role) for role in old.columns])
    roles = new.dataset.roles[list(old.columns)].mask(errors.to_numpy() > 0)
    posed = old.model.pose(roles, new.settings)
    return Analysis(posed, old.columns, tuple(posed.notes)).estimated()


def _compare(old: Analysis, new: Analysis) -> list[str]:
    """Refuse fits that cannot be compared, and name the differences that count with the parameters."""
    if any(getattr(old.layout, names) != getattr(new.layout, names) for names in ("series", "states")) or (
        old.model.name != new.model.name or set(old.columns) != set(new.columns)
    ):
        was, now = (f"{each.model.name} on {', '.join(each.columns)}" for each in (old, new))
        raise OptionError(
            f"News need one model on the same series, but the old fit is {was} and the new is {now}. "
            "Fit both alike, with the same options."
        )
    if old.layout.specification.scaled or new.layout.specification.scaled:
        raise OptionError(
            "New data change the sizes of past shocks under heavy tails or stochastic volatility, so their effects do "
            "not add up. Use normal shocks of constant size for news."
        )
    if old.periods.freq != new.periods.freq:
        raise OptionError("The two fits differ in frequency. Fit both with the same --frequency.")
    if not new.periods[0] <= old.periods[-1] <= new.periods[-1]:
        raise OptionError(
            f"The old sample ends in {old.periods[-1]}, outside the new one, {new.periods[0]} to {new.periods[-1]}. "
            "Give the older data first, and samples that overlap."
        )
    before, after = old.layout.specification, new.layout.specification
    earlier_outliers = tuple(period for period in new.dataset.outliers if period <= old.periods[-1])
    differences = {
        "model options": before.model.options != after.model.options,
        "estimators or priors": (old.problem.estimator, digest(old.problem.priors))
        != (new.problem.estimator, digest(new.problem.priors)),
        "jumps": before.jumps != after.jumps,
        "shifts": before.shifts != after.shifts,
        "variance breaks": before.breaks != after.breaks,
        "outlier periods": before.outliers != after.outliers or old.dataset.outliers != earlier_outliers,
    }
    warnings = [
        f"The fits differ in their {name}. That counts with the parameters, and releases have the old fit's weights."
        for name, differs in differences.items()
        if differs
    ]
    if old.periods[0] != new.periods[0]:
        warnings.append(
            f"The old sample starts in {old.periods[0]} and the new in {new.periods[0]}. What that changes at the old "
            f"parameters is shown as {SAMPLE_START}."
        )
    return warnings


def _surprises(
    linear_filter: LinearFilter, known: Sample, latest: Sample, periods: pd.PeriodIndex
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each new observation against what the revised data implied for it, and its weight in each period's estimate.

    A Gaussian's mean is its mode, so the expected values are those that minimise the squared forecast errors. That
    holds for a late release inside the sample as for one at its end.
    """
    cells = np.argwhere(np.isnan(known.observed) & ~np.isnan(latest.observed))
    rows, columns = cells.T
    surprise, sizes = np.zeros(len(cells)), linear_filter.sizes[columns]
    if len(cells):
        errors = linear_filter.errors(latest, latest.observed[None]).ravel()
        slopes = linear_filter.slopes(linear_filter.errors, latest, cells) * sizes[:, None]
        surprise = sizes * np.linalg.lstsq(slopes[:, ~np.isnan(errors)].T, errors[~np.isnan(errors)])[0]
    actual, names = latest.observed[rows, columns], np.array(linear_filter.problem.layout.series)
    table = {"period": periods[rows], "series": names[columns], "actual": actual, "expected": actual - surprise}
    return pd.DataFrame(table | {"surprise": surprise}), linear_filter.slopes(linear_filter.paths, latest, cells)


def _further_month(
    layout: Layout, role: str, before: Sample, after: Sample, periods: pd.PeriodIndex
) -> dict[str, Any] | None:
    """As a row of the surprises: the last incomplete quarter of a series, as estimated now and before, if it moved."""
    column = next(number for number, source in enumerate(layout.record.series.values()) if role in source.roles)
    row = np.flatnonzero(~np.isnan(before.observed[:, column]))[-1]
    actual, expected = after.observed[row, column], before.observed[row, column]
    if not abs(actual - expected) > _ROUNDING * np.nanstd(before.observed[:, column]):
        return None
    found = {"period": periods[row], "series": layout.series[column], "actual": actual, "expected": expected}
    return found | {"surprise": actual - expected}


def _indirect_releases(linear_filter: LinearFilter, revised: Sample, known: Sample) -> list[tuple[str, np.ndarray]]:
    """What new data change other than as observations: each regressor, then sample means and a data-based start."""
    additive, multiplying = linear_filter.regressors(known)
    regressors, samples = additive | multiplying, [revised]
    for names in regressors.values():
        samples.append(revised._replace(inputs=samples[-1].inputs | {name: known.inputs[name] for name in names}))
    changes = np.diff([linear_filter.path(sample) for sample in (*samples, known)], axis=0)
    return list(zip([*regressors, INDIRECT], changes, strict=True))
