"""How far the latest gap may yet move: with later data, and with the length of the cycle."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgap.inference.maximum import maximise
from bayesgap.inference.states import main_state_by_kind
from bayesgap.results.analysis import Analysis
from bayesgap.results.bands import Bands
from bayesgap.results.prior_tables import beside_mode
from bayesgap.uncertainty.methods import band_by
from bayesgap.uncertainty.revision import revision_estimand

_PERIOD = "gap_period"
_STRETCHES = {"shorter": 2 / 3, "as estimated": 1.0, "longer": 1.5}
_HELD = 0.005  # the log standard deviation of a prior that all but fixes the length


def revision_outlook(analysis: Analysis, bands: Bands, draws: int, seed: int) -> pd.Series:
    """The `estimate`, `sd`, `lower` and `upper` of the last period's final value, by the method and level of `bands`.

    Revisions of the data themselves are not counted.
    """
    target = revision_estimand(analysis.problem, np.array([len(analysis.periods) - 1]))
    columns = band_by(bands.method, analysis.simulations(draws, seed), target).columns(bands.level)
    return pd.DataFrame(columns).iloc[-1].rename({"se": "sd"}).rename(analysis.periods[-1])


def cycle_sensitivity(analysis: Analysis) -> pd.DataFrame | None:
    """The last period's gap at the mode, with the cycle's length held at other values and all else estimated anew.

    None unless the estimate is a posterior mode with a prior on that length.
    """
    estimate, problem = analysis.estimate, analysis.problem
    if problem.estimator != "mode" or not problem.space.free.any() or _PERIOD not in estimate.priors().by_name:
        return None
    rows, length = {}, beside_mode(estimate).loc[_PERIOD, "posterior mode"]
    for label, stretch in _STRETCHES.items():
        years = max(stretch * length, 2.2 / problem.layout.specification.periods_per_year)
        held = replace(problem, priors={**problem.priors, _PERIOD: (years, _HELD)})
        found = estimate if stretch == 1 else maximise(held, analysis.settings.starts)
        gap = main_state_by_kind(problem, found.params)["smoothed"].mean[0, -1]
        rows[label] = {"years": years, "gap": gap, "loglik": found.loglik, "converged": found.converged}
    return pd.DataFrame.from_dict(rows, orient="index")
