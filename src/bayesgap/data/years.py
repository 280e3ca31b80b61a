"""The one place that says which periods make up a year."""

import numpy as np
import pandas as pd


def years_of(periods: pd.PeriodIndex) -> pd.PeriodIndex:
    """The year to which each period belongs."""
    return periods.asfreq("Y")


def begins_year(periods: pd.PeriodIndex) -> np.ndarray:
    return np.asarray(years_of(periods) > years_of(periods - 1))


def ends_year(periods: pd.PeriodIndex) -> np.ndarray:
    return begins_year(periods + 1)


def periods_in(years: pd.PeriodIndex, like: pd.PeriodIndex) -> pd.PeriodIndex:
    """All periods from the first of these years to the last, at the frequency of `like`."""
    around = pd.period_range(
        (years[0] - 1).asfreq(like.freq, "start"), (years[-1] + 1).asfreq(like.freq), name="period"
    )
    return around[(years_of(around) >= years[0]) & (years_of(around) <= years[-1])]
