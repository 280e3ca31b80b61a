import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

import bayesgap as bg
from bayesgap.evaluation import diebold_mariano
from bayesgap.studies.nowcast.indicators import variants
from bayesgap.studies.nowcast.monthly_data import MonthlyData
from bayesgap.studies.nowcast.selection import Regression, select_indicators
from bayesgap.uncertainty.methods import known_methods
from tests.oracle import statsmodels_results

QUARTERLY_WEIGHTS = np.array([1, 2, 3, 2, 1]) / 3
CHOICES = {"target": "gdp", "indicators": ["survey:level", "orders:dlog:1"], "start": "1996Q1", "bands": "naive"}


def economy(seed=0, first="1995-01"):
    """GDP ends in 2014Q3. The survey runs three months further, and orders stop three months short."""
    random, months = np.random.default_rng(seed), pd.period_range(first, periods=240, freq="M", name="period")
    common = random.normal(size=len(months))
    survey = lfilter([1], [1, -0.7], common + random.normal(size=len(months)))
    orders = lfilter([1], [1, -0.4], common + random.normal(size=len(months)))
    error = lfilter([1], [1, 0.4], random.normal(0, 0.3, len(months)))
    growth = lfilter([1], [1, -0.3], 0.15 + 0.1 * survey + 0.15 * np.r_[0, orders[:-1]] + error)
    gdp = pd.Series(np.cumsum(growth) / 100, months).rolling(3).mean().where(months.month % 3 == 0)
    data = pd.DataFrame({"gdp": 500 * np.exp(gdp), "survey": survey, "orders": 80 * np.exp(np.cumsum(orders) / 100)})
    data.iloc[-3:, 0], data.iloc[-6:, 2] = np.nan, np.nan
    return data


@pytest.fixture(scope="module")
def result():
    return bg.nowcast(economy(), **CHOICES, evaluate="2013Q1")


def aggregated(monthly):
    quarterly = monthly.rolling(5).apply(QUARTERLY_WEIGHTS.dot)[monthly.index.month % 3 == 0].dropna()
    return quarterly.set_axis(quarterly.index.asfreq("Q"))


def published(levels):
    growth = 100 * np.log(levels.dropna()).diff().dropna()
    return growth.set_axis(growth.index.asfreq("Q"))


def by_statsmodels(params, growth, pushes, extra_sd=0.0):
    """The state is growth, its four lags and the error. `pushes` is what indicators and dummies add each month."""
    zeta, rho = params["zeta"], params["rho"]
    transition = np.eye(6, k=-1)
    transition[0, [0, 5]], transition[5] = (zeta, rho), rho * np.eye(6)[5]
    loading, first = params["sd_error"] * np.array([1, 0, 0, 0, 0, 1]), np.eye(6)[0]
    shocks = np.outer(loading, loading)[..., None] + np.outer(first, first)[..., None] * (extra_sd + 0 * pushes) ** 2
    intercepts = np.outer(first, (1 - zeta) * params["drift"] + pushes)
    # In statsmodels, a period's intercept and shock move the next period's state.
    return statsmodels_results(
        growth,
        design=np.r_[QUARTERLY_WEIGHTS, 0][None],
        transition=transition,
        state_cov=np.roll(shocks, -1, -1),
        state_intercept=np.roll(intercepts, -1, -1),
        initial_mean=np.linalg.solve(np.eye(6) - transition, intercepts[:, 0]),
        initial_cov=solve_discrete_lyapunov(transition, shocks[..., 0]),
    )


def test_months_add_up_to_published_quarters_and_to_the_nowcasts(result):
    nowcasts = result.to_frame().set_index("period")["estimate"]
    expected = pd.concat([published(economy()["gdp"]).loc["1996Q1":], nowcasts])
    assert list(map(str, nowcasts.index)) == ["2014Q4", "2015Q1"]
    pd.testing.assert_series_equal(aggregated(result.monthly), expected, check_names=False, rtol=0, atol=1e-10)


def test_likelihood_states_and_variances_equal_statsmodels(result):
    data, months, params = economy(), result.monthly.index, result.fit.params
    series = [data["survey"], 100 * np.log(data["orders"]).diff()]
    pushes, slopes, fits = 0.0, [], []
    for lag, (values, order) in enumerate(zip(series, result.indicators["ar_order"], strict=True)):
        values = values.loc[months[0] - lag :].dropna()
        fits.append(AutoReg(values, order, hold_back=6).fit())
        lagged = pd.concat([values, fits[-1].forecast(12)]).shift(lag).reindex(months)
        slopes.append(params[f"beta{lag + 1}"] / lagged[:-6].std())
        pushes = pushes + slopes[-1] * (lagged - lagged[:-6].mean()).to_numpy()
    growth = (100 * np.log(data["gdp"]).diff(3)).loc["1996-03":].reindex(months)
    oracle = by_statsmodels(params, growth, pushes)

    assert result.fit.loglik == pytest.approx(oracle.llf_obs.sum(), abs=1e-8)
    np.testing.assert_allclose(result.monthly, oracle.smoothed_state[0], atol=1e-8)

    # The nowcasts' response to each unpublished surprise, found by running statsmodels again.
    def response(lag, month):
        since = months.asi8 - lag - month.ordinal
        impulse = lfilter([1], np.r_[1, -fits[lag].params.iloc[1:]], np.eye(1, 24)[0])
        moved = pushes + slopes[lag] * np.where(since >= 0, impulse[since.clip(0)], 0)
        change = by_statsmodels(params, growth, moved).forecasts - oracle.forecasts
        return change[0, [-4, -1]] * (month > series[lag].last_valid_index())

    sizes = [np.sqrt(fit.ssr / fit.df_resid) for fit in fits]
    covariance = pd.concat([fit.resid for fit in fits], axis=1).corr().to_numpy() * np.outer(sizes, sizes)
    responses = np.array([[response(lag, month) for lag in (0, 1)] for month in months[-10:]])
    from_indicators = np.einsum("tiq,ij,tjq->q", responses, covariance, responses)
    assert (from_indicators > 0.01).all()
    np.testing.assert_allclose(result.bands["indicator_variance"], from_indicators, rtol=1e-7)
    given = oracle.forecasts_error_cov[0, 0, [-4, -1]]
    np.testing.assert_allclose(result.to_frame()["se"] ** 2, given + from_indicators, rtol=1e-7)


def test_a_quarters_last_month_moves_that_quarter(result):
    data = economy()
    data.loc["2014-12", "survey"] += 5
    moved = bg.nowcast(data, **CHOICES).to_frame()["estimate"][0] - result.to_frame()["estimate"][0]
    spread = data["survey"].loc["1995-11":"2014-09"].std()
    assert moved == pytest.approx(result.fit.params["beta1"] * 5 / spread / 3, rel=1e-6)
    assert moved > 0.05


def test_units_do_not_matter(result):
    rescaled = bg.nowcast(economy() * [1e6, 1e-6, 1e6], **CHOICES)
    pd.testing.assert_frame_equal(rescaled.to_frame(), result.to_frame(), rtol=1e-5)


def test_past_forecasts_use_what_was_published_and_nothing_later(result, compilations):
    def forecasts_after_2013q2(data):
        made = bg.nowcast(data, **CHOICES, evaluate="2013Q1").forecasts
        return made.loc[made["period"] - made["horizon"] == "2013Q2", ["model", "arima", "naive"]].to_numpy()

    data = economy()
    before = forecasts_after_2013q2(data)
    for column, first_unknown in {"gdp": "2013-07", "survey": "2013-10", "orders": "2013-04"}.items():
        data.loc[first_unknown:, column] *= 1.03
    np.testing.assert_array_equal(forecasts_after_2013q2(data), before)
    data.loc["2013-09", "survey"] += 1
    assert (forecasts_after_2013q2(data) - before)[0, 0] > 0.01
    assert not compilations


@pytest.mark.slow
def test_a_past_forecast_is_the_nowcast_of_its_day(result):
    data = economy().loc[:"2013-09"].copy()
    data.loc["2013-07":, "gdp"], data.loc["2013-04":, "orders"] = np.nan, np.nan
    made = result.forecasts[result.forecasts["period"] - result.forecasts["horizon"] == "2013Q2"]
    then = bg.nowcast(data, **CHOICES)
    np.testing.assert_allclose(then.to_frame()["estimate"], made["model"], atol=1e-5)
    by_month = result.monthly_forecasts.set_index(["horizon", "period"])["model"]
    expected = then.quarter_on_quarter().loc["2013-07":"2013-12"]
    np.testing.assert_allclose(
        by_month[list(zip([1, 1, 1, 2, 2, 2], expected.index, strict=True))], expected, atol=1e-5
    )


def test_the_table_scores_the_forecasts(result):
    growth, made = published(economy()["gdp"]), result.forecasts.query("horizon == 2").set_index("period")
    np.testing.assert_allclose(made["outcome"], growth.loc["2013Q2":])
    np.testing.assert_allclose(made["naive"], growth.shift(2).loc["2013Q2":])
    model, naive = (made["outcome"] - made[name] for name in ("model", "naive"))
    row = result.evaluation.loc["all", 2, "naive"]
    expected = [6, np.sqrt((naive**2).mean()), naive.abs().mean(), diebold_mariano(model, naive, 2).p_value]
    np.testing.assert_allclose(row[["n", "rmse", "mae", "dm_squared"]], expected)


def test_a_longer_delay_of_gdp_gives_past_forecasts_more_months(result):
    blind = bg.nowcast(economy(), **CHOICES, evaluate="2013Q1", delays={"gdp": 0})
    assert blind.evaluation.loc[("all", 1, "model"), "rmse"] > result.evaluation.loc[("all", 1, "model"), "rmse"]
    pd.testing.assert_frame_equal(blind.to_frame(), result.to_frame())


def test_holes_are_reported():
    data = economy()
    data.loc["2005-05", "orders"] = np.nan
    with pytest.warns(bg.BayesgapWarning, match="'orders' is missing in 2005-05"):
        assert np.isfinite(bg.nowcast(data, **CHOICES).monthly).all()


def panel_of(data):
    columns, output = data.drop(columns="gdp"), 100 * np.log(data["gdp"]).loc["1995-12":"2014-09"]
    return MonthlyData(output, columns, dict.fromkeys(columns, 3), data.index[:0])


def with_noise(seed, count):
    data = economy(seed)
    walks = np.exp(np.random.default_rng([seed, 1]).normal(0, 0.01, (len(data), count)).cumsum(0))
    return data.join(pd.DataFrame(walks, data.index).add_prefix("noise"))


def test_selection_finds_the_true_indicators_among_150(compilations):
    found = []
    for seed in range(3):
        panel = panel_of(with_noise(seed, 148))
        pool = [each for name in panel.columns for each in variants(name, panel.columns)]
        selection = select_indicators(panel, [], pool, 6, [])
        assert (selection.steps.diff().iloc[1:] < 0).all(axis=None)
        found += [each.column for each in selection.chosen]
    # A true indicator is sometimes missed, as it must also do well in a short run of forecasts.
    assert len(found) >= 5
    assert set(found) == {"survey", "orders"}
    assert not compilations


def test_selection_can_choose_nothing_and_names_short_candidates():
    data = with_noise(0, 30).drop(columns=["survey", "orders"])
    data.loc[:"2010-01", "noise0"] = np.nan
    panel = panel_of(data)
    selection = select_indicators(
        panel, [], [v for name in panel.columns for v in variants(name, panel.columns)], 6, []
    )
    assert not selection.chosen
    assert "noise0" in selection.notes[0]
    assert "none was selected" in selection.notes[1]


def test_the_screening_regression_has_the_likelihood_of_the_model():
    panel = panel_of(economy())
    regression, params = Regression(panel, []), {"zeta": 0.5, "rho": -0.3, "drift": 0.0, "sd_error": 1.0}
    nothing = np.zeros((len(panel.months), 1))
    deviance = regression.deviances(nothing[:, :0], nothing, [regression.whitening(0.5, -0.3)]).item()

    def standardised(values):
        found = by_statsmodels(params, values.reindex(panel.months), nothing[:, 0])
        errors, variances = (part.ravel()[4::3] for part in (found.forecasts_error, found.forecasts_error_cov))
        return errors / np.sqrt(variances), np.log(variances).sum()

    (outcome, determinant), (constant, _) = standardised(panel.growth), standardised(0 * panel.growth + 1)
    squares = np.linalg.lstsq(constant[:, None], outcome)[1].item()
    assert deviance == pytest.approx(len(outcome) * np.log(squares / len(outcome)) + determinant)


@pytest.mark.slow
def test_selection_does_not_see_the_evaluation_period():
    data, choices = with_noise(1, 5), CHOICES | {"indicators": [], "select": 2, "evaluate": "2013Q1"}
    before = bg.nowcast(data, **choices).selection
    data.loc["2013-04":] *= 1.2
    pd.testing.assert_frame_equal(bg.nowcast(data, **choices).selection, before)
    assert len(before) == 3


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"target": None}, "target="),
        ({"indicators": "survey:dlog"}, "no logarithm"),
        ({"indicators": "orders:dlgo"}, "Did you mean 'dlog'"),
        ({"indicators": "orders:dlog:-1"}, "from 0 to 24"),
        ({"indicators": ["orders", "orders:dlog:0"]}, "given twice"),
        ({"indicators": "quarterly"}, "not monthly"),
        ({"indicators": "stale"}, "ends in 2010-12"),
        ({"indicators": "trend:diff"}, "does not vary"),
        ({"evaluate": "1997Q1"}, "from 2001Q1 to 2013Q4"),
        ({"evaluate": "2010", "delays": {"stale": 1}}, "does not use"),
        ({"candidates": "orders"}, "needs select="),
        ({"start": "2013"}, "fewer than 12"),
        ({"switching": "drift"}, "takes no 'switching'"),
    ],
)
def test_bad_input_is_refused(choices, message):
    data = economy()
    data = data.assign(quarterly=data["gdp"], stale=data["orders"].loc[:"2010"], trend=np.arange(len(data)))
    with pytest.raises(bg.BayesgapError, match=message):
        bg.nowcast(data, **CHOICES | choices)


def test_transforms_and_names_with_colons():
    frame = pd.DataFrame(
        {"a:b": np.exp([0.0, 0.01, np.nan, 0.05, 0.1])}, pd.period_range("2000-01", periods=5, freq="M")
    )
    assert str(variants("a:b", frame)[0]) == "a:b:dlog:0"
    (indicator,) = variants("a:b:dlog2:3", frame)
    assert indicator.lag == 3
    np.testing.assert_allclose(indicator.transformed(frame["a:b"]), [1, 0, 3], atol=1e-12)


@pytest.mark.slow
def test_every_band_method_counts_the_indicators_errors(result):
    bands = bg.nowcast(economy(), **CHOICES | {"bands": "all", "draws": 100}).bands
    assert list(bands["method"].unique()) == known_methods()
    ratios = bands["se"] / bands["period"].map(result.to_frame().set_index("period")["se"])
    # Without those errors the second quarter's ratio would be far below this.
    assert ratios.between(0.93, 1.25).all()
    assert result.bands["indicator_variance"][1] > 0.3 * result.bands["se"][1] ** 2


@pytest.mark.slow
def test_the_pandemic_and_dummies_are_in_the_months():
    data = economy(first="2004-01")[["gdp"]]
    data.loc["2020-06", "gdp"] *= 0.88
    data.loc["2010-06":, "gdp"] *= 1.06
    found = bg.nowcast(data, target="gdp", outliers="2010Q2", bands="naive")
    months, params, growth = found.monthly.index, found.fit.params, published(data["gdp"])
    np.testing.assert_allclose(aggregated(found.monthly).iloc[:-2], growth, atol=1e-9)
    assert found.monthly.loc["2020-03":"2020-05"].sum() < -8
    assert any("pandemic" in text for text in found.warnings)
    pandemic = (months >= "2020-03") & (months <= "2021-06")
    observed = growth.set_axis(growth.index.asfreq("M")).reindex(months)
    pushes, extra_sd = params["dummy_2010Q2"] * (months == "2010-04"), params["sd_growth_outlier"] * pandemic
    assert found.fit.loglik == pytest.approx(by_statsmodels(params, observed, pushes, extra_sd).llf_obs.sum())

    plain = bg.fit("fenz-spitzer", data.rename(columns={"gdp": "output"}))
    np.testing.assert_allclose(aggregated(plain.states()["growth"]), growth.iloc[2:], atol=1e-9)


def test_the_model_refuses_monthly_output():
    with pytest.raises(bg.DataError, match="one value of output a quarter"):
        bg.fit("fenz-spitzer", economy(), series={"output": "orders"})


def test_the_monthly_series_of_quarterly_growth_passes_through_the_published_quarters(result):
    ends = result.quarter_on_quarter().reindex(result.published.index.asfreq("M")).dropna()
    np.testing.assert_allclose(ends, result.published.iloc[-len(ends) :], atol=1e-7)


def test_r_squared_is_that_of_the_one_step_forecasts(result):
    assert 0.5 < result.r_squared < 0.99
    alone = bg.nowcast(economy(), **CHOICES | {"indicators": []}, fixed={"zeta": 0.0, "rho": 0.0})
    # Sums of white noise with these weights are an MA(1) whose autocorrelation is 4/19.
    theta = (19 - (19**2 - 64) ** 0.5) / 8
    errors = lfilter([1], [1, theta], alone.published - 3 * alone.fit.params["drift"])
    assert alone.r_squared == pytest.approx(1 - (errors**2).mean() / alone.published.var(ddof=0), abs=0.01)
