"""Scores of interval and density forecasts, one for each outcome. Lower is better in all of them.

A density is given in one of three ways: `mean` and `sd` (normal); `mean`, `sd` and `weights` (a normal mixture, with
components along the last axis); or `draws` (along the last axis). Arrays broadcast, pandas inputs are aligned on their
index and give a Series, and the score is NaN where an input is missing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability, whole_number
from bayesgap.errors import DataError, OptionError
from bayesgap.evaluation.inputs import Array, Values, align, check_not_infinite, check_pit, time_series


def interval_score(outcome: Values, lower: Values, upper: Values, level: float) -> Any:
    """The width of a central band, plus 2 / (1 − level) times the distance by which it misses the outcome.

    outcome: what happened, by period
    lower:   the band's lower limits
    upper:   its upper limits
    level:   the probability inside the band

    Returns a score for each period, where lower is better.

    >>> bg.evaluation.interval_score([0.0, 2.0], [-1.0, -1.0], [1.0, 1.0], 0.9).round(6).tolist()
    [2.0, 22.0]
    """
    check_probability("level", level)
    arrays, index = align(outcome=outcome, lower=lower, upper=upper)
    check_not_infinite("outcome", arrays[0])
    value, low, high = _broadcast(dict(zip(("outcome", "lower", "upper"), arrays, strict=True)), index, ndim=1)
    if (low > high).any():
        raise DataError("'lower' exceeds 'upper' in some period. Pass the outcome, then lower, then upper.")
    miss = np.maximum(low - value, 0) + np.maximum(value - high, 0)
    return _labelled(high - low + 2 / (1 - level) * miss, index, "interval_score")


def crps(
    outcome: Values,
    mean: "Values | None" = None,
    sd: "Values | None" = None,
    *,
    weights: "Values | None" = None,
    draws: "Values | None" = None,
) -> Any:
    """The continuous ranked probability score, in the units of the outcome.

    Exact for a normal or a mixture; for draws, the score of their empirical distribution.

    outcome: what happened, by period
    mean:    of a normal forecast by period, or of a mixture by period and component
    sd:      the standard deviations that go with `mean`
    weights: the components' weights, for a mixture
    draws:   draws from the forecast by period, in place of `mean` and `sd`

    Returns a score for each period, where lower is better.
    """
    density, index = _density(outcome, mean, sd, weights, draws)
    return _labelled(density.crps(), index, "crps")


def log_score(
    outcome: Values,
    mean: "Values | None" = None,
    sd: "Values | None" = None,
    *,
    weights: "Values | None" = None,
    draws: "Values | None" = None,
) -> Any:
    """Minus the log density at the outcome. Draws are smoothed by a normal kernel with Scott's bandwidth.

    outcome: what happened, by period
    mean:    of a normal forecast by period, or of a mixture by period and component
    sd:      the standard deviations that go with `mean`
    weights: the components' weights, for a mixture
    draws:   draws from the forecast by period, in place of `mean` and `sd`

    Returns a score for each period, where lower is better.
    """
    density, index = _density(outcome, mean, sd, weights, draws)
    return _labelled(density.log_score(), index, "log_score")


def pit(
    outcome: Values,
    mean: "Values | None" = None,
    sd: "Values | None" = None,
    *,
    weights: "Values | None" = None,
    draws: "Values | None" = None,
) -> Any:
    """The probability integral transform: the forecast probability of a value below the outcome.

    For draws it is the outcome's mid-rank among them, which never reaches 0 or 1.

    outcome: what happened, by period
    mean:    of a normal forecast by period, or of a mixture by period and component
    sd:      the standard deviations that go with `mean`
    weights: the components' weights, for a mixture
    draws:   draws from the forecast by period, in place of `mean` and `sd`

    Returns a probability for each period.

    >>> bg.evaluation.pit([0.0, 1.0], mean=0.0, sd=1.0).round(2).tolist()
    [0.5, 0.84]
    """
    density, index = _density(outcome, mean, sd, weights, draws)
    return _labelled(density.pit(), index, "pit")


def pit_histogram(pit: Values, bins: int = 10, level: float = 0.95) -> pd.DataFrame:
    """A histogram of PITs, with a band for each count.

    The band is binomial and holds bin by bin for independent PITs. It is too narrow for overlapping forecasts.

    pit:   probability integral transforms, by period
    bins:  how many bins of equal width
    level: the probability inside the band

    Returns a row for each bin: its edges `left` and `right`, its `count`, and `expected`, `lower` and `upper` counts.
    """
    from scipy.stats import binom

    whole_number("bins", bins, 1)
    check_probability("level", level)
    (values,) = time_series(pit=pit)
    check_pit("pit", values)
    counts, edges = np.histogram(values[~np.isnan(values)], bins=bins, range=(0, 1))
    lower, upper = binom.interval(level, counts.sum(), 1 / bins)
    band = {"expected": counts.sum() / bins, "lower": lower, "upper": upper}
    return pd.DataFrame({"left": edges[:-1], "right": edges[1:], "count": counts, **band})


@dataclass(frozen=True)
class _Mixture:
    error: Array  # the outcome less each component's mean
    sd: Array
    weights: Array

    def pit(self) -> Array:
        from scipy.special import ndtr

        # Rounding can lift the sum of the weights above one.
        return np.minimum((self.weights * ndtr(self.error / self.sd)).sum(-1), 1)

    def log_score(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):  # weights of zero, and missing periods
            terms = np.log(self.weights / self.sd) - (self.error / self.sd) ** 2 / 2
            return np.log(2 * np.pi) / 2 - np.logaddexp.reduce(terms, axis=-1)

    def crps(self) -> Array:
        """E|X − y| − E|X − X'| / 2, one component at a time so that memory grows with their number only."""
        score = (self.weights * _mean_absolute(self.error, self.sd)).sum(-1)
        for k in range(self.error.shape[-1]):
            apart = _mean_absolute(self.error - self.error[..., [k]], np.hypot(self.sd, self.sd[..., [k]]))
            score = score - self.weights[..., k] * (self.weights * apart).sum(-1) / 2
        return score


@dataclass(frozen=True)
class _Draws:
    error: Array  # the outcome less each draw

    def pit(self) -> Array:
        count = self.error.shape[-1]
        return 0.5 + np.sign(self.error).sum(-1) / (2 * (count + 1))

    def log_score(self) -> Array:
        count = self.error.shape[-1]
        if (np.ptp(self.error, axis=-1) == 0).any():
            raise DataError("All draws of a period are equal, so it has no density. Use crps(), which allows that.")
        bandwidth = self.error.std(-1, ddof=1, keepdims=True) * count**-0.2
        return _Mixture(self.error, bandwidth, np.array(1 / count)).log_score()

    def crps(self) -> Array:
        count = self.error.shape[-1]
        # Sorting gives the mean distance between pairs without forming the pairs.
        signed_ranks = 2 * np.arange(count) + 1 - count
        return np.abs(self.error).mean(-1) - (np.sort(self.error) * signed_ranks).sum(-1) / count**2


def _mean_absolute(mean: Array, sd: Array) -> Array:
    from scipy.special import erf

    z = mean / sd
    return mean * erf(z / np.sqrt(2)) + sd * np.sqrt(2 / np.pi) * np.exp(-(z**2) / 2)


def _density(outcome: Any, mean: Any, sd: Any, weights: Any, draws: Any) -> tuple[_Mixture | _Draws, pd.Index | None]:
    named = {"outcome": outcome, "mean": mean, "sd": sd, "weights": weights, "draws": draws}
    given = {name: values for name, values in named.items() if values is not None}
    if list(given) not in (["outcome", "mean", "sd"], ["outcome", "mean", "sd", "weights"], ["outcome", "draws"]):
        raise OptionError("Give the density as mean and sd; as mean, sd and weights for a mixture; or as draws alone.")
    aligned, index = align(**given)
    arrays = {}
    for name, array in zip(given, aligned, strict=True):
        check_not_infinite(name, array)
        is_normal = weights is None and draws is None
        lacks_last_axis = is_normal or name == "outcome" or isinstance(given[name], pd.Series)
        arrays[name] = array[..., None] if lacks_last_axis else array
    value, centre, *rest = _broadcast(arrays, index, ndim=2)
    if draws is not None:
        if centre.shape[-1] < 2:
            raise DataError("'draws' has fewer than two draws for a period. Put the draws along the last axis.")
        return _Draws(value - centre), index
    spread, shares = rest if weights is not None else (rest[0], np.ones_like(value))
    if (spread <= 0).any():
        raise DataError("'sd' is zero or negative somewhere. Pass positive values, or NaN to leave a period out.")
    total = shares.sum(-1, keepdims=True)
    if (shares < 0).any() or (total == 0).any():
        raise DataError("'weights' are negative, or all zero in some period. Pass the components' probabilities.")
    return _Mixture(value - centre, spread, shares / total), index


def _broadcast(arrays: dict[str, Array], index: pd.Index | None, ndim: int) -> tuple[Array, ...]:
    """Broadcast arrays, which must have `ndim` axes and a row for each period if the result is to carry an index."""
    try:
        broadcast = np.broadcast_arrays(*arrays.values())
        if index is None or (broadcast[0].ndim == ndim and len(broadcast[0]) == len(index)):
            return tuple(broadcast)
    except ValueError:
        pass
    shapes = ", ".join(f"'{name}' {array.shape}" for name, array in arrays.items())
    raise DataError(
        f"The shapes do not fit: {shapes}. Give each input a row for each period, with any draws or components "
        "along the last axis. For more axes than that, pass arrays only."
    )


def _labelled(values: Array, index: pd.Index | None, name: str) -> Any:
    return values if index is None else pd.Series(values, index=index, name=name)
