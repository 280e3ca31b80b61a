"""Tests on standardised one-step errors (Durbin and Koopman 2012, section 2.12).

They are written out because every command reports them, and statsmodels takes longer to import than a fit takes.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtr

_FEWEST_ERRORS = 8


def diagnose(errors: pd.DataFrame, lags: int | None) -> pd.DataFrame:
    """One column a series. By default Ljung-Box uses the square root of the number of errors as its lags."""
    return pd.DataFrame({name: _diagnose(errors[name].dropna().to_numpy(), lags) for name in errors})


def _diagnose(errors: np.ndarray, lags: int | None) -> pd.Series:
    count = len(errors)
    if count < _FEWEST_ERRORS:
        return pd.Series({"errors": count}, dtype=float)
    lags = min(lags or int(count**0.5), count - 1)
    centred = errors - errors.mean()
    variance = centred.var()
    skewness, kurtosis = (centred**3).mean() / variance**1.5, (centred**4).mean() / variance**2
    jarque_bera = count * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]) / (count * variance)
    ljung_box = count * (count + 2) * (correlations**2 / (count - np.arange(1, lags + 1))).sum()
    third = round(count / 3)
    ratio = (errors[-third:] ** 2).sum() / (errors[:third] ** 2).sum()
    below = fdtr(third, third, ratio)
    return pd.Series(
        {
            "errors": count,
            "ljung_box_lags": lags,
            "ljung_box": ljung_box,
            "ljung_box_p": chdtrc(lags, ljung_box),
            "skewness": skewness,
            "kurtosis": kurtosis,
            "jarque_bera": jarque_bera,
            "jarque_bera_p": chdtrc(2, jarque_bera),
            "heteroskedasticity": ratio,
            "heteroskedasticity_p": 2 * min(below, 1 - below),
        }
    )
