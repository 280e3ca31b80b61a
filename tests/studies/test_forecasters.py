import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR
from statsmodels.tsa.arima.model import ARIMA

from bayesgap import EstimationError
from bayesgap.studies.realtime.forecasters import arima_paths, fit_moving_average, var_order, var_paths


@pytest.mark.parametrize("theta", [(-0.6, -0.2), (0.4, 0.3), (-1.2, 0.4)])
def test_arima_agrees_with_statsmodels(theta):
    random = np.random.default_rng(3)
    changes = lfilter([1, *theta], 1, random.normal(size=300))
    level = np.concatenate([[0, 0], changes]).cumsum().cumsum()
    oracle = ARIMA(level, order=(0, 2, 2)).fit()
    np.testing.assert_allclose(fit_moving_average(changes[:, None])[:, 0], oracle.params[:2], atol=0.003)
    from_afar = fit_moving_average(changes[:, None], np.array([[0.8 * theta[0]], [0.0]]))
    np.testing.assert_allclose(from_afar[:, 0], oracle.params[:2], atol=0.01)

    paths, forecast = arima_paths(level[:, None], 4, 600, random)[..., 0], oracle.get_forecast(4)
    np.testing.assert_allclose((paths.mean(0) - forecast.predicted_mean) / forecast.se_mean, 0, atol=0.15)
    np.testing.assert_allclose(paths.std(0), forecast.se_mean, rtol=0.12)


def test_var_agrees_with_statsmodels_and_differences_only_what_persists():
    random = np.random.default_rng(4)
    values = random.normal(size=(400, 2)) @ [[1, 0.5], [0, 1]] + [0.5, 2]
    for row in range(2, 400):
        values[row] += values[row - 1] @ [[0.3, 0.2], [0, 0.2]] + values[row - 2] @ [[0, -0.4], [0.3, 0]]
    history = np.column_stack([values[:, 0].cumsum(), values[:, 1]])
    assert var_order(values[1:]) == VAR(values[1:]).select_order(4).bic == 2

    oracle, paths = VAR(values[1:]).fit(2), var_paths(history, 3, 1000, random)
    paths[..., 0] = np.diff(paths[..., 0], prepend=history[-1, 0])
    np.testing.assert_allclose(paths.mean(0), oracle.forecast(values[-2:], 3), atol=0.13)
    np.testing.assert_allclose(paths.var(0), oracle.mse(3).diagonal(axis1=1, axis2=2), rtol=0.17)


@pytest.mark.parametrize("forecaster", [arima_paths, var_paths])
def test_a_short_history_is_refused(forecaster):
    with pytest.raises(EstimationError, match="complete periods"):
        forecaster(np.arange(10.0)[:, None] ** 2, 4, 10, np.random.default_rng(0))
