"""Models of monthly growth, seen through quarterly output."""

import pandas as pd

from bayesgap.data.frequency import periods_per_year
from bayesgap.errors import DataError
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations


def quarterly_growth(output: pd.Series) -> pd.Series:
    if periods_per_year(output.index) != 12 or (output.dropna().index.month % 3).any():
        raise DataError(
            "This model needs one value of output a quarter: on quarterly dates, or in each quarter's last month. "
            "Supply it so, without --frequency, or use `bayesgap nowcast`, which converts it."
        )
    return output.diff(3)


@model
def fenz_spitzer(m: Equations, indicators: int = 0, dummies: str | tuple[str, ...] = ()) -> None:
    """Monthly growth from quarterly output and monthly indicators (Fenz and Spitzer 2006).

    output_growth = (growth + 2 growth[-1] + 3 growth[-2] + 2 growth[-3] + growth[-4]) / 3
    growth        = drift + zeta (growth[-1] - drift) + beta1 indicator1 + beta2 indicator2 + ... + error
    error         = rho error[-1] + e_error

    output_growth is the change in 100·log output from one quarter to the next. indicators says how many there are;
    they enter as given, and `bayesgap nowcast` transforms, lags, standardises and extends them. Each quarter in dummies
    gets a dummy in its first month, the only month that enters no other quarter.
    """
    growth, error = m.state("growth"), m.state("error")
    m.equation(m.observed("output_growth", quarterly_growth), m.quarterly(growth))
    drift, zeta = m.real("drift"), m.stationary("zeta")
    right = drift + zeta * (growth[-1] - drift) + error
    for number in range(1, indicators + 1):
        right += m.real(f"beta{number}") * m.regressor(f"indicator{number}")
    for quarter in [dummies] if isinstance(dummies, str) else dummies:
        month = str(pd.Period(quarter, "Q").asfreq("M", "start"))
        right += m.real(f"dummy_{quarter}") * m.during(month, month)
    # A shock to the series would leave a collapse out of the months, which would then not add up.
    m.outliers_in(growth)
    m.equation(growth, right)
    m.equation(error, m.stationary("rho") * error[-1] + m.shock("error"))
