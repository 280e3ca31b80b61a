import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from bayesgap.catalogue.median_unbiased import exponential_wald, median_unbiased_ratio


def test_the_statistic_equals_one_regression_for_each_break():
    values, *regressors = np.random.default_rng(0).normal(size=(3, 30))
    known = sm.add_constant(np.column_stack(regressors))
    t = [sm.OLS(values, np.column_stack([known, np.arange(30) >= date])).fit().tvalues[-1] for date in range(4, 27)]
    expected = np.log(np.mean(np.exp(np.square(t) / 2)))
    assert_allclose(exponential_wald(values, known[:, 1:]), expected)
    assert_allclose(exponential_wald(1e-8 * values, 1e6 * known), expected)


@pytest.mark.parametrize("ratio", [0.05, 0.1])
def test_half_of_the_estimates_are_too_small(ratio):
    noise, steps = np.random.default_rng(1).normal(size=(2, 600, 150))
    estimates = [median_unbiased_ratio(values).value for values in noise + ratio * steps.cumsum(1)]
    assert np.mean(np.array(estimates) < ratio) == pytest.approx(0.5, abs=0.06)


def test_both_ends_of_the_table():
    wave = np.sin(np.arange(100) * 2.0)
    assert median_unbiased_ratio(wave) == median_unbiased_ratio(np.full(100, 0.8)) == (0.0, False)
    assert median_unbiased_ratio(wave + 50 * (np.arange(100) > 40)) == (0.3, True)
