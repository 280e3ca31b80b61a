"""The command line, as a user meets it."""

import json
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.catalogue import CATALOGUE
from bayesgap.commands.app import app
from bayesgap.studies.study_file import read_study

STUDIES = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))
QUICK = ["--model", "watson", "--start", "1965Q1", "--bands", "naive"]


def bayesgap(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments])


@pytest.fixture
def data_file(economy, tmp_path):
    economy.to_csv(tmp_path / "us.csv")
    return tmp_path / "us.csv"


@pytest.mark.slow
def test_the_main_job_on_the_euro_area(shared, tmp_path):
    arguments = "--model kuttner --series output=real_gdp --series prices=hicp --start 1977Q1 --end 2000Q4"
    arguments += " --bands naive --bands pfeffermann-tiller --draws 1000 --horizon 8"
    result = bayesgap("estimate", shared / "data/ea_awm_update18.csv", *arguments.split(), "--out", tmp_path)
    assert result.exit_code == 0, result.output
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["loglik"] == pytest.approx(-80.655, abs=5e-4)
    assert sum(summary["refits"]["parametric"].values()) == 1000
    counts = pd.read_csv(tmp_path / "states.csv").query("state == 'gap'").groupby(["kind", "method"]).size().unstack()
    assert counts.to_numpy().tolist() == [[96, 96], [8, 8], [96, 96], [96, 96]]


def test_the_default_bands_and_what_is_written(data_file, tmp_path):
    out = tmp_path / "new" / "out"
    result = bayesgap("estimate", data_file, *QUICK[:4], "--draws", 100, "--out", out)
    assert result.exit_code == 0, result.output
    assert "gap_size" in result.output and "probability" in result.output
    summary, states = json.loads((out / "summary.json").read_text()), pd.read_csv(out / "states.csv")
    assert summary["format_version"] == 1 and summary["converged"] and summary["seed"] == 0
    assert set(summary["parameters"]["phi1"]) == {"estimate", "se"}
    assert list(states["method"].unique()) == ["calibrated", "naive"]
    assert (out / "gap.png").read_bytes().startswith(b"\x89PNG")
    assert bg.load(out / "fit.npz").loglik == summary["loglik"]


def test_with_no_model_the_report_shows_series_priors_and_other_cycle_lengths(economy, tmp_path):
    economy[["output", "unemployment"]].to_csv(tmp_path / "us.csv")
    arguments = ["--start", "1965Q1", "--prior", "gap_period=9:0.05", "--draws", "200", "--verbose"]
    result = bayesgap("estimate", tmp_path / "us.csv", *arguments, "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert all(
        text in result.output for text in ("posterior mode", "prices (no such column)", "prior median", "longer")
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["model"], summary["estimator"]) == ("smooth-potential", "mode")
    assert summary["options"]["priors"] == {"gap_period": [9, 0.05]} and "doubtful" not in summary["finding"]
    assert summary["cycle_lengths"]["as estimated"]["years"] == pytest.approx(9, rel=0.1)


def test_swings_of_decades_are_in_the_finding(data_file, tmp_path):
    bayesgap("estimate", data_file, *QUICK, "--fix", "phi1=1.595", "--fix", "phi2=-0.6", "--out", tmp_path)
    assert "doubtful: the gap's swings last 20 years" in json.loads((tmp_path / "summary.json").read_text())["finding"]


def test_a_study_file_gives_priors_and_vintages_by_name(data_file, tmp_path):
    keys = 'prior = { gap_period = [8, 0.2], gap_size = "2:0.3" }\nvintages = { unemployment = "us.csv" }'
    (tmp_path / "study.toml").write_text(f'format_version = 1\n[[run]]\nname = "a"\ncommand = "realtime"\n{keys}')
    expected = ["--prior", "gap_period=8:0.2", "--prior", "gap_size=2:0.3", "--vintages", f"unemployment={data_file}"]
    assert read_study(tmp_path / "study.toml", None).runs[0].arguments == expected


def test_users_text_stays_text_and_the_page_needs_nothing_else(economy, tmp_path):
    name = "<script>alert(1)</script> $x^$ [bold]\x1b[31m"
    economy.rename(columns={"output": name}).to_csv(tmp_path / "odd.csv")
    result = bayesgap("estimate", tmp_path / "odd.csv", *QUICK, "--series", f"output={name}", "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert "[bold]" in result.output and "\x1b" not in result.output
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed((tmp_path / "report.html").read_text("utf-8"))
    assert not {tag for tag, _ in tags} & {"script", "link", "a"}
    assert [attributes["src"][:14] for tag, attributes in tags if tag == "img"] == ["data:image/png"] * 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--series output=gdp", "gdp"),
        ("--model watsen", "Did you mean 'watson'"),
        ("--bands bootstrap", "Unknown band method 'bootstrap'"),
        ("--start 1988Q1", "too short"),
        ("--series output", "ROLE=COLUMN"),
        ("--level 90", "between 0 and 1"),
        ("--draws 99999999", "--draws"),
        ("--fix drift=high", "PARAMETER=NUMBER"),
        ("--prior gap_period=8", "NAME=CENTRE:SPREAD"),
        ("--model absent.py", "Cannot read the model file"),
    ],
)
def test_a_slip_gives_status_two_and_leaves_earlier_results(arguments, cause, data_file, tmp_path):
    (tmp_path / "states.csv").write_text("earlier")
    result = bayesgap("estimate", data_file, *QUICK, *arguments.split(), "--out", tmp_path)
    assert result.exit_code == 2
    assert cause in result.stderr and "Traceback" not in result.output
    assert (tmp_path / "states.csv").read_text() == "earlier"


def test_a_non_positive_level_is_named(economy, tmp_path):
    economy.loc["1971Q2", "output"] = 0
    economy.to_csv(tmp_path / "us.csv")
    result = bayesgap("estimate", tmp_path / "us.csv", *QUICK, "--out", tmp_path)
    assert result.exit_code == 2 and "1971Q2" in result.stderr


def test_models_lists_the_catalogue_with_equations_and_needs():
    output = bayesgap("models").output
    assert all(f"\n{name}\n" in f"\n{output}" for name in CATALOGUE)
    assert "phi1 gap[-1]" in output and "output, prices" in output


def test_help_does_not_import_jax_or_pandas():
    code = "import sys; from bayesgap.commands.app import app; app(['estimate', '--help'], standalone_mode=False);"
    subprocess.run([sys.executable, "-c", code + "assert not {'jax', 'pandas'} & set(sys.modules)"], check=True)


STUDY = """
format_version = 1
[[run]]
name = "first"
command = "estimate"
data = ["us.csv"]
model = "watson"
start = "1965Q1"
fix = { drift = 0.7 }
bands = ["naive"]
[[run]]
name = "second"
command = "coverage"
model = "local-level"
truth = { sd_noise = 1, sd_level = 0.5 }
periods = 96
samples = 4
bands = "naive"
"""


@pytest.mark.slow
def test_a_study_file_runs_each_command_into_its_folder(data_file, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    result = bayesgap("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    assert json.loads((tmp_path / "out/first/summary.json").read_text())["parameters"]["drift"]["estimate"] == 0.7
    assert list(pd.read_csv(tmp_path / "out/second/coverage.csv")["samples"]) == [4, 4]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "first",
        "report.html",
        "second",
        "summary.json",
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "Upgrade"),
        ("samples", "sampels", "sampels"),
        ('"second"', '"../up"', "cannot be a folder"),
        ("us.csv", "uk.csv", "--data"),
        ('"coverage"', '"run"', "unknown command"),
    ],
)
def test_a_faulty_study_stops_before_any_run(old, new, cause, data_file, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.replace(old, new))
    result = bayesgap("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert result.exit_code == 2 and cause in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_the_study_files_of_the_papers_can_be_read(path, shared):
    from typer.main import get_command

    for run in read_study(path, shared / "data").runs:
        context = get_command(app).commands[run.command].make_context(run.command, run.arguments)
        assert context.params["out"]
