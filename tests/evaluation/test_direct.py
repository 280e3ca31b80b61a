import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

from bayesgap.errors import DataError, OptionError
from bayesgap.evaluation import direct_forecasts


def lagged(values, lags):
    return pd.concat([pd.Series(values).shift(lag) for lag in lags], axis=1).to_numpy()


@pytest.mark.parametrize("first_lag", [0, 1])
def test_forecasts_equal_statsmodels_on_each_vintage(first_lag, rng):
    target, own = rng.standard_normal((2, 50))
    vintages = rng.standard_normal((50, 50))
    target[12] = own[45] = np.nan
    result = direct_forecasts(target, own, vintages, horizon=3, first_origin=40, lags=(2, 1), first_lag=first_lag)
    for origin in (40, 49):
        design = np.c_[np.ones(50), lagged(own, [first_lag, first_lag + 1]), lagged(vintages[:, origin], [first_lag])]
        for name, size in [("benchmark", 3), ("augmented", 4)]:
            fit = sm.OLS(target[: origin - 2], design[: origin - 2, :size], missing="drop").fit()
            assert result.table.loc[origin, name] == approx(design[origin, :size] @ fit.params)
    assert result.table["benchmark"].isna().sum() == 2
    squares = (result.errors**2).mean()
    assert result.mse_ratio == approx(squares["augmented"] / squares["benchmark"])


def test_nothing_unknown_at_an_origin_reaches_its_forecast(rng):
    target, own = rng.standard_normal((2, 80))
    vintages = rng.standard_normal((80, 80))
    before = direct_forecasts(target, own, vintages, horizon=4, first_origin=60).table["augmented"]
    target[57:] = own[61:] = 50 * rng.standard_normal()
    vintages[:, 61:] *= 3
    vintages[61:] += 9
    after = direct_forecasts(target, own, vintages, horizon=4, first_origin=60).table["augmented"]
    assert after[60] == before[60]
    assert after[61] != approx(before[61])


def test_lags_minimise_the_schwarz_criterion_in_the_first_sample(rng):
    for own, predictor, noise in rng.standard_normal((8, 3, 90)):
        target = 0.35 * (np.roll(own, 2) + np.roll(predictor, 1)) + noise
        candidates = np.c_[np.ones(90), lagged(own, range(4)), lagged(predictor, range(4))][3:80]

        def bic(p, q, target=target, candidates=candidates):
            return sm.OLS(target[3:80], candidates[:, [*range(1 + p), *range(5, 5 + q)]]).fit().bic

        p = 1 + np.argmin([bic(p, 0) for p in range(1, 5)])
        q = 1 + np.argmin([bic(p, q) for q in range(1, 5)])
        assert direct_forecasts(target, own, predictor, horizon=1, first_origin=80, max_lags=4).lags == (p, q)


def test_pandas_vintages_are_matched_by_origin(rng):
    periods = pd.period_range("1990Q1", periods=50, freq="Q")
    target, own = (pd.Series(values, periods) for values in rng.standard_normal((2, 50)))
    vintages = pd.DataFrame(rng.standard_normal((50, 50)), periods, periods)
    options = {"horizon": 2, "lags": (1, 1)}
    labelled = direct_forecasts(target[::-1], own, vintages.iloc[:, :39:-1], first_origin="2000Q1", **options)
    plain = direct_forecasts(target.to_numpy(), own.to_numpy(), vintages.to_numpy(), first_origin=40, **options)
    assert labelled.table.index.equals(periods[40:])
    assert labelled.table.to_numpy() == approx(plain.table.to_numpy())


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"first_origin": 60}, OptionError, "not one of the 60 periods"),
        ({"first_origin": 12}, DataError, "5 complete periods for 17"),
        ({"predictor": np.ones(60)}, DataError, "collinear"),
        ({"predictor": np.ones((60, 5))}, DataError, "column for each origin"),
        ({"predictor": np.full(60, np.nan), "lags": (1, 1)}, DataError, "raise first_lag"),
        ({"lags": 2}, OptionError, "such as"),
        ({"lags": (1, 0)}, OptionError, "at least 1"),
    ],
)
def test_bad_input_is_explained(change, error, message, rng):
    series = dict(zip(["target", "own", "predictor"], rng.standard_normal((3, 60)), strict=True))
    with pytest.raises(error, match=message):
        direct_forecasts(**{**series, "horizon": 1, "first_origin": 50, **change})
