"""The same results on a cluster and on several devices."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from distributed import get_task_stream
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map
from tests.compute import jobs


def test_a_cluster_gives_the_same_results_and_survives_a_killed_worker(tmp_path):
    def dies_once(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return number, os.getpid()

    work = (jobs.experiment, jobs.refits, jobs.realtime, jobs.panel)
    expected = [job() for job in work]
    with bg.cluster("local:2") as client:
        for job, frame in zip(work, expected, strict=True):
            with get_task_stream(client) as stream:
                assert_frame_equal(job(), frame, check_exact=True)
            assert len(stream.data) >= 2
        numbers, processes = zip(*parallel_map(dies_once, range(20), "tasks"), strict=True)
    assert numbers == tuple(range(20)) and os.getpid() not in processes and (tmp_path / "died").exists()


@pytest.mark.slow
def test_the_command_line_takes_a_model_of_ones_own_to_a_cluster(tmp_path, economy):
    model, files = Path(__file__).parents[2] / "models" / "okun_phillips.py", [tmp_path / "a.csv", tmp_path / "b.csv"]
    for file, data in zip(files, (economy, economy.assign(unemployment=economy["unemployment"] * 1.1)), strict=True):
        data.to_csv(file)
    command = [sys.executable, "-m", "bayesgap", "panel", *files, "--model", model, "--bands", "naive", "--starts", "4"]
    for out, more in (("here", []), ("there", ["--cluster", "local:2"])):
        subprocess.run([*command, "--out", tmp_path / out, *more], check=True)
    assert (tmp_path / "here" / "states.csv").read_text() == (tmp_path / "there" / "states.csv").read_text()


def test_a_cluster_that_cannot_be_read_is_refused():
    with pytest.raises(bg.OptionError, match="local:N"), bg.cluster("local:none"):
        pass


WIDE = """
import sys, jax
from bayesgap.compute.parallel import parallel_map
from tests.compute import jobs
assert len(set(parallel_map(lambda _: jax.numpy.ones(1).device, range(3)))) == 3
for name in ("refits", "realtime", "posterior"):
    getattr(jobs, name)().to_pickle(f"{sys.argv[1]}/{name}")
"""


@pytest.mark.slow
def test_wide_vmap_on_several_devices_gives_the_same_results(tmp_path, request):
    settings = {"BAYESGAP_WIDE": "1", "XLA_FLAGS": "--xla_force_host_platform_device_count=3"}
    command = [sys.executable, "-c", WIDE, tmp_path]
    subprocess.run(command, env=os.environ | settings, cwd=request.config.rootpath, check=True)
    for job in (jobs.refits, jobs.realtime):
        found, expected = (frame.select_dtypes(float) for frame in (pd.read_pickle(tmp_path / job.__name__), job()))
        assert_allclose(found, expected, rtol=1e-2, atol=2e-3)
    # Rounding sends a chain elsewhere, so only its distribution can agree.
    assert_allclose(pd.read_pickle(tmp_path / "posterior").mean(), jobs.posterior().mean(), atol=0.1)
