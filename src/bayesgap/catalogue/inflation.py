"""Models with a Phillips curve."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayesgap.arguments import check_probability, one_of, positive_number, whole_number
from bayesgap.catalogue.parts import (
    accelerationist_curve,
    cycle,
    hp_smoothing,
    hp_trend,
    output_as_in_hp,
    output_with_constant_drift,
    smooth_trend,
)
from bayesgap.errors import EstimationError
from bayesgap.language.definition import model, staged
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear

_COEFFICIENTS = ("beta", "gamma", "exchange_rate", "oil")
_PERCENT = 100.0


@model
def kuttner(m: Equations) -> None:
    """Watson's model with a Phillips curve (Kuttner 1994, in the form of Schumacher 2003).

    output           = potential + gap
    potential        = potential[-1] + drift + e_potential
    gap              = phi1 gap[-1] + phi2 gap[-2] + e_gap
    inflation_change = beta gap[-1] + gamma1 inflation_change[-1] + ... + gamma3 inflation_change[-3] + e_inflation

    inflation_change is the second difference of 100·log prices.
    """
    gap, change = output_with_constant_drift(m), m.observed("inflation_change")
    m.equation(change, m.real("beta") * gap[-1] + m.lags(change, "gamma", 3) + m.shock("inflation"))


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
    accelerationist_curve(m, gap, 1)


def _hold_scale(problem: Any, _fit: Any) -> tuple[dict[str, float], list[str]]:
    """Mitchell's normalisation, unless the user has said what sd_gap may be."""
    if problem.layout.specification.model.option("units") != "mitchell":
        return {}, []
    return {} if "sd_gap" in {*problem.fixed, *problem.bounds} else {"sd_gap": _PERCENT}, [
        "As in Mitchell (2003), output counts in logs against inflation in percent. That lets inflation move the gap "
        "by tens of points, and makes its bands wider still. For a gap of the usual size, give --option units=percent."
    ]


@staged(_hold_scale)
@model
def hp_phillips(
    m: Equations, smoothing: float | None = None, phillips_weight: float = 1.0, units: str = "mitchell"
) -> None:
    """The Hodrick-Prescott filter with a Phillips curve (Laxton and Tetlow 1992, in the form of Mitchell 2003).

    output           = potential + gap
    potential        = potential[-1] + drift[-1]
    drift            = drift[-1] + e_drift,   sd_drift = sd_gap / √smoothing
    gap              = e_gap
    inflation_change = beta gap[-1] + gamma1 inflation_change[-1] + e_inflation,
                       sd_inflation = sd_gap / (k √phillips_weight)

    The smoothed gap minimises Σ gap² + smoothing Σ e_drift² + k² phillips_weight Σ e_inflation². smoothing has the
    default of hp; the usual weights are 1 and 25. Inflation is at an annual rate. Give seasonally adjusted prices.

    With units=mitchell, output counts in logs against inflation in percent, so k is 100, and sd_gap is held at 100.
    With units=percent, k is 1 and sd_gap is estimated. At a weight of 1 that gap is hardly different from hp's.
    """
    gap, sd = output_as_in_hp(m, smoothing)
    scale = _PERCENT if one_of("units of hp-phillips", units, ("mitchell", "percent")) == "mitchell" else 1.0
    weight = positive_number("The option phillips_weight", phillips_weight)
    accelerationist_curve(m, gap, 1, sd / (scale * weight**0.5))


@model
def guerin_inflation(m: Equations) -> None:
    """Watson's model with a Phillips curve whose intercept moves (Guérin, Maurin and Mohr 2011).

    output                = potential + gap
    potential             = potential[-1] + drift + e_potential
    gap                   = phi1 gap[-1] + phi2 gap[-2] + e_gap
    inflation             = medium_term_inflation + beta0 gap + gamma1 inflation[-1]
                            + exchange_rate1 Δexchange_rate[-1] + oil1 Δoil[-1] + e_inflation
    medium_term_inflation = medium_term_inflation[-1] + e_medium_term_inflation

    Inflation and Δ are changes of 100·log over one period.
    """
    gap = output_with_constant_drift(m)
    _inflation_equation(m, m.real("beta0") * gap, 1)


def _select_lags(problem: Any, fit: Callable[..., Any]) -> tuple[dict[str, float], list[str]]:
    """Drop the least significant coefficient and refit, until all that are left are significant."""
    chosen = problem.layout.specification.model
    significance = chosen.option("significance")
    untouched = [name for name in problem.layout.parameters if name not in {*problem.fixed, *problem.bounds}]
    kept = [name for name in untouched if name.startswith(_COEFFICIENTS)]
    dropped: dict[str, float] = {}
    while kept and significance < 1:
        estimate = fit(replace(chosen, first_stage=None), dropped | dict(problem.fixed), problem.bounds)
        p_values = _p_values(estimate)[kept]
        if p_values.max() <= significance:
            break
        kept.remove(weakest := str(p_values.idxmax()))
        dropped[weakest] = 0.0
    note = (
        f"Lag selection at the {100 * significance:.4g}% level kept {', '.join(kept) or 'nothing'} and set "
        f"{len(dropped)} coefficients to zero. Standard errors and bands take that choice as given."
    )
    return dropped, [note] if dropped else []


def _p_values(estimate: Any) -> pd.Series:
    """Two-sided Wald tests of zero."""
    try:
        ratios = estimate.params / np.sqrt(estimate.covariance().diagonal())
    except EstimationError as error:
        raise EstimationError(
            "The lags cannot be selected, because the data do not tell the coefficients apart. "
            "Give a longer sample, or fewer lags with --option lags=2."
        ) from error
    return pd.Series(2 * ndtr(-np.abs(ratios)), estimate.problem.layout.parameters)


@staged(_select_lags)
@model
def phillips_curve(m: Equations, lags: int = 4, significance: float = 0.1) -> None:
    """A Phillips curve whose intercept moves, with its lags selected (Guérin, Maurin and Mohr 2011).

    inflation             = medium_term_inflation + beta0 cycle + ... + beta4 cycle[-4]
                            + gamma1 inflation[-1] + ... + gamma4 inflation[-4]
                            + exchange_rate1 Δexchange_rate[-1] + ... + oil1 Δoil[-1] + ... + e_inflation
    medium_term_inflation = medium_term_inflation[-1] + e_medium_term_inflation

    The cycle is the Hodrick-Prescott filter's, from all output up to the sample's end, and is taken as known: this
    model estimates no gap. Inflation and Δ are changes of 100·log over one period. From `lags` of each series, the
    least significant coefficient is set to zero until all are significant at `significance`; 1 keeps them all.
    """
    whole_number("The option lags", lags, 0)
    if significance != 1:
        check_probability("The option significance", significance)
    cycle = m.regressor("cycle", lambda output: output - hp_trend(output, hp_smoothing(m)))
    _inflation_equation(m, m.real("beta0") * cycle + m.lags(cycle, "beta", lags), lags)


def _inflation_equation(m: Equations, demand: Linear, lags: int) -> None:
    inflation, intercept = m.observed("inflation"), m.state("medium_term_inflation")
    inertia = m.lags(inflation, "gamma", lags)
    currency = m.regressor("exchange_rate_change", lambda exchange_rate: exchange_rate.diff())
    energy = m.regressor("oil_change", lambda oil: oil.diff())
    supply = m.lags(currency, "exchange_rate", lags) + m.lags(energy, "oil", lags)
    m.equation(inflation, intercept + demand + inertia + supply + m.shock("inflation"))
    m.equation(intercept, intercept[-1] + m.shock("medium_term_inflation", typical=0.25))
