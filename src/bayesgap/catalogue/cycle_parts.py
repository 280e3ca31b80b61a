"""Equations with their priors, which the default model shares with trend-cycle. A change here changes both."""

from typing import Any

from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear

_DRIFT_HALF_LIFE = 5.0  # years


def quarters_in(m: Equations) -> float:
    """In one period. A random walk's steps grow with its root, and those of a slope with its power 1.5."""
    return 4 / m.periods_per_year


def share_kept(m: Equations, half_life: float) -> float:
    """From one period to the next, by something with a half-life of so many years."""
    return 0.5 ** (1 / (half_life * m.periods_per_year))


def sized_shock(m: Equations, name: str, series: Linear, size: float, spread: float, meaning: str) -> Linear:
    """A shock whose standard deviation is about `size` times the usual yearly change of `series`."""
    m.prior(f"sd_{name}", size, spread, of=series, meaning=meaning)
    return m.shock(name, typical=size * m.periods_per_year**0.5)


def business_cycle(m: Equations, output: Linear, cycle: Linear) -> None:
    phi1, phi2 = m.stationary("phi1", "phi2", cycle="gap")
    m.equation(cycle, phi1 * cycle[-1] + phi2 * cycle[-2] + m.shock("gap"))
    persistence = 0.55 ** quarters_in(m)
    m.prior("gap_period", 7.0, 0.2, meaning="the length of a cycle, in years")
    m.prior("gap_persistence", persistence, 0.12 * (1 - persistence**2) ** 0.5)
    m.prior("gap_size", 1.25, 0.4, of=output, meaning="the size of cycles: their standard deviation, in percent")


def hysteresis(m: Equations) -> Any:
    """The share of one period's cycle that potential keeps."""
    m.prior("hysteresis", 0.12, 0.05, meaning="the share of a year's gap that potential keeps for good")
    return m.real("hysteresis", start=0.12, typical=0.05) / m.periods_per_year


def trend_growth(m: Equations, output: Linear, drift: Linear) -> Any:
    """Returns the long-run rate to which `drift` returns."""
    stays, per_year = share_kept(m, _DRIFT_HALF_LIFE), m.periods_per_year
    usual = m.real("drift", typical=1 - stays)
    m.prior("drift", 2.5 / per_year, 1.5 / per_year, heavy_tails=True, meaning="long-run growth, in percent a period")
    shock = sized_shock(m, "drift", output, 0.041 * quarters_in(m) ** 1.5, 0.25, "how much potential's growth bends")
    m.equation(drift, stays * drift[-1] + (1 - stays) * usual + shock)
    return usual


def output_noise(m: Equations, output: Linear, size: float) -> Linear:
    return sized_shock(m, "noise", output, size, 0.7, "blips in output that last one period")


def okuns_law(m: Equations, output: Linear, unemployment: Linear, cycle: Linear, before: Linear, lags: int) -> Linear:
    """Cyclical unemployment, which moves from its value `before` towards a multiple of the cycle."""
    quarters, okun = quarters_in(m), m.real("okun0") * cycle + m.lags(cycle, "okun", lags)
    for lag in range(lags + 1):
        centre, which = {0: -0.7, 1: -0.2}.get(lag, 0.0), f"cycle[-{lag}]" if lag else "the cycle"
        m.prior(f"okun{lag}", centre, 0.3, of=unemployment, per=output, meaning=f"unemployment per point of {which}")
    inertia, expected = m.real("phi_u", lower=0.0, upper=0.99), max(0.6**quarters, 0.2)
    m.prior("phi_u", expected, 0.3 * (expected * (1 - expected)) ** 0.5, meaning="how slowly unemployment adjusts")
    shock = sized_shock(m, "unemployment", unemployment, 0.16 * quarters**0.5, 0.3, "passing shocks to unemployment")
    return inertia * before + (1 - inertia) * okun + shock


def nairu_slope(
    m: Equations, unemployment: Linear, slope: Linear, half_life: float, size: float, spread: float
) -> None:
    size *= quarters_in(m) ** 1.5
    shock = sized_shock(m, "nairu_slope", unemployment, size, spread, "how much the NAIRU's path bends")
    m.equation(slope, share_kept(m, half_life) * slope[-1] + shock)


def phillips_curve(m: Equations, output: Linear, change: Linear, cycle: Linear) -> Linear:
    """What explains the `change` in inflation. Its slope has the name that earlier defaults gave it on such data."""
    slope = "beta_inflation" if m.has("capacity") else "beta"
    pressure, own_past = m.real(slope, typical=0.1) * cycle[-1], m.lags(change, "gamma", 3)
    m.prior(slope, 0.04, 0.025, of=change, per=output, meaning="the rise in inflation per point of the cycle")
    for lag in (1, 2, 3):
        m.prior(f"gamma{lag}", 0.1 * (lag - 4), 0.3, meaning="how much of a change in inflation is undone")
    return pressure + own_past + sized_shock(m, "inflation", change, 0.6, 0.7, "surprises in inflation")


def capacity_survey(m: Equations, output: Linear, capacity: Linear, cycle: Linear) -> Linear:
    """What explains capacity utilisation."""
    trend, loading = m.state("capacity_trend"), m.real("beta")
    m.prior("beta", 0.6, 0.25, of=capacity, per=output, meaning="capacity utilisation per point of the cycle")
    noise, size = sized_shock(m, "capacity", capacity, 0.15, 0.5, "noise in the survey"), 0.4 * quarters_in(m) ** 0.5
    shock = sized_shock(m, "capacity_trend", capacity, size, 0.25, "how much normal utilisation moves")
    m.equation(trend, trend[-1] + shock)
    return trend + loading * cycle + noise
