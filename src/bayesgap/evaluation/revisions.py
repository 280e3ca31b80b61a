"""How reliable real-time estimates are, by Mitchell's (2003) twelve criteria."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.errors import DataError
from bayesgap.evaluation.comparison import rmse
from bayesgap.evaluation.cycles import expansions, kpss_statistic, spectral_period
from bayesgap.evaluation.inputs import Array, Values, align, check_not_infinite, in_time_order, time_series
from bayesgap.evaluation.moments import ROUNDING, autocorrelations, is_constant, observed
from bayesgap.evaluation.predictiveness import mincer_zarnowitz, pesaran_timmermann

_LEAST_PERIODS = 4


class _Cell(NamedTuple):
    criterion: int
    measure: str
    value: float
    why_undefined: str | None = "the values do not vary"


def reliability(
    real_time: Values,
    final: Values,
    *,
    quasi_real: "Values | None" = None,
    quasi_final: "Values | None" = None,
    indicator: "Values | None" = None,
    vintages: "Values | None" = None,
    lags: int | None = None,
) -> pd.DataFrame:
    """Mitchell's twelve criteria for real-time estimates, over the periods that both `real_time` and `final` have.

    Turning points are dated by the rule for quarterly data.

    real_time:   each period's first estimate
    final:       the final estimates, by period
    quasi_real:  the estimates from the final data, cut at each period
    quasi_final: the filtered estimates at the final parameters
    indicator:   a known cyclical series, such as capacity utilisation
    vintages:    the table that `convergence` takes
    lags:        as in `mincer_zarnowitz`

    Returns a row for each measure: its `criterion`, a column for each estimate given, and a `reason`. A cell is NaN
    where the measure does not apply to the estimate, or where it cannot be computed, which `reason` then explains.
    """
    optional = {"quasi_real": quasi_real, "quasi_final": quasi_final, "indicator": indicator, "vintages": vintages}
    given = {"real_time": real_time, "final": final} | {k: v for k, v in optional.items() if v is not None}
    series, span = _on_common_sample(given)
    table, cyclical = series.pop("vintages", None), series.pop("indicator", None)
    series["final"] = series.pop("final")  # the last column
    columns = {}
    for name, values in series.items():
        n = len(observed(values))
        if n < _LEAST_PERIODS:
            raise DataError(
                f"'{name}' has {n} periods in which both the real-time and the final estimate exist. "
                f"Give them at least {_LEAST_PERIODS} in common."
            )
        cells = [_Cell(1, "n", n), _Cell(1, "missing", span - n), *_summary(1, "", values), *_shape(values)]
        if cyclical is not None:
            cells.append(_correlation(3, "indicator_correlation", values, cyclical))
        if name != "final":
            cells += [*_against_final(values, series["final"], lags), *_revisions(name, series)]
        if name == "real_time" and table is not None:
            cells += _speed(convergence(table, series["final"]))
        columns[name] = cells
    return _table(columns)


def convergence(vintages: Values, final: Values) -> pd.DataFrame:
    """How fast estimates approach their final values.

    Age counts the vintages since a period's first estimate. The share is 1 less the mean absolute distance to `final`
    at that age over the same periods' distance at age 0. Periods that are already history in the first vintage are left
    out.

    vintages: a row for each period and a column for each vintage, oldest first
    final:    the final estimates, by period

    Returns the share of the revision that is `completed` at each `age`, and the `n` periods behind it.
    """
    (table, last), index = align(vintages=_oldest_first(vintages), final=final)
    _check_vintages(table, last)
    table, last = in_time_order(table, index), in_time_order(last, index)
    exists = ~np.isnan(table)
    distances = np.full(table.shape, np.nan)
    history = np.flatnonzero(exists[:, exists.any(0).argmax()])[:-1]
    for period in np.setdiff1d(np.flatnonzero(exists.any(1)), history):
        path = table[period, exists[period].argmax() :]
        distances[period, : len(path)] = np.abs(path - last[period])
    reached = ~np.isnan(distances)
    at_first = np.nan_to_num(distances[:, 0]) @ reached
    completed = 1 - np.nansum(distances, axis=0) / np.where(at_first > 0, at_first, np.nan)
    frame = pd.DataFrame({"completed": completed, "n": reached.sum(0)}).rename_axis("age")
    return frame[frame["n"] > 0]


def _oldest_first(vintages: Values) -> Values:
    if isinstance(vintages, pd.DataFrame) and isinstance(vintages.columns, pd.PeriodIndex | pd.DatetimeIndex):
        return vintages.sort_index(axis="columns")
    return vintages


def _check_vintages(table: Array, final: Array) -> None:
    if table.ndim != 2 or table.size == 0 or final.shape != table.shape[:1]:
        raise DataError(
            f"'vintages' has shape {table.shape} and 'final' {final.shape}. "
            "Pass a row for each period and a column for each vintage."
        )
    check_not_infinite("vintages", table)
    check_not_infinite("final", final)


def _on_common_sample(given: dict[str, Values]) -> tuple[dict[str, Array], int]:
    """Each input in order of time, and the number of periods from the first of the sample to its last."""
    arrays, index = align(**{name: _oldest_first(values) for name, values in given.items()})
    series = dict(zip(given, arrays, strict=True))
    real_time, final = time_series(real_time=series["real_time"], final=series["final"])
    for name, values in series.items():
        if name == "vintages":
            _check_vintages(values, final)
        else:
            series[name] = time_series(**{name: values, "the sample": real_time})[0]
    sample = np.flatnonzero(~np.isnan(in_time_order(final, index)))
    span = int(np.ptp(sample)) + 1 if len(sample) else 0
    return {name: in_time_order(values, index) for name, values in series.items()}, span


def _summary(criterion: int, prefix: str, values: Array) -> Iterator[_Cell]:
    present = pd.Series(observed(values))
    for name, value in {
        "mean": present.mean(),
        "min": present.min(),
        "max": present.max(),
        "sd": present.std(),
    }.items():
        yield _Cell(criterion, prefix + name, value, "too few periods")


def _shape(values: Array) -> Iterator[_Cell]:
    varies = not is_constant(values)
    yield _Cell(4, "spectral_period", spectral_period(values) if varies else np.nan)
    yield _Cell(5, "autocorrelation", autocorrelations(values, 1).item())
    yield _Cell(6, "kpss", kpss_statistic(values) if varies else np.nan)


def _against_final(values: Array, final: Array, lags: int | None) -> Iterator[_Cell]:
    estimate, outcome = time_series(estimate=values, final=final)
    signal = np.nan if is_constant(outcome) else float(np.nanstd(outcome))
    signs, rationality = pesaran_timmermann(outcome, estimate), mincer_zarnowitz(outcome, estimate, lags)
    phases = _correlation(9, "turning_point_correlation", expansions(estimate), expansions(outcome))
    yield _Cell(1, "sd_ratio", float(np.nanstd(estimate)) / signal)
    yield _correlation(2, "correlation", estimate, outcome)
    yield _Cell(7, "rmse", rmse(outcome - estimate))
    yield _Cell(8, "hit_rate", float(np.mean((observed(estimate) > 0) == (observed(outcome) > 0))))
    yield _Cell(8, "pesaran_timmermann_p_value", signs.p_value, signs.reason)
    yield phases._replace(why_undefined="the estimate or the final one has no turning point")
    yield _Cell(10, "mincer_zarnowitz_p_value", rationality.p_value, rationality.reason)
    yield _Cell(11, "noise_to_signal", np.nanstd(outcome - estimate) / signal)


def _revisions(name: str, series: dict[str, Array]) -> Iterator[_Cell]:
    """The whole revision of an estimate, and the part of it that one cause explains."""
    ends = {"revision_": "final"}
    if name == "real_time" and "quasi_real" in series:
        ends["release_revision_"] = "quasi_real"
    elif name != "quasi_final" and "quasi_final" in series:
        ends["parameter_revision_"] = "quasi_final"
    for prefix, end in ends.items():
        revision = series[end] - series[name]
        size = rmse(revision)
        # Without parameters or new releases, a part is nothing but rounding error, which has no autocorrelation.
        is_real = size > ROUNDING * rmse(series[name])
        yield from _summary(11, prefix, revision)
        yield _Cell(11, prefix + "autocorrelation", autocorrelations(revision, 1).item() if is_real else np.nan)
        yield _Cell(11, prefix + "rmse", size, "too few periods")


def _speed(curve: pd.DataFrame) -> Iterator[_Cell]:
    for percent in (50, 90):
        ages = curve.index[curve["completed"] >= percent / 100]
        why = "no age within the vintages completes that share of a revision"
        yield _Cell(12, f"vintages_to_{percent}_percent", ages[0] if len(ages) else np.nan, why)


def _correlation(criterion: int, measure: str, first: Array, second: Array) -> _Cell:
    pair = np.array([observed(values) for values in time_series(first=first, second=second)])
    if pair.shape[1] < _LEAST_PERIODS:
        return _Cell(criterion, measure, np.nan, f"fewer than {_LEAST_PERIODS} periods in common")
    return _Cell(criterion, measure, np.nan if is_constant(pair).any() else np.corrcoef(pair)[0, 1])


def _table(columns: dict[str, list[_Cell]]) -> pd.DataFrame:
    rows: dict[str, dict[str, float]] = {}
    reasons: dict[str, list[str]] = {}
    for name, cells in columns.items():
        for cell in cells:
            rows.setdefault(cell.measure, {"criterion": cell.criterion})[name] = cell.value
            if np.isnan(cell.value):
                reasons.setdefault(cell.measure, []).append(f"{name}: {cell.why_undefined}")
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="measure"), ["criterion", *columns])
    table["reason"] = ["; ".join(reasons.get(measure, [])) or None for measure in rows]
    return table.sort_values("criterion", kind="stable")
