"""The model refitted at each date on what was known then (Orphanides and van Norden 2002, Mitchell 2003)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from bayesgap.arguments import check_draws, check_probability, check_seed, whole_number
from bayesgap.data.example import frame_or_example
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import columns_at, frequency_of, periods_per_year
from bayesgap.data.years import fiscal_notes
from bayesgap.errors import OptionError, prefixed
from bayesgap.estimators.revision import SETTLING_YEARS
from bayesgap.preparation.settings import Settings
from bayesgap.results.summary import announce
from bayesgap.studies.expanding.fitting import fit_expanding, notes_on_data, summarise
from bayesgap.studies.expanding.samples import Expansion, expand
from bayesgap.studies.realtime.estimates import (
    FORECASTERS,
    BandSettings,
    RealTimeEstimate,
    estimate_at,
    quasi_real_estimate,
)
from bayesgap.studies.realtime.result import RealTime
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_names

DRAWS = 200
METHODS = (DEFAULT_METHOD, "naive")

_MATURE_YEARS = 3


def realtime(
    model: Any = None,
    data: Any = None,
    *,
    vintages: Any = None,
    first: Any = None,
    last: Any = None,
    bands: str | Sequence[str] = METHODS,
    level: float = 0.9,
    draws: int = DRAWS,
    horizon: int | None = None,
    indicator: str | None = None,
    seed: int = 0,
    **settings: Any,
) -> RealTime:
    """Estimate the gap as it would have been estimated at the time, and compare that with the final estimate.

    model:     a name in the catalogue, a .py file, or a function marked `@model`; None is the default
    data:      a DataFrame or Series with a date index; None is the US example data
    vintages:  a table of output's vintages or its file, or one for each of several roles, such as {"output": gdp,
               "unemployment": rate}; without any, the samples are ever longer parts of `data`
    first:     the first period to estimate; by default ten years into the sample, or the end of the first vintage
    last:      the last one; by default all are estimated, and those at least three years old are judged
    bands:     any band methods, and "arima" or "var" to forecast and then detrend
    level:     the probability inside the band
    draws:     at each date, bootstrap samples or posterior draws in one chain
    horizon:   how many periods "arima" and "var" forecast; by default ten years
    indicator: a column of `data` that is known to follow the cycle, such as capacity utilisation
    seed:      the same seed gives the same result
    settings:  any keywords of `fit`; with vintages, the final one is the first that reaches `end`

    Returns a `RealTime`.
    """
    methods = tuple(method_names(bands, further=FORECASTERS))
    banding = BandSettings(methods, check_probability("level", level), check_draws(draws), check_seed(seed), 0)
    expansion = expand(model, data, Settings.of(**settings), first, last, vintages)
    analysis, per_year = expansion.analysis, periods_per_year(expansion.periods)
    idle = horizon is not None and not set(methods) & set(FORECASTERS)
    horizon = SETTLING_YEARS * per_year if horizon is None else whole_number("horizon", horizon, 1, 100 * per_year)
    banding = replace(banding, horizon=horizon)
    if set(methods) & set(FORECASTERS) and (count := len(analysis.layout.series)) > 1 and "arima" in methods:
        raise OptionError(f"arima forecasts one series, and this model has {count}. Use --bands var.")
    cyclical, averaged = (None, []) if indicator is None else _indicator(data, indicator, expansion.periods)

    final = analysis.estimated()
    dated, failed = fit_expanding(expansion.steps, partial(estimate_at, banding))
    warnings = [
        *final.notes,
        *(prefixed("Final estimate: ", text) for text in final.found.findings(name_inactive=False)),
    ]
    warnings += final.on_projected(
        f"The final estimate takes them as facts, and so do all measures against it. "
        f"To leave them out, give --end {final.latest}."
    )
    warnings += [*fiscal_notes(final.periods, final.first_month), *averaged, *final.cells(0).notes]
    warnings += _sample_warnings(expansion, dated, failed)
    if idle:
        warnings.append("--horizon has no effect without --bands arima or --bands var.")
    quasi_real = None
    if expansion.quasi_real is not None:
        fits, lost = fit_expanding(expansion.quasi_real, quasi_real_estimate, "Quasi-real samples")
        quasi_real = pd.Series({date: value for date, (value, _) in fits.items()})
        warnings += _vintage_warnings(expansion, [doubtful for _, doubtful in fits.values()], lost)

    periods = expansion.periods
    judged = periods if last is not None else periods[periods <= periods[-1] - _MATURE_YEARS * per_year]
    result = RealTime(expansion, final, dated, quasi_real, failed, banding, judged, cyclical, warnings)
    announce(result.warnings)
    return result


def _indicator(data: Any, column: str, periods: pd.PeriodIndex) -> tuple[pd.Series, list[str]]:
    frame = frame_or_example(data)
    used, notes = columns_at(frame, [find_column(frame, column)], frequency_of(periods))
    return used.iloc[:, 0], notes


def _sample_warnings(
    expansion: Expansion, dated: dict[pd.Period, RealTimeEstimate], failed: dict[pd.Period, str]
) -> list[str]:
    notes = notes_on_data(expansion.steps, expansion.analysis.notes)
    notes |= {date: [*notes[date], *each.notes] for date, each in dated.items()}
    return summarise(notes | _as_notes(failed), len(dated) + len(failed))


def _vintage_warnings(expansion: Expansion, doubts: list[bool], failed: dict[pd.Period, str]) -> list[str]:
    total = len(doubts) + len(failed)
    starts = {step.date: step.periods[0] for step in expansion.steps if not step.failure}
    earliest = min(starts.values())
    late = {date: [f"The vintage starts in {at}, not {earliest}."] for date, at in starts.items() if at > earliest}
    delayed = {
        step.date: [
            f"{step.new[0]} is first published together with {step.new[-1]}, so it is estimated with hindsight."
        ]
        for step in expansion.steps
        if len(step.new) > 1
    }
    warnings = [*summarise(late, len(starts)), *summarise(delayed, len(starts))]
    warnings += summarise(_as_notes(failed), total, "quasi-real samples")
    if doubtful := sum(doubts):
        warnings.append(
            f"{doubtful} of {total} quasi-real fits have a boundary estimate, a rival optimum or trouble converging."
        )
    if others := [role for role in expansion.analysis.columns if role not in expansion.revised]:
        revised = " and ".join(expansion.revised) + (" have" if len(expansion.revised) > 1 else " has")
        warnings.append(f"Only {revised} vintages. Today's {', '.join(others)} data are used, cut at each date.")
    return warnings


def _as_notes(failed: dict[pd.Period, str]) -> dict[pd.Period, list[str]]:
    return {date: [f"No estimate. {reason}"] for date, reason in failed.items()}
