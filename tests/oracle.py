"""Independent implementations that the numerical core is held against."""

import warnings
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag, solve_discrete_lyapunov
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother


def statsmodels_results(endog, *, diffuse=(), initial_mean=None, initial_cov=None, **matrices):
    """statsmodels' smoother on matrices in its own names and layout (time last), with `state_cov` of full size.

    The states in `diffuse` start exactly diffuse. The others start as given, or else from their stationary
    distribution. `.llf_obs`, `.predicted_state`, `.filtered_state` and `.smoothed_state` hold the results.
    """
    endog = np.asarray(endog, dtype=float).reshape(len(endog), -1)
    matrices = {name: np.asarray(value, dtype=float) for name, value in matrices.items()}
    size = len(matrices["transition"])
    smoother = KalmanSmoother(endog.shape[1], size, matrices["state_cov"].shape[0], tolerance=0)
    smoother.bind(np.ascontiguousarray(endog))
    for name, value in ({"selection": np.eye(size)} | matrices).items():
        smoother[name] = value

    rest = [state for state in range(size) if state not in diffuse]
    mean, covariance = np.zeros(size), np.zeros((size, size))
    if initial_cov is not None:
        mean, covariance = mean if initial_mean is None else np.asarray(initial_mean), np.asarray(initial_cov)
    elif rest:
        block, selection = np.ix_(rest, rest), smoother.selection[..., 0]
        transition, shocks = smoother.transition[..., 0][block], selection @ smoother.state_cov[..., 0] @ selection.T
        mean[rest] = np.linalg.solve(np.eye(len(rest)) - transition, smoother.state_intercept[rest, 0])
        covariance[block] = solve_discrete_lyapunov(transition, shocks[block])
    smoother.initialize(_start(mean, covariance, [int(state in diffuse) for state in range(size)]))
    smoother.filter_univariate = True
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The univariate filtering approach")
        return smoother.smooth()


def _start(mean, covariance, is_diffuse):
    start = Initialization(len(mean))
    for first, end in pairwise([0, *(np.flatnonzero(np.diff(is_diffuse)) + 1).tolist(), len(mean)]):
        part = slice(first, end)
        if is_diffuse[first]:
            start.set((first, end), "diffuse")
        else:
            assert not np.delete(covariance[part], part, axis=1).any(), "keep correlated states adjacent"
            start.set((first, end), "known", constant=mean[part], stationary_cov=covariance[part, part])
    return start


def dense_gaussian(system, observed):
    """Log likelihood, smoothed means and their joint covariance, by conditioning one big Gaussian.

    The diffuse part of the start is a vector of fixed effects, estimated by generalised least squares.
    """
    periods, size = len(observed), len(system.initial_mean)

    def at(name, rank):
        array = np.asarray(getattr(system, name))
        return array if array.ndim > rank else np.broadcast_to(array, (periods, *array.shape))

    transition, loading = at("transition", 2), at("shock_loading", 2)
    steps = np.eye(periods * size)
    for t in range(1, periods):
        steps[t * size : (t + 1) * size, (t - 1) * size : t * size] = -transition[t]
    spread = np.linalg.inv(steps)
    mean = spread @ np.concatenate([system.initial_mean, *at("state_intercept", 1)[1:]])
    prior = spread @ block_diag(system.initial_covariance, *(r @ r.T for r in loading[1:])) @ spread.T
    effects = spread[:, :size] @ system.initial_diffuse

    seen = ~np.isnan(observed.ravel())
    design = block_diag(*at("design", 2))[seen]
    errors = (observed - at("intercept", 1)).ravel()[seen] - design @ mean
    variance = design @ prior @ design.T + np.diag(at("noise_variance", 1).ravel()[seen])
    # Any finite variance may be added along the diffuse directions. It keeps the matrix invertible without noise.
    prior, regressors = prior + effects @ effects.T, design @ effects
    variance = variance + regressors @ regressors.T
    precision = np.linalg.inv(variance)
    information = regressors.T @ precision @ regressors
    estimate = np.linalg.solve(information, regressors.T @ precision @ errors)
    errors = errors - regressors @ estimate
    determinants = np.linalg.slogdet(variance)[1] + np.linalg.slogdet(information)[1]
    loglik = -0.5 * (seen.sum() * np.log(2 * np.pi) + determinants + errors @ precision @ errors)

    gain = prior @ design.T @ precision
    left = effects - gain @ regressors
    covariance = prior - gain @ design @ prior + left @ np.linalg.solve(information, left.T)
    return loglik, (mean + effects @ estimate + gain @ errors).reshape(periods, size), covariance
