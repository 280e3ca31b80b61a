"""What is kept of one date's fit."""

from typing import NamedTuple

import numpy as np

from bayesgap.compute.checkpoint import storable
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.findings import findings
from bayesgap.inference.target import main_state_by_kind
from bayesgap.studies.expanding.steps import Step
from bayesgap.studies.realtime.densities import Banding, Density, densities_at


@storable
class Dated(NamedTuple):
    """The smoothed main state over the sample with its naive variance, and the parameters, NaN where idle."""

    path: np.ndarray
    variance: np.ndarray
    params: np.ndarray
    densities: list[Density]
    notes: list[str]


def estimate_at(banding: Banding, step: Step, estimate: Estimate) -> Dated:
    problem = estimate.problem
    path, variance = (part[0] for part in main_state_by_kind(problem, estimate.params)["smoothed"])
    densities, notes = densities_at(step, estimate, banding)
    params = np.where(np.isin(problem.layout.parameters, problem.idle), np.nan, estimate.params)
    return Dated(path, variance, params, densities, [*findings(estimate, name_idle=False), *notes])
