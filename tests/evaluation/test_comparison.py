import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from bayesgap.errors import DataError, OptionError
from bayesgap.evaluation import diebold_mariano, encompassing, mae, rmse, wilcoxon


def test_accuracy_skips_missing_periods():
    assert rmse([3, np.nan, -4]) == approx(12.5**0.5)
    assert mae(pd.Series([3, None, -4], dtype="Float64")) == 3.5
    assert np.isnan(rmse([np.nan]))


def test_diebold_mariano_reference(reference):
    data, expected = reference("diebold_mariano")
    for case in expected["peer"]["cases"]:
        for alternative, key in [("two-sided", "p_value"), ("less", "p_lower_tail")]:
            result = diebold_mariano(data["e1"], data["e2"], case["h"], power=case["power"], alternative=alternative)
            assert result.p_value == approx(case[key], abs=1e-4)
    short = expected["peer"]["short"]
    for case in short["cases"]:
        result = diebold_mariano(short["e1"], short["e2"], case["h"], window=case["window"])
        assert result.statistic == approx(case["statistic"], abs=1e-4)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_one_step_diebold_mariano_is_the_paired_t_test(alternative, rng):
    first, second = rng.standard_normal((2, 25))
    expected = stats.ttest_rel(first**2, second**2, alternative=alternative)
    result = diebold_mariano(first, second, alternative=alternative)
    assert [result.statistic, result.p_value] == approx([expected.statistic, expected.pvalue])


def test_multi_step_diebold_mariano_is_a_corrected_newey_west_test(ar1):
    first, second = ar1(0.6, 2, 40)
    fit = sm.OLS(first**2 - second**2, np.ones(40)).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    expected = fit.tvalues[0] * np.sqrt(36 * 37) / 40
    assert diebold_mariano(first, second, 4, window="bartlett").statistic == approx(expected)


def test_wilcoxon_equals_a_count_by_hand():
    # Losses differ by 1, −2, −3, −4, −5 and 0; two of the 32 patterns of signs have a rank sum of 1 or less.
    result = wilcoxon([2, 1, 1, 1, 1, 1, np.nan], [1, 3, 4, 5, 6, 1, 1], power=1, alternative="less")
    assert (result.statistic, result.p_value, result.n, result.missing) == (1, approx(2 / 32), 6, 1)


def test_least_squares_encompassing_equals_statsmodels(rng):
    first, second = rng.standard_normal((2, 20))
    fit = sm.OLS(first, first - second).fit()
    result = encompassing(first, second, robust=False)
    assert [result.statistic, result.p_value] == approx([fit.tvalues[0], fit.pvalues[0] / 2])


def test_the_efficient_forecast_encompasses_a_noisy_copy_but_not_the_reverse(rng):
    efficient, noise = rng.standard_normal((2, 200))
    assert encompassing(efficient, efficient + noise).p_value > 0.05
    assert encompassing(efficient + noise, efficient).p_value < 1e-6


@pytest.mark.parametrize("test", [diebold_mariano, wilcoxon, encompassing, lambda *e: encompassing(*e, robust=False)])
def test_equal_forecasts_have_a_reason(test):
    result = test([1, -2, 3, 1], [1, -2, 3, 1])
    assert np.isnan(result.p_value)
    assert result.reason


def test_a_negative_variance_names_the_cure():
    assert "bartlett" in diebold_mariano([2, 0] * 5, [1] * 10, 2).reason


def test_bad_input_is_explained():
    with pytest.raises(DataError, match="one length"):
        diebold_mariano([1, 2, 3], [1, 2])
    with pytest.raises(OptionError, match="Did you mean 'bartlett'"):
        diebold_mariano([1, 2], [2, 1], window="bartlet")
    with pytest.raises(OptionError, match="at least 1"):
        diebold_mariano([1, 2], [2, 1], 0)
    with pytest.raises(OptionError, match="robust=True"):
        encompassing([1, 2], [2, 1], 4, robust=False)
