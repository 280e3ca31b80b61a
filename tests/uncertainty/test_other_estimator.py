"""Band methods need nothing but the protocols. The estimator here is the example in docs/architecture.md."""

import re
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from bayesgap.uncertainty.methods import METHODS, bands_by
from bayesgap.uncertainty.simulations import Simulations


@pytest.fixture
def linear_trend():
    page, names = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8"), {}
    exec(next(code for code in re.findall(r"```py\n(.*?)```", page, re.DOTALL) if "class LinearTrend" in code), names)
    return names["LinearTrend"]


def test_a_regression_gets_the_bands_of_least_squares_and_refuses_the_rest(linear_trend):
    output = 0.5 * np.arange(60) + np.random.default_rng(0).normal(size=60)
    trend = linear_trend(output)
    found, refused = bands_by(list(METHODS), Simulations(trend, 4000, 0), trend)
    ols = sm.OLS(output, sm.add_constant(np.arange(60))).fit()
    assert set(refused) == {"bayes", "calibrated"} and "no priors" in refused["bayes"]
    for method in found.keys() - {"naive"}:
        assert_allclose(found[method].estimate, ols.resid, atol=1e-9)
        assert_allclose(found[method].variance ** 0.5, ols.get_prediction().se_mean, rtol=0.06)
