"""Models in which unemployment helps to measure the gap, and which give a NAIRU."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.catalogue.parts import (
    accelerationist_curve,
    cycle,
    output_with_constant_drift,
    output_with_moving_drift,
    smooth_trend,
)
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear


@model
def clark_okun(m: Equations, okun_lags: int = 1) -> None:
    """Clark's model with Okun's law and a NAIRU (Clark 1989).

    output       = potential + gap
    potential    = potential[-1] + drift[-1] + e_potential
    drift        = drift[-1] + e_drift
    gap          = phi1 gap[-1] + phi2 gap[-2] + e_gap
    unemployment = nairu + okun0 gap + okun1 gap[-1] + e_unemployment
    nairu        = nairu[-1] + e_nairu

    okun_lags sets how many lags of the gap enter; Clark has two.
    """
    gap, nairu = output_with_moving_drift(m), m.state("nairu")
    okun = m.real("okun0") * gap + m.lags(gap, "okun", okun_lags)
    m.equation(m.observed("unemployment"), nairu + okun + m.shock("unemployment", typical=0.25))
    m.equation(nairu, nairu[-1] + m.shock("nairu"))


@model
def apel_jansson(m: Equations) -> None:
    """An unemployment gap that moves output and inflation (Apel and Jansson 1999, in the form of Mitchell 2003).

    output           = potential + gap
    potential        = potential[-1] + drift[-1]
    drift            = drift[-1] + e_drift
    gap              = okun unemployment_gap[-1] + e_okun
    unemployment     = nairu + unemployment_gap
    nairu            = nairu[-1] + nairu_drift[-1] + e_nairu
    nairu_drift      = nairu_drift[-1] + e_nairu_drift
    unemployment_gap = phi1 unemployment_gap[-1] + phi2 unemployment_gap[-2] + e_unemployment_gap
    inflation_change = beta unemployment_gap[-1] + gamma1 inflation_change[-1] + gamma2 inflation_change[-2]
                       + e_inflation

    Inflation is at an annual rate. Give seasonally adjusted prices.
    """
    potential, gap = smooth_trend(m), m.state("gap")
    nairu, nairu_drift, slack = m.state("nairu"), m.state("nairu_drift"), m.state("unemployment_gap")
    m.equation(m.observed("output"), potential + gap)
    m.equation(gap, m.real("okun", start=-1.5) * slack[-1] + m.shock("okun"))
    m.equation(m.observed("unemployment"), nairu + slack)
    m.equation(nairu, nairu[-1] + nairu_drift[-1] + m.shock("nairu"))
    m.equation(nairu_drift, nairu_drift[-1] + m.shock("nairu_drift", typical=0.3 / m.periods_per_year))
    cycle(m, slack, m.shock("unemployment_gap"))
    accelerationist_curve(m, slack, 2)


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
