import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from statsmodels.stats.sandwich_covariance import S_hac_simple

from bayesgap.errors import OptionError
from bayesgap.evaluation import clark_mccracken, direct_forecasts, mse_f
from bayesgap.evaluation.nested import _full_sample, _wild_errors


def forecasts(target, own, predictor, horizon=2):
    return direct_forecasts(target, own, predictor, horizon=horizon, first_origin=60, lags=(1, 1))


def revised(predictor, rng):
    """Vintages in which only the newest value is wrong."""
    return predictor[:, None] + np.diag(rng.standard_normal(len(predictor)))


def test_real_time_statistic_equals_the_published_formula(ar1, rng):
    target, own, predictor = 1 + ar1(0.5, 3, 80)
    vintages = revised(predictor, rng)
    result = forecasts(target, own, vintages)
    benchmark, augmented = result.errors.to_numpy().T
    design = np.c_[np.ones(80), own, vintages[:, -1]]
    difference = np.linalg.inv(design.T @ design / 80)
    difference[:2, :2] -= np.linalg.inv(design[:, :2].T @ design[:, :2] / 80)
    scores = S_hac_simple(design * sm.OLS(target, design).fit().resid[:, None], nlags=4) / 80
    f = 2 * augmented @ np.c_[np.ones(80), own, np.diag(vintages)][60:] / 20
    pi = 20 / 59
    omega = 2 * (1 - np.log(1 + pi) / pi) * f @ difference @ scores @ difference @ f
    statistic = np.sqrt(20) * np.mean(benchmark**2 - augmented**2) / np.sqrt(omega)
    test = clark_mccracken(result)
    assert [test.statistic, test.p_value] == approx([statistic, stats.norm.sf(statistic)])


def test_bootstrap_equals_rerunning_the_forecasts(rng):
    target, own, predictor = rng.standard_normal((3, 70))

    def statistic(values):
        return 10 * (1 / forecasts(values, own, predictor, 1).mse_ratio - 1)

    mean = sm.OLS(target, sm.add_constant(own)).fit().fittedvalues
    residuals = sm.OLS(target, sm.add_constant(np.c_[own, predictor])).fit().resid
    replicates = [statistic(mean + residuals * row) for row in np.random.default_rng(3).standard_normal((39, 70))]
    result = mse_f(forecasts(target, own, predictor, 1), draws=39, seed=3)
    assert result.statistic == approx(statistic(target))
    assert result.p_value == approx((np.sum(np.array(replicates) >= result.statistic) + 1) / 40)


def test_bootstrap_errors_keep_the_overlap(rng):
    residuals = np.convolve(rng.standard_normal(2000), [1, 0.8, 0.5], "valid")
    errors = _wild_errors(residuals, 3, 20, 0)
    covariances = [np.mean(errors[:, lag:] * errors[:, : errors.shape[1] - lag]) for lag in range(4)]
    assert covariances == approx([1.89, 1.2, 0.5, 0], abs=0.12)


def test_equal_accuracy_is_the_harder_null_to_reject(rng):
    noise, own, predictor = rng.standard_normal((3, 120))
    result = forecasts(noise + 0.4 * predictor, own, predictor)
    assert mse_f(result).p_value < mse_f(result, null="equal-accuracy").p_value < 0.1


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_do_not_matter(scale, ar1, rng):
    target, own, predictor = ar1(0.5, 3, 80)
    target[[20, 70]] = np.nan
    for test, values in [(mse_f, predictor), (clark_mccracken, revised(predictor, rng))]:
        result = test(forecasts(scale * target, own, values / scale))
        assert result.p_value == approx(test(forecasts(target, own, values)).p_value)
        assert (result.n, result.missing) == (19, 1)


def test_each_test_declines_the_case_of_the_other(rng):
    target, own, predictor = rng.standard_normal((3, 70))
    assert "use mse_f" in clark_mccracken(forecasts(target, own, predictor)).reason
    assert "use clark_mccracken" in mse_f(forecasts(target, own, revised(predictor, rng))).reason
    assert "no error" in mse_f(forecasts(own, own, predictor)).reason
    with pytest.raises(OptionError, match="direct_forecasts"):
        mse_f(target)


def test_the_real_time_bootstrap_equals_rerunning_the_test(rng):
    target, own, predictor = rng.normal(size=(3, 70))
    vintages = revised(predictor, rng)
    made = forecasts(target, own, vintages)
    fit = _full_sample(made)
    targets = np.nan_to_num(fit.benchmark_fit) + _wild_errors(np.nan_to_num(fit.residuals), 2, 40, 3)
    again = np.array([clark_mccracken(forecasts(each, own, vintages)).statistic for each in targets])
    test = clark_mccracken(made, draws=40, seed=3)
    assert test.statistic == clark_mccracken(made).statistic
    assert test.p_value == ((again >= test.statistic).sum() + 1) / 41
