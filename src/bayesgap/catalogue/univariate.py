"""Models of one series."""

import math

import jax.numpy as jnp

from bayesgap.arguments import positive_number, whole_number
from bayesgap.catalogue.parts import (
    cycle,
    output_as_in_hp,
    output_with_constant_drift,
    output_with_moving_drift,
    smooth_trend,
)
from bayesgap.errors import OptionError
from bayesgap.language.definition import model
from bayesgap.language.equations import Equations

_SHORTEST_CYCLE = 2.0  # years


@model
def local_level(m: Equations, arch: bool = False) -> None:
    """A random walk plus noise, for any one series, taken as it is.

    series = level + e_noise
    level  = level[-1] + e_level

    With arch=true, the variance of e_noise is sd_noise² + arch × (the last forecast error)².
    """
    series, level = m.observed("series"), m.state("level")
    m.equation(series, level + m.shock("noise"))
    m.equation(level, level[-1] + m.shock("level"))
    if arch:
        m.arch(series, m.real("arch", lower=0.0, upper=0.9, start=0.15))


@model
def hp(m: Equations, smoothing: float | None = None) -> None:
    """The Hodrick-Prescott filter as a model: its smoothed gap is the filter's cycle (Harvey and Jaeger 1993).

    output    = potential + gap
    potential = potential[-1] + drift[-1]
    drift     = drift[-1] + e_drift,   sd_drift = sd_gap / √smoothing
    gap       = e_gap

    By default smoothing is 1600 for quarterly data, 6.25 for annual and 129600 for monthly (Ravn and Uhlig 2002).
    """
    output_as_in_hp(m, smoothing)


@model
def watson(m: Equations) -> None:
    """A random walk with drift and an AR(2) gap (Watson 1986).

    output    = potential + gap
    potential = potential[-1] + drift + e_potential
    gap       = phi1 gap[-1] + phi2 gap[-2] + e_gap
    """
    output_with_constant_drift(m)


@model
def morley_nelson_zivot(m: Equations) -> None:
    """Watson's model with correlated shocks to potential and gap (Morley, Nelson and Zivot 2003).

    output    = potential + gap
    potential = potential[-1] + drift + e_potential
    gap       = phi1 gap[-1] + phi2 gap[-2] + e_gap,   corr(e_potential, e_gap) = corr_potential_gap
    """
    potential, gap = m.state("potential"), m.state("gap")
    to_potential, to_gap = m.correlated("potential", "gap")
    m.equation(m.observed("output"), potential + gap)
    cycle(m, gap, to_gap)
    m.equation(potential, potential[-1] + m.real("drift") + to_potential)


@model
def clark(m: Equations) -> None:
    """Watson's model with trend growth that moves (Clark 1987).

    output    = potential + gap
    potential = potential[-1] + drift[-1] + e_potential
    drift     = drift[-1] + e_drift
    gap       = phi1 gap[-1] + phi2 gap[-2] + e_gap
    """
    output_with_moving_drift(m)


@model
def harvey_trimbur(m: Equations, order: int = 2, trend_order: int = 2, longest_period: float = 12.0) -> None:
    """A smooth trend, a smooth cycle and noise: a band-pass filter as a model (Harvey and Trimbur 2003).

    output    = potential + gap + e_noise
    potential = potential[-1] + drift[-1]
    drift     = drift[-1] + e_drift
    gap       = C(L)^order e_gap,   C(L) = (1 - a L) / (1 - 2 a L + damping² L²),   a = damping cos(frequency)

    frequency is 2π over the `period`, which is in years, from 2 to longest_period. A higher order gives a smoother
    gap. trend_order is the difference of potential that is white noise. Mitchell (2003) sets both to 2, and does not
    limit the period.
    """
    whole_number("The option order", order, 1, 12)
    whole_number("The option trend_order", trend_order, 2, 4)
    if positive_number("The option longest_period", longest_period) <= _SHORTEST_CYCLE:
        raise OptionError(f"The option longest_period is {longest_period}. Give more than {_SHORTEST_CYCLE:g} years.")
    potential, gap = smooth_trend(m, trend_order), m.state("gap")
    m.equation(m.observed("output"), potential + gap + m.shock("noise", typical=0.25))

    # Each pass through C(L) adds persistence, so a higher order needs more damping and a smaller shock.
    quarters = 4 / m.periods_per_year
    damping = m.real("damping", lower=0.0, upper=0.99**quarters, start=0.87 ** (quarters * order**0.8))
    period = m.real("period", lower=_SHORTEST_CYCLE, upper=longest_period, start=min(6.0, 1 + longest_period / 2))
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
