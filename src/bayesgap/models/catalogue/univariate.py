"""Models of one series."""

from bayesgap.models.catalogue.parts import cycle, output_as_in_hp, output_with_constant_drift, output_with_moving_drift
from bayesgap.models.definition import model
from bayesgap.models.equations import Equations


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
