"""The Python interface: data in, choices made, results out and back in."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import bayesgap as bg
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from tests.models.test_catalogue import WATSON


@pytest.mark.parametrize(
    "change",
    [lambda x: x.to_timestamp(), lambda x: x.to_timestamp(how="end"), lambda x: x[::-1], lambda x: x["output"]],
)
def test_any_usual_index_gives_the_same_fit(change, economy, fit_economy):
    assert (
        fit_economy("watson", change(economy), fixed=WATSON)
        .states()
        .equals(fit_economy("watson", fixed=WATSON).states())
    )


def test_monthly_series_join_quarterly_ones_and_other_frequencies_keep_theirs(economy):
    monthly = economy["unemployment"].asfreq("Q").resample("M").ffill()
    analysis = prepare("clark-okun", [economy["output"], monthly], Settings.of())
    assert_allclose(analysis.problem.sample.observed[:, 1], economy["unemployment"])
    for frequency, per_year in (("Y", 1), ("M", 12)):
        data = economy["output"].set_axis(pd.period_range("1850", periods=len(economy), freq=frequency))
        assert prepare("hp", data, Settings.of()).problem.layout.specification.periods_per_year == per_year


def test_a_ragged_end_is_kept_and_said(economy):
    economy.loc["1988Q4", "output"] = np.nan
    analysis = prepare("clark-okun", economy, Settings.of())
    assert str(analysis.dataset.periods[-1]) == "1988Q4"
    assert "'output' enters the likelihood from 1959Q1 to 1988Q3" in analysis.notes[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"series": {"output": "gdp"}}, "gdp"),
        ({"series": {"ouptut": "output"}}, "Did you mean 'output'"),
        ({"start": "1987Q1"}, "too short"),
        ({"start": "1990Q1"}, "No period lies"),
        ({"fixed": {"rho": 1}}, "no parameter 'rho'"),
        ({"fixed": {"sd_gap": -1}}, "cannot be fixed"),
        ({"fixed": WATSON | {"phi1": 1.7}}, "stationary"),
        ({"bounds": {"drift": (1, 0)}}, "no room"),
        ({"bounds": {"drift": 1}}, "Write it as"),
        ({"breaks": {"gap": "2001Q1"}}, "outside the sample"),
        ({"breaks": {"noise": "1980Q1"}}, "no shock 'noise'"),
        ({"outliers": ["2001Q1"]}, "outside the sample"),
        ({"pandemic": "on"}, "auto, off"),
        ({"options": {"lags": 2}}, "no option 'lags'"),
    ],
)
def test_bad_settings_name_their_cause(settings, message, fit_economy):
    with pytest.raises(bg.BayesgapError, match=message):
        fit_economy("watson", **settings)


def test_an_empty_series_is_named(economy, fit_economy):
    with pytest.raises(bg.DataError, match="unemployment"):
        fit_economy("clark-okun", economy.assign(unemployment=np.nan))


@pytest.mark.parametrize("arguments", [{"level": 90}, {"draws": 0}, {"draws": 10**9}, {"horizon": -1}, {"seed": -1}])
def test_bad_band_arguments_are_refused(arguments, fit_economy):
    with pytest.raises(bg.OptionError):
        fit_economy("watson", fixed=WATSON).bands("naive", **arguments)


def test_a_collapse_in_2020_lands_in_the_gap_and_spares_the_parameters(economy):
    calm = economy["output"][-96:].set_axis(pd.period_range(end="2024Q4", periods=96, freq="Q"))
    hit = calm * np.exp(
        pd.Series({"2020Q2": -0.12, "2020Q3": -0.04}).rename(pd.Period).reindex(calm.index, fill_value=0)
    )
    before, after, off = (
        bg.fit("watson", calm),
        bg.fit("watson", hit.rename("output")),
        bg.fit("watson", hit.rename("output"), pandemic="off"),
    )
    assert not any("pandemic" in text for text in before.warnings + off.warnings)
    assert "2020Q1–2021Q2" in after.warnings[0]
    moved = [(fit.states() - before.states())["gap"] for fit in (after, off)]
    assert -13.5 < moved[0]["2020Q2"] < -10.5
    assert moved[0][:"2018Q4"].abs().max() < 0.5 * moved[1][:"2018Q4"].abs().max()


def test_bands_as_tables_and_charts(fit_economy):
    bands = fit_economy("watson").bands("naive", level=0.8)
    frame, latest = bands.to_frame(), bands.latest()
    assert list(frame) == ["period", "state", "kind", "method", "estimate", "se", "lower", "upper"]
    assert_allclose(frame["upper"], frame["estimate"] + norm.ppf(0.9) * frame["se"])
    assert_allclose(latest["probability_negative"], norm.cdf(0, latest["estimate"], latest["se"]))
    assert len(bands.series("potential", "predicted")) == 95
    assert_allclose(bands.plot().axes[0].lines[0].get_ydata(), bands.series()["estimate"])
    assert "1988Q4" in repr(bands) and "<table" in bands._repr_html_()


def test_a_saved_fit_comes_back_with_its_draws(fit_economy, tmp_path, monkeypatch):
    fit = fit_economy("watson", fixed={"drift": 0.7})
    bands = fit.bands("pfeffermann-tiller", draws=30, seed=2).to_frame()
    fit.save(tmp_path / "fit.npz")
    monkeypatch.setattr("bayesgap.inference.estimate.Estimate.refit", None)
    loaded = bg.load(tmp_path / "fit.npz")
    assert repr(loaded) == repr(fit)
    assert loaded.bands("pfeffermann-tiller", draws=30, seed=2).to_frame().equals(bands)


def test_a_fit_of_format_one_stays_readable(request):
    loaded = bg.load(request.path.parent / "fit_format_1.npz")
    assert_allclose(loaded.params["phi1"], bg.fit("watson", start="1965Q1", end="1988Q4").params["phi1"], rtol=1e-5)
    assert loaded.bootstrap(draws=10).counts["used"] > 5


def test_a_saved_bivariate_filter_keeps_the_units_that_it_had(request):
    loaded = bg.load(request.path.parent / "fit_format_1_hp_phillips.npz")
    again = bg.fit("hp-phillips", start="1965Q1", end="1988Q4", options={"units": "percent"}, starts=2)
    assert_allclose(loaded.states(), again.states(), atol=1e-4)


def test_a_saved_arch_fit_says_that_its_coefficient_was_not_estimated(request):
    loaded = bg.load(request.path.parent / "fit_format_1_arch.npz")
    assert loaded.params["arch"] == 0 and "held arch at zero" in " ".join(loaded.warnings)
    assert "arch is estimated" not in " ".join(loaded.warnings)


def test_a_fit_of_format_two_stays_readable(request):
    loaded = bg.load(request.path.parent / "fit_format_2.npz")
    assert (loaded.model, loaded.estimator, list(loaded.observed)) == (
        "trend-cycle",
        "mode",
        ["output", "unemployment"],
    )
    assert loaded.priors().loc["gap_period", "prior"] == "LogNormal(2.08, 0.1)"
    assert loaded.bootstrap(draws=10).counts["used"] == 10


def test_a_fit_of_format_three_keeps_its_update_its_judgement_and_its_draws(request, fit_economy):
    loaded = bg.load(request.path.parent / "fit_format_3.npz")
    again = fit_economy("watson", fixed=loaded.params).assuming(judgement={"gap": {"1987": (0, 0.5)}})
    assert_allclose(loaded.states(), again.states(), atol=1e-7)
    with np.load(request.path.parent / "fit_format_3.npz") as file:
        (stored,) = (file[name] for name in file if name.endswith("posterior.params"))
    assert_allclose(loaded.sample(chains=2, draws=20).params, stored.reshape(40, -1))


def test_a_fit_of_format_four_keeps_its_months_and_its_extra_series(request):
    loaded = bg.load(request.path.parent / "fit_format_4.npz")
    assert (loaded.model, list(loaded.observed)) == ("smooth-potential", ["output", "survey", "survey_copy", "swings"])
    november = pd.DataFrame({"survey": [loaded.observed["survey"].iloc[-1] + 9]}, pd.PeriodIndex(["2019-11"], freq="M"))
    later = loaded.update(november)
    assert str(later.periods[-1]) == "2019Q4" and later.states()["gap"].iloc[-1] > loaded.states()["gap"].iloc[-1]


def test_a_fit_saved_under_the_earlier_default_still_gives_news(economy, fit_economy, tmp_path):
    fit_economy("clark", economy["output"], end="1988Q2").save(tmp_path / "named.npz")
    with zipfile.ZipFile(tmp_path / "named.npz") as named, zipfile.ZipFile(tmp_path / "chosen.npz", "w") as chosen:
        for name in named.namelist():
            chosen.writestr(name, named.read(name).replace(b'"choice": null', b'"choice": "it suits"'))
    moved = bg.news(bg.load(tmp_path / "chosen.npz"), fit_economy(None, economy[["output", "unemployment"]]))
    assert "default model was clark" in moved.warnings[0]
    assert_allclose(moved.new, fit_economy("clark", economy["output"]).states()["gap"])


def test_files_that_cannot_be_loaded_say_why(fit_economy, tmp_path):
    @bg.model
    def mine(m, sd=1.0):
        level = m.state("level")
        m.equation(m.observed("unemployment"), level)
        m.equation(level, level[-1] + m.shock("level", sd=sd))

    path = tmp_path / "fit.npz"
    fit = fit_economy(mine)
    fit.save(path)
    assert bg.load(path, mine).loglik == fit.loglik
    for model, message in ((None, "your own model"), (mine(sd=2.0), "is not the one")):
        with pytest.raises(bg.ModelError, match=message):
            bg.load(path, model)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(bg.DataError, match="damaged"):
        bg.load(path)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("header.json", json.dumps({"format": "bayesgap fit", "format_version": 99, "written_by": "9"}))
    with pytest.raises(bg.DataError, match="newer bayesgap"):
        bg.load(path)
