"""A mean that a model takes from its sample is uncertain, and every band but the naive one says so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import analysis_of, prepare

TRUTH, PERIODS = {"rho": 0.8, "sd_gap": 1.0, "sd_noise": 0.5}, 50


def without_trend(series):
    time = np.arange(len(series))
    return series - np.polyval(np.polyfit(time, series, 1), time)


def noisy_cycle(source=None, demean=False, constant=False):
    @bg.model
    def cycle(m):
        series, gap = m.observed("series", source, demean=demean), m.state("gap")
        m.equation(series, gap + m.shock("noise") + (m.real("level") if constant else 0))
        m.equation(gap, m.stationary("rho") * gap[-1] + m.shock("gap"))

    return cycle


DEMEANED = noisy_cycle(demean=True)


@pytest.fixture
def data():
    return bg.example()["unemployment"][:PERIODS].rename("series")


@pytest.mark.parametrize(("model", "terms"), [(DEMEANED, 1), (noisy_cycle(without_trend), 2)])
def test_the_variance_equals_that_of_a_dense_gaussian(model, terms, data):
    time, ahead = np.arange(PERIODS + 1), np.eye(PERIODS + 1)
    of_gap = 0.8 ** np.abs(time - time[:, None]) / (1 - 0.8**2)
    of_series, shapes = of_gap + 0.25 * ahead, np.vander(time, terms)
    fitted = shapes @ np.linalg.pinv(shapes[:-1]) @ ahead[:-1]
    weights = of_gap[:, :-1] @ np.linalg.inv(of_series[:-1, :-1]) @ (ahead - fitted)[:-1]
    errors = of_gap - 2 * weights @ of_gap + weights @ of_series @ weights.T
    forecast_error = (ahead - fitted - weights)[-1]

    fit = bg.fit(model, data, fixed=TRUTH)
    naive, counted = (fit.bands(method, horizon=1) for method in ("naive", "ansley-kohn"))
    assert_allclose(counted.series()["se"] ** 2, errors.diagonal()[:-1], rtol=1e-8)
    assert_allclose(counted.series()["estimate"], naive.series()["estimate"])
    assert (counted.series()["se"] > 1.3 * naive.series()["se"]).all() and not counted.warnings
    assert_allclose(counted.series("series", "forecast")["se"] ** 2, forecast_error @ of_series @ forecast_error, 1e-8)


@pytest.mark.parametrize(
    ("model", "terms", "uncounted"),
    [
        (noisy_cycle(lambda series: series.diff()), 0, ()),
        (noisy_cycle(lambda series: series.diff() - series.diff().mean()), 1, ()),
        (noisy_cycle(lambda series: (series - series.mean()) / series.std()), 1, ()),
        (noisy_cycle(demean=True, constant=True), 0, ()),
        (noisy_cycle(lambda series: series - series.rolling(21, 1, center=True).mean()), 0, ("series",)),
    ],
)
def test_what_a_source_takes_from_the_sample_is_found_by_trying_it(model, terms, uncounted, data):
    assert prepare(model, data, Settings.of()).problem.centring == ((terms,), uncounted)


def test_bootstrap_samples_lose_their_mean_as_the_data_did(data):
    samples = analysis_of(bg.fit(DEMEANED, data)).simulations(10, 0).resampler("parametric")(np.arange(10))
    assert_allclose(samples.mean(1), 0, atol=1e-12)


def test_an_experiment_sees_what_the_mean_costs():
    methods = ["naive", "rodriguez-ruiz", "pfeffermann-tiller"]
    table = bg.coverage(DEMEANED, truth=TRUTH, periods=PERIODS, bands=methods, samples=150, draws=30, starts=4).table()
    assert table.loc["known parameters", "coverage"] > 84 and table.loc["naive", "coverage"] < 62
    assert (table.loc[methods[1:], "coverage"] > table.loc["naive", "coverage"] + 15).all()


def test_what_cannot_be_counted_is_a_warning(data):
    fit = bg.fit(noisy_cycle(lambda series: series - series.rolling(21, 1, center=True).mean()), data, fixed=TRUTH)
    assert any("takes that as known" in warning for warning in fit.warnings)
