"""Equations that several models share."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import positive_number
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear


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


def inflation_change(m: Equations) -> Linear:
    """The change in inflation at an annual rate."""
    return m.observed("inflation_change", lambda prices: m.periods_per_year * prices.diff().diff())


def smooth_trend(m: Equations, order: int = 2, sd: Any = None) -> Linear:
    """Potential output whose difference of this order is white noise."""
    names = ["potential", "drift", *(f"drift_change{number}" for number in range(1, order - 1))]
    states = [m.state(name) for name in names]
    shock = m.shock("drift", sd=sd, typical=(0.3 / m.periods_per_year) ** (order - 1))
    for state, step in zip(states, [*(each[-1] for each in states[1:]), shock], strict=True):
        m.equation(state, state[-1] + step)
    return states[0]


def hp_smoothing(m: Equations, given: float | None = None, quarterly: float = 1600) -> float:
    """The option `smoothing`; by default the quarterly value scaled to the frequency (Ravn and Uhlig 2002)."""
    return (
        quarterly * (m.periods_per_year / 4) ** 4 if given is None else positive_number("The option smoothing", given)
    )


def output_as_in_hp(m: Equations, smoothing: float | None) -> tuple[Linear, Any]:
    """Output as a smooth trend plus a gap of white noise. Returns the gap and its standard deviation."""
    sd = m.sd("gap", typical=1.5)
    potential, gap = smooth_trend(m, sd=sd / hp_smoothing(m, smoothing) ** 0.5), m.state("gap")
    m.equation(m.observed("output"), potential + gap)
    m.equation(gap, m.shock("gap", sd=sd))
    return gap, sd


def hp_trend(output: pd.Series, smoothing: float) -> pd.Series:
    """The Hodrick-Prescott trend from the first value on. Missing periods get no weight, and it runs through them."""
    from scipy.sparse import diags
    from scipy.sparse.linalg import spsolve

    if output.count() < 3:
        return output * np.nan
    output = output.loc[output.first_valid_index() :]
    bends = diags([1.0, -2.0, 1.0], [0, 1, 2], (len(output) - 2, len(output)))
    system, level = diags(1.0 * output.notna().to_numpy()) + smoothing * bends.T @ bends, output.mean()
    return pd.Series(level + spsolve(system.tocsc(), (output - level).fillna(0.0).to_numpy()), output.index)


def accelerationist_curve(m: Equations, slack: Linear, lags: int, sd: Any = None) -> None:
    """A Phillips curve in which last period's slack moves the change in inflation."""
    change = inflation_change(m)
    m.equation(change, m.real("beta") * slack[-1] + m.lags(change, "gamma", lags) + m.shock("inflation", sd=sd))
