"""The production function on a country's data: its factors, and the models and filters that give their trends."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgap.data.frequency import frequency_of
from bayesgap.data.periods import parse_period, spans_text
from bayesgap.errors import DataError, Note, OptionError
from bayesgap.estimators.production.models import FactorModel, pose_nawru, pose_tfp
from bayesgap.estimators.production.options import HP, ProductionOptions, TrendRule
from bayesgap.estimators.production.potential import HOURS, NAWRU, PARTICIPATION, TFP
from bayesgap.estimators.production.trends import FilteredTrend
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.posing import dataset_for
from bayesgap.preparation.settings import Settings

NEEDED = ("output", "capital", "employment", "unemployment", "working_age_population")
_LEVELS = ("capital", "employment", "working_age_population", "hours_per_worker")
_FEWEST_YEARS = 12
# The share of the capital stock that can wear out in a year. In the Commission's data it lies between 4 and 13%, but
# for Latvia's 25%.
_LEAST_WEAR, _MUCH_WEAR, _MOST_WEAR = 0.01, 0.15, 0.3
_PANDEMIC = pd.Period("2020", "Y")


def production_sample(roles: pd.DataFrame, options: ProductionOptions, settings: Settings) -> tuple[Dataset, list[str]]:
    """The last run of years in which every factor is known, from the year in which the filters start."""
    if frequency_of(roles.index) != "annual" or settings.outliers:
        raise OptionError(
            "The production function is annual, and takes dummies in place of outliers. Leave out --frequency and "
            "--outlier."
        )
    for role in roles.filter([*_LEVELS, "population_projection"]):
        if (bad := roles[role] <= 0).any():
            raise DataError(
                f"{role} is {roles[role][bad].iloc[0]:g} in {bad.idxmax()}, but must be a positive level. Correct it."
            )
    known = roles.filter([*NEEDED, *_LEVELS]).notna().all(axis=1)
    if not known.any():
        raise DataError(f"No year has all of {', '.join(roles.filter([*NEEDED, *_LEVELS]))}. Give series that overlap.")
    last = known[known].index[-1]
    first = max([roles.index[0] - 1, *known.index[~known & (known.index < last)]]) + 1
    dataset, notes = dataset_for(roles, first, last, settings)
    periods = dataset.periods[dataset.periods >= first]
    periods = periods[periods.year >= max(rule.hp_start or 0 for rule in (options.participation, options.hours))]
    if known.loc[: first - 1].any() and (settings.start is None or parse_period(settings.start, periods) < first):
        notes.append(f"A factor is missing in {first - 1}, so the years before are left out.")
    if (later := roles["output"].loc[last + 1 :].dropna()).size:
        notes.append(
            f"Output is known in {spans_text(list(later.index))}, but another factor is not. So the sample ends in "
            f"{last}."
        )
    if len(periods) < _FEWEST_YEARS:
        raise DataError(
            f"The sample is too short: {len(periods)} years have every factor, and {_FEWEST_YEARS} are needed."
        )
    return Dataset(roles, periods), notes


@dataclass(frozen=True)
class Factors:
    """The series that the method derives from the data. `--start` cuts all of them, and the settings each its own."""

    dataset: Dataset
    options: ProductionOptions
    settings: Settings

    @cached_property
    def roles(self) -> pd.DataFrame:
        roles = self.dataset.roles.loc[: self.dataset.periods[-1]]
        if "wage_inflation_change" not in roles and "compensation_per_employee" in roles:
            roles = roles.assign(
                wage_inflation_change=roles["compensation_per_employee"].pct_change(fill_method=None).diff()
            )
        return roles

    @cached_property
    def levels(self) -> pd.DataFrame:
        """Output, population and capital as 100·log in the gap's years, with investment if it is known at their end."""
        roles = self.roles.loc[self.dataset.periods]
        logs = 100 * np.log(roles[["working_age_population", "capital"]]).set_axis(["population", "capital"], axis=1)
        return logs.join(roles.filter(["output", "investment"] if self._has_investment else ["output"]))

    @cached_property
    def tfp(self) -> pd.Series:
        roles, share = self._cut, self.options.labour_share
        labour = roles["employment"] * roles.get("hours_per_worker", 1.0)
        return _last_run(roles["output"] - 100 * (share * np.log(labour) + (1 - share) * np.log(roles["capital"])))

    @cached_property
    def unemployment(self) -> pd.Series:
        return _last_run(self._cut["unemployment"])

    @cached_property
    def parts(self) -> dict[str, FactorModel]:
        found = {TFP: pose_tfp(self.tfp, self.roles, self.options.tfp, self.settings)}
        if self.options.nawru.phillips_curve != HP:
            roles = self.roles.assign(unemployment=self.unemployment)
            found[NAWRU] = pose_nawru(roles, self.options.nawru, self.settings)
        return found

    @cached_property
    def filtered(self) -> dict[str, FilteredTrend]:
        roles, years = self._cut, self.dataset.periods
        participation = 100 * roles["employment"] / (1 - roles["unemployment"] / 100) / roles["working_age_population"]
        found = {
            PARTICIPATION: FilteredTrend(
                _last_run(participation).rename("participation"), self.options.participation, years
            )
        }
        if "hours_per_worker" in roles:
            hours = _last_run(roles["hours_per_worker"]).copy()
            if self._mends_hours:
                hours[_PANDEMIC] = hours.reindex([_PANDEMIC - 1, _PANDEMIC + 1]).mean()
            found[HOURS] = FilteredTrend(hours, self.options.hours, years)
        if NAWRU not in self.parts:
            found[NAWRU] = FilteredTrend(self.unemployment, TrendRule(), years, in_logs=False)
        return found

    def notes(self) -> Sequence[str]:
        notes = [note for part in self.parts.values() for note in part.notes]
        if "hours_per_worker" not in self.roles:
            notes.append(
                Note(
                    "There are no hours per worker, so labour is counted in persons, and changes in hours go into TFP."
                )
            )
        elif self._mends_hours:
            notes.append(
                Note(
                    "For their trend, the hours of 2020 are replaced by their neighbours' mean. --pandemic off "
                    "leaves them."
                )
            )
        if self._knows_investment and not self._has_investment:
            notes.append(
                f"Capital and investment do not fit together: they imply that {self._depreciation:.0%} of the stock "
                "wears out each year. So investment is left out, and in the extension capital grows as it last did. "
                "Give both in the same units and prices, and neither as an index."
            )
        elif not self._has_investment:
            notes.append(Note("Investment is not known to the end, so in the extension capital grows as it last did."))
        elif self._depreciation > _MUCH_WEAR:
            notes.append(
                f"Capital and investment imply that {self._depreciation:.0%} of the stock wears out each year, which "
                "is unusually much. Check that both are in the same units and prices."
            )
        participation = self.filtered[PARTICIPATION].values
        if not 20 < participation.median() < 200:
            notes.append(
                f"The participation rate is about {participation.median():.3g}%. Give employment and the population "
                "in the same units."
            )
        return notes + [
            f"The autoregression of {trend.values.name} runs away or lacks data, so its last value is held for the "
            "filter."
            for trend in self.filtered.values()
            if not trend.is_extended
        ]

    @property
    def _cut(self) -> pd.DataFrame:
        return self.roles if self.settings.start is None else self.roles.loc[self.dataset.periods[0] :]

    @property
    def _has_investment(self) -> bool:
        return self._knows_investment and _LEAST_WEAR < self._depreciation < _MOST_WEAR

    @property
    def _depreciation(self) -> float:
        capital, investment = self.roles["capital"], np.exp(self.roles["investment"] / 100)
        return float(((investment - capital.diff()) / capital.shift()).iloc[-_FEWEST_YEARS:].median())

    @property
    def _knows_investment(self) -> bool:
        return "investment" in self.roles and bool(self.roles["investment"].iloc[-_FEWEST_YEARS:].notna().all())

    @property
    def _mends_hours(self) -> bool:
        return self.settings.pandemic == "auto" and _PANDEMIC in self.dataset.periods[1:]


def _last_run(values: pd.Series) -> pd.Series:
    """The values after the last missing one."""
    return values[~values.isna()[::-1].cummax()[::-1]]
