"""Inflation forecasts with each gap, scored and tested against an autoregression."""

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.data.frequency import periods_per_year
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.errors import DataError, OptionError, choices
from bayesgap.evaluation import NestedForecasts, clark_mccracken, direct_forecasts, mse_f
from bayesgap.results.summary import Summarised, Summary
from bayesgap.studies.combination.history import SuiteHistory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TARGETS = ("level", "change")
TESTS = {"real-time": "clark-mccracken", "ex-post": "mse-f"}
_KEYS = ["end", "target", "estimates", "gap", "horizon"]
_STARS = {0.01: "***", 0.05: "**", 0.1: "*"}


@dataclass(frozen=True)
class Design:
    horizons: list[int]
    max_lags: int
    first_lag: int
    draws: int
    seed: int

    def forecasts(
        self, levels: pd.Series, gap: Any, target: str, horizon: int, origins: pd.PeriodIndex
    ) -> NestedForecasts:
        """`levels` are 100·log prices. `gap` is a series, or a table of periods by origins."""
        annual = periods_per_year(levels.index) * levels
        outcome, own, gap = (annual.shift(-horizon) - annual) / horizon, annual.diff(), gap.loc[: origins[-1]]
        if target == "change":
            outcome, own, gap = outcome - own, own.diff(), gap.diff()
        outcome, own, gap = (each.loc[: min(origins[-1], levels.index[-1])] for each in (outcome, own, gap))
        lags: dict[str, Any] = {"max_lags": self.max_lags, "first_lag": self.first_lag}
        try:
            return direct_forecasts(outcome, own, gap, horizon=horizon, first_origin=origins[0], **lags)
        except DataError as error:
            raise DataError(
                f"Inflation cannot be forecast {horizon} periods ahead from {origins[0]}: "
                f"try a later --first, a shorter --horizon or a smaller --max-lags. {error}"
            ) from error


class InflationForecasts(Summarised):
    """Forecasts of inflation with each gap, tested against an autoregression. They are made by
    `bayesgap.forecast_inflation`.

    real_time: the gaps behind the forecasts
    prices:    the name of the price index
    ends:      the periods up to which the forecasts are scored
    """

    def __init__(
        self, history: SuiteHistory, levels: pd.Series, ends: list[pd.Period], design: Design, notes: list[str]
    ) -> None:
        self.real_time, self.prices, self.ends = history, str(levels.name), ends
        rows, tables, skipped = {}, {}, {}
        for name, final in history.final.items():
            gaps = {"real-time": history.by_origin(name), "ex-post": final}
            for end, target, estimates, horizon in product(ends, TARGETS, gaps, design.horizons):
                key = end, target, estimates, name, horizon
                try:
                    made = design.forecasts(levels.loc[:end], gaps[estimates], target, horizon, history.periods)
                except DataError as error:
                    rows[key], skipped[name] = {"n": 0, "reason": str(error)}, str(error)
                    continue
                rows[key] = _scores(made, estimates, design)
                if end == ends[-1]:
                    tables[key[1:]] = made.table
        if not tables:
            raise DataError(next(iter(skipped.values())))
        self._scores = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=_KEYS))
        self._forecasts = pd.concat(tables, names=_KEYS[1:])
        self.warnings = list(dict.fromkeys(notes))
        self.warnings += [f"Some forecasts with {name} are missing. {reason}" for name, reason in skipped.items()]
        if lacking := sorted(set(self.forecasts().query("augmented.isna()", engine="python")["origin"])):
            self.warnings.append(
                f"For want of a gap or of prices, some comparisons have no forecast from {spans_text(lacking)}. "
                "The column n counts those that were scored."
            )
        if len(untested := self._scores["reason"].dropna()):
            self.warnings.append(
                f"{len(untested)} of {len(rows)} comparisons have no p-value. The first reason: "
                f"{untested.iloc[0].rstrip('.')}."
            )
        self.warnings.append(
            "No p-value allows for the number of comparisons. For real-time gaps read bootstrap_p_value, as the stars "
            "do: the textbook p_value rejects a true null two to three times too often at the 5% level."
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for each comparison, with its lags, errors, MSE ratio and test."""
        return self._scores.reset_index()

    def forecasts(self) -> pd.DataFrame:
        """Every forecast by its origin: the outcome, the `benchmark` and the `augmented` one, at annual rates."""
        return self._forecasts.reset_index()

    def table(
        self, target: str = "level", estimates: str = "real-time", *, end: Any = None, value: str = "mse_ratio"
    ) -> pd.DataFrame:
        """One measure for every gap and horizon. A ratio below one means that the gap helped.

        target:    the "level" or the "change" of inflation
        estimates: "real-time" or "ex-post" gaps
        end:       the last period whose outcome is scored: one of `ends`, and by default the latest
        value:     a column of `to_frame`, such as "mse_ratio" or "bootstrap_p_value"

        Returns a row for each gap, and a column for each horizon.
        """
        end = self.ends[-1] if end is None else parse_period(str(end), self.real_time.periods, end=True)
        wanted = (end, self.ends), (target, TARGETS), (estimates, TESTS), (value, self._scores.columns)
        for given, known in wanted:
            if given not in known:
                raise OptionError(f"The results have no '{given}'. {choices(given, known)}")
        values = self._scores[value].xs((end, target, estimates), level=_KEYS[:3])
        return values.unstack("horizon").reindex(self.real_time.final.columns)

    def plot(self, end: Any = None) -> "Figure":
        """The MSE ratios by horizon, for the level and the change, with real-time and ex-post gaps.

        end: the last period whose outcome is scored: one of `ends`, and by default the latest

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.suite import ratios_chart

        return ratios_chart({pair: self.table(*pair, end=end) for pair in product(TARGETS, TESTS)})

    def summary(self) -> Summary:
        """The ratios of mean squared errors, with stars for significance."""
        origins = self.real_time.periods
        facts = {
            "Prices": self.prices,
            "Origins": f"{origins[0]} to {origins[-1]}",
            "Figures": "mean squared error with the gap, over that of the autoregression, by horizon",
            "Tests": "Clark-McCracken (real-time) and MSE-F (ex-post), bootstrapped: * 10%, ** 5%, *** 1%",
        }
        tables = {
            f"The {target} of inflation, outcomes to {end}": pd.concat(
                {estimates: self._starred(target, estimates, end) for estimates in TESTS}, axis=1
            )
            for end, target in product(reversed(self.ends), TARGETS)
        }
        return Summary("Inflation forecasts", facts, tables, self.warnings)

    def _starred(self, target: str, estimates: str, end: pd.Period) -> pd.DataFrame:
        ratios, p_values = (
            self.table(target, estimates, end=end, value=each) for each in ("mse_ratio", "bootstrap_p_value")
        )
        stars = p_values.map(lambda p: f"{next((mark for size, mark in _STARS.items() if p <= size), ''):<3}")
        return ratios.map(lambda ratio: f"{ratio:.2f}" if np.isfinite(ratio) else "–") + stars


def _scores(made: NestedForecasts, estimates: str, design: Design) -> dict[str, Any]:
    drawing: dict[str, Any] = {"draws": design.draws, "seed": design.seed}
    if estimates == "real-time":
        test, bootstrapped, equal_accuracy = clark_mccracken(made), clark_mccracken(made, **drawing), np.nan
    else:
        test = bootstrapped = mse_f(made, **drawing)
        equal_accuracy = mse_f(made, null="equal-accuracy", **drawing).p_value
    benchmark, augmented = (made.errors**2).mean()
    return {
        "n": test.n,
        "inflation_lags": made.lags[0],
        "gap_lags": made.lags[1],
        "benchmark_mse": benchmark,
        "mse": augmented,
        "mse_ratio": made.mse_ratio if test.n else np.nan,
        "test": TESTS[estimates],
        "statistic": test.statistic,
        "p_value": test.p_value,
        "reason": test.reason,
        "bootstrap_p_value": bootstrapped.p_value,
        "equal_accuracy_p_value": equal_accuracy,
    }
