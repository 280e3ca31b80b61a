"""What stands behind a result. Users hold a `Fit`; the library's own studies and reports work on this."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_horizon, check_probability, check_seed
from bayesgap.errors import EstimationError
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.findings import findings
from bayesgap.inference.maximum import maximise
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.target import Target
from bayesgap.models.definition import Model
from bayesgap.models.request import Request
from bayesgap.models.sample import forecast_notes, future_inputs
from bayesgap.results.bands import Bands
from bayesgap.results.cells import label_cells
from bayesgap.results.preparation import Setup
from bayesgap.results.summary import Summarised
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence
from bayesgap.uncertainty.methods import band_by


class Estimation:
    """A setup with its estimate, and the simulations made so far, by number of draws and seed."""

    def __init__(self, setup: Setup, estimate: Estimate) -> None:
        self.setup, self.estimate = setup, estimate
        self.problem, self.layout, self.periods = estimate.problem, estimate.problem.layout, setup.dataset.periods
        self.simulations: dict[tuple[int, int], Evidence] = {}

    @staticmethod
    def of(setup: Setup) -> "Estimation":
        return Estimation(setup, maximise(setup.problem, setup.settings.starts))

    @property
    def model(self) -> Model:
        return self.layout.specification.model

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.setup.notes, *findings(self.estimate)]

    def facts(self) -> dict[str, str]:
        """The lines that head a summary."""
        name, choice, periods, estimate = self.model.name, self.setup.choice, self.periods, self.estimate
        left_out = ", ".join(f"{role} ({reason})" for role, reason in self.setup.left_out.items())
        return {
            "Model": f"{name}, chosen because {choice}" if choice else name,
            "Estimator": ESTIMATORS[self.problem.estimator].title,
            "Series": ", ".join(f"{role} = {column}" for role, column in self.setup.columns.items()),
            **({"Left out": left_out} if left_out else {}),
            "Sample": f"{periods[0]} to {periods[-1]}, {len(periods)} periods",
            "Log likelihood": f"{estimate.loglik:.3f}" + ("" if estimate.converged else " (not converged)"),
        }

    def table(self, kind: str = "hessian") -> pd.DataFrame:
        try:
            errors = np.sqrt(self.estimate.covariance(kind).diagonal())
        except EstimationError:
            errors = np.full(len(self.estimate.params), np.nan)
        return pd.DataFrame({"estimate": self.estimate.params, "se": errors}, self.layout.parameters)

    def evidence(self, draws: int, seed: int) -> Evidence:
        key = check_draws(draws), check_seed(seed)
        return self.simulations.setdefault(key, Evidence(self.estimate, *key))

    def target(self, horizon: int) -> Target:
        horizon = check_horizon(horizon)
        future = future_inputs(self.layout, self.setup.dataset, horizon) if horizon else {}
        return Target(self.problem, Request(horizon=horizon), future)

    def bands(self, method: str, evidence: Evidence, level: float, horizon: int = 0) -> Bands:
        level = check_probability("level", level)
        return self.labelled(method, band_by(method, evidence, self.target(horizon)), level, horizon)

    def labelled(self, method: str, band: Band, level: float, horizon: int) -> Bands:
        """A band for `target(horizon)`, as users get it."""
        labels = label_cells(self.layout, self.periods, Request(horizon=horizon))
        band = replace(band, notes=(*band.notes, *forecast_notes(self.layout, self.setup.dataset, horizon)))
        return Bands(method, level, band, labels, self.model.name, self.layout.main_state)


class Estimated(Summarised):
    """A result that has an estimation behind it."""

    _estimation: Estimation


def estimation_of(result: Estimated) -> Estimation:
    """The one way in for other modules, which keeps it out of the members that users see."""
    return result._estimation  # noqa: SLF001
