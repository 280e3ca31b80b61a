import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.main import get_command
from typer.testing import CliRunner

from bayesgap.commands.app import app
from bayesgap.studies.study_file import read_study

SUITE = ["--model", "watson", "--model", "hp", "--start", "1965Q1", "--end", "1988Q4", "--starts", "4"]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_combine_writes_states_that_follow_from_its_weights(tmp_path):
    result = run("combine", *SUITE, "--bands", "naive", "--first", "1988Q1", "--out", tmp_path)
    assert result.exit_code == 0, result.output
    states, weights, models = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("states", "weights", "models"))
    assert list(states) == ["period", "state", "kind", "method", "estimate", "se", "lower", "upper"]
    assert list(states["method"].unique()) == ["mean", "median", "inverse-variance", "pooled"]
    keys = ["method", "kind", "period"]
    parts = weights.merge(models.drop(columns="method")).set_index(keys)
    expected = (parts["weight"] * parts["estimate"]).groupby(keys).sum()
    assert_allclose(states.set_index(keys)["estimate"][expected.index], expected, atol=1e-10)
    assert len(pd.read_csv(tmp_path / "samples.csv")) == 8
    assert all((tmp_path / name).stat().st_size for name in ("gap.png", "suite.png", "revisions.png", "report.html"))
    assert json.loads((tmp_path / "summary.json").read_text())["models"]["watson"]["converged"] is True


def test_inflation_writes_every_comparison(tmp_path):
    result = run("inflation", *SUITE, "--first", "1986Q1", "--horizon", 1, "--horizon", 2, "--out", tmp_path)
    assert result.exit_code == 0, result.output
    scores = pd.read_csv(tmp_path / "inflation.csv")
    assert len(scores) == 5 * 2 * 2 * 2
    assert_allclose(scores["mse_ratio"], scores["mse"] / scores["benchmark_mse"])
    assert f"{scores['mse_ratio'][0]:.2f}" in result.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["combine", "--model", "hp"], "two models"),
        (["inflation"], "--model"),
        (["combine", *SUITE, "--bands", "all"], "--bands once"),
    ],
)
def test_refusals(arguments, message, tmp_path):
    result = run(*arguments, "--out", tmp_path / "out")
    assert result.exit_code == 2 and message in result.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["guerin-euro-area", "guerin-us"])
def test_the_studies_can_be_parsed(name, shared):
    for each in read_study(Path(__file__).parents[2] / "models" / f"{name}.toml", shared / "data").runs:
        given = get_command(app).commands[each.command].make_context(each.command, each.arguments).params
        assert each.command == "estimate" or len(given["model"]) == {"free-start": 3, "combination": 9}.get(
            each.name, 6
        )
