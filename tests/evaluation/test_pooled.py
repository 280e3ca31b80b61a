import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

from bayesgap import DataError
from bayesgap.evaluation import christoffersen, pooled_calibration_tests


def panel(rng, scale=1.0, periods=50, economies=12):
    """Right densities whose errors persist, and half of whose variance is common."""
    shocks = (rng.normal(size=(periods + 60, economies)) + rng.normal(size=(periods + 60, 1))) / 2**0.5
    return stats.norm.cdf(scale * lfilter([0.6], [1, -0.8], shocks, axis=0)[60:])


def test_the_statistics_are_those_of_all_pits_together(rng):
    pits = panel(rng)
    pits[:20, 3] = np.nan
    table, scores = pooled_calibration_tests(pits, draws=19), stats.norm.ppf(pits[~np.isnan(pits)])
    gain = stats.norm.logpdf(scores, scores.mean(), scores.std()) - stats.norm.logpdf(scores)
    assert_allclose(table.loc["berkowitz", "statistic"], 2 * gain.sum())
    misses = np.where(np.isnan(pits), np.nan, np.abs(pits - 0.5) > 0.45)
    in_one_row = np.concatenate([[*column, np.nan] for column in misses.T])
    for name, test in christoffersen(in_one_row, 0.9).items():
        assert_allclose(table.loc[name, ["statistic", "n"]], [test.statistic, test.n])


def test_common_shocks_do_not_make_right_densities_fail(rng):
    tables = pd.concat(pooled_calibration_tests(panel(rng), draws=59, seed=seed) for seed in range(200))
    rates = (tables[["p_value", "p_value_if_unrelated"]] <= 0.1).groupby("test").mean()
    assert rates["p_value"].max() < 0.19 and rates["p_value"].drop("independence").min() > 0.04
    assert rates.loc["berkowitz", "p_value_if_unrelated"] > 0.3


def test_a_common_part_that_lasts_longer_than_the_rest_does_not_either(rng):
    def part(persistence, count):
        return lfilter([(1 - persistence**2) ** 0.5], [1, -persistence], rng.normal(size=(349, count)), axis=0)[300:]

    panels = (stats.norm.cdf((part(0.97, 1) + part(0.85, 22)) / 2**0.5) for _ in range(150))
    found = [pooled_calibration_tests(each, draws=19, seed=seed) for seed, each in enumerate(panels)]
    assert 0.01 < np.mean([table.loc["berkowitz", "p_value"] <= 0.05 for table in found]) < 0.12


def test_bands_of_the_wrong_width_are_found(rng):
    narrow, wide = (pooled_calibration_tests(panel(rng, scale), draws=199)["p_value"] for scale in (2.0, 0.5))
    assert narrow[["berkowitz", "too_narrow", "coverage"]].max() < 0.02 and wide["too_wide"] < 0.05


@pytest.mark.parametrize(
    "pits", [np.full(30, 0.5), np.full((30, 2), 0.5), np.full((30, 2), 1.5), np.full((30, 2), np.nan), np.eye(3), [[]]]
)
def test_a_panel_that_cannot_be_tested_is_refused(pits):
    with pytest.raises(DataError, match="'pit'"):
        pooled_calibration_tests(pits)
