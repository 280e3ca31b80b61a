"""Mitchell's unobserved components models against matrices written out for statsmodels, and against their filters."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polypow
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import bayesgap as bg
from bayesgap.errors import OptionError
from tests.models.test_catalogue import AR2, SAMPLE, assert_agrees, logs
from tests.oracle import statsmodels_results

TREND = [[1, 1], [0, 1]]
PHILLIPS = {"beta": 0.2, "gamma1": -0.4}
WAVE = {"sd_drift": 0.04, "sd_noise": 0.3, "damping": 0.7, "period": 5.0, "sd_gap": 0.4}


def acceleration(data):
    return 4 * logs(data, "prices").diff().diff()


def gerlach_smets(data):
    params = PHILLIPS | {"phi1": 1.4, "phi2": -0.55, "sd_gap": 0.6, "sd_drift": 0.04, "sd_inflation": 2.0}
    lags = -0.4 * acceleration(data).shift()[SAMPLE]
    matrices = {
        "diffuse": [0, 1],
        "design": [[1, 0, 1, 0], [0, 0, 0, 0.2]],
        "obs_cov": np.diag([0, 4]),
        "obs_intercept": [0 * lags, lags],
        "transition": block_diag(TREND, AR2),
        "state_cov": np.diag([0, 0.04, 0.6, 0]) ** 2,
    }
    return params, [logs(data, "output"), acceleration(data)], matrices, {"potential": 0, "drift": 1, "gap": 2}


def hp_phillips(data):
    _, series, matrices, positions = gerlach_smets(data)
    matrices["obs_cov"] = np.diag([0, 0.2**2])
    matrices["obs_cov"] = np.diag([0, 0.2**2])
    matrices["obs_cov"] = np.diag([0, 0.2**2])
    matrices |= {"transition": block_diag(TREND, [[0, 0], [1, 0]]), "state_cov": np.diag([0, 400 / 1600, 400, 0])}
    return PHILLIPS | {"sd_gap": 20.0}, series, matrices, positions


def apel_jansson(data):
    params = {"sd_drift": 0.04, "okun": -1.7, "sd_okun": 0.5, "sd_nairu": 0.1, "sd_nairu_drift": 0.02}
    params |= {"phi1": 1.4, "phi2": -0.55, "sd_unemployment_gap": 0.25}
    params |= {"beta": -0.3, "gamma1": -0.5, "gamma2": -0.3, "sd_inflation": 2.0}
    change = acceleration(data)
    lags = (-0.5 * change.shift(1) - 0.3 * change.shift(2))[SAMPLE]
    matrices = {
        "diffuse": [0, 1, 2, 3],
        "design": [[1, 0, 0, 0, 0, 0, 1], [0, 0, 1, 0, 1, 0, 0], [0, 0, 0, 0, 0, -0.3, 0]],
        "obs_cov": np.diag([0, 0, 4]),
        "obs_intercept": [0 * lags, 0 * lags, lags],
        "transition": block_diag(TREND, TREND, [[1.4, -0.55, 0], [1, 0, 0], [-1.7, 0, 0]]),
        "state_cov": np.diag([0, 0.04, 0.1, 0.02, 0.25, 0, 0.5]) ** 2,
    }
    positions = {"potential": 0, "nairu": 2, "unemployment_gap": 4, "gap": 6}
    return params, [logs(data, "output"), data["unemployment"], change], matrices, positions


@pytest.mark.parametrize("build", [gerlach_smets, hp_phillips, apel_jansson])
def test_likelihood_and_states_equal_statsmodels(build, economy, fit_economy):
    params, series, matrices, positions = build(economy)
    expected = statsmodels_results(np.column_stack(series)[-96:], **matrices)
    assert_agrees(fit_economy(build.__name__, fixed=params), expected, positions)


@pytest.mark.parametrize(
    ("order", "trend_order"), [(2, 2), *(pytest.param(*orders, marks=pytest.mark.slow) for orders in [(3, 2), (1, 3)])]
)
def test_harvey_trimbur_equals_the_arma_form_of_its_cycle(order, trend_order, economy, fit_economy):
    real_part, size = 0.7 * np.cos(2 * np.pi / 20), 2 * order
    companion = np.eye(size, k=1)
    companion[:, 0] = -polypow([1, -2 * real_part, 0.49], order)[1:]
    loading = 0.4 * np.pad(polypow([1, -real_part], order), (0, order - 1))
    # Summed directly, because SciPy's Lyapunov solver loses digits on repeated roots.
    responses = np.array([np.linalg.matrix_power(companion, lag) @ loading for lag in range(300)])
    expected = statsmodels_results(
        logs(economy, "output")[SAMPLE],
        diffuse=range(trend_order),
        initial_cov=block_diag(np.zeros((trend_order, trend_order)), responses.T @ responses),
        design=[np.r_[np.eye(trend_order)[0], np.eye(size)[0]]],
        obs_cov=[[0.09]],
        transition=block_diag(np.eye(trend_order) + np.eye(trend_order, k=1), companion),
        state_cov=block_diag(np.diag(0.04**2 * np.eye(trend_order)[-1]), np.outer(loading, loading)),
    )
    fit = fit_economy("harvey-trimbur", options={"order": order, "trend_order": trend_order}, fixed=WAVE)
    assert_agrees(fit, expected, {"potential": 0, "gap": trend_order})


@pytest.mark.slow
def test_hp_phillips_solves_the_penalised_least_squares_problem(economy, fit_economy):
    fit = fit_economy(
        "hp-phillips",
        options={"smoothing": 400, "phillips_weight": 25, "units": "percent"},
        fixed=PHILLIPS | {"sd_gap": 2},
    )
    change = acceleration(economy)
    # The unknowns are the gaps, from the period before the sample on.
    second_difference = np.diff(np.eye(97)[1:], 2, axis=0)
    design = np.vstack([np.eye(97), 20 * second_difference, 5 * 0.2 * np.eye(97)[:-1]])
    wanted = [np.zeros(97), 20 * np.diff(logs(economy, "output")[SAMPLE], 2), 5 * (change + 0.4 * change.shift())[-96:]]
    assert_allclose(fit.states()["gap"], np.linalg.lstsq(design, np.concatenate(wanted))[0][1:], atol=1e-7)


def test_hp_phillips_is_not_the_plain_filter(economy, fit_economy):
    fit = fit_economy("hp-phillips")
    assert fit.params["sd_gap"] == 100 and any("units=percent" in each for each in fit.warnings)
    assert fit.states()["gap"].corr(fit_economy("hp").states()["gap"]) < 0.95


@pytest.mark.parametrize(
    ("model", "option", "value"),
    [
        ("harvey-trimbur", "order", 0),
        ("harvey-trimbur", "order", 1.5),
        ("harvey-trimbur", "trend_order", 1),
        ("harvey-trimbur", "longest_period", 2),
        ("hp-phillips", "phillips_weight", 0),
        ("hp-phillips", "smoothing", "high"),
    ],
)
def test_a_bad_option_is_named(model, option, value):
    with pytest.raises(OptionError, match=f"option {option} is"):
        bg.fit(model, options={option: value})
