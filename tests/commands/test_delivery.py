"""What a run leaves in its folder, and what it says of its flags."""

import json
from pathlib import Path

from typer.testing import CliRunner

from bayesgap.commands.app import app


def estimate(out, *flags):
    run = CliRunner().invoke(app, ["estimate", "--start", "1965Q1", "--end", "1988Q4", "--out", str(out), *flags])
    assert run.exit_code == 0, run.output
    return run.output


def test_a_run_removes_only_what_the_earlier_one_recorded_and_nobody_has_changed(tmp_path):
    out = tmp_path / "out"
    estimate(out, "--model", "clark-okun", "--bands", "naive")
    summary = json.loads((out / "summary.json").read_text())
    (tmp_path / "outside.png").write_bytes((out / "nairu.png").read_bytes())
    summary["files"]["../outside.png"] = summary["files"]["nairu.png"]
    (out / "summary.json").write_text(json.dumps(summary))
    (out / "drift.png").write_text("retouched")
    (out / "mine.csv").write_text("mine")
    printed = estimate(out, "--model", "watson", "--bands", "naive")
    assert not (out / "nairu.png").exists() and (tmp_path / "outside.png").exists()
    assert "had written them: nairu.png" in printed and "left as they are: drift.png, mine.csv" in printed


def test_flags_that_the_bands_do_not_use_are_named(tmp_path):
    estimate(tmp_path, "--model", "watson", "--bands", "naive", "--draws", "50", "--prior", "gap_period=8:0.2")
    warnings = json.loads((tmp_path / "summary.json").read_text())["warnings"]
    assert [each.split()[0] for each in warnings if "no effect" in each] == ["--draws", "--prior"]


def test_a_finished_run_is_not_lost_to_a_locked_file(tmp_path, monkeypatch):
    flags, replace = ("--model", "hamilton-regression", "--bands", "naive"), Path.replace
    estimate(tmp_path, *flags)
    earlier = {name: (tmp_path / name).read_bytes() for name in ("states.csv", "results.xlsx")}

    def as_on_windows(self, target):
        if target.name in earlier:
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr("bayesgap.files.LOCK_PAUSES_SECONDS", ())
        printed = estimate(tmp_path, *flags, "--end", "1987Q4")
    assert "states.csv is open in another program" in printed and "This run's is results-2.xlsx" in printed
    assert earlier == {name: (tmp_path / name).read_bytes() for name in earlier}
    rescued = (tmp_path / "states-2.csv").read_bytes()
    estimate(tmp_path, *flags, "--end", "1987Q4")
    assert rescued == (tmp_path / "states.csv").read_bytes() != earlier["states.csv"]
    assert not (tmp_path / "states-2.csv").exists()
