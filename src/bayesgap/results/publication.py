"""The figures that a report gave out, which the next round's revisions start from."""

from typing import NamedTuple

import pandas as pd

QUANTITIES = ("gap", "potential_growth", "nairu")


class Figures(NamedTuple):
    """`headline` is the main state in `period`, and `yearly` has those of the QUANTITIES that the model gives."""

    period: pd.Period
    headline: float
    yearly: pd.DataFrame


class Publication(NamedTuple):
    """The band method with its draws and seed, and what it gave. Fits of earlier formats do not hold the latter."""

    method: str
    draws: int
    seed: int
    figures: Figures | None = None
