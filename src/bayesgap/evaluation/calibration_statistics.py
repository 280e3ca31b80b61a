"""The statistics of the density and interval tests, for many series at once.

Each takes an array of series by periods, in which all series miss the same periods, and gives a value for each series:
NaN where the statistic does not exist.
"""

import numpy as np

from bayesgap.evaluation.inputs import Array
from bayesgap.evaluation.moments import autocorrelations, centred, is_constant, lagged_products


def normal_scores(pits: Array) -> Array:
    """Normal quantiles within ±8.2: a PIT rounds to 1 beyond that, and both tails should count alike."""
    from scipy.special import ndtri

    nearest = np.finfo(float).epsneg
    return ndtri(np.clip(pits, nearest, 1 - nearest))


def berkowitz_ratio(scores: Array) -> Array:
    """Twice the gain in exact log likelihood of a stationary AR(1) over independent standard normals."""
    periods = np.flatnonzero(~np.isnan(scores[0]))
    varies = ~is_constant(scores)
    values = scores[varies][:, periods]
    ratio = np.full(len(scores), np.nan)
    ratio[varies] = (values**2).sum(-1) - _least_ar1_deviance(values - values.mean(-1, keepdims=True), periods)
    return ratio


def _least_ar1_deviance(values: Array, periods: Array) -> Array:
    """Minus twice the highest log likelihood, less the 2π constant.

    Mean and variance have closed forms given the autocorrelation, which is found on ever finer grids. A value that
    follows its predecessor after k periods has correlation rho**k with it, so sums by distance are all that is needed.
    """
    distance = np.diff(periods, prepend=periods[0])  # zero marks the first value, which has no predecessor
    distances = np.unique(distance)
    member = (distance[:, None] == distances).astype(float)
    before = np.roll(values, 1, axis=-1)
    count = member.sum(0)
    terms = (values, before, values**2, values * before, before**2)
    now, past, now_now, now_past, past_past = ((term @ member)[:, None] for term in terms)

    def deviance(rho: Array) -> Array:
        slope = np.where(distances > 0, rho[..., None] ** distances, 0)
        share = 1 - slope**2
        squares = ((now_now - 2 * slope * now_past + slope**2 * past_past) / share).sum(-1)
        cross = ((now - slope * past) / (1 + slope)).sum(-1)
        precision = (count * (1 - slope) / (1 + slope)).sum(-1)
        variance = (squares - cross**2 / precision) / len(periods)
        return len(periods) * (np.log(variance) + 1) + (count * np.log(share)).sum(-1)

    best = np.zeros((len(values), 1))
    for reach in 7 * 0.1 ** np.arange(6):
        grid = best + np.linspace(-reach, reach, 21)
        deviances = deviance(np.tanh(grid))
        best = np.take_along_axis(grid, deviances.argmin(-1)[:, None], axis=-1)
    return deviances.min(-1)


def doornik_hansen_sum(values: Array) -> Array:
    """The sum of squares of skewness and kurtosis, each transformed to a standard normal. Needs 8 periods."""
    deviations = centred(values[:, ~np.isnan(values[0])])
    n = float(deviations.shape[-1])
    standard = deviations / np.where(is_constant(values), np.nan, deviations.std(-1))[:, None]
    squares = standard**2
    skewness, kurtosis = (squares * standard).mean(-1), (squares**2).mean(-1)

    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega_squared = np.sqrt(2 * (beta - 1)) - 1
    scaled = skewness * np.sqrt((omega_squared - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    skewness_score = np.arcsinh(scaled) / np.sqrt(np.log(omega_squared) / 2)

    common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    alpha = common * ((n - 2) * (n**2 + 27 * n - 70) + (n - 7) * (n**2 + 2 * n - 5) * skewness**2)
    chi = common * (n**3 + 37 * n**2 + 11 * n - 313) * (kurtosis - 1 - skewness**2)
    kurtosis_score = (np.cbrt(chi / (2 * alpha)) - 1 + 1 / (9 * alpha)) * np.sqrt(9 * alpha)
    return skewness_score**2 + kurtosis_score**2


def ljung_box_sum(values: Array, moment: int, lags: int) -> Array:
    """For a power of the deviations from the mean. Each lag is weighted by the pairs observed at that distance."""
    n, *pairs = lagged_products(1.0 - np.isnan(values[0]), lags)
    if min(pairs) == 0:
        return np.full(len(values), np.nan)
    return n * (n + 2) * (autocorrelations(centred(values) ** moment, lags) ** 2 / pairs).sum(-1)


def coverage_ratio(violations: Array, level: float) -> Array:
    """Christoffersen's likelihood ratio of unconditional coverage."""
    outside, inside = (violations == 1).sum(-1), (violations == 0).sum(-1)
    nominal = outside * np.log1p(-level) + inside * np.log(level)
    return np.maximum(2 * (_bernoulli_loglik(outside, inside) - nominal), 0)


def independence_ratio(violations: Array) -> Array:
    """Christoffersen's likelihood ratio of a Markov chain against independence; zero if the state never changes."""
    before, after = violations[:, :-1], violations[:, 1:]
    counts = np.array([[((before == i) & (after == j)).sum(-1) for j in (0, 1)] for i in (0, 1)])
    markov = _bernoulli_loglik(*counts[0]) + _bernoulli_loglik(*counts[1])
    ratio = np.maximum(2 * (markov - _bernoulli_loglik(*counts.sum(0))), 0)
    return np.where(counts.any(axis=(0, 1)), ratio, np.nan)


def _bernoulli_loglik(some: Array, others: Array) -> Array:
    from scipy.special import xlogy

    return xlogy(some, some) + xlogy(others, others) - xlogy(some + others, some + others)
