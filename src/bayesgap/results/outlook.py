"""How far the latest estimate may yet be revised."""

import numpy as np
import pandas as pd

from bayesgap.results.bands import Bands
from bayesgap.results.estimation import Estimation
from bayesgap.uncertainty.methods import band_by
from bayesgap.uncertainty.revision import revision_target


def revision_outlook(estimation: Estimation, bands: Bands, draws: int, seed: int) -> pd.Series:
    """The `estimate`, `sd`, `lower` and `upper` of the last period's final value, by the method and level of `bands`.

    Revisions of the data themselves are not counted.
    """
    target = revision_target(estimation.problem, np.array([len(estimation.periods) - 1]))
    columns = band_by(bands.method, estimation.evidence(draws, seed), target).columns(bands.level)
    return pd.DataFrame(columns).iloc[-1].rename({"se": "sd"}).rename(estimation.periods[-1])
