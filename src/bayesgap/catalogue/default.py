"""The default model. docs/methods/default-model.md gives the reasons for its form."""

from typing import Any, NamedTuple

from bayesgap.catalogue import cycle_parts as parts
from bayesgap.catalogue.cycle_parts import quarters_in, share_kept, sized_shock
from bayesgap.catalogue.extra_series import Extra, financial_swings, indicator
from bayesgap.language.declarations import PANDEMIC
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear

_REVISION_RISK = 1.2  # points of the gap; within the range that benchmarks/real_time_bands.py finds
_WORST = ("2020-04", "2020-12")
_PERIODS_OF_BOTH = {1: 2 + 1, 4: 6 + 3, 12: 16 + 9}  # in the pandemic and in its worst part, by periods a year


class Constants(NamedTuple):
    """What benchmarks/default_constants.py chooses. Shocks are a quarter's, in usual yearly changes of their series."""

    potential_shock: float = 0.035
    nairu_slope_shock: float = 0.04
    slow_unemployment_shock: float = 0.2
    nairu_slope_half_life: Any = 2.0  # years
    slow_unemployment_half_life: Any = 4.5
    overshoot: Any = 0.5  # how much further than the NAIRU unemployment moves, for a while
    scar: float = 2.7  # percent; the likely size of the pandemic's lasting effect
    collapse: float = 6.0  # percent; its passing shocks to output
    financial_weight: float = 0.15  # of all financial series together, in yearly changes of output per one of theirs


@model
def smooth_potential(m: Equations, okun_lags: int = 1, jumps: bool = True, extra_series: Any = ()) -> None:
    """The default: output, with whichever of unemployment, prices and capacity there are, and any extra series.

    output            = potential + gap
    gap               = cycle + e_noise
    cycle             = phi1 cycle[-1] + phi2 cycle[-2] + e_gap
    potential         = potential[-1] + drift[-1] + hysteresis cycle[-1] / (periods a year) + e_potential
    drift             returns to the parameter drift with a half-life of five years, and has the shock e_drift

    unemployment      = nairu + unemployment_gap
    unemployment_gap  = cyclical + slow_unemployment
    cyclical          = phi_u cyclical[-1] + (1 - phi_u) (okun0 cycle + okun1 cycle[-1]) + e_unemployment
    nairu             = nairu[-1] + nairu_slope[-1] + e_nairu
    nairu_slope       returns to zero with a half-life of two years, and has the shock e_nairu_slope
    slow_unemployment returns to zero with a half-life of 4.5 years, and gains nairu_slope[-1] / 2 + e_slow_unemployment

    capacity          = capacity_trend + beta cycle + e_capacity,   where capacity_trend is a random walk
    inflation_change  = beta_inflation cycle[-1] + gamma1 inflation_change[-1] + ... + gamma3 inflation_change[-3]
                        + e_inflation

    Over the pandemic, potential also moves by the parameter scar. A series with a seasonal pattern gets a seasonal
    part. Without capacity, beta_inflation is called beta. okun_lags sets how many lags of the cycle move unemployment.
    A leap in output that lasts, as in Ireland in 2015, goes to potential unless jumps=false. --extra sets extra_series.
    """
    default_equations(m, okun_lags=okun_lags, jumps=jumps, extra_series=extra_series)


class Economy(NamedTuple):
    """The default's variables. Those of unemployment are None if the data have none."""

    output: Linear
    potential: Linear
    gap: Linear
    cycle: Linear
    drift: Linear
    unemployment: Linear | None = None
    nairu: Linear | None = None
    unemployment_gap: Linear | None = None


def default_equations(m: Equations, *, okun_lags: int = 1, jumps: bool = True, extra_series: Any = ()) -> Economy:
    """Write the default model's equations and priors, for a model of your own to add to.

    m:            the `Equations` of your model
    okun_lags:    how many lags of the cycle move unemployment
    jumps:        whether a lasting leap in output goes to potential
    extra_series: give your model an option of this name and pass it on, and it takes `extra=` as the default does

    Returns the variables `output`, `potential`, `gap`, `cycle`, `drift`, `unemployment`, `nairu` and `unemployment_gap`
    as attributes. The last three are None if the data have no unemployment.

    >>> @bg.model
    ... def with_wages(m):
    ...     economy = bg.default_equations(m)
    ...     pressure = m.real("wage_slope") * economy.cycle[-1]
    ...     m.equation(m.observed("wage_growth"), m.real("usual_wage_growth") + pressure + m.shock("wages"))
    >>> with_wages.name
    'with-wages'
    """
    return write_default(m, Constants(), okun_lags, jumps, extra_series)


def write_default(m: Equations, constants: Constants, okun_lags: int, jumps: bool, extra_series: Any) -> Economy:
    output = m.observed("output")
    potential, gap, drift, cycle = map(m.state, ("potential", "gap", "drift", "cycle"))
    economy = Economy(output, potential, gap, cycle, drift)
    m.equation(output, potential + gap + m.seasonal(output))
    parts.business_cycle(m, output, cycle)
    kept = parts.hysteresis(m) * cycle[-1]
    size = constants.potential_shock * quarters_in(m) ** 0.5
    shock = sized_shock(m, "potential", output, size, 0.25, "how much potential's level jitters")
    m.equation(potential, potential[-1] + drift[-1] + kept + shock + _scar(m, constants))
    usual_growth, noise = parts.trend_growth(m, output, drift), parts.output_noise(m, output, 0.13)
    m.revision_risk(_REVISION_RISK)
    m.counts_months()
    if jumps:
        m.jumps_in(potential, output)

    if m.has("unemployment"):
        economy = _with_labour_market(m, constants, economy, okun_lags)
    if m.has("prices"):
        change = m.observed("inflation_change")
        m.equation(change, parts.phillips_curve(m, output, change, cycle) + m.seasonal(change))
    if m.has("capacity"):
        capacity = m.observed("capacity")
        m.equation(capacity, parts.capacity_survey(m, output, capacity, cycle) + m.seasonal(capacity))

    extras = [extra for extra in map(Extra._make, extra_series) if m.has(extra.role)]
    for extra in extras:
        if not extra.is_financial:
            indicator(m, extra, output, cycle, drift - usual_growth)
    financial = [extra for extra in extras if extra.is_financial]
    m.equation(gap, cycle + noise + financial_swings(m, financial, output, constants.financial_weight))
    return economy


def _scar(m: Equations, constants: Constants) -> Linear:
    """What the pandemic does to potential for good. It comes over six quarters, fastest in the worst three."""
    if not m.has_pandemic():
        return Linear({})
    # The pandemic owed nothing to the size of an economy's usual cycles, so these priors are in percent.
    m.prior(
        "scar", 0.0, constants.scar, heavy_tails=True, meaning="the pandemic's lasting effect on potential, in percent"
    )
    collapse = constants.collapse / max(quarters_in(m), 1) ** 0.5
    m.prior("sd_output_outlier", collapse, 0.8, meaning="the pandemic's passing shocks to output, in percent")
    pace = m.during(*PANDEMIC) + m.during(*_WORST)
    return m.real("scar", typical=0.5) * pace / _PERIODS_OF_BOTH[m.periods_per_year]


def _with_labour_market(m: Equations, constants: Constants, economy: Economy, okun_lags: int) -> Economy:
    unemployment, root = m.observed("unemployment"), quarters_in(m) ** 0.5
    nairu, slope, slack, slow = map(m.state, ("nairu", "nairu_slope", "unemployment_gap", "slow_unemployment"))
    m.equation(unemployment, nairu + slack + m.seasonal(unemployment))
    cyclical = parts.okuns_law(m, economy.output, unemployment, economy.cycle, slack[-1] - slow[-1], okun_lags)
    m.equation(slack, cyclical + slow)

    shock = sized_shock(m, "nairu", unemployment, 0.03 * root, 0.3, "how much the NAIRU's level jitters")
    m.equation(nairu, nairu[-1] + slope[-1] + shock)
    parts.nairu_slope(m, unemployment, slope, constants.nairu_slope_half_life, constants.nairu_slope_shock, spread=0.2)

    meaning = "slow moves in unemployment that are neither the cycle nor structural"
    shock = sized_shock(m, "slow_unemployment", unemployment, constants.slow_unemployment_shock * root, 0.3, meaning)
    kept = share_kept(m, constants.slow_unemployment_half_life) * slow[-1]
    m.equation(slow, kept + constants.overshoot * slope[-1] + shock)
    return economy._replace(unemployment=unemployment, nairu=nairu, unemployment_gap=slack)
