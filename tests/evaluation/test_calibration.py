import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from bayesgap.errors import DataError
from bayesgap.evaluation import berkowitz, calibration_tests, christoffersen, doornik_hansen, ljung_box
from bayesgap.evaluation.calibration_statistics import doornik_hansen_sum


def test_berkowitz_reference(reference):
    data, expected = reference("berkowitz")
    result = berkowitz(data["pit"])
    assert result.statistic == approx(expected["computed"]["lr"], abs=1e-6)
    assert result.p_value == approx(expected["peer"]["p_value"], abs=5e-5)


def test_christoffersen_reference(reference):
    data, expected = reference("christoffersen")
    results = christoffersen(data["actual"] < data["quantile_05"], 0.95)
    for result, key in zip(results.values(), ["uc", "ind", "cc"], strict=True):
        assert result.statistic == approx(expected["computed"][f"lr_{key}"])
        assert result.p_value == approx(expected["peer"][f"p_{key}"], abs=5e-5)


def test_doornik_hansen_reference(reference):
    data, expected = reference("doornik_hansen")
    assert doornik_hansen(data).statistic == approx(expected["computed"]["setosa"])
    assert doornik_hansen(data).p_value == approx(expected["peer"]["setosa"]["p_value"], abs=5e-4)
    for case in expected["peer"]["univariate"]:
        assert doornik_hansen(case["x"]).statistic == approx(case["statistic"], abs=1e-6)


@pytest.mark.parametrize("rho", [-0.6, 0.97])
def test_berkowitz_with_holes_equals_the_dense_gaussian(rho, ar1):
    scores = 0.3 + 1.2 * ar1(rho, 30)
    scores[[0, 7, 15, 16]] = np.nan
    periods = np.flatnonzero(~np.isnan(scores))

    def loss(x):
        covariance = np.exp(x[1]) * np.tanh(x[2]) ** np.abs(periods[:, None] - periods)
        return -stats.multivariate_normal.logpdf(scores[periods] - x[0], cov=covariance)

    best = optimize.minimize(loss, [0, 0, np.arctanh(rho)])
    result = berkowitz(stats.norm.cdf(scores))
    assert result.statistic == approx(2 * (loss([0, 0, 0]) - best.fun), abs=1e-6)
    assert (result.n, result.missing) == (26, 4)


def test_doornik_hansen_has_its_size_and_sees_skewness(rng):
    assert np.mean(doornik_hansen_sum(rng.standard_normal((4000, 50))) > 5.991) == approx(0.05, abs=0.012)
    assert doornik_hansen(rng.exponential(size=(100, 2))).p_value < 1e-6


@pytest.mark.parametrize("moment", [1, 2, 3])
def test_ljung_box_equals_statsmodels(moment, ar1):
    values = 2 + ar1(0.3, 80)
    result = ljung_box(values, moment)
    expected = acorr_ljungbox((values - values.mean()) ** moment, lags=[10]).iloc[0]
    assert [result.statistic, result.p_value] == approx(expected.tolist())


def test_christoffersen_equals_g_tests_and_no_transition_crosses_a_hole():
    results = christoffersen([0, 0, 0, 1, 1, np.nan, 0, 0, 1, 1, 1, 0], 0.8)
    coverage = stats.power_divergence([6, 5], [8.8, 2.2], lambda_=0)
    independence = stats.chi2_contingency([[3, 2], [1, 3]], correction=False, lambda_=0)
    assert results["coverage"].p_value == approx(coverage.pvalue)
    assert results["independence"].p_value == approx(independence.pvalue)


@pytest.mark.parametrize(("violated", "chance"), [(False, 0.9), (True, 0.1)])
def test_no_violations_or_only_violations(violated, chance):
    results = christoffersen([violated] * 20, 0.9)
    assert results["conditional_coverage"].statistic == approx(-40 * np.log(chance))
    assert results["independence"].p_value == 1


@pytest.mark.parametrize(
    "pits", [[], [np.nan] * 9, [0.5], [0.0] * 20, [1.0] * 20, [0.0, 1.0] * 10, [0.2, np.nan, 0.7, np.nan] * 6]
)
def test_every_test_is_finite_or_says_why(pits, rng):
    table = calibration_tests(pits, simulated=rng.random((20, len(pits))) if pits else None)
    assert (np.isfinite(table["statistic"] + table["p_value"]) == table["reason"].isna()).all()


def test_pits_of_zero_and_one_count_alike(rng):
    pits = np.r_[rng.random(40), 0]
    table = calibration_tests(pits)
    assert table["reason"].isna().all()
    assert table["statistic"].tolist() == approx(calibration_tests(1 - pits)["statistic"].tolist())


def test_simulated_p_values_are_ranks_among_replicates_with_the_same_holes(rng):
    pits, replicates = rng.random(40), rng.random((12, 40))
    pits[5] = replicates[0, 5] = replicates[1, 6] = np.nan
    table = calibration_tests(pits, simulated=replicates)
    usable = np.where(np.isnan(pits), np.nan, np.delete(replicates, 1, axis=0))
    others = pd.concat([calibration_tests(row)["statistic"] for row in usable], axis=1)
    excess = others.sub(table["statistic"], axis=0)
    excess.loc["too_wide"] *= -1
    assert table["simulated_p_value"].tolist() == approx((((excess > -1e-9).sum(axis=1) + 1) / 12).tolist())
    assert (table["replicates"] == 11).all()


def test_simulated_p_values_hold_their_size_under_overlap_and_reject_narrow_bands(ar1):
    def rejections(scale, samples):
        tables = [
            calibration_tests(stats.norm.cdf(scale * scores[0]), simulated=stats.norm.cdf(scores[1:]))
            for scores in ar1(0.85, samples, 40, 60)
        ]
        return sum(table[["p_value", "simulated_p_value"]] <= 0.05 for table in tables) / samples

    right = rejections(1, 150)
    assert right.loc["ljung_box_1", "p_value"] > 0.95
    assert right["simulated_p_value"].max() < 0.11
    assert 0.03 < right["simulated_p_value"].mean() < 0.08
    assert rejections(2, 30).loc["too_narrow", "simulated_p_value"] > 0.8


def test_reversed_and_skipped_periods_are_put_in_place(rng):
    pits = pd.Series(rng.random(30), pd.period_range("2000Q1", periods=30, freq="Q"))
    replicates = rng.random((19, 30))
    pits.iloc[9] = np.nan
    shuffled = calibration_tests(pits.dropna()[::-1], simulated=np.delete(replicates, 9, axis=1)[:, ::-1])
    pd.testing.assert_frame_equal(shuffled, calibration_tests(pits.to_numpy(), simulated=replicates))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: berkowitz([0.5, -1.3]), "outside"),
        (lambda: christoffersen([0, 0.5], 0.9), "other than 0 and 1"),
        (lambda: ljung_box([1, np.inf]), "infinite"),
        (lambda: calibration_tests([0.5] * 3, simulated=np.ones((3, 9))), "row for each replicate"),
        (lambda: calibration_tests([0.5] * 3, simulated=[[0.5, 0.5, np.nan]]), "No row"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(DataError, match=message):
        call()
