"""The models of Guérin, Maurin and Mohr against matrices written out by hand for statsmodels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from statsmodels.api import tsa

import bayesgap as bg
from bayesgap.catalogue.parts import hp_trend
from tests.models.test_catalogue import AR2, SAMPLE, WATSON, assert_agrees, logs, watson_matrices
from tests.oracle import statsmodels_results

PHILLIPS = {"beta0": 0.15, "gamma1": 0.2, "exchange_rate1": -0.02, "oil1": 0.01}
PHILLIPS |= {"sd_inflation": 0.4, "sd_medium_term_inflation": 0.2}


def changes(data):
    return (logs(data, role).diff() for role in ("prices", "exchange_rate", "oil"))


def hp_cycle(data):
    return pd.Series(np.asarray(tsa.filters.hpfilter(logs(data, "output").to_numpy(), 1600)[0]), data.index)


def test_guerin_capacity(economy, fit_economy):
    economy.loc[:"1969Q4", "capacity"] = np.nan
    fit = fit_economy("guerin-capacity", fixed=WATSON | {"beta0": 0.9, "beta1": 1.8, "sd_capacity": 1.2})
    capacity = economy["capacity"] - economy["capacity"].mean()
    matrices = watson_matrices() | {"design": [[1, 1, 0], [0, 0.9, 1.8]], "obs_cov": np.diag([0, 1.44])}
    expected = statsmodels_results(np.column_stack([logs(economy, "output")[SAMPLE], capacity[SAMPLE]]), **matrices)
    assert_agrees(fit, expected, {"potential": 0, "gap": 1})


def test_guerin_inflation(economy, fit_economy):
    inflation, currency, oil = changes(economy)
    known = (0.2 * inflation - 0.02 * currency + 0.01 * oil).shift()[SAMPLE]
    expected = statsmodels_results(
        np.column_stack([logs(economy, "output")[SAMPLE], inflation[SAMPLE]]),
        diffuse=[0, 1],
        design=[[1, 0, 1, 0], [0, 1, 0.15, 0]],
        obs_cov=np.diag([0, 0.16]),
        obs_intercept=[0 * known, known],
        transition=block_diag(np.eye(2), AR2),
        state_intercept=[0.8, 0, 0, 0],
        state_cov=np.diag([0.25, 0.04, 0.36, 0]),
    )
    fit = fit_economy("guerin-inflation", fixed=WATSON | PHILLIPS)
    assert_agrees(fit, expected, {"potential": 0, "medium_term_inflation": 1, "gap": 2})


def test_phillips_curve(economy, fit_economy):
    (inflation, currency, oil), cycle = changes(economy), hp_cycle(economy)
    lagged = {"beta": cycle, "gamma": inflation, "exchange_rate": currency, "oil": oil}
    regressors = {f"{name}{lag}": x.shift(lag) for name, x in lagged.items() for lag in range(1, 5)} | {"beta0": cycle}
    params = dict(zip(regressors, np.random.default_rng(0).normal(0, 0.05, 17), strict=True))
    known = sum(params[name] * regressors[name] for name in params)[SAMPLE]
    matrices = {"design": [[1]], "obs_cov": [[0.16]], "transition": [[1]], "state_cov": [[0.04]]}
    expected = statsmodels_results(inflation[SAMPLE], diffuse=[0], obs_intercept=[known], **matrices)
    fit = fit_economy("phillips-curve", fixed=params | {"sd_inflation": 0.4, "sd_medium_term_inflation": 0.2})
    assert_agrees(fit, expected, {"medium_term_inflation": 0})


def test_the_cycle_skips_missing_output(economy):
    output = logs(economy, "output")
    output.iloc[[0, 50, -1]] = np.nan
    cycle = output - hp_trend(output, 1600)
    assert cycle.isna().equals(output.isna())
    # The filter's first-order conditions: the cycle is orthogonal to a straight line.
    assert_allclose([cycle.sum(), (cycle * np.arange(len(cycle))).sum()], 0, atol=1e-6)
    assert cycle.corr(hp_cycle(economy)) > 0.99


@pytest.mark.slow
def test_lag_selection_equals_backward_elimination_in_statsmodels(economy, fit_economy):
    (_, currency, oil), cycle, random = changes(economy), hp_cycle(economy), np.random.default_rng(3)
    noise = random.normal(0, 0.2, len(economy)) + random.normal(0, 0.1, len(economy)).cumsum()
    inflation = (1 + 0.2 * cycle + 0.03 * oil.shift() + noise).fillna(1)
    economy["prices"] = 50 * np.exp(inflation.cumsum() / 100)
    fit = fit_economy("phillips-curve", options={"lags": 1}, starts=8)

    lagged = {"beta1": cycle, "gamma1": inflation, "exchange_rate1": currency, "oil1": oil}
    regressors = pd.DataFrame(lagged).shift().assign(beta0=cycle)[SAMPLE].reset_index(drop=True)
    while True:
        build = tsa.UnobservedComponents(
            inflation[SAMPLE].to_numpy(), "llevel", exog=regressors, use_exact_diffuse=True
        )
        found = build.fit(disp=False, cov_type="approx", maxiter=500)
        p_values = pd.Series(np.asarray(found.pvalues)[2:], regressors.columns)
        if p_values.max() <= 0.1:
            break
        regressors = regressors.drop(columns=p_values.idxmax())
    assert {"beta0", "oil1"} <= set(regressors) and regressors.shape[1] < 5
    assert set(fit.params[fit.params != 0].index) == {*regressors, "sd_inflation", "sd_medium_term_inflation"}
    assert_allclose(fit.params[regressors.columns], np.asarray(found.params)[2:], atol=1e-3)
    assert any("Lag selection" in text for text in fit.warnings)


def test_impossible_options_are_refused(fit_economy):
    with pytest.raises(bg.BayesgapError, match="significance"):
        fit_economy("phillips-curve", options={"significance": 10})
