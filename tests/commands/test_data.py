from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.commands.data import data
from bayesgap.errors import BayesgapError
from bayesgap.files import cache_folder, write_files


def test_names_stay_text_in_terminal_and_csv(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("date;=[red]\x1bx\n1990 Q1;1,5\n1990 Q2;2\n")
    data([tmp_path / "in.csv"], out=tmp_path / "out.csv")
    assert "=[red]\\x1bx" in capsys.readouterr().out
    assert (tmp_path / "out.csv").read_text() == "period,'=[red]\\x1bx\n1990Q1,1.5\n1990Q2,2.0\n"
    with pytest.raises(BayesgapError, match="overwrite"):
        data([tmp_path / "in.csv"], out=tmp_path / "in.csv")


def test_interrupted_write_leaves_earlier_files_whole(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "b": b"old"})
    replace = Path.replace

    def interrupted(self, target):
        if target.name == "b":
            raise KeyboardInterrupt
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, {"a": "new", "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize(
    ("setting", "folder"), [("OFF", None), ('"off"', None), ("~/cache", "cache"), ("", ".cache/bayesgap")]
)
def test_the_cache_setting_never_becomes_a_folder_here(tmp_path, monkeypatch, setting, folder):
    for name, value in {
        "HOME": tmp_path,
        "USERPROFILE": tmp_path,
        "XDG_CACHE_HOME": "x",
        "BAYESGAP_CACHE": setting,
    }.items():
        monkeypatch.setenv(name, str(value))
    assert cache_folder() == (folder and tmp_path / folder)


def test_the_flags_on_dates_reach_the_reader(tmp_path):
    (tmp_path / "in.csv").write_text("date,gdp\n2015-16 Q1,1.5\n2015-16 Q2,2.5\n2015-16 Q3,3.5\n")
    for flags, span in ((["--fiscal-year", "July"], "2015Q3 to 2016Q1"), (["--dates", "1992Q1"], "1992Q1 to 1992Q3")):
        assert span in CliRunner().invoke(app, ["data", str(tmp_path / "in.csv"), *flags]).output


def test_the_cure_for_series_that_look_like_quarters_works_in_a_fit(tmp_path):
    values = bg.example()["output"].loc["1960":"1999"].to_numpy().reshape(-1, 4)
    pd.DataFrame(values, range(1960, 2000), ["north", "south", "east", "west"]).to_csv(tmp_path / "in.csv")
    command = ["estimate", str(tmp_path / "in.csv"), "--series", "output=west", "--out", str(tmp_path / "out")]
    command += ["--model", "hamilton-regression", "--bands", "naive"]
    assert "--frequency annual" in CliRunner().invoke(app, command).output
    assert CliRunner().invoke(app, [*command, "--frequency", "annual"]).exit_code == 0
