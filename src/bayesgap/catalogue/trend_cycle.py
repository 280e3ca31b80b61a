"""The default model before version 0.3.0. Published figures rest on it, so its results must not change."""

from bayesgap.catalogue.cycle_parts import (
    business_cycle,
    capacity_survey,
    hysteresis,
    nairu_slope,
    okuns_law,
    output_noise,
    phillips_curve,
    quarters_in,
    sized_shock,
    trend_growth,
)
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations


@model
def trend_cycle(m: Equations, okun_lags: int = 1, jumps: bool = True) -> None:
    """The earlier default: output, with whichever of unemployment, prices and capacity there are.

    output           = potential + gap
    gap              = cycle + e_noise
    cycle            = phi1 cycle[-1] + phi2 cycle[-2] + e_gap
    potential        = potential[-1] + drift[-1] + hysteresis cycle[-1] / (periods a year) + e_potential
    drift            returns to the parameter drift with a half-life of five years, and has the shock e_drift

    unemployment     = nairu + unemployment_gap
    unemployment_gap = phi_u unemployment_gap[-1] + (1 - phi_u) (okun0 cycle + okun1 cycle[-1]) + e_unemployment
    nairu            = nairu[-1] + nairu_slope[-1] + e_nairu
    nairu_slope      returns to zero with a half-life of four years, and has the shock e_nairu_slope

    capacity         = capacity_trend + beta cycle + e_capacity,   where capacity_trend is a random walk
    inflation_change = beta_inflation cycle[-1] + gamma1 inflation_change[-1] + ... + gamma3 inflation_change[-3]
                       + e_inflation

    Without capacity, beta_inflation is called beta. okun_lags sets how many lags of the cycle move unemployment. A leap
    in output that lasts, as in Ireland in 2015, goes to potential unless jumps=false.
    """
    output, quarters = m.observed("output"), quarters_in(m)
    potential, gap, drift, cycle = map(m.state, ("potential", "gap", "drift", "cycle"))
    m.equation(output, potential + gap)
    business_cycle(m, output, cycle)
    kept = hysteresis(m) * cycle[-1]
    shock = sized_shock(m, "potential", output, 0.135 * quarters**0.5, 0.25, "how much potential's level jitters")
    m.equation(potential, potential[-1] + drift[-1] + kept + shock)
    trend_growth(m, output, drift)
    m.equation(gap, cycle + output_noise(m, output, 0.1))
    m.revision_risk(1.2)
    if jumps:
        m.jumps_in(potential, output)

    if m.has("unemployment"):
        unemployment = m.observed("unemployment")
        nairu, slope, slack = map(m.state, ("nairu", "nairu_slope", "unemployment_gap"))
        m.equation(unemployment, nairu + slack)
        m.equation(slack, okuns_law(m, output, unemployment, cycle, slack[-1], okun_lags))
        shock = sized_shock(m, "nairu", unemployment, 0.125 * quarters**0.5, 0.3, "how much the NAIRU's level jitters")
        m.equation(nairu, nairu[-1] + slope[-1] + shock)
        nairu_slope(m, unemployment, slope, half_life=4.0, size=0.045, spread=0.25)
    if m.has("prices"):
        change = m.observed("inflation_change")
        m.equation(change, phillips_curve(m, output, change, cycle))
    if m.has("capacity"):
        capacity = m.observed("capacity")
        m.equation(capacity, capacity_survey(m, output, capacity, cycle))
