"""What the equation language derives, and how it refuses what it cannot use."""

from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from statsmodels.tsa.arima.model import ARIMA

import bayesgap as bg
from bayesgap.catalogue.lookup import find_model, plain_layout
from tests.oracle import statsmodels_results

EXAMPLE = Path(__file__).parents[2] / "models" / "okun_phillips.py"


@pytest.fixture
def series():
    values = np.random.default_rng(0).normal(size=(40, 3)).cumsum(0)
    values[[0, 17], 0] = values[[5, 17, 39], 1] = np.nan
    return pd.DataFrame(values, pd.period_range("2000Q1", periods=40, freq="Q"), ["a", "b", "x"])


def test_intercepts_and_correlated_noise_with_missing_cells(series):
    @bg.model
    def common_level(m):
        level, (first, second) = m.state("level"), m.correlated("a", "b")
        m.equation(m.observed("a"), 1.5 + level + first)
        m.equation(m.observed("b"), -2 + 0.5 * level + second)
        m.equation(level, level[-1] + m.shock("level", sd=0.7))

    params = {"corr_a_b": 0.6, "sd_a": 1.0, "sd_b": 2.0}
    matrices = {"design": [[1], [0.5]], "obs_intercept": [1.5, -2], "obs_cov": [[1, 1.2], [1.2, 4]]}
    expected = statsmodels_results(series[["a", "b"]], diffuse=[0], transition=[[1]], state_cov=[[0.49]], **matrices)
    fit = bg.fit(common_level, series, start="2000Q1", fixed=params)
    assert_allclose(fit.loglik, expected.llf_obs.sum(), atol=1e-9)
    assert_allclose(fit.states()["level"], expected.smoothed_state[0], atol=1e-9)
    draws = fit.draw_states(4000)["level"].unstack()
    sd = expected.smoothed_state_cov[0, 0] ** 0.5
    assert np.abs((draws.mean() - expected.smoothed_state[0]) / sd).max() < 0.07
    assert_allclose(draws.std(), sd, rtol=0.05)


def test_a_lagged_shock_shared_by_state_and_series_is_an_arma_model(series):
    @bg.model
    def arma(m):
        past, shock = m.state("past"), m.shock("e")
        m.equation(past, 0.6 * past[-1] + shock)
        m.equation(m.observed("a"), 0.6 * (0.6 * past[-2] + shock[-1]) + shock + 0.3 * past[-1])

    expected = ARIMA(series["a"].to_numpy(), order=(1, 0, 1), trend="n").loglike([0.6, 0.3, 4.0])
    assert_allclose(bg.likelihood(arma, series, start="2000Q1")({"sd_e": 2.0}), expected, atol=1e-8)


def test_regressors_their_lags_and_a_coefficient_that_varies(series):
    @bg.model
    def varying(m):
        slope, x = m.state("slope"), m.regressor("x")
        m.equation(
            m.observed("a"), x * slope + 0.4 * x[-1] + m.during("2005Q1") + m.shock("a", sd=jnp.exp(x.values / 9))
        )
        m.equation(slope, slope[-1] + m.shock("slope", sd=0.1))

    fit, x = bg.fit(varying, series), series["x"].to_numpy()
    shift = 0.4 * x[:-1] + (fit.periods >= "2005Q1")
    matrices = {"design": [[x[1:]]], "obs_intercept": [shift], "obs_cov": [[np.exp(2 * x[1:] / 9)]]}
    expected = statsmodels_results(series["a"][1:], diffuse=[0], transition=[[1]], state_cov=[[0.01]], **matrices)
    assert_allclose(fit.loglik, expected.llf_obs.sum(), atol=1e-9)
    bands = fit.bands("naive", horizon=2)
    assert_allclose(bands.series("a", "forecast")["estimate"], x[-1] * (expected.filtered_state[0, -1] + 0.4) + 1)
    assert "hold x" in bands.warnings[0]


def test_lags_and_sums_of_a_trend_are_not_diffuse_in_their_own_right(series):
    @bg.model
    def averaged(m):
        level, double = m.state("level"), m.state("double")
        m.equation(m.observed("a"), 0.25 * double + 0.5 * level[-1] + m.shock("a", sd=1.0))
        m.equation(level, level[-1] + m.shock("level", sd=0.5))
        m.equation(double, 2 * level)

    # The same series from the level a period ago and its next step.
    matrices = {
        "design": [[1, 0.5]],
        "obs_cov": [[1]],
        "transition": [[1, 1], [0, 0]],
        "state_cov": block_diag(0, 0.25),
    }
    fit = bg.fit(averaged, series, start="2000Q1")
    assert_allclose(fit.loglik, statsmodels_results(series["a"], diffuse=[0], **matrices).llf_obs.sum(), atol=1e-9)
    assert_allclose(fit.states()["double"], 2 * fit.states()["level"])


def test_the_example_file_is_a_model_with_a_derived_start():
    layout = plain_layout(find_model(EXAMPLE)(inflation_lags=1))
    assert [str(layout.slots[slot]) for slot in layout.diffuse] == ["potential", "nairu"]
    assert "gamma1" in layout.parameters and "gamma2" not in layout.parameters
    assert find_model(str(EXAMPLE)) == find_model(f"{EXAMPLE}:okun-phillips")


MISTAKES = {
    "not linear in": lambda m, y, x: m.equation(x, x[-1] * x[-2]),
    "leads are not allowed": lambda m, y, x: m.equation(x, x[1]),
    "'x' has no equation": lambda m, y, x: None,
    "simultaneous": lambda m, y, x: m.equation(x, 0.5 * y),
    "two equations": lambda m, y, x: m.equation(y, x),
    "cannot stand on the left": lambda m, y, x: m.equation(x[-1], 0),
    "declared twice": lambda m, y, x: m.equation(x, m.real("c") + m.real("c")),
    "used twice": lambda m, y, x: m.state("a"),
    "ZeroDivisionError": lambda m, y, x: 1 / 0,
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_in_a_model_is_named(message, series):
    @bg.model
    def faulty(m):
        y, x = m.observed("a"), m.state("x")
        m.equation(y, x + m.shock("noise"))
        MISTAKES[message](m, y, x)

    with pytest.raises(bg.ModelError, match=message):
        bg.fit(faulty, series)


@pytest.mark.parametrize(
    ("text", "message"), [("x = (", "SyntaxError"), ("x = 1", "defines no model"), ("import absent", "absent")]
)
def test_a_faulty_model_file_is_named(text, message, tmp_path):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(bg.ModelError, match=message):
        find_model(tmp_path / "mine.py")


def test_a_trend_that_nothing_measures_is_refused(series):
    @bg.model
    def two_levels(m):
        first, second = m.state("first"), m.state("second")
        m.equation(m.observed("a"), first + second)
        for state, name in ((first, "first"), (second, "second")):
            m.equation(state, state[-1] + m.shock(name))

    with pytest.raises(bg.DataError, match="no data can tell first and second apart"):
        bg.fit(two_levels, series)
