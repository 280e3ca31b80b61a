import warnings

import numpy as np
import pytest
from pytest import approx
from statsmodels.tsa.stattools import kpss

from bayesgap.evaluation.cycles import expansions, kpss_statistic, spectral_period, turning_points


def test_spectral_period_finds_a_cycle_and_none_in_a_trend(rng):
    time = np.arange(400.0)
    assert spectral_period(5 + np.sin(2 * np.pi * time / 20) + rng.standard_normal(400)) == approx(20, rel=0.05)
    assert spectral_period(time) == np.inf


def test_kpss_equals_statsmodels(ar1):
    values = 3 + ar1(0.9, 120)
    with warnings.catch_warnings(action="ignore"):  # about its table of p-values
        assert kpss_statistic(values) == approx(kpss(values, nlags=4)[0])


@pytest.mark.parametrize(
    ("gap", "turns"),
    [
        ([0, 1, 2, 1, 0, -1, -2, -1, 0, 1, 2, 1, 0], [2, 6, 10]),
        ([0, 1, 3, 2, 1, 0.5, 1, 2, 4, 1, 0], [8]),  # a dip above trend is no trough
        ([0, 1, 3, 1, -1, 1, 2, 1, 0, 0], [2, 4]),  # a cycle of four quarters
        ([0, 1, 3, -1, 0, 0, 0], [2]),  # a phase of one quarter
        ([0, 3, 1, 0, -1, -2], []),  # too near the ends
    ],
)
def test_turning_points(gap, turns):
    assert turning_points(np.array(gap, dtype=float)) == turns


def test_turns_alternate_and_keep_their_distance(ar1):
    gap = ar1(0.3, 500)
    turns = np.array(turning_points(gap))
    assert len(turns) > 50
    assert (gap[turns[1:]] * gap[turns[:-1]] < 0).all()
    assert np.diff(turns).min() == 2
    assert (turns[2:] - turns[:-2]).min() == 5


def test_an_expansion_ends_with_its_peak():
    assert expansions(np.array([0, 1, 2, 1, 0, -1, -2, -1, 0.0])).tolist() == [1, 1, 1, 0, 0, 0, 0, 1, 1]
