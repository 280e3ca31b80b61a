"""Compiled programs are found again, by this process and the next, and never in place of another."""

import json
import os
import pickle
import re
import subprocess
import sys
import threading
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.compute import programs
from bayesgap.compute.digest import digest_of_own
from bayesgap.compute.programs import Program, forget_programs, while_compiling

WORK = """
import json, jax, bayesgap as bg
events = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: events.append(event.split("/")[-1]))
fit = bg.fit("local-level", bg.example()["output"].rename("series").loc[:"{end}"], estimator="mode")
bands = fit.compare(["calibrated", "rodriguez-ruiz"], draws=100)
draws = fit.sample(chains=1, draws=20).params
fit.prior_predictive(5), fit.summary()
counts = [events.count(name) for name in ("backend_compile_duration", "jaxpr_to_mlir_module_duration")]
print(json.dumps([*counts, bands.table().to_numpy().tolist(), draws.to_numpy().tolist()]))
"""


def in_new_process(code, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return json.loads(subprocess.run(command, env=os.environ | environment, check=True, capture_output=True).stdout)


@pytest.mark.slow
def test_the_next_process_neither_compiles_nor_traces_whatever_its_hash_seed_or_sample_length(tmp_path):
    first, again, longer = (
        in_new_process(WORK.format(end=end), BAYESGAP_CACHE=str(tmp_path), PYTHONHASHSEED=seed)
        for end, seed in (("1970Q4", "1"), ("1970Q4", "2"), ("1971Q3", "3"))
    )
    assert first[0] > 5 and again[:2] == longer[:2] == [0, 0]
    assert again[2:] == first[2:] != longer[2:]


@pytest.fixture
def cache(tmp_path, monkeypatch, float64):
    monkeypatch.setenv("BAYESGAP_CACHE", str(tmp_path))
    return tmp_path


def scaled(weight):
    return Program("a test", lambda function, values: function(values) * weight)


def test_a_program_with_the_users_code_is_told_apart_by_what_it_computes(cache):
    def own(values):
        return values + 1

    assert digest_of_own(bg.fit) and not digest_of_own((bg.fit, own))
    assert [scaled(weight)(own, np.ones(2))[0] for weight in (2.0, 3.0, 2.0)] == [4.0, 6.0, 4.0]
    assert len(list(cache.glob("*/*"))) == 2


def test_a_damaged_program_is_compiled_again_and_mended(cache):
    program = Program("a damaged one", lambda _, values: jnp.sin(values))
    program(None, np.ones(2))
    for file in cache.glob("*/*"):
        file.write_bytes(file.read_bytes()[:-9])
    for mended in (False, True):
        forget_programs()
        before = {file: file.read_bytes() for file in cache.glob("*/*")}
        assert_allclose(program(None, np.ones(2)), np.sin(1.0))
        assert mended == (before == {file: file.read_bytes() for file in cache.glob("*/*")})


def test_a_program_out_of_the_users_own_jax_cache_does_not_spoil_ours(tmp_path):
    code = """
import jax.numpy as jnp, numpy as np
from bayesgap.compute.programs import Program
print(Program("a test", lambda _, x: jnp.sin(x).cumsum())(None, np.ones(3, "f4")).tolist())
"""
    own = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    for folder in ("off", tmp_path / "ours", tmp_path / "ours"):
        assert_allclose(in_new_process(code, BAYESGAP_CACHE=str(folder), **own), np.sin(1) * np.arange(1, 4), 1e-6)


def test_a_setting_of_jax_gets_a_program_of_its_own(cache):
    program, counts = Program("a set one", lambda _, values: values @ values), []
    for precision in (None, "highest", None):
        with jax.default_matmul_precision(precision):
            program(None, np.ones(2))
        counts.append(len(list(cache.glob("*/*"))))
    assert counts[0] < counts[1] == counts[2]


def test_a_seed_gives_the_same_numbers_whatever_the_users_generator(cache):
    program = Program("a random one", lambda _, seed: jax.random.normal(jax.random.key(seed), (4,)))
    with jax.threefry_partitionable(False):
        first = program(None, np.int32(1))
    forget_programs()
    with jax.threefry_partitionable(True):
        assert first.tolist() == jax.random.normal(jax.random.key(1), (4,)).tolist()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("opened", ["*", "*/*"])
def test_the_cache_is_private_and_what_others_could_write_is_not_loaded(cache, monkeypatch, opened):
    program, umask = Program("a private one", lambda _, values: jnp.tan(values)), os.umask(0o002)
    try:
        program(None, np.ones(2))
    finally:
        os.umask(umask)
    assert {path.stat().st_mode & 0o777 for path in cache.rglob("*")} == {0o700, 0o600}
    for path in cache.glob(opened):
        path.chmod(0o770)
    loaded, loads = [], pickle.loads
    monkeypatch.setattr(pickle, "loads", lambda content: loaded.append(content) or loads(content))
    for trusted in (False, True):
        forget_programs()
        assert_allclose(program(None, np.ones(2)), np.tan(1.0))
        assert any(loaded) == trusted


def test_a_mac_is_known_by_its_processor_and_not_by_its_network(monkeypatch):
    monkeypatch.setattr(programs.Path, "read_text", lambda _: "")
    monkeypatch.setattr(programs.platform, "system", lambda: "Darwin")
    monkeypatch.setattr(programs.subprocess, "run", lambda asked, **_: SimpleNamespace(stdout=f"{asked[-1]}: M2"))
    assert programs._processor() == "machdep.cpu.brand_string: M2"


def test_other_work_is_started_only_when_the_compiler_is_waited_for(cache):
    program, started = Program("a slow one", lambda _, values: jnp.cos(values)), []
    for _ in range(2):
        with while_compiling(lambda: started.append(threading.current_thread())):
            program(None, np.ones(2))
    assert len(started) == 1 and started != [threading.current_thread()]


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="only a CPU's loops are fused")
@pytest.mark.parametrize("model", ["watson", "smooth-potential"])
def test_the_loops_of_the_search_and_of_the_smoother_are_inside_one_kernel(model, fit_economy, monkeypatch):
    compiled, executable = {}, Program._executable

    def keeping(self, *given):
        return compiled.setdefault(self.name, executable(self, *given))

    monkeypatch.setattr(Program, "_executable", keeping)
    forget_programs()
    fit_economy(model).states()
    for name in ("the optimiser", "the filter and smoother"):
        assert loops_outside_kernels(compiled[name]) <= 1, "only the loop over replicates should be left to the runtime"


def test_that_count_sees_a_loop_that_is_not_fused(cache):
    def nested(values):
        return lax.fori_loop(0, 9, lambda _, x: lax.fori_loop(0, 9, lambda _, y: jnp.sort(jnp.sin(y)), x), values)

    assert loops_outside_kernels(jax.jit(nested).lower(np.ones(99)).compile()) == 2


def loops_outside_kernels(executable):
    """In XLA's optimised program, the loops that can be reached without entering a call that is compiled whole."""
    blocks = [block.strip().splitlines() for block in executable.as_text().split("\n}\n")]
    bodies = {}
    for lines in blocks:
        heads = [number for number, line in enumerate(lines) if line.endswith("{") and not line.startswith(" ")]
        if heads:
            bodies[lines[heads[-1]].split()[0]] = lines[heads[-1] + 1 :]

    def count(name):
        lines = [line for line in bodies[name] if 'xla_cpu_small_call="true"' not in line]
        called = [each for line in lines for each in re.findall(r"(?:body|to_apply)=(%[\w.-]+)", line)]
        return sum(" while(" in line for line in lines) + sum(map(count, called))

    return count("ENTRY")
