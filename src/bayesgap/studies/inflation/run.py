"""Does the gap help to forecast inflation? The exercise of Guérin, Maurin and Mohr (2011)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_draws, check_horizon, check_seed, several, whole_number
from bayesgap.data.checks import in_model_units
from bayesgap.data.example import frame_or_example
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import columns_at, frequency_of
from bayesgap.data.labels import name_key
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import named_roles
from bayesgap.errors import DataError, OptionError, choices
from bayesgap.preparation.settings import Settings
from bayesgap.results.summary import announce
from bayesgap.studies.combination.members import Member, common_periods, members_of
from bayesgap.studies.combination.result import Combination
from bayesgap.studies.combination.suite import prepare_suite
from bayesgap.studies.inflation.result import TARGETS, Design, InflationForecasts
from bayesgap.uncertainty.simulations import DRAWS

HORIZONS = (1, 2, 4, 8)


def forecast_inflation(
    models: Any,
    data: Any = None,
    *,
    prices: str | None = None,
    first: Any = None,
    last: Any = None,
    vintages: Any = None,
    horizons: Sequence[int] = HORIZONS,
    also_to: Sequence[Any] = (),
    max_lags: int = 8,
    first_lag: int = 0,
    draws: int = DRAWS,
    seed: int = 0,
    **settings: Any,
) -> InflationForecasts:
    """Forecast the level and the change of inflation with each gap, real-time and ex post, against an autoregression.

    models:    one gap model or several, as `combine` takes them; several are also combined
    data:      a DataFrame or Series with a date index; None is the US example data
    prices:    the column of the price index to forecast; by default the one in the role of prices
    first:     the first origin of the forecasts
    last:      the last origin
    vintages:  a table of output's vintages or its file, or one for each of several roles, such as {"output": gdp,
               "unemployment": rate}
    horizons:  how many periods ahead to forecast
    also_to:   earlier periods up to which the forecasts are scored as well
    max_lags:  the most lags of inflation and of the gap, among which Schwarz's criterion chooses
    first_lag: the age of the newest regressors at the origin; the paper's equations have 1
    draws:     bootstrap samples for the tests
    seed:      the same seed gives the same result
    settings:  as in `combine`

    Returns the `InflationForecasts`.
    """
    design = Design(
        sorted({check_horizon(each, least=1) for each in several(horizons) or HORIZONS}),
        whole_number("max_lags", max_lags, 1, 100),
        whole_number("first_lag", first_lag, 0, 100),
        check_draws(draws),
        check_seed(seed),
    )
    if data is None and vintages is not None:
        raise DataError("The prices to forecast come from the data, not from vintages. Give a data file too.")
    chosen = Settings.of(**settings)
    members, notes = members_of(models, chosen)
    forecast = name_key(prices or chosen.series.get("prices", "prices"))
    members = {name: _without_conversion(member, forecast) for name, member in members.items()}
    suite = prepare_suite(members, data, {"first": first, "last": last, "vintages": vintages})
    origins = common_periods({name: each.periods for name, each in suite.expansions.items()})
    levels, price_notes = _price_levels(data, prices, chosen, suite.periods)
    ends = sorted({*(_checked_end(each, origins, levels) for each in several(also_to)), levels.index[-1]})
    # The same regressions with noise for a gap: what they refuse is refused before the long fits.
    noise = pd.Series(np.random.default_rng(0).normal(size=len(suite.periods)), suite.periods)
    for end, target, horizon in product(ends, TARGETS, design.horizons):
        design.forecasts(levels.loc[:end], noise, target, horizon, origins)

    fitted = Combination(suite.estimated(), notes, "naive", 0.9, draws, seed)
    assert fitted.real_time is not None
    result = InflationForecasts(fitted.real_time, levels, ends, design, [*fitted.warnings, *price_notes])
    announce(result.warnings)
    return result


def _without_conversion(member: Member, column_key: str) -> Member:
    """A conversion of the prices to forecast has its effect even where no gap model uses them."""
    given = member.settings.convert.items()
    kept = {name: how for name, how in given if name_key(name) != column_key or name in member.converted()}
    return replace(member, settings=replace(member.settings, convert=kept))


def _price_levels(
    data: Any, column: str | None, settings: Settings, periods: pd.PeriodIndex
) -> tuple[pd.Series, list[str]]:
    """100·log prices at the gaps' frequency, up to any `end`."""
    frame = frame_or_example(data)
    named = named_roles(frame, settings.series if column is None else {"prices": column}, ["prices"])
    if not named:
        raise DataError(f"No column holds the prices. Name it with --prices COLUMN. {choices('prices', frame.columns)}")
    column = named["prices"]
    used, averaged = columns_at(frame, [column], frequency_of(periods))
    end = None if settings.end is None else parse_period(settings.end, periods, end=True)
    how = {find_column(frame, name): each for name, each in settings.convert.items()}.get(column)
    levels, notes = in_model_units("prices", used[column].loc[:end], how, periods[0])
    return levels.loc[: levels.last_valid_index()].rename(column), [*averaged, *notes]


def _checked_end(given: Any, origins: pd.PeriodIndex, levels: pd.Series) -> pd.Period:
    end = parse_period(str(given), origins, end=True)
    if not origins[0] < end <= levels.index[-1]:
        raise OptionError(f"No forecasts end in {end}. Give --also-to from {origins[0] + 1} to {levels.index[-1]}.")
    return end
