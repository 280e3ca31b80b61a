"""Whether a series has a seasonal pattern, and a rough idea of it."""

import numpy as np
import pandas as pd

from bayesgap.data.frequency import periods_per_year

# Chi-squared with 3 and 11 degrees of freedom at 0.001%: adjusted series should all but never be flagged.
_CRITICAL = {4: 25.9, 12: 43.2}


def has_seasons(series: pd.Series) -> bool:
    """The Kruskal-Wallis test on changes, which ranks them and so is deaf to outliers. Give a level in logs."""
    per_year, changes = periods_per_year(series.index), np.diff(series.to_numpy())
    known = ~np.isnan(changes)
    if per_year == 1 or known.sum() < 4 * per_year:
        return False
    changes, seasons = changes[known], series.index.asi8[1:][known] % per_year
    # Slow swings, as in inflation, would hide the pattern; taking them out overstates the statistic by up to half.
    window = np.ones(2 * per_year + 1)
    around = np.convolve(changes, window, "same") / np.convolve(np.ones(len(changes)), window, "same")
    ranks = pd.Series((changes - around).round(9)).rank().to_numpy()
    between = (np.bincount(seasons, ranks)[seasons] / np.bincount(seasons)[seasons]).var()
    share = between / ranks.var() if between > 0 else 0.0
    critical = _CRITICAL[per_year] * min(1.5, len(ranks) / 8 / per_year + 0.1)
    return bool(share >= 0.2 and share * (len(ranks) - 1) >= critical)


def seasonal_changes(series: pd.Series) -> pd.Series:
    """By period, how far its season's usual change lies from that of all seasons. Zero if there is no pattern."""
    if not has_seasons(series):
        return pd.Series(0.0, series.index)
    seasons = series.index.asi8 % periods_per_year(series.index)
    usual = series.diff().groupby(seasons).median().fillna(0.0)
    return pd.Series((usual - usual.mean())[seasons].to_numpy(), series.index)


def without_seasons(series: pd.Series) -> pd.Series:
    """Less any fixed pattern. It serves the search for leaps and falls, which a season must not pass for."""
    return series - seasonal_changes(series).cumsum()
