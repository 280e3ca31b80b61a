"""What each series contributes to the estimate of a state."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgap.compute.replicates import Replicated
from bayesgap.errors import OptionError, choices
from bayesgap.inference.paths import standardised_errors
from bayesgap.models.kernel import KINDS
from bayesgap.models.sample import Sample
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.studies.linearity import DUMMIES, Estimator, linear_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BASELINE = "baseline"

_RECENT = 8

_without_shocks = Replicated(
    lambda kernel, shared, observed: kernel.generate(shared[0], shared[1]._replace(observed=observed), shared[2])
)


@dataclass(frozen=True, repr=False)
class Contributions(Summarised):
    """`parts` has a column for each series and regressor, and for the baseline. Its rows add up to `estimate`.

    `baseline` holds the paths of the series from which their contributions are measured, in model units.
    """

    model: str
    state: str
    kind: str
    parts: pd.DataFrame
    estimate: pd.Series
    baseline: pd.DataFrame
    warnings: Sequence[str]

    def to_frame(self) -> pd.DataFrame:
        """The columns of contributions.csv: `period`, the parts and `estimate`."""
        return pd.concat([self.parts, self.estimate], axis=1).reset_index()

    def plot(self) -> "Figure":
        from bayesgap.charts.stacked import stacked_chart

        parts, line = self.parts, self.estimate.rename("Estimate")
        if parts[BASELINE].abs().mean() > (line - parts[BASELINE]).abs().mean():
            # A level such as potential output would dwarf what the series add to it.
            parts, line = parts.drop(columns=BASELINE), (line - parts[BASELINE]).rename("Estimate less its baseline")
        return stacked_chart(self.state, f"Contributions to the {self.kind} estimate, {self.model} model", parts, line)

    def summary(self) -> Summary:
        facts = {"Model": self.model, "Estimate": f"{self.state}, {self.kind}"}
        recent = pd.concat([self.parts, self.estimate], axis=1).tail(_RECENT)
        # Rounding errors would otherwise show in scientific notation.
        recent = recent.mask(recent.abs() < 1e-7 * self.estimate.std(), 0.0)
        return Summary("Contributions", facts, {"The latest periods": recent}, self.warnings)


def contributions(fit: Fit, *, state: str | None = None, kind: str = "smoothed") -> Contributions:
    """Split the estimate of a state into what each series and regressor contributes.

    The baseline is an economy without shocks: regressors at their means, dummies at zero, and trends that fit the data
    as well as they can without moving. A series contributes what its departures from that path add to the estimate.

    state: by default the gap, or else the model's first state
    kind:  "smoothed", "filtered" or "predicted"
    """
    state = linear_state(fit, state, "Contributions")
    if kind not in KINDS:
        raise OptionError(f"Unknown kind of estimate '{kind}'. {choices(kind, KINDS)}")
    estimator, actual = Estimator(fit._problem, fit._estimate.params, state, kind), fit._problem.sample
    additive, multiplying = estimator.regressors(actual)
    usual = {
        name: np.full(len(fit.periods), 0.0 if group == DUMMIES else actual.inputs[name].mean())
        for group, names in additive.items()
        for name in names
    }
    sample = actual._replace(inputs=actual.inputs | usual)
    baseline = _calm_path(estimator, sample)

    # From the baseline to the data, one series or regressor at a time.
    names, count = [*fit._layout.series, *additive], len(fit._layout.series)
    swapped = np.where(np.tri(count + 1, count, -1, dtype=bool)[:, None], actual.observed, baseline)
    paths = list(estimator.paths(sample, swapped))
    for group in additive.values():
        sample = sample._replace(inputs=sample.inputs | {name: actual.inputs[name] for name in group})
        paths.append(estimator.path(sample))
    parts = pd.DataFrame(np.column_stack([*np.diff(paths, axis=0), paths[0]]), fit.periods, [*names, BASELINE])

    warnings = [
        f"The regressor '{name}' multiplies part of the model. It sets the weights, and has no contribution of its own."
        for name in multiplying
    ]
    announce(warnings)
    return Contributions(
        fit.model,
        state,
        kind,
        parts.T.groupby(level=0, sort=False).sum(min_count=1).T,
        pd.Series(paths[-1], fit.periods, name="estimate"),
        pd.DataFrame(baseline, fit.periods, fit._layout.series),
        warnings,
    )


def _calm_path(estimator: Estimator, sample: Sample) -> np.ndarray:
    """Of the observations that the model could make without any shock, those nearest to the data by least squares.

    They differ only in the start of the diffuse trends, which the observations without a forecast error pin down.
    """

    def generate(sample: Sample, observed: np.ndarray) -> np.ndarray:
        shared = estimator.params, sample, np.zeros(sample.observed.shape)
        return _without_shocks(estimator.problem.kernel, shared, observed)

    present = ~np.isnan(sample.observed)
    pinning = np.argwhere(present & np.isnan(standardised_errors(estimator.problem, estimator.params)))
    path = generate(sample, sample.observed[None])[0]
    if not len(pinning):
        return path
    directions = estimator.slopes(generate, sample, pinning).reshape(len(pinning), *path.shape)
    scaled = directions / estimator.sizes * estimator.sizes[pinning[:, 1], None, None]
    weights = np.linalg.lstsq(scaled[:, present].T, ((sample.observed - path) / estimator.sizes)[present])[0]
    return path + np.tensordot(weights, scaled, 1) * estimator.sizes
