"""What each series contributes to the estimate of a state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgap.arguments import one_of
from bayesgap.errors import Note
from bayesgap.inference.paths import standardised_errors, without_shocks
from bayesgap.inference.states import states_by_kind
from bayesgap.language.kernel_choice import kernel_for
from bayesgap.language.request import KINDS
from bayesgap.language.sample import Sample
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.studies.explanation.linearity import DUMMIES, LinearFilter, linear_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BASELINE = "baseline"
_RECENT = 8


@dataclass(frozen=True, repr=False)
class Contributions(Summarised):
    """An estimate as the sum of what each series contributes. It is made by `bayesgap.contributions`.

    parts:    a column for each series and regressor, and for the baseline
    estimate: the sum of each row of `parts`
    baseline: the paths of the series from which their contributions are measured, in model units
    """

    model: str
    state: str
    kind: str
    parts: pd.DataFrame
    estimate: pd.Series
    baseline: pd.DataFrame
    warnings: Sequence[str]
    _by_series: Callable[[], pd.DataFrame]

    def by_series(self) -> pd.DataFrame:
        """What each series does to the latest estimate and to its band, at the parameters' estimate.

        Returns a row for each series: its `contribution`, and the percentage by which it narrows the band when it joins
        all the others (`narrowing`), and when it joins the first series alone (`narrowing_alone`).
        """
        return self._by_series().copy()

    def plot_by_series(self) -> "Figure":
        """The table of `by_series` as bars."""
        from bayesgap.charts.extra_series import by_series_chart

        return by_series_chart(self.by_series(), self.state)

    def to_frame(self) -> pd.DataFrame:
        """The columns of contributions.csv: `period`, the parts and `estimate`."""
        return pd.concat([self.parts, self.estimate], axis=1).reset_index()

    def plot(self) -> "Figure":
        """The contributions as stacked bars, with the estimate as a line."""
        from bayesgap.charts.stacked import stacked_chart

        parts, line = self.parts, self.estimate.rename("Estimate")
        if parts[BASELINE].abs().mean() > (line - parts[BASELINE]).abs().mean():
            # A level such as potential output would dwarf what the series add to it.
            parts, line = parts.drop(columns=BASELINE), (line - parts[BASELINE]).rename("Estimate less its baseline")
        return stacked_chart(self.state, f"Contributions to the {self.kind} estimate, {self.model} model", parts, line)

    def summary(self) -> Summary:
        """The contributions in the latest periods."""
        facts = {"Model": self.model, "Estimate": f"{self.state}, {self.kind}"}
        recent = pd.concat([self.parts, self.estimate], axis=1).tail(_RECENT)
        # Rounding errors would otherwise show in scientific notation.
        recent = recent.mask(recent.abs() < 1e-7 * self.estimate.std(), 0.0)
        return Summary("Contributions", facts, {"The latest periods": recent}, self.warnings)


def contributions(fit: Fit, *, state: str | None = None, kind: str = "smoothed") -> Contributions:
    """Split the estimate of a state into what each series and regressor contributes.

    The baseline is an economy without shocks: regressors at their means, dummies at zero, and trends that fit the data
    as well as they can without moving. A series contributes what its departures from that path add to the estimate.

    fit:   the fit of a linear model
    state: the name of a state; by default the gap, or else the model's first state
    kind:  "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it

    Returns the `Contributions`.
    """
    fitted = linear_analysis(fit, "Contributions")
    state, kind = fitted.layout.state_named(state), one_of("kind of estimate", kind, KINDS)
    linear_filter, actual = LinearFilter(fitted.problem, fitted.estimate.params, state, kind), fitted.problem.sample
    additive, multiplying = linear_filter.regressors(actual)
    usual = {
        name: np.full(len(fit.periods), 0.0 if group == DUMMIES else actual.inputs[name].mean())
        for group, names in additive.items()
        for name in names
    }
    sample = actual._replace(inputs=actual.inputs | usual)
    baseline = _calm_path(linear_filter, sample)

    # From the baseline to the data, one series or regressor at a time.
    names, count = [*fitted.layout.series, *additive], len(fitted.layout.series)
    swapped = np.where(np.tri(count + 1, count, -1, dtype=bool)[:, None], actual.observed, baseline)
    paths = list(linear_filter.paths(sample, swapped))
    for group in additive.values():
        sample = sample._replace(inputs=sample.inputs | {name: actual.inputs[name] for name in group})
        paths.append(linear_filter.path(sample))
    parts = pd.DataFrame(np.column_stack([*np.diff(paths, axis=0), paths[0]]), fit.periods, [*names, BASELINE])

    warnings = [
        f"The regressor '{name}' multiplies part of the model. It sets the weights, and has no contribution of its own."
        for name in multiplying
    ]
    if fitted.conditions:
        warnings.append(Note("The contributions are those of the data alone, without assumptions and judgements."))
    announce(warnings)
    row = fit.periods.get_loc(fitted.latest)
    return Contributions(
        fit.model,
        state,
        kind,
        parts.T.groupby(level=0, sort=False).sum(min_count=1).T,
        pd.Series(paths[-1], fit.periods, name="estimate"),
        pd.DataFrame(baseline, fit.periods, fitted.layout.series),
        warnings,
        cache(partial(_by_series, linear_filter, parts.iloc[row, :count], row)),
    )


def _by_series(linear_filter: LinearFilter, contribution: pd.Series, row: int) -> pd.DataFrame:
    """A series is hidden but for its first values, which only pin down its own trend and season."""
    problem, params = linear_filter.problem, linear_filter.params
    observed, count = problem.sample.observed, len(contribution)
    pinning = np.isnan(standardised_errors(problem, params))
    own, first = np.eye(count, dtype=bool), np.arange(count) == 0
    seen = np.vstack([first, first | ~first, ~own[1:], (own | first)[1:]])
    hidden = np.where(seen[:, None] | pinning, observed, np.nan)
    # Where one series reads another's lags, hiding that one makes them unknown.
    needed = kernel_for(problem.layout, [problem.sample, problem.sample._replace(observed=hidden[0])])
    found = states_by_kind(replace(problem, kernel=needed), params, hidden)[linear_filter.kind]
    sds = np.sqrt(found.variance[:, row, problem.layout.states.index(linear_filter.state)])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = {"narrowing": sds[1] / sds[2 : count + 1], "narrowing_alone": sds[count + 1 :] / sds[0]}
    narrowing = {name: np.append(np.nan, 100 * (1 - ratio)) for name, ratio in ratios.items()}
    return contribution.to_frame("contribution").assign(**narrowing).rename_axis("series")


def _calm_path(linear_filter: LinearFilter, sample: Sample) -> np.ndarray:
    """Of the observations that the model could make without any shock, those nearest to the data by least squares.

    They differ only in the start of the diffuse trends, which the observations without a forecast error pin down.
    """

    def generate(sample: Sample, observed: np.ndarray) -> np.ndarray:
        return without_shocks(replace(linear_filter.problem, sample=sample), linear_filter.params, observed)

    present = ~np.isnan(sample.observed)
    pinning = np.argwhere(present & np.isnan(standardised_errors(linear_filter.problem, linear_filter.params)))
    path = generate(sample, sample.observed[None])[0]
    if not len(pinning):
        return path
    directions = linear_filter.slopes(generate, sample, pinning).reshape(len(pinning), *path.shape)
    scaled = directions / linear_filter.sizes * linear_filter.sizes[pinning[:, 1], None, None]
    weights = np.linalg.lstsq(scaled[:, present].T, ((sample.observed - path) / linear_filter.sizes)[present])[0]
    return path + np.tensordot(weights, scaled, 1) * linear_filter.sizes
