import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

from bayesgap.errors import DataError, OptionError
from bayesgap.evaluation import crps, interval_score, log_score, pit, pit_histogram

MIXTURE = {"mean": np.array([-1.0, 0.5, 3.0]), "sd": np.array([0.5, 1.0, 2.0]), "weights": np.array([0.2, 0.5, 0.3])}
NORMAL = {"mean": 0.4, "sd": 1.7}


def test_interval_score_is_the_width_plus_a_penalty_on_either_side():
    assert interval_score([0, 3, -1.5, np.nan], -1, 1, 0.9) == approx([2, 42, 12, np.nan], nan_ok=True)


def test_the_true_band_has_the_best_interval_score():
    outcomes = stats.norm.ppf(np.linspace(0, 1, 2001)[1:-1])
    widths = np.linspace(1, 2.5, 151)
    scores = interval_score(outcomes[:, None], -widths, widths, 0.9).mean(0)
    assert widths[scores.argmin()] == approx(1.645, abs=0.01)


@pytest.mark.parametrize("density", [NORMAL, MIXTURE])
def test_scores_equal_quadrature(density):
    def cdf(x):
        return np.sum(density.get("weights", 1) * stats.norm.cdf(x, density["mean"], density["sd"]))

    below, above = integrate.quad(lambda x: cdf(x) ** 2, -30, 1.2), integrate.quad(lambda x: (1 - cdf(x)) ** 2, 1.2, 30)
    assert crps(1.2, **density) == approx(below[0] + above[0])
    assert pit(1.2, **density) == approx(cdf(1.2))
    assert log_score(1.2, **density) == approx(-np.log((cdf(1.2 + 1e-5) - cdf(1.2 - 1e-5)) / 2e-5))


def test_scores_of_draws_equal_their_definitions(rng):
    draws = rng.standard_normal(50)
    assert crps(0.3, draws=draws) == approx(np.abs(draws - 0.3).mean() - np.abs(draws[:, None] - draws).mean() / 2)
    assert log_score(0.3, draws=draws) == approx(-stats.gaussian_kde(draws).logpdf(0.3)[0])
    assert pit([0, 2, 2.5, 9], draws=[1, 2, 3]) == approx([0.5 / 4, 2 / 4, 2.5 / 4, 3.5 / 4])


def test_log_score_is_finite_far_in_the_tail():
    assert log_score(100, [0, 0], [1, 1], weights=[1, 0]) == approx(-stats.norm.logpdf(100))


@pytest.mark.parametrize("score", [crps, log_score, pit])
def test_pandas_inputs_meet_on_their_index(score, rng):
    periods = pd.period_range("2000Q1", periods=4, freq="Q")
    outcome = pd.Series([1.0, 2.0, 3.0], periods[:3])
    draws = pd.DataFrame(rng.standard_normal((3, 9)), periods[:0:-1])
    scores = score(outcome, draws=draws)
    assert scores.isna().tolist() == [True, False, False, True]
    assert scores["2000Q2"] == approx(score(2.0, draws=draws.loc["2000Q2"].to_numpy()))
    assert score(outcome, outcome[::-1], 2.0).tolist() == approx([score(0, 0, 2)] * 3)


def test_histogram_counts_the_edges_and_has_a_binomial_band():
    table = pit_histogram([0, 1, np.nan, *[0.3] * 98], bins=2)
    assert table["count"].tolist() == [99, 1]
    assert table.loc[0, ["expected", "lower", "upper"]].tolist() == [50, 40, 60]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: interval_score(0, -1, 1, 90), OptionError, "such as 0.9"),
        (lambda: interval_score(0, 1, -1, 0.9), DataError, "exceeds"),
        (lambda: crps(0, 0), OptionError, "mean and sd"),
        (lambda: crps(0, 0, 0), DataError, "zero or negative"),
        (lambda: crps("a", 0, 1), DataError, "not an array of numbers"),
        (lambda: crps([0, 1], draws=np.ones((9, 2))), DataError, "last axis"),
        (lambda: crps(0, [0, 1], 1, weights=[2, -1]), DataError, "negative"),
        (lambda: log_score(0, draws=[1, 1]), DataError, "no density"),
        (lambda: pit(pd.Series([1], [0]), pd.Series([1], [1]), 1), DataError, "no period in common"),
        (lambda: pit(pd.Series([1, 2], [7, 7]), 0, 1), DataError, "7 more than once"),
        (lambda: pit_histogram([1.2]), DataError, "outside"),
    ],
)
def test_bad_input_is_explained(call, error, message):
    with pytest.raises(error, match=message):
        call()
