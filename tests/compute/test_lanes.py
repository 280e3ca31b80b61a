"""Lanes against one replicate at a time, and what can be shown without a GPU of the programs that one would run."""

import gc
import re
from importlib import import_module
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose, assert_array_equal

import bayesgap as bg
from bayesgap.compute import devices, replicates
from bayesgap.compute.lanes import across_lanes, bytes_per_lane
from bayesgap.compute.loops import Loop, on_busy_lanes
from bayesgap.compute.programs import Program
from bayesgap.compute.replicates import Replicated, random_stream
from bayesgap.estimators import resampling
from bayesgap.inference import estimate, paths, states
from bayesgap.inference.importance import log_posterior
from bayesgap.inference.search import Optimiser
from bayesgap.language.request import Request
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.studies.coverage.particles import skewed_samples

pytestmark = pytest.mark.usefixtures("float64")

LANES = 5


def recursion(matrix, x):
    def step(carry, row):
        state = jnp.tanh((matrix * carry[0]).sum(1) + row)
        return (state, carry[1] + 1, carry[0]), (state.max(), row[::-1], carry[1])

    return lax.scan(jax.checkpoint(step), (jnp.zeros(3), 0, jnp.ones(3)), x, reverse=True)


def filled_row_by_row(matrix, x):
    def fill(row, rows):
        return lax.dynamic_update_index_in_dim(rows, lax.dynamic_index_in_dim(x, row, keepdims=False) ** 2, 3 - row, 0)

    return lax.fori_loop(0, (matrix > -9).sum() // 3, fill, jnp.zeros((4, 3)))


FUNCTIONS = {
    "broadcasts": lambda matrix, x: (x[:, :, None] * matrix + x[0, 0], jnp.where(x[0, 0] > 0, 1.0, matrix), matrix),
    "shapes": lambda matrix, x: (
        jnp.pad(x.T, 1)[1::2].reshape(-1),
        jnp.vstack([x, matrix]),
        jnp.stack([x[0], x[1]], 1),
    ),
    "indexes": lambda matrix, x: (x[np.array([[3, 0], [1, 1]])], x[:, np.array([2, 0])], matrix[x[0].argmax()]),
    "a scan": recursion,
    "its gradient": lambda matrix, x: jax.grad(lambda *both: recursion(*both)[0][0].sum(), (0, 1))(matrix, x),
    "a shared count": filled_row_by_row,
    "a count of its own": lambda _, x: lax.while_loop(lambda y: jnp.abs(y).sum() < 99, lambda y: 1.5 * y, x),
    "a branch": lambda matrix, x: lax.cond(x.sum() > 0, lambda: x @ matrix, lambda: jnp.sort(x).cumsum(0)),
    "random numbers": lambda _, x: jax.random.normal(jax.random.fold_in(jax.random.key(1), x.argmax()), (2, 3)),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_lane_gets_what_it_would_alone(name):
    random, function = np.random.default_rng(0), FUNCTIONS[name]
    matrix, own = jnp.asarray(random.normal(size=(3, 3))), jnp.asarray(random.normal(size=(4, 3, LANES)))
    together = jax.tree.leaves(jax.jit(across_lanes(function))(matrix, own))
    for lane in range(LANES):
        for found, expected in zip(together, jax.tree.leaves(jax.jit(function)(matrix, own[..., lane])), strict=True):
            assert_allclose(found[..., lane], expected, rtol=1e-12, atol=1e-15)


def test_lanes_stay_last_inside_a_loop_and_what_they_share_is_not_repeated():
    traced = jax.make_jaxpr(across_lanes(recursion))(np.ones((3, 3)), np.ones((4, 3, LANES)))
    shapes = [tuple(map(int, found.split(","))) for found in re.findall(r"f64\[([\d,]+)\]", str(traced))]
    assert (3, 3, LANES) in shapes and all(LANES not in shape[:-1] for shape in shapes)
    assert f"i64[{LANES}]" not in str(traced).partition("scan[")[2].partition("length")[0]


def collatz(_, number):
    def advance(state):
        return jnp.where(state[0] % 2, 3 * state[0] + 1, state[0] // 2), state[1] + 1

    return Loop((number, jnp.zeros((), int)), advance, lambda state: state[0] != 1, lambda state: state[1])


def steps_to_one(number):
    return 0 if number == 1 else 1 + steps_to_one(3 * number + 1 if number % 2 else number // 2)


@pytest.mark.parametrize("count", [3, 500])
def test_a_lane_that_is_done_takes_the_next_row(count):
    numbers, lanes = np.arange(2, 514), 8
    found, steps = jax.jit(lambda own, count: on_busy_lanes(collatz, (), own, count, lanes))(numbers, count)
    expected = np.array([steps_to_one(number) for number in numbers[:count]])
    assert_array_equal(found[:count], expected)
    # Waiting for the slowest of each eight would take twice as long.
    assert expected.sum() / lanes <= steps <= expected.sum() / lanes + expected.max()


def test_lanes_are_not_used_for_a_few_rows_unless_they_are_replicates(monkeypatch):
    monkeypatch.setenv("BAYESGAP_WIDE", "16")
    calls, call = [], Program.__call__

    def watched(self, static, shared, own, count):
        calls.append((static[1], len(own)))
        return call(self, static, shared, own, count)

    monkeypatch.setattr(Program, "__call__", watched)
    doubled = Replicated("a doubling", lambda _, shared, own: shared * own)
    for count, are_replicates in ((1, False), (1, True), (1500, False)):
        found = doubled(None, np.float64(2), np.arange(count, dtype=float), are_replicates=are_replicates)
        assert found.tolist() == list(range(0, 2 * count, 2))
    assert calls == [(1, 128), (16, 1024), (16, 1024), (16, 1024)]
    monkeypatch.setenv("BAYESGAP_WIDE", "100")
    with pytest.raises(bg.OptionError, match="power of two"):
        doubled(None, np.float64(2), np.ones(99))


def test_a_refit_on_lanes_depends_only_on_its_seed_and_number(fit_economy, monkeypatch):
    in_turn = fit_economy("watson").bootstrap(draws=150).to_frame()
    monkeypatch.setenv("BAYESGAP_WIDE", "1")
    few, many = (fit_economy("watson", starts=8).bootstrap(draws=draws).to_frame() for draws in (20, 150))
    assert few.equals(many[:20])
    assert (np.abs(many["loglik"] - in_turn["loglik"]) < 1e-3).mean() > 0.97


class Asked(BaseException):
    pass


def wide_calls(problem):
    """A call of each program that takes many rows and that this problem can have."""
    size, numbers, stream = len(problem.space.free), np.arange(100), random_stream(0, "a test")
    rows, samples = np.full((100, size), 0.1), np.tile(problem.sample.observed, (100, 1, 1))
    params, padded, estimand = rows[0], problem.padded, states.StateEstimand(problem, Request(horizon=4))
    specification, shape = problem.layout.specification, padded.observed.shape
    priors = estimate.Estimate(problem, params, 0.0, True, ()).priors()
    pools = np.zeros((shape[0], shape[1] + 1), int), np.ones(shape[1] + 1, int)
    yield lambda: Optimiser.of(problem).run(params, np.eye(size), 1e-5, samples)
    yield lambda: states.states_by_kind(problem, rows)
    yield lambda: log_posterior(problem, priors, rows[:, problem.space.free])
    yield lambda: paths.replicate_samples(problem, params, stream, numbers)
    yield lambda: paths.state_paths(problem, rows, stream, numbers)
    if specification.switching:
        yield lambda: paths._regimes(problem.kernel, padded, rows)
    elif specification.scaled:
        yield lambda: paths.shock_sds(problem, rows)
    elif specification.model.name == "local-level":
        yield lambda: estimand.slopes(params, rows)
        yield lambda: states._statistics_covariance(problem.kernel, (padded, np.ones((1, *shape))), rows)
        yield lambda: estimate._scores(problem.kernel, (params, padded), rows)
        yield lambda: paths.errors_of_samples(problem, params, samples)
        yield lambda: paths.samples_with_errors(problem, params, samples)
        yield lambda: paths.loglik_by_period(problem, rows)
        yield lambda: paths.replicate_samples(problem, rows, stream, numbers)
        yield lambda: resampling._from_residuals(problem, (params, padded, padded.observed, pools, stream), numbers)
        yield lambda: skewed_samples(problem, params, stream, numbers)


@pytest.mark.slow
def test_every_wide_program_lowers_for_cuda_with_no_call_to_the_host_and_fits_in_8_gb(economy, monkeypatch):
    problems = [
        prepare(model, economy, Settings.of(start="1965Q1", **settings)).problem
        for model, settings in [
            ("smooth-potential", {}),
            ("domenech-gomez", {}),
            ("watson", {"switching": "drift"}),
            ("watson", {"volatility": "stochastic"}),
            ("local-level", {"series": {"series": "interest_rate"}}),
        ]
    ]
    lowered, working = set(), []

    def lower(program, static, *trees):
        traced = jax.jit(lambda *trees: program.function(static, *trees)).trace(*trees)
        text = traced.lower(lowering_platforms=("cuda",)).as_text()
        assert static[1] == 1024 and not re.search("custom_call|callback|xla_cpu|infeed|outfeed", text), program.name
        arrays = [*jax.tree.leaves(trees), *jax.tree.leaves(traced.out_info)]
        assert sum(8 * each.size for each in arrays) + working.pop() < 8e9, program.name
        lowered.add(program.name)
        raise Asked

    def fitting(wanted, size_of_one, fit=replicates._lanes_that_fit):
        working.append(fit(wanted, size_of_one) * size_of_one)
        return fit(wanted, size_of_one)

    monkeypatch.setattr(devices, "current_device", lambda: SimpleNamespace(platform="gpu"))
    monkeypatch.setattr(replicates, "device_for", lambda _: jax.devices("cpu")[0])
    monkeypatch.setattr(replicates, "_lanes_that_fit", fitting)
    monkeypatch.setattr(Program, "__call__", lower)
    for problem in problems:
        for call in wide_calls(problem):
            with pytest.raises(Asked):
                call()
    import_module("bayesgap.inference.nuts")
    ours = [each for each in gc.get_objects() if type(each) is Replicated and each._program.name.startswith("the ")]
    assert lowered == {each._program.name for each in ours if each._kind != "narrow"}


@pytest.mark.parametrize("switching", [None, pytest.param("drift", marks=pytest.mark.slow)])
def test_the_bound_on_a_lane_s_memory_holds_for_the_compiled_smoother(switching, economy):
    problem = prepare("watson", economy, Settings.of(start="1965Q1", switching=switching)).problem
    params = np.full(len(problem.space.free), 0.1)

    def smoother(sample, params):
        return problem.kernel.moments(params, sample, Request(), {})

    compiled = jax.jit(across_lanes(smoother)).lower(problem.padded, np.tile(params[:, None], 64)).compile()
    needed = compiled.memory_analysis().temp_size_in_bytes
    assert needed < 64 * bytes_per_lane(smoother, problem.padded, params) < 30 * needed


def test_fewer_lanes_are_used_where_all_would_not_fit(monkeypatch):
    monkeypatch.setenv("BAYESGAP_WIDE", "64")
    monkeypatch.setattr(replicates, "_MOST_LANE_BYTES", 100_000)
    held, call = [], Program.__call__
    monkeypatch.setattr(Program, "__call__", lambda *given: held.append(found := call(*given)) or found)
    summed = Replicated("a long sum", lambda _, shared, own: (own * shared).cumsum()[-1])
    assert_allclose(summed(None, np.ones(1000), np.arange(65.0)), 1000 * np.arange(65))
    # Eight lanes fit, and 65 rows take nine groups of them.
    assert held[0][1] == 72
