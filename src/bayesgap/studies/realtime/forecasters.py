"""Bootstrap forecasts from an ARIMA(0,2,2) or a VAR, after Pascual, Romo and Ruiz (2001).

Each draw refits the model to a sample rebuilt from resampled residuals, then continues the actual sample with those
coefficients and fresh residuals. All draws are fitted at once, as a real-time run needs tens of thousands of fits.
"""

import numpy as np

from bayesgap.errors import EstimationError

_FEWEST_PERIODS = 16
_MOST_LAGS = 4
_PERSISTENT = 0.9


def arima_paths(history: np.ndarray, horizon: int, draws: int, random: np.random.Generator) -> np.ndarray:
    """Draw by period by series, for a `history` of one series without holes."""
    _require_length(history, _FEWEST_PERIODS)
    changes = np.diff(history[:, 0], 2)
    theta = fit_moving_average(changes[:, None])
    errors, variances = _innovations(changes[:, None], theta)
    pool = (errors / variances**0.5).ravel()
    pool = pool - pool.mean()
    refitted = fit_moving_average(_moving_average(random.choice(pool, (len(changes) + 2, draws)), theta), theta)
    latest = _innovations(changes[:, None], refitted)[0][-2:]
    ahead = _moving_average(np.concatenate([latest, random.choice(pool, (horizon, draws))]), refitted)
    growth = history[-1, 0] - history[-2, 0] + ahead.cumsum(0)
    return (history[-1, 0] + growth.cumsum(0)).T[..., None]


def var_paths(history: np.ndarray, horizon: int, draws: int, random: np.random.Generator) -> np.ndarray:
    """The same for any number of series, the persistent ones in differences. Explosive refits are left out."""
    _require_length(history, _FEWEST_PERIODS + 2 * history.shape[1])
    persistent = np.array([np.corrcoef(series[1:], series[:-1])[0, 1] > _PERSISTENT for series in history.T])
    values = history[1:] - persistent * history[:-1]
    lags = var_order(values)
    coefficients, residuals = _regress(values, lags)
    pool = residuals * (len(residuals) / (len(residuals) - len(coefficients))) ** 0.5
    rebuilt = _recur(coefficients, values[:lags], random.choice(pool, (draws, len(pool))))
    refitted = _regress(rebuilt, lags)[0]
    refitted = refitted[_is_stable(refitted)]
    if len(refitted) < max(2, draws / 2):
        raise EstimationError("Most bootstrap VARs are explosive. Use a band method of the model itself.")
    ahead = _recur(refitted, values[-lags:], random.choice(pool, (len(refitted), horizon)))[:, lags:]
    return np.where(persistent, history[-1] + ahead.cumsum(1), ahead)


def fit_moving_average(samples: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
    """The exact maximum likelihood MA(2) coefficients (2 by column) of each column, by ever finer grids."""
    side, step = (41, 0.05) if start is None else (3, 0.2)
    # The square of side 2 maps onto the invertible coefficients.
    point = np.zeros((2, 1)) if start is None else np.stack([start[0] / (1 + start[1]), start[1]])
    for _ in range(14):
        offsets = step * (np.indices((side, side)).reshape(2, -1, 1) - side // 2)
        tried = np.clip(point[:, None] + offsets, -0.999, 0.999) + np.zeros(samples.shape[1])
        errors, variances = _innovations(samples, _invertible(tried))
        deviance = np.log((errors**2 / variances).mean(0)) + np.log(variances).mean(0)
        point = np.take_along_axis(tried, deviance.argmin(0)[None, None], axis=1)[:, 0]
        side, step = 3, 0.7 * step
    return _invertible(point)


def var_order(values: np.ndarray) -> int:
    """By Schwarz's criterion, on a common sample."""
    most = int(np.clip(len(values) // (4 * values.shape[1] + 4), 1, _MOST_LAGS))

    def criterion(lags: int) -> float:
        coefficients, residuals = _regress(values[most - lags :], lags)
        count = len(residuals)
        return float(np.linalg.slogdet(residuals.T @ residuals)[1] + coefficients.size * np.log(count) / count)

    return min(range(1, most + 1), key=criterion)


def _require_length(history: np.ndarray, needed: int) -> None:
    if len(history) < needed:
        raise EstimationError(
            f"Forecasting needs {needed} complete periods in a row, and there are {len(history)}. Give a later --first."
        )


def _invertible(point: np.ndarray) -> np.ndarray:
    return np.stack([point[0] * (1 + point[1]), point[1]])


def _moving_average(shocks: np.ndarray, theta: np.ndarray) -> np.ndarray:
    return shocks[2:] + theta[0] * shocks[1:-1] + theta[1] * shocks[:-2]


def _innovations(samples: np.ndarray, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One-step errors and their relative variances, from the Cholesky factor of the banded covariance matrix."""
    own, first, second = 1 + (theta**2).sum(0), theta[0] * (1 + theta[1]), theta[1]
    near = np.zeros(own.shape)
    errors, variances = [near, near], [near + np.inf] * 2
    for values in samples:
        shared, far = first - second * near, second / variances[-2]
        near = shared / variances[-1]
        variances.append(own - near * shared - far * second)
        errors.append(values - near * errors[-1] - far * errors[-2])
    return np.array(errors[2:]), np.array(variances[2:])


def _regress(values: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients (the intercept, then lag by lag) and residuals, for any leading axes."""
    outcome, length = values[..., lags:, :], values.shape[-2]
    lagged = [values[..., lags - lag : length - lag, :] for lag in range(1, lags + 1)]
    design = np.concatenate([np.ones_like(outcome[..., :1]), *lagged], axis=-1)
    coefficients = np.linalg.pinv(design) @ outcome
    return coefficients, outcome - design @ coefficients


def _recur(coefficients: np.ndarray, initial: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    rows = [np.broadcast_to(row, shocks[:, 0].shape) for row in initial]
    for shock in shocks.swapaxes(0, 1):
        regressors = np.concatenate([np.ones((len(shock), 1)), *rows[: -len(initial) - 1 : -1]], axis=1)
        rows.append((regressors[:, None] @ coefficients)[:, 0] + shock)
    return np.stack(rows, axis=1)


def _is_stable(coefficients: np.ndarray) -> np.ndarray:
    draws, size, series = coefficients[:, 1:].shape
    companion = np.tile(np.eye(size, k=series), (draws, 1, 1))
    companion[..., :series] = coefficients[:, 1:]
    return np.abs(np.linalg.eigvals(companion)).max(-1) < 1
