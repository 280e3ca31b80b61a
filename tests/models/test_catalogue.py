"""Each model of the catalogue against matrices written out by hand for statsmodels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from tests.oracle import statsmodels_results

CYCLE = {"phi1": 1.4, "phi2": -0.55, "sd_gap": 0.6, "sd_potential": 0.5}
WATSON = CYCLE | {"drift": 0.8}
CLARK = CYCLE | {"sd_drift": 0.03}
KUTTNER = WATSON | {"beta": 0.1, "gamma1": -0.5, "gamma2": -0.4, "gamma3": -0.1, "sd_inflation": 0.6}
AR2 = [[1.4, -0.55], [1, 0]]
SAMPLE = slice("1965Q1", None)


def logs(data, role):
    return 100 * np.log(data[role])


def watson_matrices(covariance=0.0):
    return {
        "diffuse": [0],
        "design": [[1, 1, 0]],
        "transition": block_diag(1, AR2),
        "state_intercept": [0.8, 0, 0],
        "state_cov": [[0.25, covariance, 0], [covariance, 0.36, 0], [0, 0, 0]],
    }


def local_level(data):
    matrices = {"diffuse": [0], "design": [[1]], "obs_cov": [[0.09]], "transition": [[1]], "state_cov": [[0.16]]}
    return {"sd_noise": 0.3, "sd_level": 0.4}, [data["unemployment"]], matrices, {"level": 0}


def hp(data):
    matrices = {"design": [[1, 0, 1]], "transition": block_diag([[1, 1], [0, 1]], 0), "diffuse": [0, 1]}
    matrices["state_cov"] = np.diag([0, 4 / 1600, 4])
    return {"sd_gap": 2.0}, [logs(data, "output")], matrices, {"potential": 0, "drift": 1, "gap": 2}


def watson(data):
    return WATSON, [logs(data, "output")], watson_matrices(), {"potential": 0, "gap": 1}


def morley_nelson_zivot(data):
    params = WATSON | {"corr_potential_gap": -0.7}
    return params, [logs(data, "output")], watson_matrices(-0.7 * 0.5 * 0.6), {"potential": 0, "gap": 1}


def clark(data):
    matrices = {"design": [[1, 0, 1, 0]], "transition": block_diag([[1, 1], [0, 1]], AR2), "diffuse": [0, 1]}
    matrices["state_cov"] = np.diag([0.25, 0.0009, 0.36, 0])
    return CLARK, [logs(data, "output")], matrices, {"potential": 0, "drift": 1, "gap": 2}


def clark_okun(data):
    params = CLARK | {"okun0": -0.35, "okun1": -0.2, "sd_unemployment": 0.1, "sd_nairu": 0.2}
    matrices = {
        "diffuse": [0, 1, 2],
        "design": [[1, 0, 0, 1, 0], [0, 0, 1, -0.35, -0.2]],
        "obs_cov": np.diag([0, 0.01]),
        "transition": block_diag([[1, 1], [0, 1]], 1, AR2),
        "state_cov": np.diag([0.25, 0.0009, 0.04, 0.36, 0]),
    }
    return params, [logs(data, "output"), data["unemployment"]], matrices, {"drift": 1, "nairu": 2, "gap": 3}


def kuttner(data):
    change = logs(data, "prices").diff().diff()
    lags = (-0.5 * change.shift(1) - 0.4 * change.shift(2) - 0.1 * change.shift(3))[SAMPLE]
    matrices = {"design": [[1, 1, 0], [0, 0, 0.1]], "obs_cov": np.diag([0, 0.36]), "obs_intercept": [0 * lags, lags]}
    return KUTTNER, [logs(data, "output"), change], watson_matrices() | matrices, {"potential": 0, "gap": 1}


def runstler(data):
    capacity = data["capacity"] - data["capacity"][SAMPLE].mean()
    matrices = watson_matrices() | {"design": [[1, 1, 0], [0, 0, 1.5]], "obs_cov": np.diag([0, 1.44])}
    return WATSON | {"beta": 1.5, "sd_capacity": 1.2}, [logs(data, "output"), capacity], matrices, {"gap": 1}


def domenech_gomez(data):
    params = WATSON | {"phi_u": 0.4, "okun": -0.3, "sd_unemployment": 0.1, "sd_nairu": 0.2, "beta_x": 0.8}
    params |= {"beta0": 0.6, "beta1": -0.5, "sd_investment": 0.4, "sd_investment_trend": 0.3, "eta": 0.2}
    params |= {"mu1": 0.2, "mu2": -0.1, "mu3": 0.25, "mu4": -0.15, "sd_inflation": 1.5, "sd_core_inflation": 0.5}
    rate, inflation = 100 * data["investment"] / data["output"], 4 * logs(data, "prices").diff()
    inertia = sum(params[f"mu{lag}"] * inflation.shift(lag) for lag in range(1, 5))
    lags = [0 * rate, 0.4 * data["unemployment"].shift(), 0.8 * rate.shift(), inertia]
    # The states are the trends times their weights, 0.6, 0.2 and 0.8.
    matrices = {
        "diffuse": [0, 1, 2, 3],
        "design": np.hstack([np.eye(4), [[1, 0], [-0.3, 0], [0.6, -0.5], [0.2, 0]]]),
        "obs_cov": np.diag([0, 0.1, 0.4, 1.5]) ** 2,
        "obs_intercept": [each[SAMPLE] for each in lags],
        "transition": block_diag(np.eye(4), AR2),
        "state_intercept": [0.8, 0, 0, 0, 0, 0],
        "state_cov": np.diag([0.5, 0.6 * 0.2, 0.2 * 0.3, 0.8 * 0.5, 0.6, 0]) ** 2,
    }
    return params, [logs(data, "output"), data["unemployment"], rate, inflation], matrices, {"potential": 0, "gap": 4}


def assert_agrees(fit, expected, positions):
    assert_allclose(fit.loglik, expected.llf_obs.sum(), rtol=0, atol=1e-8)
    bands = fit.bands("naive")
    for state, position in positions.items():
        for kind in ("predicted", "filtered", "smoothed"):
            found = bands.series(state, kind)
            rows = fit.periods.get_indexer(found.index)
            assert len(rows) >= len(fit.periods) - 4
            assert_allclose(found["estimate"], getattr(expected, f"{kind}_state")[position, rows], rtol=0, atol=1e-8)
            variances = getattr(expected, f"{kind}_state_cov")[position, position, rows]
            assert_allclose(found["se"] ** 2, variances, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    "build", [local_level, hp, watson, morley_nelson_zivot, clark, clark_okun, kuttner, runstler, domenech_gomez]
)
def test_likelihood_and_states_equal_statsmodels(build, economy, fit_economy):
    params, series, matrices, positions = build(economy)
    named = {"series": "unemployment"} if build is local_level else None
    fit = fit_economy(build.__name__, fixed=params, series=named)
    assert_agrees(fit, statsmodels_results(np.column_stack([x[SAMPLE] for x in series]), **matrices), positions)


def test_hp_is_the_hodrick_prescott_filter(economy, fit_economy):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    cycle = np.asarray(hpfilter(logs(economy, "output")[SAMPLE], 1600)[0])
    assert_allclose(fit_economy("hp").states()["gap"], cycle, atol=1e-7)


def kuttner_with_lags_in_the_state(data, horizon):
    """The state is potential, gap, its lag, and the change in inflation with two lags."""
    change = logs(data, "prices").diff().diff()
    transition = block_diag(1, AR2, [[-0.5, -0.4, -0.1], [1, 0, 0], [0, 1, 0]])
    transition[3, 1] = 0.1
    cycle = statsmodels_results([np.nan, 0], **watson_matrices()).predicted_state_cov[1:, 1:, 0]
    first = np.array([[1, 0], [0, 1], [0, 0.1]])
    earlier = change["1964Q2":"1964Q4"].to_numpy()[::-1]
    endog = np.column_stack([logs(data, "output")[SAMPLE], change[SAMPLE]])
    return statsmodels_results(
        np.vstack([endog, np.full((horizon, 2), np.nan)]),
        diffuse=[0],
        design=[[1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0]],
        transition=transition,
        state_intercept=[0.8, 0, 0, 0, 0, 0],
        state_cov=np.diag([0.25, 0.36, 0, 0.36, 0, 0]),
        initial_mean=[0, 0, 0, transition[3, 3:] @ earlier, *earlier[:2]],
        initial_cov=block_diag(0, first @ cycle @ first.T + np.diag([0, 0, 0.36]), np.zeros((2, 2))),
    )


@pytest.mark.parametrize(
    "blanks",
    [
        {},
        {"prices": ["1975Q3"]},
        {"output": ["1965Q1"], "prices": ["1965Q1"]},
        {"output": ["1980Q1", "1980Q2"], "prices": ["1988Q4"]},
    ],
)
def test_missing_and_future_lags_are_inferred(blanks, economy, fit_economy):
    for role, periods in blanks.items():
        economy.loc[periods, role] = np.nan
    fit, expected = fit_economy("kuttner", economy, fixed=KUTTNER), kuttner_with_lags_in_the_state(economy, 8)
    assert_allclose(fit.loglik, expected.llf_obs.sum(), rtol=0, atol=1e-8)
    bands = fit.bands("naive", horizon=8)
    assert_allclose(bands.series()["estimate"], expected.smoothed_state[1, :96], atol=1e-8)
    for name, position in {"gap": 1, "inflation_change": 3}.items():
        ahead = bands.series(name, "forecast")
        assert_allclose(ahead["estimate"], expected.predicted_state[position, 96:104], atol=1e-8)
        assert_allclose(ahead["se"] ** 2, expected.predicted_state_cov[position, position, 96:104], atol=1e-8)


def test_bootstrap_samples_regenerate_lags_of_observed_series(fit_economy):
    samples = fit_economy("kuttner", fixed=KUTTNER | {"beta": 0.0}).simulate(400)
    change = samples["inflation_change"].unstack().to_numpy()
    lags = np.column_stack([change[:, 3 - lag : -lag].ravel() for lag in (1, 2, 3)])
    assert_allclose(np.linalg.lstsq(lags, change[:, 3:].ravel())[0], [-0.5, -0.4, -0.1], atol=0.02)


def test_arch_noise_follows_the_last_forecast_error(economy, fit_economy):
    params = {"sd_noise": 0.3, "sd_level": 0.2, "arch": 0.4}
    fit = fit_economy("local-level", series={"series": "unemployment"}, options={"arch": True}, fixed=params)
    first, *rest = economy["unemployment"][SAMPLE]
    noise = 0.09 / 0.6
    level, variance, loglik = first, noise, -0.5 * np.log(2 * np.pi)
    for value in rest:
        error, total = value - level, variance + 0.04 + noise
        loglik -= 0.5 * (np.log(2 * np.pi * total) + error**2 / total)
        level, variance = value - noise / total * error, noise * (1 - noise / total)
        noise = 0.09 + 0.4 * error**2
    assert_allclose(fit.loglik, loglik)
    ahead = fit.bands("naive", horizon=2).series("series", "forecast")["se"] ** 2
    assert_allclose(ahead, [variance + 0.04 + noise, variance + 0.08 + 0.09 + 0.4 * (variance + 0.04 + noise)])


def test_variance_breaks_and_outliers_equal_statsmodels(economy, fit_economy):
    params = WATSON | {"sd_gap_1980Q1": 0.2, "sd_output_outlier": 3.0}
    fit = fit_economy("watson", fixed=params, breaks={"gap": "1980Q1"}, outliers=["1974Q4..1975Q1"])
    # statsmodels dates a shock by the period before the one that it moves.
    ahead = fit.periods + 1
    variances = np.zeros((4, 4, 96))
    variances[0, 0], variances[1, 1] = 0.25, np.where(ahead >= "1980Q1", 0.04, 0.36)
    variances[3, 3] = 9 * ((ahead >= "1974Q4") & (ahead <= "1975Q1"))
    matrices = {"design": [[1, 1, 0, 1]], "transition": block_diag(1, AR2, 0), "state_intercept": [0.8, 0, 0, 0]}
    expected = statsmodels_results(logs(economy, "output")[SAMPLE], diffuse=[0], state_cov=variances, **matrices)
    assert_agrees(fit, expected, {"potential": 0})
    assert_allclose(fit.states()["gap"], expected.smoothed_state[[1, 3]].sum(0), atol=1e-8)
    assert_allclose(fit.draw_states(5).sum(axis=1).unstack() - fit.observed["output"], 0, atol=1e-8)
