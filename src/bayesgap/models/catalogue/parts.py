"""Equations that several models share."""

from bayesgap.models.equations import Equations
from bayesgap.models.expressions import Linear


def cycle(m: Equations, gap: Linear, shock: Linear | None = None) -> None:
    """The gap as a stationary AR(2)."""
    phi1, phi2 = m.stationary("phi1", "phi2")
    m.equation(gap, phi1 * gap[-1] + phi2 * gap[-2] + (m.shock("gap") if shock is None else shock))


def output_with_constant_drift(m: Equations) -> Linear:
    """Output as a random walk with drift plus an AR(2) gap, which is returned."""
    potential, gap = m.state("potential"), m.state("gap")
    m.equation(m.observed("output"), potential + gap)
    cycle(m, gap)
    m.equation(potential, potential[-1] + m.real("drift") + m.shock("potential"))
    return gap


def output_with_moving_drift(m: Equations) -> Linear:
    """The same with a drift that is itself a random walk."""
    potential, gap, drift = m.state("potential"), m.state("gap"), m.state("drift")
    m.equation(m.observed("output"), potential + gap)
    cycle(m, gap)
    m.equation(potential, potential[-1] + drift[-1] + m.shock("potential"))
    m.equation(drift, drift[-1] + m.shock("drift", typical=0.2 / m.periods_per_year))
    return gap
