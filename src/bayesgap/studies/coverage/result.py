"""The scores of a Monte Carlo experiment."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.results.summary import Summarised, Summary
from bayesgap.studies.coverage.experiment import KNOWN, MEASURES, Experiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Coverage(Summarised):
    """The result of `bayesgap.coverage`. `truth` holds the parameters that the samples came from."""

    def __init__(self, experiment: Experiment, scores: np.ndarray, notes: list[str]) -> None:
        layout = experiment.problem.layout
        self._experiment, self.level = experiment, experiment.level
        self.model, self.state = layout.specification.model.name, experiment.state
        self.truth = pd.Series(experiment.world.params, experiment.world.model.layout.parameters, name="truth")
        index = pd.MultiIndex.from_product(
            [range(len(scores)), [KNOWN, *experiment.methods]], names=["sample", "method"]
        )
        means, biases = np.split(scores.reshape(len(index), -1), [len(MEASURES)], axis=1)
        self._scores = pd.DataFrame(means, index, list(MEASURES))
        periods = pd.RangeIndex(experiment.first + 1, experiment.problem.length + 1, name="period")
        self._biases = pd.DataFrame(biases, index, periods).groupby("method", sort=False).mean().T
        self.warnings = notes + [
            f"{method} gave no band in {len(scores) - used} of {len(scores)} samples, which its figures leave out."
            for method, used in self.table()["samples"].items()
            if used < len(scores)
        ]

    def table(self) -> pd.DataFrame:
        """One row a method. Coverage and MSE bias are in percent, and each `_se` is a simulation error."""
        by_method = self._scores.groupby("method", sort=False)
        means, errors = by_method.mean(), by_method.sem()
        columns = {key: part[name] for name in MEASURES for key, part in ((name, means), (f"{name}_se", errors))}
        return pd.DataFrame(columns).assign(samples=by_method["coverage"].count())

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample and method."""
        return self._scores.reset_index()

    def bias_by_period(self) -> pd.DataFrame:
        """The relative bias of each method's mean squared error, in percent, in each period that is scored."""
        return self._biases.copy()

    def plot(self) -> "Figure":
        """A chart of each method's coverage against the level that it claims."""
        from bayesgap.charts.coverage import coverage_chart

        return coverage_chart(self.table(), self.level)

    def summary(self) -> Summary:
        """The design, and each method's coverage, width and errors."""
        experiment, table = self._experiment, self.table()
        length = experiment.problem.length
        when = f"period {length}" if experiment.first == length - 1 else f"periods {experiment.first + 1} to {length}"
        world, values = experiment.world, ", ".join(f"{name} {value:.4g}" for name, value in self.truth.items())
        facts = {
            "Truth": "; ".join(
                [
                    f"{world.model.layout.specification.model.name} with {values}",
                    f"{world.noise} noise",
                    *world.departures,
                ]
            ),
            "Estimator": ESTIMATORS[experiment.problem.estimator].title,
            "Scored": f"the {experiment.kind} {self.state} in {when}, {100 * self.level:.4g}% bands",
            "Size": f"{self._scores.index.levshape[0]} samples, {experiment.draws} draws each",
        }
        tables = {"Bands": table.iloc[:, :6], "Mean squared errors, claimed and true": table.iloc[:, 6:]}
        return Summary(f"Monte Carlo experiment on {self.model}", facts, tables, self.warnings)
