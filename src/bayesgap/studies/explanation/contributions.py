"""What each series contributes to the estimate of a state."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgap.arguments import one_of
from bayesgap.compute.replicates import Replicated
from bayesgap.inference.paths import standardised_errors
from bayesgap.models.request import KINDS
from bayesgap.models.sample import Sample
from bayesgap.results.fit import Fit
from bayesgap.results.summary import announce
from bayesgap.studies.explanation.contributions_result import BASELINE, Contributions
from bayesgap.studies.explanation.linearity import DUMMIES, Estimator, linear_estimation

_without_shocks = Replicated(
    "the path without shocks",
    lambda kernel, shared, observed: kernel.generate(shared[0], shared[1]._replace(observed=observed), shared[2]),
)


def contributions(fit: Fit, *, state: str | None = None, kind: str = "smoothed") -> Contributions:
    """Split the estimate of a state into what each series and regressor contributes.

    The baseline is an economy without shocks: regressors at their means, dummies at zero, and trends that fit the data
    as well as they can without moving. A series contributes what its departures from that path add to the estimate.

    state: by default the gap, or else the model's first state
    kind:  "smoothed", "filtered" or "predicted"
    """
    fitted = linear_estimation(fit, "Contributions")
    state, kind = fitted.layout.state_named(state), one_of("kind of estimate", kind, KINDS)
    estimator, actual = Estimator(fitted.problem, fitted.estimate.params, state, kind), fitted.problem.sample
    additive, multiplying = estimator.regressors(actual)
    usual = {
        name: np.full(len(fit.periods), 0.0 if group == DUMMIES else actual.inputs[name].mean())
        for group, names in additive.items()
        for name in names
    }
    sample = actual._replace(inputs=actual.inputs | usual)
    baseline = _calm_path(estimator, sample)

    # From the baseline to the data, one series or regressor at a time.
    names, count = [*fitted.layout.series, *additive], len(fitted.layout.series)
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
        pd.DataFrame(baseline, fit.periods, fitted.layout.series),
        warnings,
    )


def _calm_path(estimator: Estimator, sample: Sample) -> np.ndarray:
    """Of the observations that the model could make without any shock, those nearest to the data by least squares.

    They differ only in the start of the diffuse trends, which the observations without a forecast error pin down.
    """

    def generate(sample: Sample, observed: np.ndarray) -> np.ndarray:
        problem = replace(estimator.problem, sample=sample)
        shared = estimator.params, problem.padded, np.zeros(problem.padded.observed.shape)
        return problem.trim(_without_shocks(problem.kernel, shared, problem.pad(observed)))

    present = ~np.isnan(sample.observed)
    pinning = np.argwhere(present & np.isnan(standardised_errors(estimator.problem, estimator.params)))
    path = generate(sample, sample.observed[None])[0]
    if not len(pinning):
        return path
    directions = estimator.slopes(generate, sample, pinning).reshape(len(pinning), *path.shape)
    scaled = directions / estimator.sizes * estimator.sizes[pinning[:, 1], None, None]
    weights = np.linalg.lstsq(scaled[:, present].T, ((sample.observed - path) / estimator.sizes)[present])[0]
    return path + np.tensordot(weights, scaled, 1) * estimator.sizes
