"""The regression and Beveridge-Nelson filters."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import bayesgap as bg
from bayesgap.estimators.filters.beveridge_nelson import BeveridgeNelson

FILTERS = ["hamilton-regression", "beveridge-nelson"]


def quarterly(frame):
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="Q"))


def residuals(level, horizon):
    regressors = sm.add_constant(pd.concat([level.shift(horizon + lag) for lag in range(4)], axis=1))
    return sm.OLS(level, regressors, missing="drop").fit().resid


def test_the_regression_filter_is_least_squares_and_quast_wolters_its_mean():
    level = 100 * np.log(bg.example()["output"])
    assert_allclose(bg.fit("hamilton-regression").states()["gap"], residuals(level, 8), atol=1e-8)
    mean = (sum(residuals(level, horizon) for horizon in range(4, 13)) / 9).dropna()
    assert_allclose(bg.fit("hamilton-regression", options={"quast_wolters": True}).states()["gap"], mean, atol=1e-8)


def test_the_beveridge_nelson_gap_is_minus_the_sum_of_the_forecasts():
    fit = bg.fit("beveridge-nelson", options={"version": 2018, "delta": 0.3})
    growth, phis = 100 * np.log(bg.example()["output"]).diff().dropna(), fit.params.to_numpy()[1:]
    path = list(growth - growth.mean())
    for _ in range(3000):
        path.append(phis @ path[:-13:-1])
    assert fit.states()["gap"].iloc[-1] == pytest.approx(-sum(path[len(growth) :]))
    assert phis.sum() == pytest.approx(1 - 0.3**-0.5)


def test_hamilton_2018(reference):
    data, expected, table = reference("hamilton2018_us")
    fit = bg.fit("hamilton-regression", quarterly(data), pandemic="off")
    assert_allclose(fit.params, expected["peer"]["coefficients"], atol=1e-9)
    assert_allclose(fit.states(), table[["peer_trend", "peer_gap"]].dropna(), atol=1e-9)


@pytest.mark.parametrize("mean", ["sample", "rolling"])
def test_kamber_morley_wong_2018(reference, mean):
    data, expected, table = reference("bn_filter2018_us")
    fit, peer = (
        bg.fit("beveridge-nelson", quarterly(data), options={"version": 2018, "mean": mean}),
        expected["peer"][f"{mean}_mean"],
    )
    assert_allclose(fit.params, [peer["delta"], *peer["ar"]], atol=1e-11)
    assert_allclose(fit.states()["gap"], table[f"peer_gap_{mean}_mean"], atol=1e-11)
    assert_allclose(fit.states()["authors_se"], peer["gap_se"], atol=1e-11)


def test_kamber_morley_wong_2025(reference, monkeypatch):
    data, expected, table = reference("bn_filter2025_us")
    fit = bg.fit("beveridge-nelson", quarterly(data), pandemic="off")
    assert fit.params["delta"] == pytest.approx(expected["peer"]["delta"])
    assert_allclose(fit.states()[["gap", "authors_se"]], table[["peer_gap", "peer_se"]], atol=1e-10)
    usual, authors_se = ~data.index[1:].isin(["2020Q2", "2020Q3"]), BeveridgeNelson.authors_se
    monkeypatch.setattr(
        BeveridgeNelson, "authors_se", lambda rule, growth, phis, _: authors_se(rule, growth, phis, usual)
    )
    found = bg.fit("beveridge-nelson", quarterly(data), pandemic="off").states()["authors_se"]
    assert_allclose(found, table["peer_se_without_outliers"], atol=1e-10)


@pytest.mark.parametrize("model", FILTERS)
def test_the_pandemic_and_a_leap_leave_the_other_gaps_alone(model):
    calm = bg.example()["output"].set_axis(pd.period_range(end="2024Q4", periods=203, freq="Q"))
    wild = calm * np.where(calm.index == "2020Q2", 0.85, 1) * np.where(calm.index >= "2001Q1", 1.25, 1)
    fit, plain = bg.fit(model, wild), bg.fit(model, calm).states()["gap"]
    moved = fit.states()["gap"] - plain
    assert moved["2020Q2"] < -14 and moved.drop(fit.periods[fit.periods.year.isin([2020, 2021])]).abs().max() < 1.3
    assert len(fit.notes) == 2
    assert (bg.fit(model, wild, pandemic="off").states()["gap"] - plain)["2022":].abs().max() > 2 * moved[
        "2022":
    ].abs().max()


def test_the_regression_band_covers_the_gap_at_the_true_coefficients():
    """A random walk's best forecast is its last value plus the drift. Bands from independent errors cover under 60%."""
    random, index, covered = np.random.default_rng(0), pd.period_range("1970Q1", periods=160, freq="Q"), []
    for _ in range(100):
        level = pd.Series(500 + random.normal(0.5, 0.8, len(index)).cumsum(), index)
        band = bg.fit("hamilton-regression", np.exp(level / 100)).bands(draws=60).series()
        covered.append((level.diff(8) - 4).loc[band.index].between(band["lower"], band["upper"]).mean())
    # It covers about 85% with a standard error of two points, so these limits are over three of those away.
    assert 0.78 < np.mean(covered) < 0.95


@pytest.mark.parametrize("model", FILTERS)
def test_a_filter_joins_every_study_and_says_what_it_cannot_do(model, economy, tmp_path):
    fit = bg.fit(model, economy.loc[:"1988Q2"])
    compared = fit.compare(draws=40)
    assert set(compared.refused) == {"ansley-kohn", "hamilton", "bayes"}
    assert not compared["naive"].series()["se"].any() and compared["calibrated"].series()["se"].all()
    assert "slack" in " ".join(compared.warnings)
    assert_allclose(
        compared["calibrated"].annual()["gap"],
        fit.states()["gap"].groupby(fit.periods.year).agg(lambda x: x.mean() if len(x) == 4 else np.nan).dropna(),
    )

    new = fit.update(economy)
    new.save(tmp_path / "fit.npz")
    assert bg.load(tmp_path / "fit.npz").bands(draws=40).to_frame().equals(new.bands(draws=40).to_frame())
    assert_allclose(new.states().iloc[:-2, :2], fit.states().iloc[:, :2], atol=0.02)
    assert "Since last time" in bg.report(new, draws=40, since=fit).text()

    run = bg.realtime(model, economy, first="1986Q1", last="1988Q2", draws=20)
    assert run.to_frame()["real_time"].iloc[-1] == pytest.approx(fit.states()["gap"].iloc[-1])
    assert run.scores().loc["calibrated", "n"] == 10 and "p_value" in run.tests()
    suite = bg.combine([model, "hp"], economy, first="1988Q1", bands="naive", start="1965Q1")
    assert suite.weights()["hp"].eq(1).all() and bg.report(suite).tables
    assert (
        bg.panel(model, {"a": economy.loc[:"1988Q2"]}, draws=40)
        .bands["a"]
        .to_frame()
        .equals(compared["calibrated"].to_frame())
    )

    for attempt in (
        fit.sample,
        fit.diagnostics,
        lambda: fit.bands(horizon=1),
        lambda: fit.assuming(judgement={"gap": {1980: 0}}),
        lambda: bg.fit(model, fixed={"delta": 1}),
    ):
        with pytest.raises(bg.BayesgapError, match=model):
            attempt()


def test_the_beveridge_nelson_band_covers_the_gap_at_the_true_mean_and_the_expected_coefficients():
    """The prior is part of the filter, so the target is what it gives on average at this length."""
    random, index, covered = np.random.default_rng(0), pd.period_range("1970Q1", periods=160, freq="Q"), []
    swings = lfilter([1], [1, -0.3], random.normal(0, 0.8, (80, len(index))))
    outputs = [pd.Series(np.exp((0.5 + each).cumsum() / 100), index) for each in swings]
    fits = [bg.fit("beveridge-nelson", each, options={"delta": 0.25, "mean": "sample"}) for each in outputs]
    companion = np.vstack([np.mean([fit.params.drop("delta") for fit in fits], axis=0), np.eye(11, 12)])
    weights = -(companion @ np.linalg.inv(np.eye(12) - companion))[0]
    for fit, each in zip(fits, swings, strict=True):
        band = fit.bands(draws=60).series().tail(140)
        covered.append(
            pd.Series(lfilter(weights, [1], each), index).tail(140).between(band["lower"], band["upper"]).mean()
        )
    assert 0.8 < np.mean(covered) < 0.95
