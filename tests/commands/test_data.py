from pathlib import Path

import pytest

from bayesgap.commands.data import data
from bayesgap.errors import BayesgapError
from bayesgap.files import write_files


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
