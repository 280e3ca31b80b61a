"""The same results on a cluster, after an interruption, and on several devices."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map
from bayesgap.studies.experiment import Experiment

DESIGN = {"truth": {"sd_noise": 1.0, "sd_level": 0.5}, "periods": 96, "starts": 4, "draws": 10, "samples": 40}


def experiment(**changes):
    return bg.coverage("local-level", methods=["naive", "rodriguez-ruiz"], **DESIGN | changes).to_frame()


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


def test_a_cluster_gives_the_same_results_and_survives_a_killed_worker(tmp_path, fit_economy):
    def refits():
        return fit_economy("local-level", series={"series": "interest_rate"}).bootstrap("residual", draws=200).params

    def dies_once(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return number, os.getpid()

    expected = experiment(), refits()
    with bg.cluster("local:2"):
        assert experiment().equals(expected[0])
        assert refits().equals(expected[1])
        numbers, processes = zip(*parallel_map(dies_once, range(20), "tasks"), strict=True)
    assert numbers == tuple(range(20)) and os.getpid() not in processes and (tmp_path / "died").exists()


def test_a_cluster_that_cannot_be_read_is_refused():
    with pytest.raises(bg.OptionError, match="local:N"), bg.cluster("local:none"):
        pass


WIDE = """
import sys, jax, numpy as np, bayesgap as bg
from bayesgap.compute.parallel import parallel_map
assert len(set(parallel_map(lambda _: jax.numpy.ones(1).device, range(3)))) == 3
fit = bg.fit("local-level", series={"series": "interest_rate"}, start="1965Q1", end="1988Q4")
np.save(sys.argv[1], fit.bootstrap(draws=300).params)
"""


@pytest.mark.slow
def test_wide_vmap_on_several_devices_gives_the_same_refits(tmp_path, fit_economy):
    settings = {"BAYESGAP_WIDE": "1", "XLA_FLAGS": "--xla_force_host_platform_device_count=3"}
    subprocess.run([sys.executable, "-c", WIDE, tmp_path / "wide.npy"], env=os.environ | settings, check=True)
    expected = fit_economy("local-level", series={"series": "interest_rate"}).bootstrap(draws=300).params
    assert_allclose(np.load(tmp_path / "wide.npy"), expected, atol=2e-3)
