"""Why an estimate moved between two data sets: revised data, new releases and re-estimated parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgap.compute.digest import digest
from bayesgap.errors import OptionError
from bayesgap.models.choice import kernel_for
from bayesgap.models.dataset import Dataset
from bayesgap.models.sample import Sample, build_sample
from bayesgap.results.estimation import Estimation
from bayesgap.results.fit import Fit
from bayesgap.results.preparation import Setup, problem_on
from bayesgap.results.summary import announce
from bayesgap.studies.explanation.linearity import Estimator, linear_estimation
from bayesgap.studies.explanation.news_result import News

REVISIONS, RELEASES, PARAMETERS, SAMPLE_START = "revisions", "releases", "parameters", "sample_start"
INDIRECT = "means and start"


Parts = dict[tuple[str, str], np.ndarray]


def news(old_fit: Fit, new_fit: Fit, *, state: str | None = None) -> News:
    """Split the change in a smoothed state between two fits of one model into its causes.

    At the old parameters the old data are first revised and then extended by the new releases; the parameters change
    last. `state` is by default the gap, or else the model's first state.
    """
    earlier, later = linear_estimation(old_fit, "News"), linear_estimation(new_fit, "News")
    warnings = []
    if earlier.setup.choice and later.setup.choice and earlier.model.name != later.model.name:
        later = _refitted_as(earlier, later)
        warnings.append(
            f"The old fit's default model was {earlier.model.name}, so the new data were fitted with it too."
        )
        new_fit = Fit(later)
    state, warnings = later.layout.state_named(state), warnings + _compare(earlier, later)
    old, new = earlier.setup.dataset, later.setup.dataset
    periods = pd.period_range(max(old.periods[0], new.periods[0]), new.periods[-1], name="period")
    # A period keeps the treatment that it had in the old fit. A change of treatment counts with the parameters.
    outliers = (*old.outliers, *(period for period in new.outliers if period > old.periods[-1]))

    def sample_of(roles: pd.DataFrame, first: pd.Period = periods[0]) -> Sample:
        return build_sample(earlier.layout, Dataset(roles, pd.period_range(first, periods[-1]), outliers))[0]

    def estimator_for(*samples: Sample) -> Estimator:
        problem = replace(earlier.problem, kernel=kernel_for(earlier.layout, samples))
        return Estimator(problem, earlier.estimate.params, state)

    # Revisions are made to the user's columns, so they carry through to all that the model derives from them.
    roles = old.roles.loc[: old.periods[-1]]
    revised = new.roles.reindex(roles.index).where(roles.notna())
    # Rows that only the old data had before the sample are kept: losing them revises nothing.
    revised = revised.fillna(roles.loc[: new.roles.index[0] - 1])
    stages = [sample_of(roles.assign(**revised.iloc[:, :count])) for count in range(len(roles.columns) + 1)]
    latest = sample_of(new.roles)
    known = latest._replace(observed=np.where(np.isnan(stages[-1].observed), np.nan, latest.observed))
    estimator = estimator_for(*stages, known, latest)

    paths = [estimator.path(sample) for sample in stages]
    parts: Parts = {(REVISIONS, role): change for role, change in zip(roles, np.diff(paths, axis=0), strict=True)}
    surprises, weights = _surprises(estimator, known, latest, periods)
    for name in earlier.layout.series:
        own = (surprises["series"] == name).to_numpy()
        parts[RELEASES, name] = surprises["surprise"].to_numpy()[own] @ weights[own]
    for name, change in _indirect_releases(estimator, stages[-1], known):
        parts[RELEASES, name] = parts.get((RELEASES, name), 0.0) + change

    def from_own_start(roles: pd.DataFrame, first: pd.Period) -> np.ndarray:
        sample = sample_of(roles, first)
        return (estimator if first == periods[0] else estimator_for(sample)).path(sample)[-len(periods) :]

    before, after = from_own_start(roles, old.periods[0]), from_own_start(new.roles, new.periods[0])
    if old.periods[0] != new.periods[0]:
        parts[SAMPLE_START, ""] = paths[0] - before + after - estimator.path(latest)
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
    )


def _refitted_as(old: Estimation, new: Estimation) -> Estimation:
    """The new data under the old fit's model, for a fit that was saved when the default was another."""
    if not set(old.setup.columns) <= set(new.setup.columns):
        return new
    roles = new.setup.dataset.roles[list(old.setup.columns)]
    dataset, problem, notes = problem_on(old.model, roles, new.setup.settings)
    return Estimation.of(Setup(new.setup.settings, old.setup.columns, dataset, problem, tuple(notes)))


def _compare(old: Estimation, new: Estimation) -> list[str]:
    """Refuse fits that cannot be compared, and name the differences that count with the parameters."""
    if any(getattr(old.layout, names) != getattr(new.layout, names) for names in ("series", "states")) or (
        old.model.name != new.model.name or set(old.setup.columns) != set(new.setup.columns)
    ):
        was, now = (f"{each.model.name} on {', '.join(each.setup.columns)}" for each in (old, new))
        raise OptionError(
            f"News need one model on the same series, but the old fit is {was} and the new is {now}. "
            "Fit both alike, with the same options."
        )
    if old.periods.freq != new.periods.freq:
        raise OptionError("The two fits differ in frequency. Fit both with the same --frequency.")
    if not new.periods[0] <= old.periods[-1] <= new.periods[-1]:
        raise OptionError(
            f"The old sample ends in {old.periods[-1]}, outside the new one, {new.periods[0]} to {new.periods[-1]}. "
            "Give the older data first, and samples that overlap."
        )
    before, after = old.layout.specification, new.layout.specification
    earlier_outliers = tuple(period for period in new.setup.dataset.outliers if period <= old.periods[-1])
    differences = {
        "model options": before.model.options != after.model.options,
        "estimators or priors": (old.problem.estimator, digest(old.problem.priors))
        != (new.problem.estimator, digest(new.problem.priors)),
        "jumps": before.jumps != after.jumps,
        "variance breaks": before.breaks != after.breaks,
        "outlier periods": before.outliers != after.outliers or old.setup.dataset.outliers != earlier_outliers,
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
    estimator: Estimator, known: Sample, latest: Sample, periods: pd.PeriodIndex
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each new observation against what the revised data implied for it, and its weight in each period's estimate.

    A Gaussian's mean is its mode, so the expected values are those that minimise the squared forecast errors. That
    holds for a late release inside the sample as for one at its end.
    """
    cells = np.argwhere(np.isnan(known.observed) & ~np.isnan(latest.observed))
    rows, columns = cells.T
    surprise, sizes = np.zeros(len(cells)), estimator.sizes[columns]
    if len(cells):
        errors = estimator.errors(latest, latest.observed[None]).ravel()
        slopes = estimator.slopes(estimator.errors, latest, cells) * sizes[:, None]
        surprise = sizes * np.linalg.lstsq(slopes[:, ~np.isnan(errors)].T, errors[~np.isnan(errors)])[0]
    actual, names = latest.observed[rows, columns], np.array(estimator.problem.layout.series)
    table = {"period": periods[rows], "series": names[columns], "actual": actual, "expected": actual - surprise}
    return pd.DataFrame(table | {"surprise": surprise}), estimator.slopes(estimator.paths, latest, cells)


def _indirect_releases(estimator: Estimator, revised: Sample, known: Sample) -> list[tuple[str, np.ndarray]]:
    """What new data change other than as observations: each regressor, then sample means and a data-based start."""
    additive, multiplying = estimator.regressors(known)
    regressors, samples = additive | multiplying, [revised]
    for names in regressors.values():
        samples.append(revised._replace(inputs=samples[-1].inputs | {name: known.inputs[name] for name in names}))
    changes = np.diff([estimator.path(sample) for sample in (*samples, known)], axis=0)
    return list(zip([*regressors, INDIRECT], changes, strict=True))
