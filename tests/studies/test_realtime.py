"""The quick tests share the hp model on 80 quarters, whose estimates and variances have closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri
from statsmodels.tsa.filters.hp_filter import hpfilter
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app

PERIODS = pd.period_range("2003Q1", "2022Q4", freq="Q")
QUICK = {"first": "2014Q1", "draws": 40, "starts": 2, "horizon": 4}
METHODS = ["naive", "pfeffermann-tiller", "var"]
KNOWN_THEN = ["real_time", "lower", "upper"]


def simulated(seed):
    random = np.random.default_rng(seed)
    logs = (0.5 + random.normal(0, 1 / 40, 80).cumsum()).cumsum() + random.normal(0, 1, 80)
    return pd.Series(100 * np.exp(logs / 100), PERIODS, name="output")


def hp_gap(output):
    return hpfilter(100 * np.log(output.dropna()), 1600)[0]


def hp_variance(periods, row):
    """Of the gap given so many periods, with a unit variance of its shock."""
    differences = np.diff(np.eye(periods), 2, axis=0)
    return np.linalg.inv(np.eye(periods) + 1600 * differences.T @ differences)[row, row]


@pytest.fixture(scope="module")
def run():
    return bg.realtime("hp", simulated(0), bands=METHODS, **QUICK)


@pytest.fixture(scope="module")
def table():
    """Each vintage revises the last year and has its own base. One starts late, and one is delayed."""
    random, columns = np.random.default_rng(1), {}
    for count, last in enumerate(PERIODS[55:]):
        noise = pd.Series(random.normal(0, 0.003, 4), pd.period_range(end=last, periods=4))
        columns[str(last + 1)] = (1 + count) * simulated(0).loc[:last].mul(1 + noise, fill_value=1)
    frame = pd.DataFrame(columns)
    frame.loc[:"2005Q4", "2017Q3"] = frame.loc["2018Q1", "2018Q2"] = np.nan
    return frame


def test_estimates_are_those_of_the_filter_on_each_sample(run):
    output, frame = simulated(0), run.to_frame().set_index("period")
    assert list(frame) == ["real_time", "quasi_real", "quasi_final", "final", "lower", "upper"]
    for date in run.paths:
        np.testing.assert_allclose(run.paths[date].dropna(), hp_gap(output.loc[:date]), atol=1e-7)
    for column in ("real_time", "quasi_real", "quasi_final"):
        np.testing.assert_allclose(
            frame[column], [hp_gap(output.loc[:date]).iloc[-1] for date in frame.index], atol=1e-7
        )
    np.testing.assert_allclose(frame["final"], hp_gap(output).loc[frame.index], atol=1e-7)
    assert str(run.judged[-1]) == "2019Q4"


def test_the_final_estimate_varies_by_what_later_data_can_teach(run):
    densities, date = run.densities().set_index(["method", "period"]), PERIODS[49]
    naive, scale = densities.loc["naive", date], run.parameters.loc[date, "sd_gap"] ** 2
    now, eventually = scale * hp_variance(50, 49), scale * hp_variance(90, 49)
    np.testing.assert_allclose([naive["true_se"] ** 2, run.variances.loc[date, date]], now)
    np.testing.assert_allclose(naive["upper"] - naive["estimate"], ndtri(0.95) * (now - eventually) ** 0.5)
    np.testing.assert_allclose(ndtri(naive["pit"]), (naive["final"] - naive["estimate"]) / naive["se"])
    assert run.method == "pfeffermann-tiller"
    np.testing.assert_array_equal(run.to_frame()["lower"], densities.loc[run.method, "lower"])


def test_todays_outlook_is_the_last_real_time_band(run):
    fit = bg.fit("hp", simulated(0), starts=2)
    outlook = fit.bands("naive").revision()
    last = run.densities().query("method == 'naive'").iloc[-1]
    np.testing.assert_allclose(outlook, last[["estimate", "se", "lower", "upper"]].astype(float), rtol=1e-6)


def test_no_later_data_reaches_an_earlier_estimate(run):
    changed = simulated(0)
    changed.loc["2016Q1":] *= np.exp(np.random.default_rng(2).normal(0, 0.01, 28))
    other = bg.realtime("hp", changed, bands=METHODS, **QUICK | {"first": "2015Q1", "last": "2016Q1"})
    made_then = ["estimate", "lower", "upper", "true_lower", "true_upper"]
    theirs, ours = (each.densities().set_index(["period", "method"])[made_then] for each in (other, run))
    pd.testing.assert_frame_equal(theirs.iloc[:-3], ours.loc[theirs.index[:-3]], check_exact=True)
    assert (theirs["lower"].iloc[-3:] != ours.loc[theirs.index[-3:], "lower"]).all()
    with pytest.raises(bg.DataError, match="earlier first="):
        other.scores()


def test_simulated_pits_are_uniform_and_overlap(run):
    normal = ndtri(run._null)
    assert normal.std() == pytest.approx(1, abs=0.07)
    assert np.corrcoef(normal[:, 0], normal[:, 1])[0, 1] > 0.6
    assert (run.tests().xs("berkowitz", level="test")["replicates"] == 499).all()


def test_vintages_split_the_revision(table):
    run = bg.realtime("hp", vintages=table, bands="naive", starts=2)
    frame, final = run.to_frame().set_index("period"), table.iloc[:, -1]
    first = pd.DataFrame({name: hp_gap(table[name]) for name in table}).bfill(axis=1).iloc[:, 0]
    np.testing.assert_allclose(frame["real_time"], first.loc[frame.index], atol=1e-7)
    np.testing.assert_allclose(frame["quasi_real"], [hp_gap(final.loc[:at]).iloc[-1] for at in frame.index], atol=1e-7)
    parts = run.revisions()
    np.testing.assert_allclose(parts["data"], frame["quasi_real"] - frame["real_time"])
    np.testing.assert_allclose(parts["parameters"], 0, atol=1e-7)
    np.testing.assert_allclose(parts["data"] + parts["hindsight"], parts["total"], atol=1e-7)
    assert str(run.released["2018Q1"]) == "2018Q3"
    assert any("2018Q1 is first published together with 2018Q2" in text for text in run.warnings)
    assert any("(2017Q3): The vintage starts in 2006Q1" in text for text in run.warnings)


def test_a_bad_vintage_leaves_a_named_hole(table):
    table = table.copy()
    table.loc["2010Q1", "2019Q1"] = 0.0
    run = bg.realtime("hp", vintages=table, bands="naive", starts=2)
    frame = run.to_frame().set_index("period")
    assert list(map(str, frame.index[frame["real_time"].isna()])) == ["2018Q4"]
    assert list(map(str, run.failed)) == ["2019Q1"]
    assert any("(2019Q1): No estimate" in text and "2010Q1" in text for text in run.warnings)
    assert run.scores().loc["naive", "n"] == len(run.judged) - 1


def test_the_command_writes_its_files(table, tmp_path):
    table.rename_axis("period").to_csv(tmp_path / "vintages.csv")
    flags = f"realtime --model hp --bands naive,arima --horizon 4 --draws 20 --starts 2 --last 2019Q1 --out {tmp_path}"
    result = CliRunner().invoke(app, [*flags.split(), "--vintages", str(tmp_path / "vintages.csv")])
    assert result.exit_code == 0, result.output
    written, record = pd.read_csv(tmp_path / "realtime.csv"), json.loads((tmp_path / "summary.json").read_text())
    assert list(written) == ["period", "real_time", "quasi_real", "quasi_final", "final", "lower", "upper"]
    assert record["scores"]["arima"]["coverage"] == written["final"].between(written["lower"], written["upper"]).mean()
    assert {"gap.png", "paths.png", "pit.png", "tests.csv", "report.html"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        ("hp", {"bands": "nave"}, "Did you mean 'naive'"),
        ("hp", {"bands": []}, "No band method"),
        ("hp", {"horizon": 0}, "horizon is 0"),
        ("hp", {"indicator": "missing"}, "missing"),
        ("clark-okun", {"bands": "arima"}, "bands='var'"),
    ],
)
def test_bad_options_are_refused(model, given, message):
    with pytest.raises(bg.BayesgapError, match=message):
        bg.realtime(model, None, first="2009Q1", **given)


@pytest.mark.slow
def test_priors_and_the_pandemic_do_not_reach_back():
    """The later data are gone in one run, and collapse in the other, which so has another layout and length."""
    output = simulated(0)
    output.loc["2020Q2"] *= 0.88
    given = {"first": "2019Q3", "last": "2019Q4", "draws": 100, "starts": 2, "bands": "bayes"}
    cut, whole = (bg.realtime("hp", data, **given) for data in (output.loc[:"2019Q4"], output))
    assert whole.parameters.iloc[:, -1].isna().all()
    np.testing.assert_allclose(cut.variances, whole.variances, rtol=1e-6)
    np.testing.assert_allclose(cut.to_frame()[KNOWN_THEN], whole.to_frame()[KNOWN_THEN], atol=1e-5)

    output.loc["2020Q1":] *= np.exp(np.random.default_rng(3).normal(0, 0.03, 12))
    shaken = bg.realtime("hp", output, **given)
    np.testing.assert_array_equal(shaken.to_frame()[KNOWN_THEN], whole.to_frame()[KNOWN_THEN])


@pytest.mark.slow
def test_mitchells_euro_area_hp_row(shared):
    output = bg.read(shared / "data" / "ea_awm_update18.csv")["real_gdp"]
    run = bg.realtime(
        "hp", output, start="1971Q1", end="2003Q1", first="1981Q1", last="2000Q1", bands="naive", starts=2
    )
    found = run.reliability().loc[["correlation", "noise_to_signal", "hit_rate"], "real_time"]
    np.testing.assert_allclose(found, [0.248, 1.469, 0.442], atol=5e-4)


@pytest.mark.slow
def test_the_us_vintages_hp_row(shared):
    vintages = shared / "data" / "us_real_gdp_vintages.csv"
    run = bg.realtime("hp", vintages=vintages, end="2000Q1", first="1966Q1", last="1997Q4", bands="naive", starts=2)
    # The reference leaves out 1995Q4, which was published a quarter late.
    frame = run.to_frame().set_index("period").drop(pd.Period("1995Q4"))
    table = bg.evaluation.reliability(frame["real_time"], frame["final"])
    found = table.loc[["correlation", "noise_to_signal"], "real_time"]
    np.testing.assert_allclose(found, [0.519, 1.039], atol=5e-4)
