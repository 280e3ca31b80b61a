"""How far the latest gap rests on the length of the cycle."""

from dataclasses import replace

import pandas as pd

from bayesgap.inference.maximum import maximise
from bayesgap.inference.states import main_state_by_kind
from bayesgap.results.analysis import Analysis
from bayesgap.results.prior_tables import beside_mode

_PERIOD = "gap_period"
_STRETCHES = {"shorter": 2 / 3, "as estimated": 1.0, "longer": 1.5}
_HELD = 0.005  # the log standard deviation of a prior that all but fixes the length


def cycle_sensitivity(analysis: Analysis) -> pd.DataFrame | None:
    """The last period's gap at the mode, with the cycle's length held at other values and all else estimated anew.

    None unless the estimate is a posterior mode on these data, with a prior on that length.
    """
    if not analysis.is_state_space or analysis.origin:
        return None
    estimate, problem = analysis.estimate, analysis.problem
    if not problem.is_at_mode or not problem.space.free.any() or _PERIOD not in estimate.priors().by_name:
        return None
    rows, length = {}, beside_mode(estimate).loc[_PERIOD, "posterior mode"]
    for label, stretch in _STRETCHES.items():
        years = max(stretch * length, 2.2 / problem.layout.specification.periods_per_year)
        held = replace(problem, priors={**problem.priors, _PERIOD: (years, _HELD)})
        found = estimate if stretch == 1 else maximise(held, analysis.settings.starts)
        gap = main_state_by_kind(problem, found.params)["smoothed"].mean[0, -1]
        rows[label] = {"years": years, "gap": gap, "loglik": found.loglik, "converged": found.converged}
    return pd.DataFrame.from_dict(rows, orient="index")
