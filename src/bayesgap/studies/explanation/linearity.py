"""What contributions and news share: at given parameters, a linear model's estimates are affine in its data."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayesgap.compute.precision import double_precision
from bayesgap.compute.replicates import chunks
from bayesgap.errors import OptionError
from bayesgap.inference.paths import errors_of_samples
from bayesgap.inference.problem import Problem
from bayesgap.inference.states import states_by_kind
from bayesgap.language.assembly import coefficients
from bayesgap.language.expressions import Term
from bayesgap.language.sample import Sample
from bayesgap.results.analysis import Analysis, analysis_of
from bayesgap.results.fit import Fit

DUMMIES = "dummies"

InputGroups = dict[str, list[str]]
Affine = Callable[[Sample, np.ndarray], np.ndarray]  # from a sample and rows of observations, to a row for each


@dataclass(frozen=True)
class LinearFilter:
    """One state's estimates over time, at fixed parameters, from any sample that suits the problem's kernel."""

    problem: Problem
    params: np.ndarray
    state: str
    kind: str = "smoothed"

    def path(self, sample: Sample) -> np.ndarray:
        return self.paths(sample, sample.observed[None])[0]

    def paths(self, sample: Sample, observed: np.ndarray) -> np.ndarray:
        """One row for each row of `observed`."""
        means = states_by_kind(replace(self.problem, sample=sample), self.params, observed)[self.kind].mean
        return means[..., self.problem.layout.states.index(self.state)]

    def errors(self, sample: Sample, observed: np.ndarray) -> np.ndarray:
        """The standardised one-step errors of each row of `observed`."""
        return errors_of_samples(replace(self.problem, sample=sample), self.params, observed)

    @property
    def sizes(self) -> np.ndarray:
        """A typical change of each series."""
        return np.array([self.problem.units.variables[Term("observed", name)] for name in self.problem.layout.series])

    def slopes(self, function: Affine, sample: Sample, cells: np.ndarray) -> np.ndarray:
        """The derivative of an affine `function` of the observations by each of `cells`, rows of (period, series)."""
        base, found = function(sample, sample.observed[None]), []
        for part in chunks(cells):
            steps, moved = self.sizes[part[:, 1]], np.repeat(sample.observed[None], len(part), axis=0)
            moved[np.arange(len(part)), *part.T] += steps
            found.append((function(sample, moved) - base).reshape(len(part), -1) / steps[:, None])
        return np.concatenate([np.empty((0, base.size)), *found])

    @double_precision()
    def regressors(self, sample: Sample) -> tuple[InputGroups, InputGroups]:
        """The inputs, all lags together, of each regressor that only adds to equations, and of each that multiplies
        something in them. Inputs that only set the start are in neither.
        """
        layout = self.problem.layout

        def matrices(inputs: dict[str, np.ndarray]) -> list[list[np.ndarray]]:
            made = coefficients(layout, self.params, inputs).as_arrays(np)
            weights = [made.transition, made.shock_loading, made.design, made.noise_variance, *made.lag_effects]
            return [[made.state_intercept, made.intercept], weights]

        groups: InputGroups = {}
        for name, declared in layout.record.inputs.items():
            groups.setdefault(name.removesuffix(f"[-{declared.lag}]"), []).append(name)
        additive: InputGroups = {}
        multiplying, base = {}, matrices(sample.inputs)
        for group, names in groups.items():
            # Each lag moves by its own share, so that a difference of lags moves too.
            moved = {name: sample.inputs[name] * 1.1 + 0.1 * number for number, name in enumerate(names, 1)}
            adds, multiplies = (
                not all(map(np.array_equal, before, after))
                for before, after in zip(base, matrices(sample.inputs | moved), strict=True)
            )
            is_dummy = layout.record.inputs[names[0]].source is None
            if adds and not multiplies:
                additive.setdefault(DUMMIES if is_dummy else group, []).extend(names)
            elif multiplies and not is_dummy:
                multiplying[group] = names
        return additive, multiplying


def is_linear(analysis: Analysis) -> bool:
    return analysis.is_state_space and analysis.layout.is_linear


def linear_analysis(fit: Fit, purpose: str) -> Analysis:
    """What stands behind the fit, once it is clear that its estimates are linear in its data."""
    if not isinstance(fit, Fit):
        raise OptionError(f"{purpose} need a result of bayesgap.fit or bayesgap.load, not {type(fit).__name__}.")
    layout = analysis_of(fit).layout
    if not is_linear(analysis_of(fit)):
        cause = "switching" if layout.specification.switching else "ARCH noise"
        raise OptionError(
            f"{purpose} need a linear model. With {cause} the weight of each observation depends on all the others, "
            f"so no parts add up to the estimate. Fit the model without {cause}."
        )
    return analysis_of(fit)
