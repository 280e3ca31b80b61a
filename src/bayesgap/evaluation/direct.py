"""Recursive direct forecasts from an autoregression, and from the same regression with a predictor added."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
import pandas as pd

from bayesgap.arguments import whole_number
from bayesgap.errors import DataError, OptionError
from bayesgap.evaluation.comparison import rmse
from bayesgap.evaluation.inputs import Array, Values, align, check_not_infinite, in_time_order, timeline


@dataclass(frozen=True)
class Regressions:
    """What the tests of nested forecasts need to know about the regressions. NaN marks what is not available."""

    target: Array  # periods
    design: Array  # periods by regressors, the benchmark's first, from the vintage of the last forecast
    origins: Array  # positions among the periods
    rows: Array  # origins by regressors: what each forecast was made from
    weights: Array  # two models by origins by periods: each forecast as a weighted sum of the target
    first_sample: int
    is_revised: bool


@dataclass(frozen=True, eq=False)
class NestedForecasts:
    """Forecasts from a model without a predictor and from one with it. They are made by `direct_forecasts`.

    table: the `outcome` and the `benchmark` and `augmented` forecasts, by origin
    lags:  how many lags of the own series and of the predictor
    """

    table: pd.DataFrame = field(repr=False)
    horizon: int
    lags: tuple[int, int]
    _regressions: Regressions = field(repr=False)

    @property
    def errors(self) -> pd.DataFrame:
        """The outcome less the `benchmark` and the `augmented` forecast."""
        return self.table[["benchmark", "augmented"]].rsub(self.table["outcome"], axis="index")

    @property
    def mse_ratio(self) -> float:
        """The augmented model's mean squared error over the benchmark's: below 1 if the predictor helped."""
        benchmark, augmented = (rmse(errors) for _, errors in self.errors.items())
        return (augmented / benchmark) ** 2 if benchmark else np.nan


def regressions_of(forecasts: NestedForecasts) -> Regressions:
    """For the tests, without being a member that users see."""
    return forecasts._regressions  # noqa: SLF001


def direct_forecasts(
    target: Values,
    own: Values,
    predictor: Values,
    *,
    horizon: int,
    first_origin: Hashable,
    lags: tuple[int, int] | None = None,
    max_lags: int = 8,
    first_lag: int = 0,
) -> NestedForecasts:
    """Direct forecasts from regressions on growing samples, without and with a predictor.

    Everything is dated by the origin. Both models have a constant, and are always fitted to the same periods. An origin
    that lacks a regressor has no forecast.

    target:       what is forecast at each origin, which is known `horizon` periods later
    own:          the series whose lags both models have
    predictor:    one series, or a table of periods by origins whose column t is the series as known at t
    horizon:      how many periods ahead the target lies
    first_origin: a position for arrays, and a label for pandas inputs
    lags:         how many lags of `own` and of `predictor`; by default Schwarz's criterion picks them once, in the
                  first sample, those of `own` first
    max_lags:     the most lags of each that it may pick
    first_lag:    the age of the newest regressors at the origin

    Returns the `NestedForecasts`.
    """
    whole_number("horizon", horizon, 1)
    whole_number("max_lags", max_lags, 1)
    whole_number("first_lag", first_lag, 0)
    outcome, history, vintages, periods = _aligned(target, own, predictor)
    origins = np.arange(_position(first_origin, periods), len(periods))

    def design(origin: int, counts: tuple[int, int]) -> Array:
        lagged = [_lagged(history, first_lag, counts[0]), _lagged(vintages[:, origin], first_lag, counts[1])]
        return np.hstack([np.ones((len(periods), 1)), *lagged])

    def sample(origin: int, regressors: Array) -> Array:
        known = np.flatnonzero(~np.isnan(outcome + regressors.sum(-1)))
        known = known[known <= origin - horizon]
        _check_estimable(regressors[known], periods[origin])
        return known

    if lags is None:
        widest = design(origins[0], (max_lags, max_lags))
        known = sample(origins[0], widest)
        lags = _schwarz_lags(outcome[known], widest[known], max_lags)
    lags = _checked_lags(lags)

    rows = np.full((len(origins), 1 + sum(lags)), np.nan)
    weights = np.full((2, len(origins), len(periods)), np.nan)
    sizes = []
    for number, origin in enumerate(origins.tolist()):
        regressors = design(origin, lags)
        if np.isnan(regressors[origin]).any():
            continue
        known, latest, rows[number] = sample(origin, regressors), regressors, regressors[origin]
        sizes.append(len(known))
        weights[:, number] = 0
        weights[:, number, known] = _forecast_weights(regressors[known], regressors[origin], 1 + lags[0])
    if not sizes:
        raise DataError(
            f"No origin from {first_origin} on has all its regressors. Label each column of 'predictor' by its origin, "
            "and if a vintage ends before its origin, raise first_lag."
        )

    benchmark, augmented = weights @ np.nan_to_num(outcome)
    columns = {"outcome": outcome[origins], "benchmark": benchmark, "augmented": augmented}
    is_revised = bool((np.abs(rows - latest[origins]) > 0).any())
    regressions = Regressions(outcome, latest, origins, rows, weights, sizes[0], is_revised)
    return NestedForecasts(pd.DataFrame(columns, periods[origins].rename("origin")), horizon, lags, regressions)


def _aligned(target: Values, own: Values, predictor: Values) -> tuple[Array, Array, Array, pd.Index]:
    """The two series, the predictor as a table of periods by origins, and the periods."""
    (outcome, history, table), index = align(target=target, own=own, predictor=predictor)
    length = outcome.size if index is None else len(index)
    shapes = [(length,), table.shape if isinstance(predictor, pd.DataFrame) else (length, length)]
    if outcome.shape != shapes[0] or history.shape != shapes[0] or table.shape not in shapes:
        raise DataError(
            f"'target' has shape {outcome.shape}, 'own' {history.shape} and 'predictor' {table.shape}. Pass series of "
            "one length; a table of vintages needs a row for each period and a column for each origin."
        )
    for name, values in {"target": outcome, "own": history, "predictor": table}.items():
        check_not_infinite(name, values)
    periods = pd.RangeIndex(length) if index is None else timeline(index)
    if table.ndim == 1:
        vintages = np.broadcast_to(in_time_order(table, index)[:, None], (len(periods), len(periods)))
    else:
        labels = periods if index is None else index
        origins = predictor.columns if isinstance(predictor, pd.DataFrame) else labels
        if origins.has_duplicates:
            raise DataError("'predictor' has two columns for one origin. Keep one vintage for each origin.")
        vintages = pd.DataFrame(table, labels, origins).reindex(index=periods, columns=periods).to_numpy()
    return in_time_order(outcome, index), in_time_order(history, index), vintages, periods


def _position(origin: Hashable, periods: pd.Index) -> int:
    position = periods.get_loc(origin) if origin in periods else None
    if not isinstance(position, Integral):
        raise OptionError(f"first_origin {origin!r} is not one of the {len(periods)} periods. Pass one that is.")
    return int(position)


def _checked_lags(lags: tuple[int, int]) -> tuple[int, int]:
    if np.shape(lags) != (2,):
        raise OptionError(f"lags is {lags!r}. Pass the numbers of own lags and of the predictor's, such as (2, 1).")
    whole_number("The number of own lags", lags[0], 0)
    whole_number("The number of the predictor's lags", lags[1], 1)
    return lags[0], lags[1]


def _lagged(values: Array, first: int, count: int) -> Array:
    positions = np.arange(len(values))[:, None] - np.arange(first, first + count)
    return np.where(positions >= 0, values[np.maximum(positions, 0)], np.nan)


def _check_estimable(regressors: Array, origin: Hashable) -> None:
    n, count = regressors.shape
    if n <= count:
        raise DataError(
            f"The sample at origin {origin} has {n} complete periods for {count} coefficients. "
            "Start at a later origin that has a vintage, or allow fewer lags."
        )
    lengths = np.linalg.norm(regressors, axis=0)
    if not lengths.all() or np.linalg.matrix_rank(regressors / lengths) < count:
        raise DataError(
            f"The regressors are collinear at origin {origin}. "
            "Use a predictor that varies and differs from 'own', or allow fewer lags."
        )


def _schwarz_lags(target: Array, widest: Array, max_lags: int) -> tuple[int, int]:
    def best_count(kept: Array, candidates: Array) -> int:
        # The leading columns of Q span each smaller regression, so one factorisation fits them all.
        basis = np.linalg.qr(np.hstack([kept, candidates])).Q
        fitted = np.cumsum(basis * (target @ basis), axis=1)[:, kept.shape[1] :]
        squares = ((target[:, None] - fitted) ** 2).sum(0)
        return int(np.argmin(squares * len(target) ** (np.arange(max_lags) / len(target)))) + 1

    own = best_count(widest[:, :1], widest[:, 1 : 1 + max_lags])
    return own, best_count(widest[:, : 1 + own], widest[:, 1 + max_lags :])


def _forecast_weights(regressors: Array, row: Array, benchmark_size: int) -> Array:
    """X (X'X)⁻¹ x, for the benchmark's columns and for all."""
    basis, triangle = np.linalg.qr(regressors)
    terms = basis * np.linalg.solve(triangle.T, row)
    return np.array([terms[:, :benchmark_size].sum(-1), terms.sum(-1)])
