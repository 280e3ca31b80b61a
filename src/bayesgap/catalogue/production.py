"""The two state-space models in the EU's commonly agreed method (Havik and others 2014)."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayesgap.arguments import one_of, true_or_false, whole_number
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear

WAGE_ROLES = {"new-keynesian": "real_ulc_growth", "traditional": "wage_inflation_change"}
_DISCOUNT = 0.99


@model
def nawru(m: Equations, curve: str = "new-keynesian", lags: int = 0, regressors: int = 0, presample: int = 2) -> None:
    """The rate of unemployment at which wages do not accelerate, as the European Commission models it.

    unemployment     = nairu + unemployment_gap
    nairu            = nairu[-1] + nairu_slope[-1] + e_level
    nairu_slope      = nairu_slope[-1] + e_slope
    unemployment_gap = phi1 unemployment_gap[-1] + phi2 unemployment_gap[-2] + e_gap
    w                = intercept + rho w[-1] + beta0 unemployment_gap + beta1 unemployment_gap[-1] + ...
                       + gamma1 regressor1 + ... + e_wage

    With curve=new-keynesian, w is real_ulc_growth and beta1 = beta0 phi2 (rho - 0.99) / (0.99 rho - 1). With
    curve=traditional, w is wage_inflation_change, rho is zero, and the gap has that many free lags. Both are fractions.
    Without w the last equation is left out. The roles regressor1 and so on are taken as they are, and as zero before
    the sample. The likelihood is conditional on the first periods, two by default.
    """
    role = WAGE_ROLES[one_of("Phillips curve", curve, WAGE_ROLES)]
    whole_number("The option lags", lags, 0, 4 * (curve == "traditional"))
    m.presample(whole_number("The option presample", presample, 0, 8))
    unemployment, per_year = m.observed("unemployment"), m.periods_per_year
    nairu, slope, slack = map(m.state, ("nairu", "nairu_slope", "unemployment_gap"))
    phi1, phi2 = m.stationary("phi1", "phi2", cycle="gap")
    m.equation(unemployment, nairu + slack)
    m.equation(nairu, nairu[-1] + slope[-1] + m.shock("level", typical=0.2))
    m.equation(slope, slope[-1] + m.shock("slope", typical=0.2 / per_year))
    m.equation(slack, phi1 * slack[-1] + phi2 * slack[-2] + m.shock("gap"))
    m.prior("gap_period", 9.0, 0.25, meaning="the length of a cycle, in years")
    m.prior("gap_persistence", persistence := 0.5 ** (1 / per_year**0.5), 0.2 * (1 - persistence**2) ** 0.5)
    m.prior("gap_size", 1.3, 0.4, of=unemployment, meaning="the size of cycles: their standard deviation, in points")
    m.prior("sd_level", 0.15 / per_year**0.5, 0.4, of=unemployment, meaning="how much the NAWRU's level jitters")
    m.prior("sd_slope", 0.15 / per_year**1.5, 0.4, of=unemployment, meaning="how much the NAWRU's path bends")
    if not m.has(role):
        return
    wages, beta = m.observed(role), m.real("beta0", typical=0.2)
    count = whole_number("The option regressors", regressors, 0, 20)
    known = sum((m.real(f"gamma{n}") * m.regressor(f"regressor{n}") for n in range(1, count + 1)), Linear({}))
    pressure = m.real("intercept") + beta * slack + m.shock("wage")
    if curve == "traditional":
        m.equation(wages, pressure + m.lags(slack, "beta", lags) + known)
        return
    rho, own = m.real("rho", lower=0.0, upper=0.97, start=0.3), m.state("wage_pressure")
    m.equation(own, rho * own[-1] + pressure + beta * phi2 * (rho - _DISCOUNT) / (_DISCOUNT * rho - 1) * slack[-1])
    if count:
        # The first part starts from its stationary distribution, and this one from nothing.
        carried = m.state("regressors_effect")
        m.equation(carried, rho * carried[-1] + known)
        m.start([carried], [_first(known.values)], [[0.0]])
        own = own + carried
    m.equation(wages, own)


@model
def trend_tfp(m: Equations, persistent_noise: bool = False) -> None:
    """The trend of total factor productivity, as the European Commission models it.

    tfp          = trend_tfp + tfp_cycle
    trend_tfp    = trend_tfp[-1] + tfp_growth[-1]
    tfp_growth   = damping tfp_growth[-1] + (1 - damping) drift + e_slope
    tfp_cycle    = 2 amplitude cos(2π / period) tfp_cycle[-1] - amplitude² tfp_cycle[-2] + e_cycle
    100 cubs     = intercept + beta tfp_cycle + v,   v = rho v[-1] + e_cubs

    tfp is the role total_factor_productivity, a level, and period is in years. cubs, the indicator from capacity
    utilisation and business surveys, is a fraction around zero, and may be left out. rho is zero unless
    persistent_noise=true.
    """
    tfp, per_year = m.observed("tfp", "total_factor_productivity"), m.periods_per_year
    trend, growth, cycle = map(m.state, ("trend_tfp", "tfp_growth", "tfp_cycle"))
    m.equation(tfp, trend + cycle)
    m.equation(trend, trend[-1] + growth[-1])
    m.jumps_in(trend, tfp)
    damping = m.real("damping", lower=0.0, upper=0.99, start=0.8) ** (1 / per_year)
    drift = m.real("drift", typical=0.2 / per_year)
    m.equation(growth, damping * growth[-1] + (1 - damping) * drift + m.shock("slope", typical=0.1 / per_year))
    amplitude = m.real("amplitude", lower=0.0, upper=0.99, start=0.42) ** (1 / per_year)
    frequency = 2 * math.pi / (per_year * m.real("period", lower=2.0, upper=32.0, start=8.0))
    cosine = (math if isinstance(frequency, float) else jnp).cos(frequency)  # plain numbers need no compilation
    m.equation(cycle, 2 * amplitude * cosine * cycle[-1] - amplitude**2 * cycle[-2] + m.shock("cycle"))
    m.prior("damping", 0.78, 0.15, meaning="how much of a change in trend growth is left a year later")
    m.prior("drift", 1 / per_year, 1 / per_year, meaning="long-run growth, in percent a period")
    m.prior("amplitude", 0.42, 0.17, meaning="how much of a cycle is left a year later")
    m.prior("period", 8.0, 3.5, meaning="the length of a cycle, in years")
    m.prior("sd_slope", 0.12 / per_year**1.5, 0.4, of=tfp, meaning="how much trend growth bends")
    m.prior("sd_cycle", 0.75 / per_year**0.5, 0.4, of=tfp, meaning="the shocks to the cycle")
    if not m.has("cubs"):
        return
    survey, noise = m.observed("cubs", lambda cubs: 100 * cubs), m.shock("cubs")
    if true_or_false("The option persistent_noise", persistent_noise):
        lasting = m.state("cubs_noise")
        m.equation(lasting, m.real("rho", lower=-0.97, upper=0.97) * lasting[-1] + noise)
        noise = lasting
    m.equation(survey, m.real("intercept") + m.real("beta", lower=0.0, upper=10.0, start=1.4) * cycle + noise)
    m.prior("beta", 1.45, 0.65, meaning="the indicator's points for each percent of the cycle")
    m.prior("intercept", 0.0, 1.0, of=survey)
    m.prior("sd_cubs", 0.8, 0.5, of=survey, meaning="noise in the indicator")


def _first(values: Any) -> Any:
    return values[0] if np.ndim(values) else values
