"""`bayesgap panel`: a file for each country."""

import json

import pandas as pd
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from bayesgap.commands.app import app


def test_each_file_gets_its_own_fit_and_one_that_fails_is_named(tmp_path, economy, fit_economy):
    countries = {"north": economy, "south": economy.assign(output=economy["consumption"]), "new": economy.tail(5)}
    for name, data in countries.items():
        data.to_csv(tmp_path / f"{name}.csv")
    arguments = ["--model", "watson", "--start", "1965Q1", "--bands", "naive", "--out", tmp_path / "out"]
    done = CliRunner().invoke(
        app, ["panel", *map(str, [*(tmp_path / f"{name}.csv" for name in countries), *arguments])]
    )
    assert done.exit_code == 0, done.output

    latest = pd.read_csv(tmp_path / "out" / "latest.csv", index_col="name")
    expected = [fit_economy("watson", countries[name]).states()["gap"].iloc[-1] for name in ("north", "south")]
    assert_allclose(latest["estimate"], expected, rtol=1e-6)
    assert "too short" in json.loads((tmp_path / "out" / "summary.json").read_text())["failed"]["new"]
    assert "new has no result" in done.output


def test_a_panel_needs_files():
    done = CliRunner().invoke(app, ["panel"])
    assert done.exit_code == 2 and "a data file for each country" in done.output
