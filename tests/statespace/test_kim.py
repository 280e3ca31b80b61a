"""Kim's filter and smoother against the linear filter, all regime paths enumerated, and published programs."""

from itertools import product

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, solve_discrete_lyapunov
from scipy.signal import lfilter
from scipy.special import logsumexp, softmax

from bayesgap.statespace.filter import joined
from bayesgap.statespace.kim import Switching, run_kim
from bayesgap.statespace.kim_smoother import along, draw_regimes, smooth_kim, smoothed_regimes
from bayesgap.statespace.system import System
from tests.oracle import dense_gaussian
from tests.statespace.test_linear import WINDOW, infer, random_case

pytestmark = pytest.mark.usefixtures("float64")


def system(transition, loading, design, covariance, *, drift=0.0, intercept=0.0, noise=0.0, mean=0.0, diffuse=0):
    size, series = len(transition), np.shape(design)[-2]
    vectors = [
        np.zeros(length) + value
        for value, length in ((drift, size), (intercept, series), (noise, series), (mean, size))
    ]
    arrays = transition, vectors[0], loading, design, *vectors[1:], covariance, np.eye(size)[:, :diffuse]
    return System(*(np.asarray(array, dtype=float) for array in arrays))


def chain(stay_first, stay_second):
    return np.array([[stay_first, 1 - stay_first], [1 - stay_second, stay_second]])


@jax.jit
def probabilities(model, observed):
    keep = lambda period: period._replace(predicted=None, updated=None, filtered=period.filtered.mean)  # noqa: E731
    found = joined(*run_kim(model, observed, 2, keep))
    return found, np.e**found.log_filtered, smoothed_regimes(model, found.log_filtered)[0]


def test_identical_regimes_give_the_kalman_filter_and_smoother():
    linear, observed = random_case(7)
    model = Switching([linear] * 3, np.random.default_rng(0).dirichlet(np.ones(3), 3))

    @jax.jit
    def kim(model):
        both = run_kim(model, observed, WINDOW, lambda period: period)
        return sum(phase.loglik.sum() for phase in both), smooth_kim(model, *both)

    (loglik, smoothed), (expected, _, wanted) = kim(model), infer(linear, observed)
    assert_allclose(loglik, expected, rtol=1e-12)
    assert_allclose(smoothed.mean, wanted.mean, atol=1e-9)
    assert_allclose(smoothed.covariance, wanted.covariance, atol=1e-8)


def trend_and_cycle():
    parts = np.diag([1, 0.6]), np.diag([0.3, 0.5]), [[1, 1]], np.diag([0, 0.25 / 0.64])
    return Switching([system(*parts, drift=[drift, 0], diffuse=1) for drift in (-1.0, 0.8)], chain(0.6, 0.9))


def test_close_to_the_exact_mixture_over_all_regime_paths():
    model, observed = trend_and_cycle(), np.array([10, 10.9, 11.3, 10.2, 9.3, 9.6, 10.7, 11.2])[:, None]
    paths, logs, means, variances = np.array(list(product((0, 1), repeat=8))), [], [], []
    for path in paths:
        linear = model.systems[0]._replace(state_intercept=np.array([model.systems[r].state_intercept for r in path]))
        loglik, mean, covariance = dense_gaussian(linear, observed)
        logs.append(loglik + np.log([0.2, 0.8][path[0]] * model.moves[path[:-1], path[1:]].prod()))
        means.append(mean[:, 1])
        variances.append(covariance.diagonal()[1::2])
    weights = softmax(logs)
    mean = weights @ means
    found, _, smoothed = probabilities(model, observed)
    states = jax.jit(lambda: smooth_kim(model, *run_kim(model, observed, 2, lambda period: period)))()
    assert_allclose(found.loglik.sum(), logsumexp(logs), atol=0.02)
    assert_allclose(smoothed[:, 1], weights @ paths, atol=0.1)
    assert_allclose(states.mean[:, 1], mean, atol=0.06)
    assert_allclose(states.covariance[:, 1, 1], weights @ (variances + (means - mean) ** 2), rtol=0.1)


@pytest.mark.parametrize(
    ("drifts", "sd_potential", "sds_gap"),
    [((-0.3, 0.8), 0.0, (0.4, 0.4)), ((-0.3, 0.8), 0.02, (0.4, 0.4)), ((0.5, 0.5), 0.1, (1.0, 0.25))],
)
def test_the_smoother_covers_the_true_gap_in_every_sample(drifts, sd_potential, sds_gap):
    """A potential with hardly any shock, and regimes of unequal variance, strain the merging most."""
    random, shape = np.random.default_rng(0), (500, 120)
    systems = [
        system(
            np.diag([1, 0.7]),
            np.diag([sd_potential, sd]),
            [[1, 1]],
            np.diag([0, sd**2 / 0.51]),
            drift=[drift, 0],
            diffuse=1,
        )
        for drift, sd in zip(drifts, sds_gap, strict=True)
    ]
    model, ergodic = Switching(systems, chain(0.8, 0.95)), np.tile(np.log([0.2, 0.8]), (shape[1], 1))
    regimes = jax.vmap(lambda key: draw_regimes(model, key, ergodic))(jax.random.split(jax.random.key(0), shape[0]))
    gap = lfilter([1], [1, -0.7], random.normal(0, np.take(sds_gap, regimes)))
    output = random.normal(np.take(drifts, regimes), sd_potential).cumsum(1) + gap
    smoother = jax.vmap(lambda observed: smooth_kim(model, *run_kim(model, observed, 2, lambda period: period)))
    states = jax.jit(smoother)(output[..., None])
    errors, variances = np.abs(states.mean[..., 1] - gap), states.covariance[..., 1, 1]
    assert errors.max() < 4
    assert 0 < variances.min() < variances.max() < 4
    assert 0.87 < (errors < 1.645 * np.sqrt(variances)).mean() < 0.96


def test_a_forty_sd_outlier_leaves_a_finite_likelihood_and_proper_probabilities():
    found, filtered, smoothed = probabilities(trend_and_cycle(), np.array([0, 1, 2, -60, 3, 4, 5, 6.0])[:, None])
    assert np.isfinite(found.loglik).all()
    assert_allclose([filtered.sum(1), smoothed.sum(1)], 1)


def test_regime_draws_follow_the_chain():
    model = trend_and_cycle()
    path = np.asarray(draw_regimes(model, jax.random.key(0), np.tile(np.log([0.2, 0.8]), (40_000, 1))))
    assert_allclose(model.ergodic(), [0.2, 0.8])
    assert_allclose([(path[1:][path[:-1] == regime] == regime).mean() for regime in (0, 1)], [0.6, 0.9], atol=0.015)
    assert_allclose(along(model, path[:50]).state_intercept[:, 0], np.where(path[:50], 0.8, -1.0))


def test_kim1994(reference):
    data, expected, table = reference("kim1994")
    peer = expected["peer"]["params"]
    transition, loading = np.array([[peer["phi1"], peer["phi2"]], [1, 0]]), np.array([[peer["sd_cycle"]], [0]])
    start = solve_discrete_lyapunov(transition, loading @ loading.T)
    systems = [
        system(transition, loading, [[1, -1]], start, intercept=peer[name]) for name in ("mean_low", "mean_high")
    ]
    model = Switching(systems, chain(peer["p_stay_low"], peer["p_stay_high"]))
    found, filtered, smoothed = probabilities(model, data[["growth"]].dropna().to_numpy())
    assert_allclose(found.loglik[22:].sum(), expected["peer"]["loglik"], atol=1e-5)
    assert_allclose((filtered * found.filtered[..., 0]).sum(1)[22:], table["peer_filtered_cycle"][22:], atol=5e-5)
    assert_allclose(filtered[:, 0], table["computed_filtered_prob_low"], atol=1e-8)
    assert_allclose(smoothed[:, 0], table["computed_smoothed_prob_low"], atol=1e-8)


def test_kim1993_tvp(reference):
    data, expected, table = reference("kim1993_tvp")
    peer = expected["peer"]["params"]
    design = data.assign(m1=1.0).to_numpy()[:, None, :]
    shocks = np.diag(peer["coefficient_variance"])
    parts = np.eye(5), shocks**0.5, design, 100 * np.eye(5) + shocks
    model = Switching([system(*parts, noise=each) for each in peer["error_variance"]], chain(peer["p00"], peer["p11"]))
    found, _, smoothed = probabilities(model, data[["m1"]].to_numpy())
    assert_allclose(found.loglik[10:].sum(), expected["peer"]["loglik"], atol=1e-5)
    assert_allclose(found.errors[10:, 0], table["peer_forecast_error"][10:], atol=1e-6)
    assert_allclose(found.variances[10:, 0], table["peer_forecast_variance"][10:], atol=1e-6)
    assert_allclose(smoothed[:, 0], table["computed_smoothed_prob0"], atol=1e-6)


def test_kim_yoo1995(reference):
    data, expected, table = reference("kim_yoo1995")
    peer = expected["peer"]["params"]
    factor = [[*peer["factor_ar"], 0], [1, 0, 0], [0, 1, 0]]
    transition = block_diag(factor, *([ar, [1, 0]] for ar in peer["error_ar"]))
    loading = block_diag([[1], [0], [0]], *([[variance**0.5], [0]] for variance in peer["error_variance"]))
    design = np.hstack([np.outer(peer["loadings"], [1, 0, 0]), np.kron(np.eye(4), [1, 0])])
    design[3, 1:3] = peer["employment_lag_loadings"]
    start, first = solve_discrete_lyapunov(transition, loading @ loading.T), np.eye(11)[0]
    systems = [system(transition, loading, design, start, drift=c * first, mean=c * first) for c in peer["intercept"]]
    found, filtered, smoothed = probabilities(Switching(systems, chain(peer["p00"], peer["p11"])), data.to_numpy())
    assert_allclose(found.loglik[1:].sum(), expected["computed"]["loglik"], atol=1e-6)
    assert_allclose(filtered[12:, 0], table["peer_filtered_prob0"][12:], atol=3e-4)
    assert_allclose(smoothed[12:, 0], table["peer_smoothed_prob0"][12:], atol=4e-4)


def test_hamilton1989_with_one_regime_for_each_history(reference):
    data, expected, table = reference("hamilton1989")
    peer, growth = expected["peer"]["params"], data["growth"].to_numpy()
    histories = np.array(list(product((0, 1), repeat=5)))
    weights, stay = np.array([1, *-np.array(peer["ar"])]), chain(peer["p_stay_low"], peer["p_stay_high"])
    follows = (histories[:, None, :-1] == histories[None, :, 1:]).all(-1)
    means = np.where(histories, peer["mean_high"], peer["mean_low"]) @ weights
    systems = [system([[0]], [[0]], [[0]], [[0]], intercept=mean, noise=peer["variance"]) for mean in means]
    model = Switching(systems, follows * stay[histories[:, None, 0], histories[None, :, 0]])
    found, filtered, smoothed = probabilities(model, np.convolve(growth, weights, "valid")[:, None])
    assert_allclose(found.loglik.sum(), expected["peer"]["loglik"], atol=1e-5)
    assert_allclose(filtered[:, :16].sum(1), table["peer_filtered_prob_low"], atol=1e-5)
    assert_allclose(smoothed[:, :16].sum(1), table["peer_smoothed_prob_low"], atol=1e-5)
