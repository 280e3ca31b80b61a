"""The natural rate of interest: Holston, Laubach and Williams (2017), with the two stages that set its ratios."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.catalogue.median_unbiased import growth_ratio, rate_ratio, read_ratio
from bayesgap.catalogue.parts import hp_smoothing, hp_trend
from bayesgap.language.definition import model, staged
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import ONE, Linear, Term

Values = Mapping[str, Linear]

# The authors' choices: limits on the two slopes, the smoothing of the trend that centres the start, and its variance.
_FLATTEST_IS_CURVE, _FLATTEST_PHILLIPS_CURVE = -0.0025, 0.025
_SMOOTHING, _START_VARIANCE = 36_000, 0.2


def _real_rate(m: Equations) -> Linear:
    """The mean over the last two periods. Expected inflation is that of the past year."""
    rate = m.regressor("real_rate", lambda interest_rate, prices: interest_rate - prices.diff(m.periods_per_year))
    return (rate[-1] + rate[-2]) / 2


def _normal(name: str, sd: Any) -> Linear:
    return Linear({Term("normal", name): sd})


def _random_part(value: Linear) -> Linear:
    return Linear({term: weight for term, weight in value.terms.items() if term != ONE})


def _first(value: Linear) -> Linear:
    """`value` with its regressors as they are in the first period."""
    return Linear({term: each[0] if np.ndim(each) else each for term, each in value.terms.items()})


def _economy(
    m: Equations,
    sds: Mapping[str, Any],
    advance: Callable[[Values, Values], Values],
    demand: Callable[[Values, Values], Linear],
    report_lags: bool = False,
    detrending: Any = 0.0,
) -> None:
    """The equations and the start that all three stages share.

    `sds` names the gap and the trends. `advance` gives the trends from their last values and their shocks, and
    `demand` what moves the gap besides its own lags, from the trends' last and current values. `detrending` is a
    growth rate that the authors take out of output, but not out of the trend that centres the start.
    """
    states = {name: m.state(name) for name in sds}
    gap, trends = states["gap"], [name for name in states if name != "gap"]
    phi1, phi2 = m.stationary("phi1", "phi2")

    def step(last: Values, older_gap: Linear, shocks: Values) -> Values:
        now = advance(last, shocks)
        return {**now, "gap": phi1 * last["gap"] + phi2 * older_gap + demand(last, now) + shocks["gap"]}

    shocks = {name: m.shock(name, sd=sd) for name, sd in sds.items()}
    for name, value in step({name: state[-1] for name, state in states.items()}, gap[-2], shocks).items():
        m.equation(states[name], value)
    m.equation(m.observed("output"), states["potential"] + gap)
    inflation = m.observed("inflation", lambda prices: m.periods_per_year * prices.diff())
    b_pi, b_y = m.real("b_pi", start=0.5), m.real("b_y", lower=_FLATTEST_PHILLIPS_CURVE, start=0.1)
    expected = b_pi * inflation[-1] + (1 - b_pi) / 3 * (inflation[-2] + inflation[-3] + inflation[-4])
    m.equation(inflation, expected + b_y * gap[-1] + m.shock("inflation"))

    # Two periods before the sample the trends are uncertain around a smooth trend of output, and z around zero. Output
    # is known then, so an error in potential is the opposite error in the gap.
    def smooth_level(output: pd.Series) -> pd.Series:
        return hp_trend(output, hp_smoothing(m, quarterly=_SMOOTHING))

    def smooth_gap(output: pd.Series) -> pd.Series:
        trend = smooth_level(output)
        return output.fillna(trend) - trend

    def shocks_in(period: str) -> Values:
        return {name: _normal(f"{name} {period}", sd) for name, sd in sds.items()}

    level = m.regressor("start_potential", smooth_level)
    cycle = m.regressor("start_gap", smooth_gap)
    older = {name: _normal(name, _START_VARIANCE**0.5) for name in trends}
    if "natural_rate" in older:
        older["natural_rate"] += m.periods_per_year * older["drift"]
    errors = {name: _random_part(value) for name, value in advance(older, shocks_in("before")).items()}
    growth = level[-1] - level[-2]
    means = {"potential": level[-1], "drift": growth, "natural_rate": m.periods_per_year * growth}
    last = {name: _first(means[name]) + errors[name] for name in trends}
    last["gap"] = _first(cycle[-1]) - errors["potential"]
    older_gap = _first(cycle[-2]) - older["potential"] + detrending
    start = [(states[name], _first(value)) for name, value in step(last, older_gap, shocks_in("first")).items()]
    start.append((gap[-1], last["gap"]))
    for lag, value in enumerate((last["gap"], older_gap) if report_lags else (), 1):
        start.append((m.state(f"gap_lag{lag}"), value))
        m.equation(start[-1][0], gap[-lag])

    loadings = [_random_part(value).terms for _, value in start]
    covariance = [[sum((a[term] * b[term] for term in a if term in b), 0.0) for b in loadings] for a in loadings]
    m.start([state for state, _ in start], [value.terms[ONE] for _, value in start], covariance)


def _rate_slope(m: Equations) -> Any:
    return m.real("a_r", upper=_FLATTEST_IS_CURVE, start=-0.1)


def _ratio(m: Equations, name: str) -> Any:
    return m.real(name, lower=0.0, start=0.05)


@model
def _stage_one(m: Equations) -> None:
    """Constant trend growth, and no interest rate."""
    drift = m.real("drift")
    _economy(
        m,
        {"potential": m.sd("potential"), "gap": m.sd("gap")},
        lambda last, shocks: {"potential": last["potential"] + drift + shocks["potential"]},
        lambda last, now: Linear({}),
        detrending=drift,
    )


@model
def _stage_two(m: Equations) -> None:
    """Trend growth moves, and the rest of the natural rate is constant. The timing is that of the authors' programs."""
    sd = m.sd("potential")
    pressure, a_g = _rate_slope(m) * _real_rate(m) + m.real("a_0"), m.real("a_g")
    _economy(
        m,
        {"potential": sd, "gap": m.sd("gap"), "drift": _ratio(m, "lambda_g") * sd},
        lambda last, shocks: {
            "potential": last["potential"] + last["drift"] + shocks["potential"],
            "drift": last["drift"] + shocks["drift"],
        },
        lambda last, now: pressure + a_g * now["drift"],
        report_lags=True,
    )


def _variance_ratios(problem: Any, fit_stage: Callable[..., Any]) -> tuple[dict[str, float], list[str]]:
    """lambda_g and lambda_z, unless the user has fixed them."""
    stages = {"lambda_g": (_stage_one, "potential", growth_ratio), "lambda_z": (_stage_two, "gap", rate_ratio)}
    values: dict[str, float] = {}
    notes = []
    for name, (smaller, shock, ratio_of) in stages.items():
        if name in problem.fixed:
            values[name] = problem.fixed[name]
            continue
        value, found = read_ratio(name, fit_stage(smaller, fixed=dict(values)), shock, ratio_of)
        index = problem.layout.parameters.index(name)
        values[name] = float(np.clip(value, problem.space.lower[index], problem.space.upper[index]))
        notes += found + [f"{name} is held at its bound of {values[name]:.4g}."] * (values[name] != value)
    if estimated := [name for name in stages if name not in problem.fixed]:
        notes.append(f"No band counts the uncertainty of the median-unbiased {' and '.join(estimated)}.")
    return values, notes


@staged(_variance_ratios)
@model
def laubach_williams(m: Equations) -> None:
    """The gap and the natural rate of interest (Holston, Laubach and Williams 2017).

    output       = potential + gap
    potential    = potential[-1] + drift + e_potential
    drift        = drift[-1] + e_drift,                             sd_drift = lambda_g sd_potential
    natural_rate = 4 drift + z,   z = z[-1] + e_natural_rate,       sd_natural_rate = lambda_z sd_gap / |a_r|
    gap          = phi1 gap[-1] + phi2 gap[-2]
                   + a_r (real_rate[-1] + real_rate[-2] - natural_rate - natural_rate[-1]) / 2 + e_gap
    inflation    = b_pi inflation[-1] + (1 - b_pi) mean(inflation[-2], ..., inflation[-4]) + b_y gap[-1] + e_inflation

    Inflation is at an annual rate, and real_rate is interest_rate less the past year's inflation. drift and
    natural_rate are dated as the authors report them. lambda_g and lambda_z are median-unbiased estimates from two
    smaller models, unless they are fixed.
    """
    sd_potential, sd_gap, a_r = m.sd("potential"), m.sd("gap"), _rate_slope(m)
    sds = {"potential": sd_potential, "gap": sd_gap, "drift": _ratio(m, "lambda_g") * sd_potential}
    sds["natural_rate"] = _ratio(m, "lambda_z") * sd_gap / -a_r

    def advance(last: Values, shocks: Values) -> Values:
        drift = last["drift"] + shocks["drift"]
        return {
            "potential": last["potential"] + drift + shocks["potential"],
            "drift": drift,
            "natural_rate": last["natural_rate"] + m.periods_per_year * shocks["drift"] + shocks["natural_rate"],
        }

    _economy(
        m, sds, advance, lambda last, now: a_r * (_real_rate(m) - (last["natural_rate"] + now["natural_rate"]) / 2)
    )
