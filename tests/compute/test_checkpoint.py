"""Interrupted work goes on from its checkpoint to the same result, and other work never takes its place."""

import shutil

import numpy as np
import pandas as pd
import pytest
from numpyro.distributions import Cauchy, Normal
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.catalogue.lookup import find_model, plain_layout
from bayesgap.commands.app import app
from bayesgap.compute import checkpoint
from bayesgap.compute.checkpoint import KeptResults
from bayesgap.compute.digest import digest
from bayesgap.inference.nuts import Transitions
from bayesgap.language.request import Moments
from bayesgap.studies.combination.history import MemberFit
from bayesgap.studies.coverage.experiment import Experiment
from bayesgap.studies.panel import PanelEntry
from bayesgap.studies.realtime.estimates import Density, RealTimeEstimate
from bayesgap.uncertainty.band import Band
from tests.compute import jobs
from tests.compute.jobs import experiment


def test_an_interrupted_experiment_resumes_with_the_same_result(tmp_path, monkeypatch):
    expected, run, started = experiment(), Experiment.run, []

    def interrupted(self, number):
        if number == 25:
            raise KeyboardInterrupt
        return run(self, number)

    with bg.checkpoint(tmp_path):
        monkeypatch.setattr(Experiment, "run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            experiment()
        next(tmp_path.glob("*/*.npz")).write_bytes(b"cut off")
        monkeypatch.setattr(Experiment, "run", lambda self, number: started.append(number) or run(self, number))
        assert experiment().equals(expected)
        assert len(started) == 15 + 1
        assert not experiment(seed=1).equals(expected)


@pytest.mark.parametrize(
    ("job", "costly"),
    [
        (jobs.refits, "inference.estimate.Estimate.refit"),
        (jobs.posterior, "inference.nuts_run.run_block"),
        (jobs.realtime, "studies.realtime.estimates.revision_band"),
        (jobs.combination, "studies.combination.history.MemberFit"),
        (jobs.panel, "estimators.state_space.maximise"),
    ],
)
def test_finished_work_is_not_done_again(job, costly, tmp_path, monkeypatch):
    with bg.checkpoint(tmp_path):
        expected = job()
        monkeypatch.setattr(f"bayesgap.{costly}", None)
        assert_frame_equal(job(), expected, check_exact=True)


def test_a_change_in_what_a_model_reads_is_other_work(tmp_path):
    def layout(weight):
        (tmp_path / "mine.py").write_text(MODEL.format(weight=weight))
        return plain_layout(find_model(tmp_path / "mine.py"))

    assert digest(layout(0.5)) == digest(layout("1 / 2")) != digest(layout(0.6))


MODEL = """
import bayesgap as bg
WEIGHT = {weight}
@bg.model
def mine(m):
    level = m.state("level")
    m.equation(m.observed("series"), level + m.shock("noise"))
    m.equation(level, WEIGHT * level[-1] + m.shock("level"))
"""


def test_digests_see_all_of_a_value_and_never_match_what_they_cannot_describe():
    periods, unknown = pd.period_range("1900Q1", periods=500, freq="Q"), object()
    assert digest(periods) == digest(periods.copy()) != digest(periods.delete(250))
    assert digest(Normal(0, 1)) == digest(Normal(0, 1)) not in (digest(Normal(0, 2)), digest(Cauchy(0, 1)))
    assert digest(["ab", "c"]) != digest(["a", "bc"])
    assert digest(unknown) != digest(unknown)
    assert digest(bg.load) != digest(bg.fit) == digest(bg.fit)


def test_kept_results_come_back_whole_but_only_to_the_code_that_made_them(tmp_path, monkeypatch):
    band = Band(np.ones(1), np.full(1, 2.0), np.zeros(1), ("a note",), Moments(np.ones((2, 1)), np.full((2, 1), 2.0)))
    stored = (
        RealTimeEstimate(
            np.arange(3.0), np.ones(3), {"phi": 0.5}, [Density("naive", pd.Period("1990Q1"), band, None)], []
        ),
        MemberFit(band.components, {"loglik": -1.5, "converged": True}),
        PanelEntry({"held": {"phi": 0.5}, "optima": np.ones((1, 2))}, ["a warning"], band),
        Transitions(*np.eye(len(Transitions._fields))),
    )
    with bg.checkpoint(tmp_path) as notes:
        KeptResults("work").put(7, stored)
        assert repr(KeptResults("work").get(7)) == repr(stored) and not notes
    with bg.checkpoint(tmp_path) as notes:
        assert not notes
    monkeypatch.setattr(checkpoint, "library_code", lambda: "0" * 32)
    with pytest.warns(bg.BayesgapWarning, match="another version"), bg.checkpoint(tmp_path):
        assert KeptResults("work").get(7) is None


def test_a_checkpoint_of_the_first_release_is_recomputed_with_a_note_and_left_as_it_is(request, tmp_path):
    folder = shutil.copytree(request.path.with_name("checkpoint_format_1"), tmp_path / "old")
    before = {file: file.read_bytes() for file in folder.rglob("*.npz")}
    flags = "estimate --model watson --start 1965Q1 --end 1988Q4 --bands rodriguez-ruiz --draws 20"
    run = CliRunner().invoke(app, [*flags.split(), "--checkpoint", str(folder), "--out", str(tmp_path / "out")])
    assert run.exit_code == 0 and "recomputed and not resumed" in run.output
    assert before and before == {file: file.read_bytes() for file in before}
