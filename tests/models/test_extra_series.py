"""Extra and monthly series in the default model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.catalogue.extra_series import extras_of
from bayesgap.estimators.own_trends import trend_smoother
from bayesgap.preparation.months import in_quarters
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import analysis_of, prepare
from bayesgap.studies.expanding.samples import expand
from benchmarks.extra_series import outcomes, scores, simulated_economy
from tests.oracle import statsmodels_results

CORE = {"phi1": 1.4, "phi2": -0.55, "sd_gap": 0.6, "hysteresis": 0.2, "sd_potential": 0.1, "scar": -1.8}
CORE |= {"drift": 0.7, "sd_drift": 0.08, "sd_noise": 0.25, "okun0": -0.4, "okun1": -0.1, "phi_u": 0.6}
CORE |= {"sd_unemployment": 0.15, "sd_nairu": 0.03, "sd_nairu_slope": 0.04, "sd_slow_unemployment": 0.2}
INDICATORS = {
    "survey": {"mean": 1.0, "loading": 2.5, "lead": 1.0, "persistence": 0.5},
    "lagging": {"mean": -0.5, "loading": -2.0, "lead": 1.5, "persistence": 0.7},
    "static": {"mean": 0.1, "loading": 0.1, "lead": 0.0, "persistence": -0.2},
    "sector": {"mean": 0.6, "loading": 1.8, "lead": -0.3, "trend_loading": 0.9, "persistence": 0.2},
}
CREDIT = {"credit_mean": 2.0, "credit_persistence": 0.9, "credit_loading": 0.3, "sd_credit": 0.4}
FORMS = ["survey:no-trend", "lagging:no-trend", "static:no-trend", "sector:log,trend", "credit"]


def prepared(data, model=None, **settings):
    return prepare(model, data, Settings.of(**settings))


def by_month(data, monthly, seed=0):
    """The same quarters on months, with those `monthly` spread around their quarters' values."""
    months = pd.period_range(data.index[0].asfreq("M", "start"), data.index[-1].asfreq("M"))
    frame = data.set_axis(data.index.asfreq("M")).reindex(months)
    for name in monthly:
        wiggles = np.random.default_rng(seed).normal(0, 0.3 * data[name].diff().std(), (len(data), 3))
        frame[name] = (data[[name]].to_numpy() + wiggles - wiggles.mean(1, keepdims=True)).ravel()
    return frame


def written_out(periods, before, errors, burn_in=500):
    """Each variable by period, as its weights on a constant, two unknown levels and independent standard normals."""
    width, used = 3 + 20 * (burn_in + len(periods)), iter(range(3, 10**6))

    def unit(place):
        return np.eye(1, width, place)[0]

    def shock(sd):
        return sd * unit(next(used))

    one, zero, p = unit(0), np.zeros(width), CORE
    cycle, growth, slope, cyclical, slow, boom = [zero] * 3, zero, zero, zero, zero, zero
    potential, nairu, last, rows = unit(1), unit(2), {name: value * one for name, value in before.items()}, []
    for row in range(-burn_in, len(periods)):
        pandemic = row >= 0 and pd.Period("2020Q1") <= periods[row] <= pd.Period("2021Q2")
        cycle = [p["phi1"] * cycle[0] + p["phi2"] * cycle[1] + shock(p["sd_gap"]), *cycle[:2]]
        if row > 0:
            scar = -0.2 * pandemic * (2 if pd.Period("2020Q2") <= periods[row] <= pd.Period("2020Q4") else 1)
            potential = potential + 0.7 * one + growth + 0.05 * cycle[1] + shock(0.1) + scar * one
            nairu = nairu + slope + shock(0.03)
        slow = 0.5 ** (1 / 18) * slow + 0.5 * slope + shock(0.2)
        growth, slope = 0.5 ** (1 / 20) * growth + shock(0.08), 0.5 ** (1 / 8) * slope + shock(0.04)
        cyclical = 0.6 * cyclical + 0.4 * (-0.4 * cycle[0] - 0.1 * cycle[1]) + shock(0.15)
        boom = 0.9 * boom + shock(0.4)
        if row < 0:
            continue
        passing = {name: shock(3.0 * pandemic) for name in errors}
        noise = {name: passing[name] + (shock(errors[name][row]) if errors[name].any() else 0) for name in errors}
        gap = cycle[0] + 0.3 * boom + shock(0.25) + passing["output"]
        now = {"output": potential + gap, "unemployment": nairu + cyclical + slow + noise["unemployment"]}
        now |= {"credit": 2.0 * one + boom + noise["credit"], "gap": gap, "nairu": nairu}
        for name, own in INDICATORS.items():
            swing = -np.diff(cycle, axis=0) if name == "sector" else cycle
            usual = own["mean"] * one + own.get("trend_loading", 0) * growth
            unusual = own["persistence"] * (last[name] - usual - own["loading"] * swing[1])
            now[name] = usual + own["loading"] * swing[0] + unusual + own["lead"] * (swing[0] - swing[1])
            last[name] = now[name] = now[name] + shock(1.5) + noise[name]
        rows.append(now)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_likelihood_smoother_and_forecasts_equal_a_dense_gaussian():
    """With the pandemic, a hole, a late start, ragged ends, and a last quarter of which two months are out."""
    data = simulated_economy(0, 44)[0].assign(credit=lambda frame: 100 * np.exp(frame["walk"].cumsum() / 300))
    data = by_month(data.set_axis(pd.period_range(end="2023Q4", periods=44, freq="Q")), ["unemployment", "survey"])[:-1]
    data.loc["2016-04":"2016-09", "lagging"] = data.loc["2023-04":, "static"] = data.loc[:"2015", "credit"] = np.nan
    fixed = CORE | CREDIT | {f"{name}_{part}": value for name, own in INDICATORS.items() for part, value in own.items()}
    fixed |= {f"sd_{name}": 1.5 for name in INDICATORS}
    fixed |= {f"sd_{name}_outlier": 3.0 for name in ("output", "unemployment", "credit", *INDICATORS)}
    fit = bg.fit(data, extra=FORMS, fixed=fixed, start="2014Q1")
    sample, observed, horizon = analysis_of(fit).problem.sample, fit.observed, 3
    errors = {
        name: np.append(sample.inputs.get(f"{name}_missing_months", np.zeros(40)), [0] * horizon) for name in observed
    }
    assert str(fit.periods[-1]) == "2023Q4" and errors["survey"][39] > 0 and np.isnan(observed["output"].iloc[-1])

    periods = pd.period_range("2014Q1", periods=40 + horizon, freq="Q")
    weights = written_out(periods, dict(zip(observed, sample.earlier[-1], strict=True)), errors)
    seen = observed.notna().to_numpy().T.ravel()
    rows, values = np.vstack([weights[name][:40] for name in observed])[seen], observed.to_numpy().T.ravel()[seen]
    # The unknown levels are fixed effects. Any finite variance along them leaves the result alone.
    covariance, effects, surprise = rows[:, 1:] @ rows[:, 1:].T, rows[:, 1:3], values - rows[:, 0]
    precision = np.linalg.inv(covariance)
    information = effects.T @ precision @ effects
    levels = np.linalg.solve(information, effects.T @ precision @ surprise)
    surprise = surprise - effects @ levels
    determinants = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    loglik = -0.5 * (len(values) * np.log(2 * np.pi) + determinants + surprise @ precision @ surprise)
    assert_allclose([fit.loglik, fit.likelihood(fit.params)], loglik, rtol=1e-8)

    bands = fit.bands("naive", horizon=horizon)
    for name in ("gap", "nairu", "static", "sector"):
        own = weights[name]
        gain = own[:, 1:] @ rows[:, 1:].T @ precision
        left = own[:, 1:3] - gain @ effects
        mean = own[:, 0] + own[:, 1:3] @ levels + gain @ surprise
        variance = ((own[:, 1:] - gain @ rows[:, 1:]) ** 2).sum(1) + (left @ np.linalg.inv(information) * left).sum(1)
        found = pd.concat([bands.series(name, kind) for kind in ("smoothed", "forecast")])
        expected = np.column_stack([mean, variance**0.5])[periods.get_indexer(found.index)]
        assert_allclose(found[["estimate", "se"]], expected, rtol=1e-6, atol=1e-6)


def test_an_incomplete_quarter_of_a_random_walk_is_its_last_month_with_the_known_error():
    steps = np.random.default_rng(0).normal(0, 1, (40, 300))
    index, scaled, misses = pd.period_range("1990-01", periods=300, freq="M"), {1: [], 2: []}, []
    for walk in steps.cumsum(1):
        for known, sd in {1: 5**0.5 / 3, 2: 1 / 3}.items():
            found = in_quarters(pd.Series(walk, index)[: 297 + known], is_level=False)
            carried_on = np.mean([*walk[297 : 297 + known], *[walk[296 + known]] * (3 - known)])
            misses.append((found.values.iloc[-1] - carried_on) / sd)
            assert_allclose(found.values[:-1], walk[:297].reshape(-1, 3).mean(1))
            scaled[known].append(found.errors.iloc[-1] / sd)
    assert np.std(misses) < 0.25
    assert_allclose([np.mean(each) for each in scaled.values()], 1, atol=0.06)


def test_a_seasonal_month_is_no_news_of_its_quarter():
    index = pd.period_range("2000-01", periods=243, freq="M")
    pattern = np.where(index.month == 1, 0.8, 1.0)
    level = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0.002, 0.002, 243).cumsum()) * pattern, index)
    assert in_quarters(level[:-2], is_level=True).values.iloc[-1] == pytest.approx(level[-3:].mean(), rel=0.01)


def test_own_trends_equal_those_of_statsmodels():
    values = np.random.default_rng(0).normal(0.5, 1, 60).cumsum()
    seen = np.setdiff1d(np.arange(60), [7, 8, 30])
    weights, variance = trend_smoother(values[seen], seen, 60, 4, 12.0, 0.75)
    persistence, angle = 0.5 ** (1 / 3), 2 * np.pi / 48
    bend = (1 - persistence**2) / abs(1 - persistence * np.exp(1j * angle)) ** 2 * abs(1 - np.exp(1j * angle)) ** 4
    expected = statsmodels_results(
        np.where(np.isin(np.arange(60), seen), values, np.nan),
        diffuse=[0, 1],
        design=[[1, 0, 1]],
        obs_cov=[[0]],
        transition=[[1, 1, 0], [0, 1, 0], [0, 0, persistence]],
        state_cov=np.diag([0, bend, 1 - persistence**2]),
    )
    size = (expected.standardized_forecasts_error[0, seen[2:]] ** 2).mean()
    assert_allclose(weights @ values[seen], expected.smoothed_state[0], atol=1e-6)
    assert_allclose(variance, size * expected.smoothed_state_cov[0, 0], rtol=1e-5)


def test_the_form_is_chosen_from_the_data_and_can_be_stated(economy):
    random, quarter = np.random.default_rng(0), economy.index.quarter
    data = economy[["output", "investment"]].assign(balance=random.normal(0, 5, len(economy)))
    data["House prices"], data["gap"] = economy["prices"], data["balance"] + 100
    data["retail"] = economy["consumption"] * np.where(quarter == 4, 1.2, 1.0)
    analysis = prepared(data, extra=["investment", "balance", "House prices", "retail", "gap:level,trend", "output"])
    assert [tuple(each) for each in extras_of(analysis.layout)] == [
        ("investment", True, "trend"),
        ("balance", False, "no-trend"),
        ("House_prices", True, "financial"),
        ("retail", True, "trend"),
        ("gap_extra", False, "trend"),
    ]
    said = " ".join(analysis.notes)
    assert "'balance' enters in levels, with no trend" in said and "'retail' was seasonally adjusted" in said
    assert "'output' is in the model already" in said
    assert prepare(None, data, analysis.settings).layout == analysis.layout


@pytest.mark.parametrize(
    ("model", "extra", "reason"),
    [
        (None, "investmnt", "investment"),
        (None, "investment:logs", "Did you mean 'log'"),
        (None, "investment:trend,financial", "cannot be both"),
        (None, "balance:log", "has no logarithm"),
        ("watson", "investment", "takes no extra="),
        ("hamilton-regression", "investment", "takes no extra="),
    ],
)
def test_an_extra_series_that_cannot_be_used_is_refused(model, extra, reason, economy):
    with pytest.raises(bg.BayesgapError, match=reason):
        prepared(economy.assign(balance=economy["interest_rate"] - 6), model, extra=[extra])


def test_real_time_takes_an_extra_series_from_its_vintages_once_there_is_enough_of_it():
    data = simulated_economy(0, 60)[0]
    dates = pd.period_range("2018Q4", "2020Q1", freq="Q")
    vintages = {name: pd.DataFrame({date: data[name][: date - 1] for date in dates}) for name in ("output", "survey")}
    vintages["survey"] = vintages["survey"]["2016Q2":] + np.arange(len(dates))
    steps = expand(None, None, Settings.of(extra=["survey:level,no-trend"]), "2018Q4", "2019Q2", vintages).steps
    assert [step.posed.problem.layout.series for step in steps] == [["output"], *[["output", "survey"]] * 2]
    assert steps[-1].posed.dataset.roles["value(survey)"]["2017Q1"] == data["survey"]["2017Q1"] + 3


@pytest.fixture(scope="module")
def months():
    data = simulated_economy(1, 100)[0]
    return by_month(data[["output", "survey", "survey_copy", "swings"]], ["survey", "survey_copy", "swings"])


@pytest.fixture(scope="module")
def nowcast(months):
    return bg.fit(months[:-2], extra=[f"{name}:level,no-trend" for name in months.columns[1:]])


def test_a_good_series_narrows_the_band_its_copy_adds_nothing_and_a_useless_one_has_no_say(nowcast):
    table = bg.contributions(nowcast).by_series()
    assert table.loc["survey", "narrowing_alone"] > 25
    assert_allclose(table.loc["swings"], 0, atol=1e-6)
    said = " ".join(nowcast.notes)
    assert "shows in swings" in said and "survey 0.50, survey_copy 0.50" in said
    assert nowcast.converged and "swings_loading" in analysis_of(nowcast).problem.fixed


def test_a_drifting_level_is_kept_from_bending_the_gap(months, nowcast):
    drift = np.linspace(-12, 12, len(months))
    drifting = months.assign(survey=months["survey"] + drift, survey_copy=months["survey_copy"] + drift)
    fit = bg.fit(drifting[:-2], extra=analysis_of(nowcast).settings.extra)
    assert fit.params["survey_persistence"] > 0.9
    truth = simulated_economy(1, 100)[1]
    # Taken at its word, the drift would add a trend of eight points to the gap.
    assert abs(np.polyfit(np.linspace(0, 1, 100), fit.states()["gap"] - truth, 1)[0]) < 3


def test_each_extra_series_has_a_trend_and_a_gap_with_bands(nowcast):
    bands = nowcast.bands(draws=100, horizon=2)
    trend, gap = (bands.series(f"survey_{part}") for part in ("trend", "gap"))
    assert_allclose(
        trend["estimate"] + gap["estimate"], nowcast.observed["survey"].fillna(gap["estimate"] + trend["estimate"])
    )
    assert (gap["se"] > 0.1).all() and bands.plot("survey_gap").axes


def test_months_that_come_one_by_one_give_what_all_at_once_do(months, nowcast, tmp_path):
    nowcast.save(tmp_path / "fit.npz")
    second = bg.load(tmp_path / "fit.npz").update(months[-2:-1].dropna(axis=1))
    assert_allclose(second.states(), nowcast.update(months[:-1]).states(), atol=1e-9)
    third = second.update(months[-1:].drop(columns="output")).update(months[-1:][["output"]])
    assert_allclose(third.states(), nowcast.update(months).states(), atol=1e-9)
    widths = [each.bands("naive").latest()["se"] for each in (nowcast, second, third)]
    assert widths == sorted(widths, reverse=True) and str(third.periods[-1]) == "2019Q4"

    news = bg.news(nowcast, second)
    releases = news.releases().set_index("series")
    assert_allclose(news.parts.sum(axis=1), news.new - news.old, atol=1e-8)
    assert_allclose(news.causes()[["revisions", "parameters"]], 0, atol=1e-8)
    assert releases.loc["survey", "actual"] == second.observed["survey"].iloc[-1]
    assert releases["impact"].sum() == pytest.approx((news.new - news.old).iloc[-1])


def test_the_report_says_that_it_is_a_nowcast_and_what_each_series_does(months, nowcast):
    report = bg.report(nowcast.update(months[:-1]), bands="naive", since=nowcast)
    assert "2019Q4" in report.finding and "It is a nowcast" in report.finding and "New releases" in report.text()
    assert {"series.png", "own_gaps.png"} <= set(report.figures)
    assert list(report.tables["series.csv"]["series"]) == list(months)


def test_a_model_that_does_not_count_months_still_drops_them(months):
    data = months[:-1].rename(columns={"survey": "unemployment"}).add([0, 30, 0, 0])
    assert [str(prepared(data, model).periods[-1]) for model in ("trend-cycle", None)] == ["2019Q3", "2019Q4"]
    assert str(prepared(data, end="2019-09").periods[-1]) == "2019Q3"


@pytest.mark.slow
def test_assumptions_judgement_every_band_and_numpyro_take_extra_series(nowcast):
    from numpyro.infer.util import log_density

    ahead = pd.DataFrame({"survey": [15.0, 15.0]}, pd.period_range("2020Q1", periods=2, freq="Q"))
    told = nowcast.assuming(ahead, judgement={"gap": {"2010": (0.0, 0.1)}})
    gaps = [each.bands("naive", horizon=2).series(kind="forecast")["estimate"].iloc[-1] for each in (nowcast, told)]
    assert gaps[1] > gaps[0] + 0.5 and abs(told.states()["gap"]["2010"].mean()) < 0.1
    compared = nowcast.compare(draws=24)
    assert not compared.refused
    assert all(np.isfinite(each.series("survey_gap")).all(axis=None) for each in compared.values())
    draws = analysis_of(nowcast).simulations(24, 0).posterior()
    values = {name: draws.variables[name][0, 0] for name in draws.priors.by_name}
    assert np.isfinite(log_density(nowcast.numpyro_model(), (), {}, values)[0])


@pytest.mark.slow
def test_the_band_holds_with_a_good_series_and_is_narrower():
    plain, good = (pd.concat(outcomes(seed, extra) for seed in range(25)) for extra in ([], ["survey:no-trend"]))
    before, after = scores(plain, plain), scores(good, plain)
    assert 82 < after["coverage, all quarters"] < 97
    assert after["width, last quarter"] < 0.75 * before["width, last quarter"]
