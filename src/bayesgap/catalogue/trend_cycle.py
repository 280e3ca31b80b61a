"""The default model. docs/methods/default-model.md gives the reasons for its form and its constants."""

from bayesgap.language.definition import model
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear

_DRIFT_HALF_LIFE, _SLOPE_HALF_LIFE = 5.0, 4.0  # years
_REVISION_RISK = 1.2  # points of the gap; benchmarks/real_time_bands.py chooses it


@model
def trend_cycle(m: Equations, okun_lags: int = 1, jumps: bool = True) -> None:
    """The default: output, with whichever of unemployment, prices and capacity there are, at its posterior mode.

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
    output = m.observed("output")
    cycle = _output(m, output, jumps)
    if m.has("unemployment"):
        _okuns_law(m, output, cycle, okun_lags)
    if m.has("prices"):
        _phillips_curve(m, output, cycle, "beta_inflation" if m.has("capacity") else "beta")
    if m.has("capacity"):
        _capacity(m, output, cycle)


def _output(m: Equations, output: Linear, jumps: bool) -> Linear:
    potential, gap, drift, cycle = map(m.state, ("potential", "gap", "drift", "cycle"))
    quarters = _quarters(m)
    m.equation(output, potential + gap)

    phi1, phi2 = m.stationary("phi1", "phi2", cycle="gap")
    m.equation(cycle, phi1 * cycle[-1] + phi2 * cycle[-2] + m.shock("gap"))
    persistence = 0.55**quarters
    m.prior("gap_period", 7.0, 0.2, meaning="the length of a cycle, in years")
    m.prior("gap_persistence", persistence, 0.12 * (1 - persistence**2) ** 0.5)
    m.prior("gap_size", 1.25, 0.4, of=output, meaning="the size of cycles: their standard deviation, in percent")

    scarring = m.real("hysteresis", start=0.12, typical=0.05) * cycle[-1] / m.periods_per_year
    m.prior("hysteresis", 0.12, 0.05, meaning="the share of a year's gap that potential keeps for good")
    shock = _shock(m, "potential", output, 0.135 * quarters**0.5, 0.25, "how much potential's level jitters")
    m.equation(potential, potential[-1] + drift[-1] + scarring + shock)

    stays = 0.5 ** (1 / (_DRIFT_HALF_LIFE * m.periods_per_year))
    usual = m.real("drift", typical=1 - stays)
    per_year = m.periods_per_year
    m.prior("drift", 2.5 / per_year, 1.5 / per_year, heavy_tails=True, meaning="long-run growth, in percent a period")
    shock = _shock(m, "drift", output, 0.041 * quarters**1.5, 0.25, "how much potential's growth bends")
    m.equation(drift, stays * drift[-1] + (1 - stays) * usual + shock)

    m.equation(gap, cycle + _shock(m, "noise", output, 0.1, 0.7, "blips in output that last one period"))
    m.revision_risk(_REVISION_RISK)
    if jumps:
        m.jumps_in(potential, output)
    return cycle


def _okuns_law(m: Equations, output: Linear, cycle: Linear, lags: int) -> None:
    unemployment, quarters = m.observed("unemployment"), _quarters(m)
    nairu, slope, slack = map(m.state, ("nairu", "nairu_slope", "unemployment_gap"))
    m.equation(unemployment, nairu + slack)

    okun = m.real("okun0") * cycle + m.lags(cycle, "okun", lags)
    for lag in range(lags + 1):
        centre, which = {0: -0.7, 1: -0.2}.get(lag, 0.0), f"cycle[-{lag}]" if lag else "the cycle"
        m.prior(f"okun{lag}", centre, 0.3, of=unemployment, per=output, meaning=f"unemployment per point of {which}")
    inertia, expected = m.real("phi_u", lower=0.0, upper=0.99), max(0.6**quarters, 0.2)
    m.prior("phi_u", expected, 0.3 * (expected * (1 - expected)) ** 0.5, meaning="how slowly unemployment adjusts")
    shock = _shock(m, "unemployment", unemployment, 0.16 * quarters**0.5, 0.3, "passing shocks to unemployment")
    m.equation(slack, inertia * slack[-1] + (1 - inertia) * okun + shock)

    shock = _shock(m, "nairu", unemployment, 0.125 * quarters**0.5, 0.3, "how much the NAIRU's level jitters")
    m.equation(nairu, nairu[-1] + slope[-1] + shock)
    shock = _shock(m, "nairu_slope", unemployment, 0.045 * quarters**1.5, 0.25, "how much the NAIRU's path bends")
    m.equation(slope, 0.5 ** (1 / (_SLOPE_HALF_LIFE * m.periods_per_year)) * slope[-1] + shock)


def _phillips_curve(m: Equations, output: Linear, cycle: Linear, slope: str) -> None:
    change = m.observed("inflation_change")
    pressure, own_past = m.real(slope, typical=0.1) * cycle[-1], m.lags(change, "gamma", 3)
    m.prior(slope, 0.04, 0.025, of=change, per=output, meaning="the rise in inflation per point of the cycle")
    for lag in (1, 2, 3):
        m.prior(f"gamma{lag}", 0.1 * (lag - 4), 0.3, meaning="how much of a change in inflation is undone")
    m.equation(change, pressure + own_past + _shock(m, "inflation", change, 0.6, 0.7, "surprises in inflation"))


def _capacity(m: Equations, output: Linear, cycle: Linear) -> None:
    capacity, trend = m.observed("capacity"), m.state("capacity_trend")
    loading = m.real("beta")
    m.prior("beta", 0.6, 0.25, of=capacity, per=output, meaning="capacity utilisation per point of the cycle")
    m.equation(capacity, trend + loading * cycle + _shock(m, "capacity", capacity, 0.15, 0.5, "noise in the survey"))
    size = 0.4 * _quarters(m) ** 0.5
    m.equation(
        trend, trend[-1] + _shock(m, "capacity_trend", capacity, size, 0.25, "how much normal utilisation moves")
    )


def _quarters(m: Equations) -> float:
    """In one period. A random walk's steps grow with its root, and those of a slope with its power 1.5."""
    return 4 / m.periods_per_year


def _shock(m: Equations, name: str, series: Linear, size: float, spread: float, meaning: str) -> Linear:
    """A shock whose standard deviation is about `size` times the usual yearly change of `series`."""
    m.prior(f"sd_{name}", size, spread, of=series, meaning=meaning)
    return m.shock(name, typical=size * m.periods_per_year**0.5)
