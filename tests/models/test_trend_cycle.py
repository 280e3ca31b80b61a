"""trend-cycle, whose equations and results must stay as they were released."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from tests.oracle import statsmodels_results

ROLES = ["output", "unemployment", "prices", "capacity"]
OF_OUTPUT = {"phi1": 1.4, "phi2": -0.55, "sd_gap": 0.6, "hysteresis": 0.2, "sd_potential": 0.3, "drift": 0.7}
OF_OUTPUT |= {"sd_drift": 0.08, "sd_noise": 0.25}
OF_OTHERS = {"okun0": -0.4, "okun1": -0.1, "phi_u": 0.6, "sd_unemployment": 0.15, "sd_nairu": 0.1}
OF_OTHERS |= {"sd_nairu_slope": 0.04, "beta_inflation": 0.05, "gamma1": -0.5, "gamma2": -0.3, "gamma3": -0.1}
OF_OTHERS |= {"sd_inflation": 0.6, "beta": 1.2, "sd_capacity": 0.5, "sd_capacity_trend": 0.7}


def test_ragged_series_against_matrices_written_by_hand(economy, fit_economy):
    economy.loc[:"1972Q2", "unemployment"] = economy.loc["1986Q1":, "prices"] = np.nan
    economy.loc[:"1968Q4", "capacity"] = economy.loc["1980Q1":"1980Q3", "capacity"] = np.nan
    fit = fit_economy("trend-cycle", economy[ROLES], fixed=OF_OUTPUT | OF_OTHERS)

    # potential, nairu, capacity_trend; drift, cycle, cycle[-1], nairu_slope, unemployment_gap
    transition, stays = np.zeros((8, 8)), 0.5 ** (1 / 20)
    transition[0, [0, 3, 4]], transition[1, [1, 6]], transition[2, 2] = [1, 1, 0.05], 1, 1
    transition[3, 3], transition[4, 4:6], transition[5, 4], transition[6, 6] = stays, [1.4, -0.55], 1, 0.5 ** (1 / 16)
    transition[7] = 0.4 * (-0.4 * transition[4] - 0.1 * transition[5]) + 0.6 * np.eye(8)[7]
    loading = np.diag([0.3, 0.1, 0.7, 0.08, 0.6, 0, 0.04, 0.15])
    loading[7, 4] = 0.4 * -0.4 * 0.6
    design = np.zeros((4, 8))
    design[0, [0, 4]], design[1, [1, 7]], design[2, 5], design[3, [2, 4]] = 1, 1, 0.05, [1, 1.2]
    output, change = 100 * np.log(economy["output"]), 100 * np.log(economy["prices"]).diff().diff()
    surprise = change + 0.5 * change.shift(1) + 0.3 * change.shift(2) + 0.1 * change.shift(3)
    expected = statsmodels_results(
        pd.concat([output, economy["unemployment"], surprise, economy["capacity"]], axis=1).loc["1965Q1":],
        diffuse=[0, 1, 2],
        design=design,
        obs_cov=np.diag([0.25, 0, 0.6, 0.5]) ** 2,
        transition=transition,
        state_intercept=0.7 * (1 - stays) * np.eye(8)[3],
        state_cov=loading @ loading.T,
    )
    assert_allclose([fit.loglik, fit.likelihood(fit.params)], expected.llf_obs.sum(), rtol=1e-9)
    states = fit.states()
    assert_allclose(
        states[["potential", "nairu", "capacity_trend", "drift", "cycle"]].T, expected.smoothed_state[:5], 1e-6
    )
    assert_allclose(states["gap"], output.loc["1965Q1":] - states["potential"], atol=1e-8)
    nairu = fit.bands("naive").plot("nairu").axes[0].lines[0]
    assert nairu.get_xdata()[0] == 1972.5


def test_the_estimate_is_the_released_one(economy, fit_economy):
    """The figures are those of the release fd4f4eb, on the same data."""
    fit = fit_economy("trend-cycle", economy[ROLES[:2]])
    assert_allclose(
        [fit.loglik, *fit.states()["gap"][["1975Q1", "1988Q4"]]], [-126.313404, -4.590074, 1.650711], atol=1e-5
    )
