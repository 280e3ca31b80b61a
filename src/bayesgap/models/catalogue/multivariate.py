"""Models of three series or more."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.models.catalogue.parts import output_with_constant_drift
from bayesgap.models.definition import model
from bayesgap.models.equations import Equations
from bayesgap.models.expressions import Linear


def _investment_rate(investment: pd.Series, output: pd.Series, nominal_output: pd.Series | None = None) -> pd.Series:
    return 100 * np.exp((investment - (output if nominal_output is None else nominal_output)) / 100)


@model
def domenech_gomez(m: Equations) -> None:
    """The gap, the NAIRU, the investment trend and core inflation (Doménech and Gómez 2006).

    output           = potential + gap
    potential        = potential[-1] + drift + e_potential
    gap              = phi1 gap[-1] + phi2 gap[-2] + e_gap
    unemployment     = phi_u unemployment[-1] + (1 - phi_u) nairu + okun gap + e_unemployment
    investment_rate  = beta_x investment_rate[-1] + (1 - beta_x) investment_trend + beta0 gap + beta1 gap[-1]
                       + e_investment
    inflation        = mu1 inflation[-1] + ... + mu4 inflation[-4] + (1 - Σ mu) core_inflation + eta gap + e_inflation
    nairu, investment_trend and core_inflation are random walks.

    Inflation is at an annual rate. The investment rate is a percentage of nominal_output if that is given, as in the
    paper, and otherwise of output, so give investment in the same prices. The paper writes phi1 = 2 θ1 cos θ2 and
    phi2 = -θ1². Each trend is diffuse as it enters its equation, weight included, which keeps the likelihood bounded.
    """
    gap = output_with_constant_drift(m)

    def adjusting(series: Linear, trend_name: str, inertia: Sequence[Any]) -> Linear:
        """The series' own lags, and the rest of the weight on its random-walk trend."""
        trend = m.state(trend_name)
        m.equation(trend, trend[-1] + m.shock(trend_name))
        pull = (1 - sum(inertia)) * trend
        m.diffuse(pull)
        return sum((weight * series[-lag] for lag, weight in enumerate(inertia, 1)), pull)

    unemployment = m.observed("unemployment")
    expected = adjusting(unemployment, "nairu", [m.stationary("phi_u")])
    m.equation(unemployment, expected + m.real("okun") * gap + m.shock("unemployment", typical=0.25))

    rate = m.observed("investment_rate", _investment_rate)
    expected = adjusting(rate, "investment_trend", [m.stationary("beta_x")])
    m.equation(rate, expected + m.real("beta0") * gap + m.real("beta1") * gap[-1] + m.shock("investment"))

    inflation = m.observed("inflation", lambda prices: m.periods_per_year * prices.diff())
    expected = adjusting(inflation, "core_inflation", m.stationary("mu1", "mu2", "mu3", "mu4"))
    m.equation(inflation, expected + m.real("eta") * gap + m.shock("inflation"))
