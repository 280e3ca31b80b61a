"""Results and models on their way to other processes, and work on its way to a device."""

import importlib
import os
import pickle
import subprocess
import sys
import threading
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import bayesgap as bg
from bayesgap.compute import devices, parallel, programs
from bayesgap.compute.packing import packed, unpacked
from bayesgap.compute.programs import Program
from tests.compute import jobs

HELPER = "def noise(m):\n    return m.shock('noise')\n"
OWN_MODEL = """
import bayesgap as bg
from helper import noise

@bg.model
def walk(m):
    level = m.state(walk.name.replace("walk", "level"))  # refers to itself
    m.equation(m.observed("interest_rate"), level + noise(m))
    m.equation(level, level[-1] + m.shock("level"))
"""
POOL = """
import multiprocessing, bayesgap as bg
from mine import walk

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        fit = pool.apply(bg.fit, (walk,), {"starts": 4})
    assert fit.states().equals(bg.fit(walk, starts=4).states())
"""
UNGUARDED = """
import os, sys, bayesgap as bg
sys.path.append(os.path.abspath("models"))
from mine import walk
sys.path.pop()

with bg.cluster("local:1"):
    print(len(bg.fit(walk, starts=4).bootstrap(draws=10).to_frame()))
"""


def run_script(code, folder, models):
    models.mkdir(exist_ok=True)
    for path, text in {models / "helper.py": HELPER, models / "mine.py": OWN_MODEL, folder / "script.py": code}.items():
        path.write_text(text)
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_results_pickle():
    fit = bg.fit("local-level", **jobs.RATE)
    posterior, bands = fit.sample(chains=2, draws=30), fit.bands("pfeffermann-tiller-residual", draws=20)
    panel = bg.panel("local-level", {"a": bg.example()}, bands="naive", **jobs.RATE)
    copies = pickle.loads(pickle.dumps([fit, fit.likelihood, posterior, panel]))
    assert copies[0].bands("pfeffermann-tiller-residual", draws=20).to_frame().equals(bands.to_frame())
    assert copies[1](fit.params) == fit.likelihood(fit.params)
    assert copies[2].bands().to_frame().equals(posterior.bands().to_frame())
    assert copies[3].table().equals(panel.table())


def test_a_fit_of_ones_own_model_comes_back_from_a_pool(tmp_path):
    run_script(POOL, tmp_path, tmp_path)


def test_a_script_without_a_guard_runs_a_model_that_its_workers_cannot_import(tmp_path):
    assert run_script(UNGUARDED, tmp_path, tmp_path / "models").split() == ["10"]


def test_workers_with_other_code_are_refused(monkeypatch):
    monkeypatch.setattr("bayesgap.compute.cluster.library_code", lambda: "another")
    with pytest.raises(bg.OptionError, match="another version"), bg.cluster("local:1"):
        pass


def test_workers_that_join_late_are_kept_busy_and_checked(monkeypatch):
    from distributed import Client, LocalCluster

    barrier = threading.Barrier(12, timeout=60)
    monkeypatch.setattr(parallel, "meeting", barrier, raising=False)

    def meet(number):
        from bayesgap.compute.parallel import meeting

        return meeting.wait(), number

    local = {"processes": False, "host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=0, threads_per_worker=12, **local) as pool, Client(pool) as client, bg.cluster(client):
        threading.Timer(0.2, pool.scale, [1]).start()
        assert [number for _, number in parallel.parallel_map(meet, range(12), "Meeting")] == list(range(12))
        monkeypatch.setattr("bayesgap.compute.cluster.library_code", lambda: "another")
        with pytest.raises(bg.OptionError, match="another version"):
            list(parallel.parallel_map(abs, range(2), "Refused"))


def test_a_package_installed_into_a_folder_goes_by_name_and_a_script_beside_it_by_value(tmp_path, monkeypatch):
    code = "import threading\nlock = threading.Lock()\ndef double(x):\n    with lock:\n        return 2 * x\n"
    files = {"targeted/__init__.py": code, "targeted-1.0.dist-info/RECORD": "targeted/__init__.py,,\n"}
    for name, text in (files | {"beside.py": "def triple(x):\n    return 3 * x\n"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    modules = [importlib.import_module(name) for name in ("targeted", "beside")]
    try:
        double, triple = unpacked(packed([modules[0].double, modules[1].triple]))
    finally:
        del sys.modules["targeted"], sys.modules["beside"]
    assert double is modules[0].double and triple is not modules[1].triple and triple(2) == 6


def test_two_local_clusters_can_run_at_once():
    with bg.cluster("local:1") as first, bg.cluster("local:1") as second:
        assert first.scheduler.address != second.scheduler.address


def test_the_users_default_device_is_kept():
    code = """
import jax
from bayesgap.compute.parallel import parallel_map
with jax.default_device(jax.devices()[1]):
    assert set(parallel_map(lambda _: jax.numpy.ones(1).device, range(4))) == {jax.devices()[1]}
"""
    flags = {"XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    subprocess.run([sys.executable, "-c", code], env=os.environ | flags, check=True)


@pytest.mark.parametrize(("platform", "lanes", "there"), [("gpu", 1000, True), ("gpu", 4, False), ("tpu", 1000, False)])
def test_only_wide_work_in_float64_goes_to_an_accelerator(platform, lanes, there, monkeypatch):
    accelerator = SimpleNamespace(platform=platform)
    monkeypatch.setattr(devices, "current_device", lambda: accelerator)
    assert devices.device_for(lanes) is (accelerator if there else jax.devices("cpu")[0])


def test_the_cache_keeps_to_its_limit_and_touches_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYESGAP_CACHE", str(tmp_path))
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes" / "mine.txt").write_text("x" * 99_999)
    program = Program("one of many", lambda power, values: values**power)
    program(2, np.ones(2))
    limit = 2.5 * max(file.stat().st_size for file in tmp_path.glob("*/" + "?" * 32))
    monkeypatch.setattr(programs, "MOST_CACHE_BYTES", limit)
    for power in range(3, 9):
        program(power, np.ones(2))
    assert 0 < sum(file.stat().st_size for file in tmp_path.glob("*/" + "?" * 32)) < limit + 99
    assert (tmp_path / "notes" / "mine.txt").exists() and not jax.config.jax_compilation_cache_dir
