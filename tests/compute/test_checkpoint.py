"""Interrupted work goes on from its checkpoint to the same result, and other work never takes its place."""

import numpy as np
import pandas as pd
import pytest
from numpyro.distributions import Cauchy, Normal
from pandas.testing import assert_frame_equal

import bayesgap as bg
from bayesgap.compute.checkpoint import Shelf
from bayesgap.compute.digest import digest
from bayesgap.inference.estimate import Optimum
from bayesgap.inference.nuts import Draws
from bayesgap.models.lookup import find_model, plain_layout
from bayesgap.models.request import Moments
from bayesgap.studies.combination.history import Outcome
from bayesgap.studies.coverage.experiment import Experiment
from bayesgap.studies.panel import Found
from bayesgap.studies.realtime.dated import Dated
from bayesgap.studies.realtime.densities import Density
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
        (jobs.posterior, "inference.sampler.run_block"),
        (jobs.realtime, "studies.expanding.fitting.maximise"),
        (jobs.combination, "studies.expanding.fitting.maximise"),
        (jobs.panel, "results.estimation.maximise"),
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


def test_a_checkpoint_of_format_one_stays_readable(request):
    band = Band(np.ones(1), np.full(1, 2.0), np.zeros(1), ("a note",), Moments(np.ones((2, 1)), np.full((2, 1), 2.0)))
    stored = (
        Dated(np.arange(3.0), np.ones(3), np.array([np.nan]), [Density("naive", pd.Period("1990Q1"), band, None)], []),
        Outcome(band.components, {"loglik": -1.5, "converged": True}),
        Found({"phi": 0.5}, {"others": (Optimum(np.ones(2), -2.0),)}, ["a warning"], band),
        Draws(*np.eye(len(Draws._fields))),
    )
    with bg.checkpoint(request.path.with_name("checkpoint_format_1")):
        assert repr(Shelf("work").get(7)) == repr(stored)
