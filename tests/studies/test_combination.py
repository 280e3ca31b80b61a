from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import bayesgap as bg
from bayesgap.catalogue import CATALOGUE
from bayesgap.estimators import state_space
from bayesgap.language.request import Moments
from bayesgap.preparation.settings import Settings
from bayesgap.studies.combination.members import below_nested, members_of
from bayesgap.studies.combination.pooling import combined, weights_of
from bayesgap.studies.combination.standard import standard_members

MODELS = ["watson", "hp", "kuttner"]
DATA = bg.example().loc[:"1988Q4"]
SETTINGS = {"start": "1965Q1", "starts": 8}
MODEL_FILE = """
import bayesgap as bg
from bayesgap.catalogue.parts import output_with_constant_drift

@bg.model
def mine(m):
    output_with_constant_drift(m)
"""


@pytest.fixture(scope="module")
def suite():
    return bg.combine(MODELS, DATA, first="1987Q1", bands="naive", **SETTINGS)


def alone(data=DATA, kind="smoothed", method="naive", models=MODELS, **drawing):
    """Estimates and variances from separate fits, periods by models."""
    paths = {name: bg.fit(name, data, **SETTINGS).bands(method, **drawing).series(kind=kind) for name in models}
    table = pd.concat(paths, axis=1).swaplevel(axis=1)
    return table["estimate"], table["se"] ** 2


def members(*models, **settings):
    return members_of(models, Settings.of(**settings))[0]


@pytest.mark.parametrize("count", [1, 2, 5, 6])
def test_combinations_equal_their_definitions_with_absent_models(count):
    random = np.random.default_rng(count)
    mean, variance = random.normal(size=(count, 200)).round(1), random.uniform(0.1, 3, (count, 200))
    mean[random.uniform(size=mean.shape) < 0.3] = np.nan
    table, precision = pd.DataFrame(mean), pd.DataFrame(np.where(np.isnan(mean), np.nan, 1 / variance))
    weighted = (table * precision).sum() / precision.sum(min_count=1)
    for method, expected in {"mean": table.mean(), "median": table.median(), "inverse-variance": weighted}.items():
        assert_allclose(combined(method, Moments(mean, variance)), expected, atol=1e-12)


def test_a_gap_without_filter_variance_counts_only_where_no_other_has_one():
    assert_allclose(weights_of("inverse-variance", Moments(np.ones(3), np.array([1.0, 0.0, 3.0]))), [0.75, 0, 0.25])
    assert_allclose(weights_of("inverse-variance", Moments(np.ones(2), np.zeros(2))), [0.5, 0.5])


@pytest.mark.parametrize("kind", ["filtered", "smoothed"])
def test_the_full_sample_combines_the_separate_fits(suite, kind):
    mean, variance = (part.dropna() for part in alone(kind=kind))
    gaps, pooled = suite.gaps(kind), suite.pooled(kind)
    assert_allclose(gaps[MODELS], mean, atol=1e-8)
    assert_allclose(gaps["median"], mean.median(axis=1), atol=1e-8)
    assert_allclose(suite.weights(kind=kind), (1 / variance).div((1 / variance).sum(axis=1), axis=0), atol=1e-8)
    assert_allclose(pooled["se"] ** 2, variance.mean(axis=1) + mean.var(axis=1, ddof=0), atol=1e-8)
    for edge, probability in (("lower", 0.05), ("upper", 0.95)):
        assert_allclose(norm.cdf(pooled[[edge]].to_numpy(), mean, variance**0.5).mean(1), probability, atol=1e-6)
    rows = suite.to_frame().query("kind == @kind and method == 'median'")
    assert_allclose(rows["se"] ** 2, (variance + mean.sub(gaps["median"], axis=0) ** 2).mean(axis=1), atol=1e-8)


def test_parameter_uncertainty_widens_the_pool_and_leaves_the_weights(suite):
    wide = bg.combine(MODELS, DATA, bands="hamilton", draws=50, seed=3, **SETTINGS)
    mean, variance = alone(method="hamilton", draws=50, seed=3)
    assert_allclose(wide.pooled()["se"] ** 2, variance.mean(axis=1) + mean.var(axis=1, ddof=0), atol=1e-8)
    assert wide.pooled()["se"].mean() > suite.pooled()["se"].mean()
    assert_allclose(wide.weights(), suite.weights())
    assert wide.real_time is None


def test_real_time_sees_nothing_later(suite):
    changed = DATA.copy()
    changed.loc["1988Q1":, "output"] *= 1.03
    other = bg.combine(MODELS, changed, first="1987Q1", bands="naive", **SETTINGS).real_time
    before, after = (each.paths("inverse-variance") for each in (suite.real_time, other))
    assert_allclose(after.iloc[:, :4], before.iloc[:, :4], atol=1e-10)
    assert abs(after.iloc[-1, -1] - before.iloc[-1, -1]) > 0.1
    assert before.loc["1987Q2":].iloc[:, 0].isna().all()


def test_revisions_follow_from_the_paths(suite):
    history = suite.real_time
    paths = sum(history.paths(name) for name in MODELS) / 3
    frame = history.to_frame().query("gap == 'mean'").set_index("period")
    assert_allclose(frame["range"], paths.max(axis=1) - paths.min(axis=1), atol=1e-10)
    assert_allclose(frame["real_time"].dropna(), np.diag(paths.loc["1987Q1":]))
    assert_allclose(history.pooled()["estimate"], frame["real_time"].dropna())
    assert_allclose(paths.iloc[:, -1], suite.gaps()["mean"], atol=1e-6)
    from statsmodels.tsa.filters.hp_filter import hpfilter

    cycle = hpfilter(100 * np.log(DATA.loc["1965Q1":"1987Q3", "output"].to_numpy()), 1600)[0]
    assert_allclose(history.paths("hp").iloc[:, 2].dropna(), cycle, atol=1e-6)


def test_vintages_are_named_by_publication(suite):
    dates = pd.period_range("1988Q2", "1989Q1", freq="Q")
    vintages = pd.DataFrame({str(date): DATA["output"].loc[: date - 1] * (n + 1) for n, date in enumerate(dates)})
    history = bg.combine(MODELS, DATA, vintages=vintages, bands="naive", **SETTINGS).real_time
    assert list(history.paths().columns) == list(dates)
    assert_allclose(history.pooled(), suite.real_time.pooled().loc["1988Q1":], atol=1e-4)


def test_a_failed_sample_is_named_and_the_others_are_combined(suite, monkeypatch):
    maximise = state_space.maximise

    def failing(problem, *arguments):
        if problem.layout.specification.model.name == "hp" and problem.sample.last == 90:
            raise bg.EstimationError("No luck.")
        return maximise(problem, *arguments)

    monkeypatch.setattr(state_space, "maximise", failing)
    result = bg.combine(MODELS, DATA, first="1987Q1", bands="naive", **SETTINGS)
    assert any(text.startswith("hp: No real-time estimate at 1987Q3") and "No luck" in text for text in result.warnings)
    rest = (suite.real_time.paths("watson") + suite.real_time.paths("kuttner")) / 2
    assert_allclose(result.real_time.paths("mean").iloc[:, 2], rest.iloc[:, 2])
    assert result.real_time.pooled()["models"].tolist() == [3, 3, 2, 3, 3, 3, 3, 3]
    assert result.real_time.samples["converged"].tolist().count(False) == 1


def test_a_search_that_runs_away_is_never_averaged(suite, monkeypatch):
    maximise = state_space.maximise

    def running_away(problem, *arguments):
        found = maximise(problem, *arguments)
        if problem.layout.specification.model.name != "watson" or problem.sample.last not in (89, 90):
            return found
        if problem.sample.last == 89:
            return replace(found, second_best=True)
        return replace(found, point=found.point + 0.3, loglik=found.loglik + 5, converged=False, others=())

    monkeypatch.setattr(state_space, "maximise", running_away)
    history = bg.combine(MODELS, DATA, first="1987Q1", bands="naive", **SETTINGS).real_time
    assert_allclose(history.paths("watson").iloc[:, 1], suite.real_time.paths("watson").iloc[:, 1], atol=1e-7)
    assert history.paths("watson").iloc[:, 2].isna().all()
    assert "watson: At 1987Q2 the best search did not converge" in " ".join(history.warnings)
    assert "watson: No real-time estimate at 1987Q3" in " ".join(history.warnings)


def test_members_are_written_with_their_switching(tmp_path):
    (file := tmp_path / "a:b.py").write_text(MODEL_FILE)
    found = members("watson", "watson:drift", f"{file}:mine", f"{file}:drift", f"{file}:mine:drift+variance")
    assert list(found) == ["watson", "watson:drift", "mine", "mine:drift", "mine:drift+variance"]
    assert "sd_potential_low" in found["mine:drift+variance"].layout().parameters
    assert list(members(str(file), (CATALOGUE["watson"], "drift"))) == ["mine", "watson:drift"]
    assert list(members("watson", "kuttner:sd_gap", switching="drift")) == ["watson:drift", "kuttner:sd_gap"]
    (named := tmp_path / "named.py").write_text(MODEL_FILE.replace("mine", "drift"))
    assert members(f"{named}:drift")["drift"].settings.switching is None


def test_a_setting_reaches_the_models_that_have_it():
    settings = Settings.of(options={"smoothing": 100}, fixed={"drift": 0.8, "sd_gap": 1}, series={"prices": "cpi"})
    found, notes = members_of(["hp", "watson:drift", "kuttner"], settings)
    assert [list(each.settings.fixed) for each in found.values()] == [["sd_gap"], ["sd_gap"], ["drift", "sd_gap"]]
    assert [bool(each.settings.series) for each in found.values()] == [False, False, True]
    assert found["hp"].model.options == {"smoothing": 100}
    assert "In fixed, 'drift' applies only to kuttner." in notes


def test_a_richer_model_below_a_nested_one_is_reported():
    found = members("watson", "watson:drift", "watson:drift+variance", "kuttner:drift")
    logliks = pd.DataFrame([[-10, -9, -9.5, -50], [-10, -9, -9, -50]], ["1990Q1", "1990Q2"], list(found))
    (warning,) = below_nested(found, logliks)
    assert warning.startswith("watson:drift+variance has a lower likelihood than watson:drift,")
    assert "(samples: 1990Q1)" in warning


@pytest.mark.parametrize(
    ("models", "keywords", "message"),
    [
        ([], {}, "No models"),
        ("watson", {}, "two models"),
        (["watson", "Watson"], {}, "taken by another"),
        ({"mean": "watson", "other": "hp"}, {}, "taken by another"),
        (["watson", "local-level"], {}, "no state called gap"),
        (["watson", "wotson:drift"], {}, "Did you mean 'watson'"),
        (["watson", "hp:drift"], {}, "hp:drift: .*no parameter 'drift'"),
        (["watson", "runstler"], {}, "runstler: .*'capacity'"),
        (MODELS, {"fixed": {"nothing": 1}}, "nothing"),
        (MODELS, {"options": {"nothing": 1}}, "nothing"),
        (MODELS, {"first": "1995Q1"}, "first="),
        (MODELS, {"level": 90}, "probability"),
    ],
)
def test_refusals(models, keywords, message):
    with pytest.raises(bg.BayesgapError, match=message):
        bg.combine(models, DATA, **keywords)


@pytest.mark.slow
def test_switching_members_end_above_those_nested_in_them():
    forms = ["watson", "watson:drift", "watson:drift+variance"]
    history = bg.combine(forms, DATA, first="1988Q3", bands="naive", **SETTINGS).real_time
    logliks = history.samples["loglik"].unstack("model")[forms]
    assert (np.diff(logliks) > -1e-6).all() and (logliks[forms[2]] > logliks[forms[0]] + 1).all()


def test_the_standard_suite_follows_the_series(economy):
    def names(*roles):
        members, notes = standard_members(economy[list(roles)], None, Settings())
        assert "lack series for" in notes[0] and members["watson"].settings.estimator == "mode"
        return set(members)

    alone = {"smooth-potential", "hp", "beveridge-nelson", "hamilton-regression", "watson", "harvey-trimbur"}
    assert names("output") == alone
    assert names("output", "prices", "capacity") == alone | {"kuttner", "runstler"}
    with pytest.raises(bg.DataError, match="needs the series 'output'"):
        bg.combine(None, economy[["prices", "oil"]])


@pytest.mark.slow
def test_the_standard_suite_drops_a_gap_that_holds_the_trend():
    years = pd.period_range("1960", periods=62, freq="Y")
    growth = np.linspace(6, 0.5, len(years)) + np.random.default_rng(0).normal(size=len(years))
    suite = bg.combine(None, pd.DataFrame({"output": np.exp(growth.cumsum() / 100)}, years), bands="naive")
    assert "watson" not in suite.fits and any("watson is left out for its gap" in each for each in suite.warnings)
    assert suite.gaps().abs().max(axis=None) < 8


def test_a_filter_joins_the_pool_with_the_variance_of_the_other_gaps():
    models = [*MODELS, "hamilton-regression"]
    mean, variance = alone(models=models)
    expected = variance[MODELS].mean(axis=1) + mean.var(axis=1, ddof=0)
    assert_allclose(bg.combine(models, DATA, bands="naive", **SETTINGS).pooled()["se"] ** 2, expected, atol=1e-8)
