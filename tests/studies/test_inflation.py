import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.tsa.filters.hp_filter import hpfilter

import bayesgap as bg

DATA = bg.example().loc[:"1988Q4"]
SETTINGS = {"start": "1965Q1", "starts": 2, "first": "1984Q1", "draws": 199, "max_lags": 3}


def hp_gap(end):
    output = DATA.loc["1965Q1":end, "output"]
    return pd.Series(hpfilter(100 * np.log(output.to_numpy()), 1600)[0], output.index)


@pytest.fixture(scope="module", params=[0, 1])
def exercise(request):
    keywords = {"horizons": [1, 4], "also_to": "1986", "first_lag": request.param}
    return request.param, bg.forecast_inflation("hp", DATA, **keywords, **SETTINGS)


@pytest.mark.parametrize("estimates", ["real-time", "ex-post"])
@pytest.mark.parametrize("target", ["level", "change"])
def test_a_forecast_equals_the_papers_regression(exercise, target, estimates):
    (first_lag, result), origin = exercise, pd.Period("1986Q2")
    chosen = "target == @target and estimates == @estimates and horizon == 4"
    scores = result.to_frame().query(chosen).iloc[-1]
    made = result.forecasts().query(chosen).set_index("origin")

    prices, gap = DATA["prices"], hp_gap(origin if estimates == "real-time" else None)
    outcome, own = 100 * np.log(prices.shift(-4) / prices), 400 * np.log(prices / prices.shift())
    if target == "change":
        outcome, own, gap = outcome - own, own.diff(), gap.diff()
    lags = [own.shift(first_lag + lag) for lag in range(int(scores["inflation_lags"]))]
    gaps = [gap.shift(first_lag + lag) for lag in range(int(scores["gap_lags"]))]
    regressors = pd.concat([0 * own + 1, *lags, *gaps], axis=1).sort_index().dropna()
    for name, design in (("augmented", regressors), ("benchmark", regressors.iloc[:, : 1 + len(lags)])):
        known = design.loc[: origin - 4]
        fitted = OLS(outcome[known.index].to_numpy(), known.to_numpy()).fit()
        assert_allclose(made.loc[origin, name], fitted.params @ design.loc[origin], atol=1e-5)
    assert_allclose(made["outcome"], outcome["1984Q1":], atol=1e-9)
    errors = made[["augmented", "benchmark"]].sub(made["outcome"], axis=0) ** 2
    assert_allclose(result.table(target, estimates).loc["hp", 4], np.divide(*errors.mean()))


def test_each_sample_scores_its_own_outcomes_with_the_right_test(exercise):
    frame = exercise[1].to_frame()
    assert set(frame["gap"]) == {"hp"}
    assert (frame["n"] == np.where(frame["end"] == pd.Period("1986Q4"), 12, 20) - frame["horizon"]).all()
    assert frame["p_value"].between(0, 1).all()
    assert (frame["test"] == np.where(frame["estimates"] == "ex-post", "mse-f", "clark-mccracken")).all()
    assert (np.sign(frame["statistic"]) == np.sign(1 - frame["mse_ratio"])).all()


def test_a_gap_that_drives_inflation_is_found():
    inflation = 4 + 2 * hp_gap(None).shift().fillna(0) + np.random.default_rng(0).normal(0, 0.2, 96)
    data = DATA.assign(core=100 * np.exp(inflation.cumsum() / 400))
    result = bg.forecast_inflation("hp", data, prices="core", horizons=1, **SETTINGS)
    assert result.table("level", "ex-post").loc["hp", 1] < 0.3
    assert result.table("level", "ex-post", value="p_value").loc["hp", 1] < 0.01


def test_an_origin_without_a_vintage_has_no_forecast_and_is_named():
    dates = pd.period_range("1984Q2", "1989Q1", freq="Q").drop(pd.Period("1986Q1"))
    vintages = pd.DataFrame({str(date): DATA["output"].loc[: date - 1] for date in dates})
    result = bg.forecast_inflation("hp", DATA, vintages=vintages, horizons=[1], **SETTINGS)
    assert [result.table("level", kind, value="n").iloc[0, 0] for kind in ("real-time", "ex-post")] == [18, 19]
    assert any("no forecast from 1985Q4." in text for text in result.warnings)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"prices": "nothing"}, "nothing"),
        ({"horizons": [0]}, "horizon"),
        ({"also_to": ["1970Q1"]}, "also_to="),
        ({"first": "1969Q1", "max_lags": 8}, "later first="),
        ({"data": DATA.drop(columns="prices")}, "prices="),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(bg.BayesgapError, match=message):
        bg.forecast_inflation("hp", **{"data": DATA} | SETTINGS | keywords)
