"""The benchmarked models as a careful user would write them on statsmodels. Nothing here imports bayesgap."""

import warnings

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate, unconstrain_stationary_univariate


class TrendsAndCycle(MLEModel):
    """Diffuse trends and then an AR(2) gap in the state. Lags of the series are regressors, which keeps it small.

    `values` has `depth` rows of lags before the sample. Parameters are named and ordered as in bayesgap.
    """

    trends, depth, names, groups = 1, 0, (), (("phi1", "phi2"),)

    def __init__(self, values):
        self.values = np.asarray(values, dtype=float)
        size = self.trends + 2
        start = Initialization(size)
        start.set((0, self.trends), "diffuse")
        start.set((self.trends, size), "stationary")
        super().__init__(self.values[self.depth :], k_states=size, initialization=start)
        self["selection"] = np.eye(size)
        self["transition"] = np.diag([1.0] * self.trends + [0, 0])
        self["transition", -1, -2] = self["design", 0, 0] = self["design", 0, -2] = 1

    @property
    def param_names(self):
        return list(self.names)

    def transform_params(self, free):
        return self._by_group(free, constrain_stationary_univariate)

    def untransform_params(self, params):
        return self._by_group(params, unconstrain_stationary_univariate)

    def _by_group(self, values, function):
        values = np.array(values)
        for group in self.groups:
            positions = [self.names.index(name) for name in group]
            values[positions] = function(values[positions])
        return values

    def update(self, params, **keywords):
        p = dict(zip(self.names, super().update(params, **keywords), strict=True))
        self["transition", -2, -2:] = p["phi1"], p["phi2"]
        self["state_cov", -2, -2], self["state_cov", 0, 0] = p["sd_gap"] ** 2, p["sd_potential"] ** 2
        self["state_intercept", 0, 0] = p.get("drift", 0)
        self.update_rest(p)

    def lags(self, series, weights):
        return sum(weight * self.values[self.depth - lag : -lag, series] for lag, weight in enumerate(weights, 1))

    def refit(self, start):
        """L-BFGS from `start`, with statsmodels' complex-step gradient and no covariance."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.fit(start, disp=False, maxiter=1000, return_params=True)

    def gap(self, params):
        smoothed = self.smooth(params, return_ssm=True)
        return smoothed.smoothed_state[-2], smoothed.smoothed_state_cov[-2, -2]


class Kuttner(TrendsAndCycle):
    depth = 3
    names = ("phi1", "phi2", "sd_gap", "drift", "sd_potential", "beta", "gamma1", "gamma2", "gamma3", "sd_inflation")

    def update_rest(self, p):
        self["design", 1, -1], self["obs_cov", 1, 1] = p["beta"], p["sd_inflation"] ** 2
        lags = self.lags(1, [p["gamma1"], p["gamma2"], p["gamma3"]])
        self["obs_intercept"] = np.array([0 * lags, lags])


class Clark(TrendsAndCycle):
    trends, names = 2, ("phi1", "phi2", "sd_gap", "sd_potential", "sd_drift")

    def update_rest(self, p):
        self["transition", 0, 1], self["state_cov", 1, 1] = 1, p["sd_drift"] ** 2


class DomenechGomez(TrendsAndCycle):
    trends, depth = 4, 4
    names = (
        *("phi1", "phi2", "sd_gap", "drift", "sd_potential", "phi_u", "sd_nairu", "okun", "sd_unemployment", "beta_x"),
        *("sd_investment_trend", "beta0", "beta1", "sd_investment", "mu1", "mu2", "mu3", "mu4", "sd_core_inflation"),
        *("eta", "sd_inflation"),
    )
    groups = (("phi1", "phi2"), ("phi_u",), ("beta_x",), ("mu1", "mu2", "mu3", "mu4"))

    def update_rest(self, p):
        self["design", 1:, -2:] = [[p["okun"], 0], [p["beta0"], p["beta1"]], [p["eta"], 0]]
        shocks = ("nairu", "unemployment"), ("investment_trend", "investment"), ("core_inflation", "inflation")
        intercepts = []
        for row, (group, (trend, noise)) in enumerate(zip(self.groups[1:], shocks, strict=True), 1):
            weights = [p[name] for name in group]
            self["design", row, row], self["obs_cov", row, row] = 1, p[f"sd_{noise}"] ** 2
            self["state_cov", row, row] = ((1 - sum(weights)) * p[f"sd_{trend}"]) ** 2
            intercepts.append(self.lags(row, weights))
        self["obs_intercept"] = np.array([0 * intercepts[0], *intercepts])


def bootstrap_replicate(kind, params, values):
    """One Pfeffermann-Tiller replicate on a given sample: the refit's log likelihood, and the two terms of the MSE."""
    model = kind(values)
    refitted = model.refit(params)
    (gap, variance), (plain, _) = model.gap(refitted), model.gap(params)
    return model.loglike(refitted), variance, (gap - plain) ** 2


def best_fit(kind, values, starts):
    """The highest log likelihood from these starts, after smoothing at it."""
    model = kind(values)
    best = max(map(model.refit, starts), key=lambda params: np.nan_to_num(model.loglike(params), nan=-np.inf))
    model.gap(best)
    return model.loglike(best)
