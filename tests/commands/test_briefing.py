"""Two forecast rounds on the command line, and the same from Python."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app

QUICK = ["--model", "watson", "--start", "1965Q1", "--estimator", "mode", "--draws", "200"]


def bayesgap(*arguments):
    done = CliRunner().invoke(app, [str(each) for each in arguments])
    assert done.exit_code == 0, done.output
    return done.output


@pytest.fixture
def folder(economy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    economy[["output"]].rename(columns={"output": "=gdp"}).to_csv("new.csv")
    economy[["output"]].rename(columns={"output": "=gdp"}).iloc[:-1].to_csv("old.csv")
    return tmp_path


def test_the_briefing_starts_with_the_finding_and_fits_a_screen(folder, economy):
    (folder / "imf.csv").write_text("year,gap\n1986,-1\n1987,0.5\n1988,2\n")
    shown = bayesgap("estimate", "new.csv", *QUICK, "--compare", "imf.csv", "--figures", "svg,pdf")
    assert shown.startswith("By the watson model") and len(shown.splitlines()) < 45 and "Parameters" not in shown
    assert "Notes\n- The only column" in shown and "Warnings\n- A rival optimum" in shown
    summary, annual = (
        json.loads((folder / "out/summary.json").read_text()),
        pd.read_csv("out/annual.csv", index_col="period"),
    )
    assert summary["notes"][0] == summary["warnings"][0] and "are summed" in summary["notes"][1]
    assert summary["compared"]["imf"]["rmse"] == pytest.approx(
        np.sqrt(((annual["gap"].tail(3) - [-1, 0.5, 2]) ** 2).mean())
    )
    assert annual.loc[1988, "output"] == pytest.approx(economy.loc["1988", "output"].sum())
    assert list(pd.read_csv("out/potential.csv"))[:5] == ["period", "output", "potential", "lower", "upper"]
    assert (folder / "out/gap.pdf").read_bytes().startswith(b"%PDF") and "imf" in (folder / "out/gap.svg").read_text()
    assert_allclose(pd.read_excel("out/results.xlsx", "annual", index_col="period", engine="openpyxl"), annual)
    page = (folder / "out/report.html").read_text("utf-8")
    assert page.index("The last years") < page.index("Notes") < page.index("<details>") < page.index("Parameters")

    fit = bg.fit("watson", bg.read("new.csv"), start="1965Q1", estimator="mode")
    for name in bg.report(fit, draws=200, compare="imf.csv").save("python", figures=["svg", "pdf"]):
        if name not in ("summary.json", "report.html", "fit.npz"):
            assert (folder / "python" / name).read_bytes() == (folder / "out" / name).read_bytes(), name
    assert (
        "Parameters" in bayesgap("estimate", "new.csv", *QUICK, "--verbose") and not (folder / "out/gap.svg").exists()
    )


def test_text_stays_text_in_the_workbook(economy, tmp_path):
    bg.report(bg.panel("hamilton-regression", {"=1+1": economy, "007": economy}, draws=20)).save(tmp_path)
    cells = openpyxl.load_workbook(tmp_path / "results.xlsx")["latest"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [("name", "s"), ("=1+1", "s"), ("007", "s")]


def test_the_next_round_with_a_path_and_a_judgement(folder, monkeypatch):
    bayesgap("estimate", "old.csv", *QUICK, "--seed", "4", "--out", "first")
    monkeypatch.setattr("bayesgap.inference.samplers.sample_by_importance", None)
    (folder / "path.csv").write_text("period,output_growth\n1989Q1,0.5\n1989Q2,0.25\n")
    shown = bayesgap("update", "first/fit.npz", "new.csv", "--assume", "path.csv", "--judge", "gap@1987=0±0.5")
    assert all(
        text in shown for text in ("Since last time", "With and without", "1989Q2 (forecast)", "gap in 1987 is 0 ± 0.5")
    )
    assert {file.name for file in (folder / "first").iterdir()} < {file.name for file in (folder / "out").iterdir()}
    assert_allclose(pd.read_csv("out/potential.csv")["output"].pct_change().tail(2), [0.005, 0.0025])
    news, without = (
        pd.read_csv("out/news.csv").iloc[-1],
        pd.read_csv("out/without.csv").query("state == 'gap' and kind == 'smoothed'"),
    )
    assert news["new"] - news["old"] == pytest.approx(news["releases"]) and without["period"].iloc[-1] == "1988Q4"


def test_an_update_keeps_the_seed_of_its_fit_unless_one_is_given(folder):
    bayesgap("estimate", "old.csv", *QUICK, "--seed", "4", "--out", "first")
    for flags, seed in (([], 4), (["--seed", "0"], 0)):
        bayesgap("update", "first/fit.npz", "new.csv", *flags)
        assert json.loads((folder / "out/summary.json").read_text())["seed"] == seed


def test_a_compared_file_says_what_was_done_to_it_and_nothing_of_flags_for_the_data(folder):
    pd.Series(np.sin(np.arange(36)), pd.period_range("1986-01", periods=36, freq="M"), name="gap").to_csv("bank.csv")
    shown = bayesgap("estimate", "new.csv", *QUICK, "--compare", "bank.csv", "--refresh")
    assert "gap: averaged over complete quarters" in shown and shown.count("--refresh has no effect") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("estimate new.csv --model watson --judge gap=0", "no period"),
        ("estimate new.csv --model watson --judge gap@1980=zero", "Write it as"),
        ("estimate new.csv --model watson --compare old.csv", "no gap in percent"),
        ("estimate new.csv --figures gif", "figure format"),
        ("update old.csv new.csv", "not a saved bayesgap fit"),
        ("update fit.npz", "needs the new data"),
    ],
)
def test_slips_are_named(folder, arguments, cause):
    done = CliRunner().invoke(app, arguments.split())
    assert done.exit_code == 2 and cause in done.output
