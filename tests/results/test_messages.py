"""Nothing is ignored or passed off as something else in silence, and a refusal names its true cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.estimators.protocols import Bayesian, part_of
from bayesgap.keywords import for_the_caller, on_the_command_line


@pytest.mark.parametrize("method", ["ansley-kohn", "hamilton", "rodriguez-ruiz", "pfeffermann-tiller"])
def test_a_band_that_is_only_the_naive_one_says_so(method, fit_economy):
    free = fit_economy("watson")
    assert "equals the naive one" in fit_economy("watson", fixed=free.params).bands(method, draws=20).warnings[0]
    assert "equals the naive one" not in "".join(free.bands(method, draws=20).warnings)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"regimes": 3}, "--regimes"),
        ({"convert": {"prices": "seasonal"}}, "--convert"),
        ({"fixed": {"drift": 0.7}, "bounds": {"drift": (0, 1)}}, "bound on drift"),
    ],
)
def test_an_option_without_effect_is_a_warning(settings, named, fit_economy):
    assert any(named in warning and "no effect" in warning for warning in fit_economy("watson", **settings).warnings)


@pytest.mark.parametrize(("weight", "cause"), [(1, "tell nairu and other apart"), (0, "no series depends on other")])
def test_an_unidentified_model_is_not_blamed_on_the_sample(weight, cause):
    @bg.model
    def twins(m):
        nairu, other = m.state("nairu"), m.state("other")
        m.equation(m.observed("unemployment"), nairu + (other if weight else 0) + m.shock("noise"))
        m.equation(nairu, nairu[-1] + m.shock("nairu"))
        m.equation(other, other[-1] + m.shock("other"))

    with pytest.raises(bg.DataError, match=cause):
        bg.fit(twins, bg.example())


def test_a_search_that_does_not_converge_gives_a_cause_and_a_cure(economy, fit_economy):
    seasonal = economy["output"] * np.exp(np.resize([-3, 0.9, -0.6, 2.7], len(economy)) / 100)
    said = [each for each in fit_economy("watson", seasonal, starts=4).warnings if "did not converge" in each]
    assert said and all("seasonal pattern" in each and "--starts" in each for each in said)


def test_forecasts_use_the_future_values_of_a_regressor_and_then_hold_the_last():
    @bg.model
    def driven(m):
        gap = m.state("gap")
        m.equation(m.observed("series"), gap + 2 * m.regressor("driver"))
        m.equation(gap, m.shock("gap"))

    data = pd.DataFrame(
        {"series": np.sin(range(42)), "driver": np.cos(range(42))}, pd.period_range("1980", "2021", freq="Y")
    )
    data.iloc[-2:, 0] = np.nan
    bands = bg.fit(driven, data, fixed={"sd_gap": 1}).bands("naive", horizon=3)
    assert_allclose(bands.series("series", "forecast")["estimate"], 2 * np.cos([40, 41, 41]))
    assert "hold driver" in bands.warnings[0]


def test_a_posterior_far_from_the_parameters_estimate_says_so():
    walk = pd.Series(
        np.random.default_rng(0).normal(1, 1, 60).cumsum(), pd.period_range("1990Q1", periods=60, freq="Q")
    )
    plain, nearly_flat = (bg.fit("local-level", walk, priors=priors) for priors in (None, {"sd_level": (0.01, 0.05)}))
    far = nearly_flat.bands("bayes", draws=200)
    assert far.latest()["upper"] < nearly_flat.states()["level"].iloc[-1]
    assert any("outside the posterior's 90% band" in each for each in far.warnings)
    assert not any("outside" in each for each in plain.bands("bayes", draws=200, level=0.01).warnings)


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Widen --start and --end.", "Widen start= and end=."),
        ("--pandemic off leaves it in.", "pandemic='off' leaves it in."),
        ("Give --end 2008Q3.", "Give end='2008Q3'."),
        ("Use --series 'output=Real GDP'.", "Use series={'output': 'Real GDP'}."),
        ("Try --option lags=2.", "Try options={'lags': 2}."),
        ("Give --shift 1991Q1 --shift 1999Q1..1999Q3 too.", "Give shifts=['1991Q1', '1999Q1..1999Q3'] too."),
        ("Use --judge STATE@PERIOD=none.", "Use judgement={'STATE': {'PERIOD': None}}."),
        ("Run `bayesgap data F --dates 1992`, or use --fix.", "Run `bayesgap data F --dates 1992`, or use fixed=."),
    ],
)
def test_a_message_names_flags_to_a_command_and_keywords_to_python(written, in_python):
    assert str(bg.OptionError(written)) == in_python
    with on_the_command_line():
        assert str(bg.OptionError(written)) == written
    assert for_the_caller(in_python) == in_python


def test_warnings_are_raised_and_notes_are_only_listed(economy):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        fit = bg.fit("hamilton-regression", economy, start="1959Q1", starts=3)
    assert [str(each.message) for each in raised] == ["starts= has no effect on hamilton-regression."]
    assert len(fit.notes) == 1 and "earlier values" in fit.notes[0] and "earlier values" in str(fit.summary())


def test_a_model_without_a_part_is_refused_even_if_it_gives_no_reason():
    with pytest.raises(bg.EstimationError, match="lacks a posterior"):
        part_of(object(), Bayesian)
