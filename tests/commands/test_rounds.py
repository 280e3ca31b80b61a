"""Why the figures moved since they were published, and whether every output gives the same figures."""

import html
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.reports.readers import for_readers

QUICK = "--model watson --start 1965Q1 --estimator mode --draws 200"
CAUSES = ["data", "assumptions", "judgement", "parameters"]


def bayesgap(arguments):
    done = CliRunner().invoke(app, arguments.split())
    assert done.exit_code == 0, done.output or done.exception
    return " ".join(done.output.split())


def yearly(folder):
    return pd.read_csv(f"{folder}/annual.csv", index_col="period").stack()


def revisions(folder):
    return pd.read_csv(f"{folder}/revisions.csv", index_col=["period", "quantity"])


@pytest.fixture(scope="module")
def rounds(tmp_path_factory):
    """A judged round with a yearly forecast, and the next one with another forecast and a new base year."""
    folder, output = tmp_path_factory.mktemp("rounds"), bg.example()["output"]
    output.loc[:"1987Q3"].to_csv(folder / "old.csv")
    (1.2 * output.loc[:"1988Q2"]).to_csv(folder / "new.csv")
    (folder / "autumn.csv").write_text("year,output_growth\n1987,3\n1988,2\n1989,2\n")
    (folder / "spring.csv").write_text("year,output_growth\n1988,4\n1989,3\n")
    (folder / "budget.csv").write_text("year,balance,one_offs\n1985,-5,0\n1986,-4.8,0.3\n1987,-3.1,0\n1988,-3,0\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        first = bayesgap(f"estimate old.csv {QUICK} --assume autumn.csv --judge potential@1986Q1=7100:20 --out first")
        second = bayesgap(
            "update first/fit.npz new.csv --assume spring.csv --judge gap@1987=0:0.5 --compare first "
            "--balance budget.csv --one-offs budget.csv --semi-elasticity 0.5 "
            "--title Outlook --source BEA --window 1980 --out second"
        )
    return folder, first, second


@pytest.fixture
def folder(rounds, monkeypatch):
    monkeypatch.chdir(rounds[0])
    return rounds[0]


def test_revisions_lead_from_the_published_figures_to_the_new_ones(rounds, folder):
    table = revisions("second")
    assert list(table.reset_index()) == ["period", "quantity", "before", *CAUSES, "now"]
    assert table.index[-1] == (1989, "potential_growth")
    assert_allclose(table["before"], yearly("first")[table.index], atol=1e-9)
    assert_allclose(table["now"], yearly("second")[table.index], atol=1e-9)
    assert_allclose(table[["before", *CAUSES]].sum(axis=1), table["now"], atol=1e-6)
    assert (table[CAUSES[:3]].abs().max() > 0.1).all() and not table["parameters"].any()
    published = re.search(r"1987Q3 is (\S+)% of potential", rounds[1])[1]
    assert f"Since last time: The output gap in 1987Q3 was {published} " in rounds[2]
    assert "rests on an assumed forecast and on judgement" in rounds[2]


def test_each_cause_is_what_that_change_alone_does(folder):
    old, data = bg.load("first/fit.npz"), bg.read("new.csv")
    same_forecast = old.update(data).assuming("autumn.csv")
    steps = [old, same_forecast, same_forecast.assuming("spring.csv"), bg.load("second/fit.npz")]
    gaps = [each.bands(draws=200, horizon=2).annual().loc[:"1987", "gap"] for each in steps]
    assert_allclose(revisions("second").xs("gap", level=1).loc[:1987, CAUSES[:3]].T, np.diff(gaps, axis=0), atol=1e-6)
    only_rebased = old.update(1.2 * bg.read("old.csv")).assuming("autumn.csv")
    table = bg.report(only_rebased, since=old, draws=200).tables["revisions.csv"]
    assert table[CAUSES].abs().max().max() < 1e-5


def test_a_fit_without_a_report_counts_as_published_by_todays_method(economy, fit_economy):
    old = fit_economy("watson", end="1987Q3").assuming(judgement={"gap": {"1986": (3, 0.3)}})
    report, before = bg.report(old.update(economy), since=old, bands="naive"), old.bands("naive")
    table = report.tables["revisions.csv"].query("quantity == 'gap'")
    assert_allclose(table["before"], before.annual()["gap"])
    assert table["data"].abs().max() > 0.05 and not table[CAUSES[1:]].any(axis=None)
    assert f"1987Q3 was {before.latest()['estimate']:z.1f} " in report.remarks["Since last time"]


def test_a_new_estimate_counts_its_parameters_and_another_model_with_them(folder):
    flags = "--since first/fit.npz --assume spring.csv --judge potential@1986Q1=8520:24 --judge gap@1987=0:0.5"
    bayesgap(f"estimate new.csv {QUICK} {flags} --out third")
    second, third = revisions("second"), revisions("third")
    assert_allclose(third[["before", *CAUSES[:3]]], second[["before", *CAUSES[:3]]], atol=1e-5)
    assert_allclose(third["parameters"], yearly("third")[third.index] - second["now"], atol=1e-5)
    other = bg.report(bg.fit("hamilton-regression", bg.read("new.csv")), since=bg.load("first/fit.npz"), draws=20)
    table = other.tables["revisions.csv"]
    assert_allclose(table[["before", *CAUSES]].sum(axis=1), table["now"], atol=1e-6)
    assert "used the watson model" in other.text()


def test_the_terminal_the_page_the_workbook_and_the_tables_agree(rounds, folder):
    page = (folder / "second/report.html").read_text("utf-8").partition("Technical details")[0].partition("<body>")[2]
    page = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    book = openpyxl.load_workbook("second/results.xlsx")
    sheet = {row[0]: row[1:] for row in book.active.values}
    annual, budget = (pd.read_csv(f"second/{name}.csv", index_col=0) for name in ("annual", "structural_balance"))
    rows = {"1984": annual.loc[1984, ["gap", "gap_lower", "gap_upper", "gap_percent", "potential_growth"]]}
    rows |= {"gap in 1988": revisions("second").loc[1988, "gap"], "1987": budget.loc[1987]}
    for label, row in rows.items():
        text = " ".join([label, *(f"{value:z.1f}" for value in row)])
        assert text in rounds[2] and text in page
        assert_allclose(sheet[label][: len(row)], row)
    assert_allclose(budget["estimate"], budget["balance"] - 0.5 * annual["gap"][budget.index] - [0, 0.3, 0, 0])
    assert_allclose(annual["gap_percent"], 100 * (annual["output"] / annual["potential"] - 1), atol=1e-6)

    summary = json.loads((folder / "second/summary.json").read_text("utf-8"))
    assert summary["finding"] in page and summary["finding"] == sheet["Finding"][0] and summary["finding"] in rounds[2]
    by_quarter, by_year = (
        pd.read_excel("second/results.xlsx", f"by {each}", index_col=0, engine="openpyxl")
        for each in ("quarter", "year")
    )
    assert_allclose(by_year["gap"], annual["gap"])
    assert by_quarter.loc["1988Q2", "gap"] == pytest.approx(summary["latest"]["calibrated"]["estimate"])
    assert by_quarter["gap"].iloc[-4:].mean() == pytest.approx(annual["gap"].iloc[-1])
    assert not re.search(r"--[a-z]|[a-z]_[a-z]|\d\.\d\d+ ", page.replace("0 ± 0.5", "").partition("Notes")[0])
    assert page.startswith("Outlook") and "Source: BEA" in page


def test_our_own_files_can_be_compared(folder):
    fit = bg.load("first/fit.npz")
    for name in ("", "annual.csv", "states.csv", "fit.npz", "results.xlsx"):
        table = bg.report(fit, draws=200, compare=folder / "first" / name).record["compared"]
        assert len(table) == 1 and table["rmse"].iloc[0] < 1e-9


def test_update_takes_the_flags_that_it_names(folder):
    np.log(bg.read("new.csv")).to_csv("logs.csv")
    refused = CliRunner().invoke(app, ["update", "first/fit.npz", "logs.csv"])
    advice = re.search(r"--convert \S+", " ".join(refused.output.split()))[0]
    shown = bayesgap(f"update first/fit.npz logs.csv {advice} --end 1988Q1 --judge potential@1986Q1=none --out logs")
    assert "gap in 1988Q1" in shown and "By judgement" not in shown


def test_charts_keep_their_scale_through_the_pandemic_and_show_a_window():
    output = bg.example()["output"].iloc[-120:].set_axis(pd.period_range(end="2024Q4", periods=120, freq="Q"))
    output.loc["2020Q1":"2020Q4"] *= [0.95, 0.7, 0.94, 0.95]
    fit = bg.fit("hamilton-regression", output)
    ax, gap = bg.report(fit, draws=20).figures["gap.png"].axes[0], fit.states()["gap"]
    assert gap.min() + 10 < ax.get_ylim()[0] < gap.drop(gap.loc["2020":"2021"].index).min()
    assert f"2020: to −{-gap.min():.1f}" in [text.get_text() for text in ax.texts]
    figure = bg.report(fit, draws=20, window=(2019, 2022), title="Slack", source="BEA").figures["gap.png"]
    assert_allclose(figure.axes[0].get_xlim(), [2019, 2022.75], atol=0.05)
    assert figure.axes[0].get_ylim()[0] < gap.min() and figure.axes[0].get_title("left") == "Slack"
    assert figure.get_supxlabel() == "Source: BEA"
    with pytest.raises(bg.OptionError, match="window="):
        bg.report(fit, window="2022..2019")


def test_levels_at_an_annual_rate_are_averaged(economy, tmp_path):
    plain = economy["output"].copy()
    plain.attrs = {}
    mean = plain.loc["1988"].mean()
    for data, convert, times in [(economy, None, 1), (plain, None, 4), (plain, {"output": "annual-rate"}, 1)]:
        bg.fit("hamilton-regression", data, end="1987Q4", convert=convert).save(tmp_path / "fit.npz")
        annual = bg.load(tmp_path / "fit.npz").update(plain).bands("naive").annual()
        assert annual["output"].iloc[-1] == pytest.approx(times * mean)


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        (
            "'inflation_change' enters in 1960Q1. --pandemic off treats it alike.",
            "The change in inflation enters in 1960Q1.",
        ),
        ("--refresh has no effect. Leave it out.", ""),
        ("See my_file.csv for the nairu, from -2 to -1.", "See my_file.csv for the NAIRU, from -2 to -1."),
    ],
)
def test_readers_get_no_flags_and_no_names_from_the_code(message, worded):
    assert for_readers(message) == worded
