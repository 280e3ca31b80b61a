"""laubach-williams against the authors' own state space form, which shares no state but potential with ours."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.hp_filter import hpfilter

import bayesgap as bg
from tests.oracle import statsmodels_results

PARAMS = {"phi1": 1.5, "phi2": -0.6, "a_r": -0.08, "b_pi": 0.6, "b_y": 0.1, "sd_gap": 0.4, "sd_inflation": 1.5}
PARAMS |= {"sd_potential": 0.6, "lambda_g": 0.06, "lambda_z": 0.04}
THEIR_NAMES = {"a1": "phi1", "a2": "phi2", "sd_ystar": "sd_potential"}


def authors_form(data, periods, *, phi1, phi2, a_r, b_pi, b_y, sd_gap, sd_inflation, sd_potential, lambda_g, lambda_z):
    """The state is potential with two lags, then two lags each of g and z."""
    output, inflation = 100 * np.log(data["output"].dropna()), 400 * np.log(data["prices"]).diff()
    rate = data["interest_rate"] - inflation.rolling(4).mean()
    lags = [
        phi1 * output.shift(1) + phi2 * output.shift(2) + a_r * rate.rolling(2).mean().shift(),
        b_pi * inflation.shift() + (1 - b_pi) * inflation.rolling(3).mean().shift(2) + b_y * output.shift(),
    ]
    transition, shocks = np.zeros((7, 7)), np.zeros((7, 3))
    transition[[0, 0, 1, 2, 3, 4, 5, 6], [0, 3, 0, 1, 3, 3, 5, 5]] = 1
    shocks[0, 0], shocks[[0, 3], 1], shocks[5, 2] = sd_potential, lambda_g * sd_potential, lambda_z * sd_gap / a_r
    trend, covariance = hpfilter(output, 36000)[1][: periods[0] - 1].to_numpy()[::-1], 0.2 * np.eye(7)
    for _ in range(2):
        covariance = transition @ covariance @ transition.T + shocks @ shocks.T
    return statsmodels_results(
        np.column_stack([output[periods], inflation[periods]]),
        design=[[1, -phi1, -phi2, -2 * a_r, -2 * a_r, -a_r / 2, -a_r / 2], [0, -b_y, 0, 0, 0, 0, 0]],
        obs_intercept=[each[periods] for each in lags],
        obs_cov=np.diag([sd_gap, sd_inflation]) ** 2,
        transition=transition,
        state_cov=shocks @ shocks.T,
        initial_mean=transition @ [*trend[:3], *-np.diff(trend[:3]), 0, 0],
        initial_cov=covariance,
    )


def test_likelihood_and_states_equal_the_authors_form(economy, fit_economy):
    fit = fit_economy("laubach-williams", fixed=PARAMS)
    expected = authors_form(economy, fit.periods, **PARAMS)
    assert_allclose(fit.loglik, expected.llf_obs.sum(), rtol=0, atol=1e-7)
    for kind in ("filtered", "smoothed"):
        potential, _, _, g, _, z, _ = getattr(expected, f"{kind}_state")
        states = np.column_stack([potential, fit.observed["output"] - potential, g, 4 * g + z])
        assert_allclose(fit.states(kind)[["potential", "gap", "drift", "natural_rate"]], states, rtol=0, atol=1e-7)


def test_the_units_of_output_and_prices_do_not_matter(economy, fit_economy):
    rescaled = economy.assign(output=1e6 * economy["output"], prices=1e-3 * economy["prices"])
    one, other = (fit_economy("laubach-williams", data, fixed=PARAMS).states() for data in (economy, rescaled))
    assert_allclose(other - one, np.tile([100 * np.log(1e6), 0, 0, 0], (96, 1)), atol=1e-7)


def read_case(case):
    """The data by role, the authors' parameters and log likelihood, and their states."""
    data, expected, states = case
    data.index = pd.PeriodIndex(data.index, freq="Q")
    # Inflation in 1959Q4 is not in the file, but it is part of the expectation for 1960Q3.
    before = 4 * data["inflation_expectations"].iloc[2] - data["inflation"].iloc[:3].sum()
    prices = pd.Series(np.cumsum([0, before, *data["inflation"]]), pd.period_range("1959Q3", data.index[-1]))
    roles = {"output": np.exp(data["gdp_log"]), "prices": np.exp(prices / 400), "interest_rate": data["interest_rate"]}
    params = pd.Series(expected["peer"]["params"]).rename(THEIR_NAMES)
    return pd.DataFrame(roles).join(data.filter(["stringency"])), params, expected["peer"]["loglik"], states


@pytest.fixture(scope="module")
def hlw(reference):
    return read_case(reference("hlw2017_us"))


def assert_reproduces(fit, loglik, states, tolerance):
    assert_allclose(fit.loglik, loglik, rtol=0, atol=tolerance)
    for kind in ("filtered", "smoothed"):
        found = fit.states(kind).eval("g = 4 * drift")[["gap", "natural_rate", "g"]]
        assert_allclose(found, states[[f"peer_{kind}_{name}" for name in ("gap", "rstar", "g")]], atol=tolerance)


def test_the_reference_at_its_own_parameters(hlw):
    """Their start has the variances of a preliminary fit, and ours those of the fit itself: hence the tolerance."""
    data, params, loglik, states = hlw
    assert_reproduces(bg.fit("laubach-williams", data, fixed=params.to_dict()), loglik, states, 0.003)


@pytest.mark.slow
def test_the_three_stages_reproduce_the_reference(hlw):
    """The authors' first stage stops at its second-best optimum, which the default fit names."""
    data, params, loglik, states = hlw
    best = bg.fit("laubach-williams", data)
    rival = float(re.search(r"lambda_g has a rival optimum.* would be (\S+)", "\n".join(best.warnings))[1])
    assert rival == pytest.approx(params["lambda_g"], rel=0.01) and best.params["lambda_g"] > rival
    assert_reproduces(best, loglik, states, 0.38)
    fit = bg.fit("laubach-williams", data, fixed={"lambda_g": rival})
    assert_allclose(fit.params[params.index], params, atol=0.002)
    # The reference itself is this far from the published gap.
    assert_reproduces(fit, loglik, states, 0.015)


def test_the_2023_form_at_its_own_parameters(reference):
    data, params, loglik, states = read_case(reference("hlw2023_us"))
    fit = bg.fit("laubach-williams", data, options={"version": 2023}, fixed=params.to_dict())
    assert_allclose(fit.loglik, loglik, rtol=0, atol=0.01)
    found = fit.states("filtered").eval("g = 4 * drift")[["gap", "natural_rate", "g"]]
    assert_allclose(found, states[[f"peer_filtered_{name}" for name in ("gap", "rstar", "g")]], atol=0.003)
    restricted = states["peer_smoothed_ystar"].to_numpy() + params["phi"] * data["stringency"][fit.periods]
    assert_allclose(fit.states()["potential"], restricted, atol=0.003)
    # The index is needed only where it was published.
    published = data.assign(stringency=data["stringency"].loc["2020":"2022"])
    shorter = bg.fit("laubach-williams", published, options={"version": 2023}, fixed=params.to_dict())
    assert_allclose(shorter.states(), fit.states(), atol=1e-6)


@pytest.mark.slow
def test_the_three_stages_of_the_2023_form(reference):
    data, params, _, states = read_case(reference("hlw2023_us"))
    fit = bg.fit("laubach-williams", data, options={"version": 2023})
    assert_allclose(fit.params[params.index], params, rtol=0.02, atol=0.002)
    assert_allclose(fit.states("filtered")["gap"], states["published_filtered_gap"], atol=0.05)
