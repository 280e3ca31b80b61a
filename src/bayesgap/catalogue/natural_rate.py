"""The natural rate of interest: Holston, Laubach and Williams (2017, 2023), with the stages that set its ratios."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import one_of
from bayesgap.catalogue.median_unbiased import Ratio, growth_ratio, rate_ratio, read_ratio
from bayesgap.catalogue.parts import hp_smoothing, hp_trend
from bayesgap.errors import ModelError
from bayesgap.language.definition import model, staged
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import ONE, Linear, Term

Values = Mapping[str, Linear]

# The authors' choices: limits on the two slopes, the smoothing of the trend that centres the start, and its variance.
_FLATTEST_IS_CURVE, _FLATTEST_PHILLIPS_CURVE = -0.0025, 0.025
_SMOOTHING, _START_VARIANCE = 36_000, 0.2
_NOISY_SPANS = {"kappa_2020": ("2020Q2", "2020Q4"), "kappa_2021": ("2021", "2021"), "kappa_2022": ("2022", "2022")}
_END_OF_RESTRICTIONS = "2024-12"


def _is_recent(version: int) -> bool:
    return one_of("version", version, (2017, 2023)) == 2023


def _stringency(stringency: pd.Series) -> pd.Series:
    """Zero before the index begins. After it ends, it declines in a straight line to zero."""
    last, ordinals = stringency.last_valid_index(), stringency.index.asi8
    end = max(pd.Period(_END_OF_RESTRICTIONS, stringency.index.freq).ordinal, last.ordinal + 1)
    decline = stringency[last] * np.clip((end - ordinals) / (end - last.ordinal), 0, 1)
    return stringency.where(stringency.notna().cummax(), 0.0).where(ordinals <= last.ordinal, decline)


def _restrictions(m: Equations, version: int) -> tuple[Linear, Linear]:
    """What the pandemic's restrictions add to potential, and the change in that."""
    if not (_is_recent(version) and m.has("stringency")):
        return Linear({}), Linear({})
    index, phi = m.regressor("stringency", _stringency), m.real("phi", start=-0.05)
    return phi * index, phi * (index - index[-1])


def _noise_scale(m: Equations, version: int) -> Any:
    if not _is_recent(version):
        return 1.0
    if m.periods_per_year != 4:
        raise ModelError("version=2023 dates the pandemic by quarters. Give quarterly data, or leave out the option.")
    m.treats_pandemic()
    return 1 + sum(
        (m.real(name, lower=1.0, start=2.0) - 1) * m.during(*span).values for name, span in _NOISY_SPANS.items()
    )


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
    version: int,
    sds: Mapping[str, Any],
    advance: Callable[[Values, Values], Values],
    demand: Callable[[Values, Values], Linear],
    *,
    report_lags: bool = False,
    detrending: Any = 0.0,
    rate_per_growth: Any = 1.0,
    beside_potential: Any = 0.0,
) -> None:
    """The equations and the start that all three stages share.

    `sds` names the gap and the trends. `advance` gives the trends from their last values and their shocks, and
    `demand` what moves the gap besides its own lags, from two successive values of the trends: in 2017 the last and
    current ones, and in 2023 those a period earlier. `detrending` is a growth rate that the authors take out of output,
    but not out of the trend that centres the start.
    """
    states = {name: m.state(name) for name in sds}
    gap, trends = states["gap"], [name for name in states if name != "gap"]
    phi1, phi2 = m.stationary("phi1", "phi2")

    def step(older: Values, last: Values, shocks: Values) -> Values:
        now = advance(last, shocks)
        pressure = demand(older, last) if _is_recent(version) else demand(last, now)
        return {**now, "gap": phi1 * last["gap"] + phi2 * older["gap"] + pressure + shocks["gap"]}

    scale = _noise_scale(m, version)
    shocks = {name: m.shock(name, sd=sd * scale if name == "gap" else sd) for name, sd in sds.items()}
    older, last = ({name: state[-lag] for name, state in states.items()} for lag in (2, 1))
    moves = step(older, last, shocks)
    for name, value in moves.items():
        m.equation(states[name], value)
    m.equation(m.observed("output"), states["potential"] + beside_potential + gap)
    inflation = m.observed("inflation", lambda prices: m.periods_per_year * prices.diff())
    b_pi, b_y = m.real("b_pi", start=0.5), m.real("b_y", lower=_FLATTEST_PHILLIPS_CURVE, start=0.1)
    expected = b_pi * inflation[-1] + (1 - b_pi) / 3 * (inflation[-2] + inflation[-3] + inflation[-4])
    m.equation(inflation, expected + b_y * gap[-1] + m.shock("inflation", sd=m.sd("inflation") * scale))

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
        older["natural_rate"] += m.periods_per_year * rate_per_growth * older["drift"]
    errors = {name: _random_part(value) for name, value in advance(older, shocks_in("before")).items()}
    growth = level[-1] - level[-2]
    means = {"potential": level[-1], "drift": growth, "natural_rate": m.periods_per_year * rate_per_growth * growth}
    last = {name: _first(means[name]) + errors[name] for name in trends}
    last["gap"] = _first(cycle[-1]) - errors["potential"]
    older_gap = _first(cycle[-2]) - older["potential"] + detrending
    older = {name: _first(means[name]) + older[name] for name in trends} | {"gap": older_gap}
    start = [(states[name], _first(value)) for name, value in step(older, last, shocks_in("first")).items()]
    start += [(state[-1], last[name]) for name, state in states.items() if state[-2].term() in moves["gap"].terms]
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
def _stage_one(m: Equations, version: int = 2017) -> None:
    """Constant trend growth, and no interest rate."""
    drift = m.real("drift")
    _economy(
        m,
        version,
        {"potential": m.sd("potential"), "gap": m.sd("gap")},
        lambda last, shocks: {"potential": last["potential"] + drift + shocks["potential"]},
        lambda last, now: Linear({}),
        detrending=drift,
        beside_potential=_restrictions(m, version)[0],
    )


@model
def _stage_two(m: Equations, version: int = 2017) -> None:
    """Trend growth moves, and the rest of the natural rate is constant. The timing is that of the authors' programs."""
    sd = m.sd("potential")
    pressure, a_g = _rate_slope(m) * _real_rate(m) + m.real("a_0"), m.real("a_g")
    _economy(
        m,
        version,
        {"potential": sd, "gap": m.sd("gap"), "drift": _ratio(m, "lambda_g") * sd},
        lambda last, shocks: {
            "potential": last["potential"] + last["drift"] + shocks["potential"],
            "drift": last["drift"] + shocks["drift"],
        },
        lambda last, now: (
            pressure + a_g * ((last["drift"] + now["drift"]) / 2 if _is_recent(version) else now["drift"])
        ),
        report_lags=True,
        beside_potential=_restrictions(m, version)[0],
    )


def _rate_ratio(stage: Any) -> Ratio:
    params, inputs = dict(zip(stage.problem.layout.parameters, stage.params, strict=True)), stage.problem.sample.inputs
    extra = [(params[name] - 1) * inputs["..".join(span)] for name, span in _NOISY_SPANS.items() if name in params]
    return rate_ratio(stage, 1 + np.sum(extra, axis=0)[: stage.problem.length] if extra else 1.0)


def _variance_ratios(problem: Any, fit_stage: Callable[..., Any]) -> tuple[dict[str, float], list[str]]:
    """lambda_g and lambda_z, unless the user has fixed them."""
    stages = {"lambda_g": (_stage_one, "potential", growth_ratio), "lambda_z": (_stage_two, "gap", _rate_ratio)}
    options = dict(problem.layout.specification.model.options)
    values: dict[str, float] = {}
    notes = []
    for name, (smaller, shock, ratio_of) in stages.items():
        if name in problem.fixed:
            values[name] = problem.fixed[name]
            continue
        value, found = read_ratio(name, fit_stage(smaller(**options), fixed=dict(values)), shock, ratio_of)
        index = problem.layout.parameters.index(name)
        values[name] = float(np.clip(value, problem.space.lower[index], problem.space.upper[index]))
        notes += found
        if values[name] != value:
            notes.append(f"{name} is held at its bound of {values[name]:.4g}.")
    if estimated := [name for name in stages if name not in problem.fixed]:
        notes.append(f"No band counts the uncertainty of the median-unbiased {' and '.join(estimated)}.")
    return values, notes


@staged(_variance_ratios)
@model
def laubach_williams(m: Equations, version: int = 2017) -> None:
    """The gap and the natural rate of interest (Holston, Laubach and Williams 2017 and 2023).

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

    version=2023 is for samples with the pandemic. Potential grows by drift[-1] plus phi times the change in the role
    stringency, which may be left out. The shocks to the gap and inflation are kappa_2020, kappa_2021 and kappa_2022
    times as large from 2020Q2 to 2022Q4. natural_rate is 4 c drift + z, and enters the gap a period later. Before the
    stringency index begins it is zero, and after it ends it falls in a straight line to zero in 2024Q4.
    """
    sd_potential, sd_gap, a_r = m.sd("potential"), m.sd("gap"), _rate_slope(m)
    sds = {"potential": sd_potential, "gap": sd_gap, "drift": _ratio(m, "lambda_g") * sd_potential}
    sds["natural_rate"] = _ratio(m, "lambda_z") * sd_gap / -a_r

    c, restrictions = m.real("c", start=1.0) if _is_recent(version) else 1.0, _restrictions(m, version)[1]

    def advance(last: Values, shocks: Values) -> Values:
        drift = last["drift"] + shocks["drift"]
        growth = last["drift"] + restrictions if _is_recent(version) else drift
        return {
            "potential": last["potential"] + growth + shocks["potential"],
            "drift": drift,
            "natural_rate": last["natural_rate"] + m.periods_per_year * c * shocks["drift"] + shocks["natural_rate"],
        }

    def demand(earlier: Values, later: Values) -> Linear:
        return Linear.of(a_r * (_real_rate(m) - (earlier["natural_rate"] + later["natural_rate"]) / 2))

    _economy(m, version, sds, advance, demand, rate_per_growth=c)
