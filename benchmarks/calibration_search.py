"""The search for the constants of the default priors and of the calibrated band, on designs of watson.

Posteriors are computed on a fixed grid by dense algebra, so that another prior costs only a reweighting. The search
starts from the constants in use, and moves one at a time. docs/evidence/coverage.md has the results.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular, toeplitz
from scipy.special import ndtr
from scipy.stats import norm, qmc

from bayesgap.inference import priors
from bayesgap.inference.units import typical_change
from bayesgap.uncertainty import bayesian

LENGTH, GRID, COMPONENTS, LEVEL = 120, 2048, 48, 0.9
PRIOR = {
    "size": priors.SIZE_PER_SWING,
    "size spread": priors.SIZE_LOG_SD,
    "period": priors.PERIOD_YEARS,
    "period spread": priors.PERIOD_LOG_SD,
    "persistence a": priors.PERSISTENCE[0],
    "persistence b": priors.PERSISTENCE[1],
    "trend shape": priors.SD_SHAPE,
    "trend share": priors.TREND_SHARE,
}
NARROWING = {
    "usual dispersion": bayesian.USUAL_DISPERSION,
    "most excess": bayesian.MOST_EXCESS,
    "narrowing": bayesian.NARROWING,
}
# phi1, phi2, sd_potential and sd_gap
NAMED = {"A": (1.53, -0.61, 0.69, 0.62), "B": (1.81, -0.84, 0.48, 0.133), "C": (1.236, -0.292, 0.15, 0.55)}
NAMED["small cycle"] = 1.4, -0.55, 0.35, 0.22
# What 1% on the interval score costs, in squared points of coverage.
PRICES = (1.0, 0.1)


def shape_of(phi1, phi2, sd_potential, sd_gap):
    """The cycle's period in years, its persistence, and its size over sd_potential. Scale itself changes nothing."""
    first = phi1 / (1 - phi2)
    return np.pi / 2 / np.arccos(first), -phi2, sd_gap / sd_potential / np.sqrt((1 - first**2) * (1 - phi2**2))


def random_shapes(count, seed):
    period, persistence, size = qmc.Sobol(3, seed=seed).random(count).T
    return np.column_stack([3.5 * (10 / 3.5) ** period, 0.3 + 0.6 * persistence, 1.5 * 10**size])


def gap_covariance(period, persistence, size):
    correlations = [1.0, np.cos(np.pi / 2 / period)]
    while len(correlations) < LENGTH:
        correlations.append(correlations[1] * (1 + persistence) * correlations[-1] - persistence * correlations[-2])
    return size**2 * toeplitz(correlations)


class Samples:
    """Economies of each design, with their likelihood and last gap at each point of the grid."""

    def __init__(self, shapes, count, seed):
        random, self.count = np.random.default_rng(seed), count
        roots = (cholesky(gap_covariance(*shape), lower=True) for shape in shapes)
        gaps = np.hstack([root @ random.normal(size=(LENGTH, count)) for root in roots])
        output = gaps + random.normal(size=gaps.shape).cumsum(0)
        period, persistence, size = qmc.Sobol(3, seed=0).random(GRID).T
        self.true = gaps[-1]
        self.grid = np.float32([1.5 * 20**period, np.tanh(3.1 * persistence - 0.3), 0.3 * 500**size])
        growth = np.float32(np.diff(output, axis=0))
        parts = np.float32([self._at(growth, *point) for point in np.float64(self.grid.T)]).transpose(1, 2, 0)
        self.loglik, self.mean, self.variance, sd_potential = map(np.ascontiguousarray, parts)
        step, swing = (np.float32([[typical_change(each, lag)] for each in output.T]) for lag in (1, 8))
        self.trend_shock, self.log_size = sd_potential / (step / 2), np.log(sd_potential * self.grid[2] / swing)

    @staticmethod
    def _at(growth, *shape):
        """The drift is integrated out, and the scale, which 120 quarters pin down, is at its estimate."""
        of_gap, unit = gap_covariance(*shape), np.eye(LENGTH - 1)
        root = cholesky(np.diff(np.diff(of_gap, axis=0), axis=1) + unit, lower=True)
        whiten = solve_triangular(root, unit, lower=True)
        drift = whiten.sum(1)
        whiten -= np.outer(drift, drift @ whiten) / (drift @ drift)
        errors, gain = np.float32(whiten) @ growth, whiten @ np.diff(of_gap[-1])
        scale = np.einsum("ts,ts->s", errors, errors) / (LENGTH - 2)
        loglik = -np.log(root.diagonal()).sum() - np.log(drift @ drift) / 2 - (LENGTH - 2) / 2 * np.log(scale)
        return loglik, np.float32(gain) @ errors, scale * (of_gap[-1, -1] - gain @ gain), scale**0.5

    def posterior(self, prior):
        """The centre, the two limits' distances from it, and the dispersion."""
        period, persistence, _ = self.grid
        logs = self.loglik - 0.5 * (np.log(period / prior["period"]) / prior["period spread"]) ** 2
        logs += prior["persistence a"] * np.log1p(persistence) + prior["persistence b"] * np.log1p(-persistence)
        logs -= 0.5 * ((self.log_size - np.float32(np.log(prior["size"]))) / prior["size spread"]) ** 2
        logs += prior["trend shape"] * (np.log(self.trend_shock) - self.trend_shock / prior["trend share"])
        weights, rows = np.exp(logs - logs.max(1, keepdims=True)).cumsum(1, dtype=float), np.arange(len(logs))[:, None]
        picks = np.searchsorted(
            (weights / weights[:, -1:] + rows).ravel(), rows + (np.arange(COMPONENTS) + 0.5) / COMPONENTS
        )
        mean, sd = self.mean.ravel()[picks], self.variance.ravel()[picks] ** 0.5
        centre, spread = mean.mean(1), np.sqrt((sd**2).mean(1) + mean.var(1))
        limits = []
        for probability in ((1 - LEVEL) / 2, (1 + LEVEL) / 2):
            limit = centre + norm.ppf(probability) * spread
            for _ in range(5):
                z = (limit[:, None] - mean) / sd
                step = (ndtr(z).mean(1) - probability) / (np.exp(-(z**2) / 2) / sd).mean(1) * np.sqrt(2 * np.pi)
                limit -= np.clip(step, -0.3 * spread, 0.3 * spread)
            limits.append(limit - centre)
        return centre, *limits, np.log(sd).std(1)

    def scores(self, posterior, narrowing):
        """By design, coverage in percent and the log of the mean interval score."""
        centre, below, above, dispersion = posterior
        excess = np.clip(dispersion - narrowing["usual dispersion"], 0, narrowing["most excess"])
        lower, upper = (centre + np.exp(-narrowing["narrowing"] * excess) * side for side in (below, above))
        miss = np.maximum(lower - self.true, 0) + np.maximum(self.true - upper, 0)
        terms = np.reshape([100 * (miss == 0), upper - lower + 2 / (1 - LEVEL) * miss], (2, -1, self.count)).mean(2)
        return terms[0], np.log(terms[1])


def descend(criterion, constants, ratios):
    """Each constant in turn is multiplied and divided by each ratio, for as long as that helps."""
    best = criterion(constants)
    for ratio in ratios:
        for name in constants:
            for factor in (ratio, 1 / ratio):
                moved = False
                while (value := criterion(trial := constants | {name: constants[name] * factor})) < best - 0.05:
                    best, constants, moved = value, trial, True
                if moved:
                    break
    return best, constants


def search(samples, price):
    def narrowed(prior):
        posterior = samples.posterior(prior)

        def criterion(narrowing):
            coverage, score = samples.scores(posterior, narrowing)
            return ((coverage - 100 * LEVEL) ** 2).mean() + 100 * price * score.mean()

        return descend(criterion, NARROWING, (1.5, 1.2, 1.5, 1.2))

    prior = descend(lambda prior: narrowed(prior)[0], PRIOR, (1.5, 1.2))[1]
    return prior, narrowed(prior)[1]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration_search", description=__doc__)
    parser.add_argument("--samples", type=int, default=250, help="for each design; held-out designs get twice as many")
    count = parser.parse_args().samples
    tuning = Samples(random_shapes(32, seed=1), count, seed=1)
    rules = {"bayes": (PRIOR, NARROWING | {"narrowing": 0.0}), "in use": (PRIOR, NARROWING)}
    rules |= {f"best at a price of {price}": search(tuning, price) for price in PRICES}
    print(pd.DataFrame({name: prior | narrowing for name, (prior, narrowing) in rules.items()}).round(2).to_string())

    named = [shape_of(*design) for design in NAMED.values()]
    held_out, rows = Samples([*named, *random_shapes(32, seed=7)], 2 * count, seed=2), {}
    for name, (prior, narrowing) in rules.items():
        coverage, score = held_out.scores(held_out.posterior(prior), narrowing)
        drawn = coverage[len(NAMED) :]
        rows[name] = dict(zip(NAMED, coverage, strict=False))
        rows[name] |= dict(
            zip(("least", "10%", "median", "90%", "most"), np.percentile(drawn, [0, 10, 50, 90, 100]), strict=True)
        )
        rows[name] |= {"within 2": (abs(drawn - 100 * LEVEL) <= 2).sum(), "score": np.exp(score[len(NAMED) :].mean())}
    table = pd.DataFrame(rows).T
    table["score"] *= 100 / table.loc["in use", "score"]
    print(f"\nThe named designs, and 32 others that played no part in the search\n{table.round(1).to_string()}")


if __name__ == "__main__":
    main()
