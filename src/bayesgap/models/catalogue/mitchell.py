"""The unobserved components models that Mitchell (2003) compares in real time."""

import math
from typing import Any

import jax.numpy as jnp

from bayesgap.arguments import positive_number, whole_number
from bayesgap.models.catalogue.parts import cycle, inflation_change, output_as_in_hp, smooth_trend
from bayesgap.models.definition import model
from bayesgap.models.equations import Equations
from bayesgap.models.expressions import Linear

_CYCLE_YEARS = (2.0, 12.0)


def _phillips_curve(m: Equations, slack: Linear, lags: int, sd: Any = None) -> None:
    change = inflation_change(m)
    m.equation(change, m.real("beta") * slack[-1] + m.lags(change, "gamma", lags) + m.shock("inflation", sd=sd))


@model
def harvey_trimbur(m: Equations, order: int = 2, trend_order: int = 2) -> None:
    """A smooth trend, a smooth cycle and noise: a band-pass filter as a model (Harvey and Trimbur 2003).

    output    = potential + gap + e_noise
    potential = potential[-1] + drift[-1]
    drift     = drift[-1] + e_drift
    gap       = C(L)^order e_gap,   C(L) = (1 - a L) / (1 - 2 a L + damping² L²),   a = damping cos(frequency)

    frequency is 2π over the `period`, which is in years, from 2 to 12. A higher order gives a smoother gap.
    trend_order is the difference of potential that is white noise. Mitchell (2003) sets both to 2.
    """
    whole_number("The option order", order, 1, 12)
    whole_number("The option trend_order", trend_order, 2, 4)
    potential, gap = smooth_trend(m, trend_order), m.state("gap")
    m.equation(m.observed("output"), potential + gap + m.shock("noise", typical=0.25))

    # Each pass through C(L) adds persistence, so a higher order needs more damping and a smaller shock.
    quarters = 4 / m.periods_per_year
    damping = m.real("damping", lower=0.0, upper=0.99**quarters, start=0.87 ** (quarters * order**0.8))
    period = m.real("period", lower=_CYCLE_YEARS[0], upper=_CYCLE_YEARS[1], start=6.0)
    frequency = 2 * math.pi / (period * m.periods_per_year)
    xp = math if isinstance(frequency, float) else jnp  # plain numbers need no compilation
    cosine, sine = damping * xp.cos(frequency), damping * xp.sin(frequency)
    impulse = m.shock("gap", typical=0.5 / order)
    for number in range(1, order + 1):
        wave = gap if number == order else m.state(f"cycle{number}")
        partner = m.state(f"cycle{number}_star")
        m.equation(wave, cosine * wave[-1] + sine * partner[-1] + impulse)
        m.equation(partner, cosine * partner[-1] - sine * wave[-1])
        impulse = wave


@model
def gerlach_smets(m: Equations) -> None:
    """A smooth trend, an AR(2) gap and a Phillips curve (Gerlach and Smets 1999, in the form of Mitchell 2003).

    output           = potential + gap
    potential        = potential[-1] + drift[-1]
    drift            = drift[-1] + e_drift
    gap              = phi1 gap[-1] + phi2 gap[-2] + e_gap
    inflation_change = beta gap[-1] + gamma1 inflation_change[-1] + e_inflation

    Inflation is at an annual rate. Give seasonally adjusted prices.
    """
    potential, gap = smooth_trend(m), m.state("gap")
    m.equation(m.observed("output"), potential + gap)
    cycle(m, gap)
    _phillips_curve(m, gap, 1)


@model
def hp_phillips(m: Equations, smoothing: float | None = None, phillips_weight: float = 1.0) -> None:
    """The Hodrick-Prescott filter with a Phillips curve (Laxton and Tetlow 1992, in the form of Mitchell 2003).

    output           = potential + gap
    potential        = potential[-1] + drift[-1]
    drift            = drift[-1] + e_drift,   sd_drift = sd_gap / √smoothing
    gap              = e_gap
    inflation_change = beta gap[-1] + gamma1 inflation_change[-1] + e_inflation,
                       sd_inflation = sd_gap / √phillips_weight

    The smoothed gap minimises Σ gap² + smoothing Σ e_drift² + phillips_weight Σ e_inflation². smoothing has the
    default of hp; the usual weights are 1 and 25. Inflation is at an annual rate. Give seasonally adjusted prices.
    """
    gap, sd = output_as_in_hp(m, smoothing)
    _phillips_curve(m, gap, 1, sd / positive_number("The option phillips_weight", phillips_weight) ** 0.5)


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
    _phillips_curve(m, slack, 2)
