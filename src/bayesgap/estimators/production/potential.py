"""Potential output and the gap from the factors' trends, with the variance that each passes on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd

from bayesgap.errors import EstimationError
from bayesgap.estimators.production.options import ProductionOptions
from bayesgap.estimators.production.trends import EXTENSION, Trend, extended
from bayesgap.language.request import CHANGE, LEVEL, Moments, Quantity

TFP = "trend_tfp"
NAWRU = "nairu"
PARTICIPATION = "trend_participation"
HOURS = "trend_hours"
TRENDS = TFP, NAWRU, PARTICIPATION, HOURS
_CLOSING_YEARS = 3
Rows = dict[Quantity, Moments]


@dataclass(frozen=True)
class Potential:
    """`factors` has output, population and capital as 100·log, investment likewise if it is known, and any projection.

    All trends but the NAWRU are 100·log too. Population and capital are taken as known, also in the extension.
    """

    factors: pd.DataFrame
    projection: pd.Series
    trends: Mapping[str, Trend]
    options: ProductionOptions

    @cached_property
    def prescribed(self) -> dict[str, np.ndarray]:
        """The trends, labour input, capital, potential and output, to the end of the extension."""
        trends = {name: trend.prescribed for name, trend in self.trends.items()}
        labour, share = self._labour(trends, self._population), self.options.labour_share
        capital = self._capital(share * labour + trends[TFP])
        potential, known = share * labour + (1 - share) * capital + trends[TFP], self.factors["output"].to_numpy()
        # The gap closes in equal steps.
        ratio = 1 + np.expm1((known[-1] - potential[len(known) - 1]) / 100) * np.maximum(
            1 - np.arange(1, EXTENSION + 1) / _CLOSING_YEARS, 0
        )
        output = np.append(known, potential[len(known) :] + 100 * np.log(ratio))
        return trends | {"labour": labour, "capital": capital, "potential": potential, "output": output}

    def one_sided(self) -> dict[str, np.ndarray]:
        trends, share = {name: trend.one_sided() for name, trend in self.trends.items()}, self.options.labour_share
        labour = self._labour(trends, self.factors["population"].to_numpy())
        potential = share * labour + (1 - share) * self.factors["capital"].to_numpy() + trends[TFP]
        return trends | {
            "potential": potential,
            "gap": 100 * np.expm1((self.factors["output"].to_numpy() - potential) / 100),
        }

    def quantities(self, params: np.ndarray, as_prescribed: bool = False) -> Rows:
        """By row of parameters and year."""
        found: Rows = {}
        for (name, trend), own in zip(self.trends.items(), self._split(params), strict=True):
            level, change = trend.moments(own)
            if as_prescribed:
                level = level._replace(mean=trend.prescribed[None])
                change = change._replace(mean=np.diff(trend.prescribed, prepend=0)[None])
            found |= {Quantity(name): level, Quantity(name, CHANGE): change}
        means, share = {name: found[Quantity(name)].mean for name in self.trends}, self.options.labour_share
        potential = (
            share * self._labour(means, self._population) + (1 - share) * self.prescribed["capital"] + means[TFP]
        )
        ratio = np.exp((self.prescribed["output"] - potential) / 100)
        variance = {
            form: self.parts_of_variance(
                {name: found[Quantity(name, form)].variance for name in self.trends}, means[NAWRU]
            ).sum(0)
            for form in (LEVEL, CHANGE)
        }
        return found | {
            Quantity("potential"): Moments(potential, variance[LEVEL]),
            Quantity("potential", CHANGE): Moments(np.diff(potential, prepend=0), variance[CHANGE]),
            Quantity("gap"): Moments(100 * (ratio - 1), ratio**2 * variance[LEVEL]),
            Quantity("gap", CHANGE): Moments(100 * np.diff(ratio, prepend=1), ratio**2 * variance[CHANGE]),
            Quantity("output"): Moments(self.prescribed["output"] + 0 * potential, 0 * potential),
        }

    def parts_of_variance(self, variances: Mapping[str, np.ndarray], nawru: np.ndarray) -> np.ndarray:
        """From the variance of each trend, its part in that of potential, with half of each of its covariances."""
        share = self.options.labour_share
        weights = {TFP: 1.0, NAWRU: share / (1 - nawru / 100), PARTICIPATION: share, HOURS: share}
        sds = np.array([weights[name] * np.maximum(variances[name], 0) ** 0.5 for name in self.trends])
        return np.asarray(sds * np.tensordot(self._correlations, sds, 1))

    def revision_variance(self, params: np.ndarray, rows: np.ndarray) -> np.ndarray:
        pairs = zip(self.trends.items(), self._split(params), strict=True)
        variances = {name: trend.revision_variance(own, rows) for (name, trend), own in pairs}
        return np.asarray(self.parts_of_variance(variances, self.prescribed[NAWRU][rows]).sum(0))

    @cached_property
    def _correlations(self) -> np.ndarray:
        """Of the trends' errors. A boom that passes for trend does so in every factor, so they are those of the cycles.

        A negative one is taken for chance.
        """
        cycles = pd.DataFrame(
            {name: trend.actual - trend.prescribed[:-EXTENSION] for name, trend in self.trends.items()}
        )
        found = cycles.assign(**{NAWRU: -cycles[NAWRU]}).corr().fillna(0.0).to_numpy()
        return np.asarray(np.maximum(found, np.eye(len(found))))

    def _split(self, params: np.ndarray) -> list[np.ndarray]:
        return np.split(
            np.atleast_2d(params), np.cumsum([len(trend.params) for trend in self.trends.values()])[:-1], axis=1
        )

    def _labour(self, trends: Mapping[str, np.ndarray], population: np.ndarray) -> np.ndarray:
        employed = population + trends[PARTICIPATION] + 100 * np.log((1 - trends[NAWRU] / 100) / 100)
        return np.asarray(employed + trends.get(HOURS, 0.0))

    @cached_property
    def _population(self) -> np.ndarray:
        """It grows as the projection does, and else as it last did."""
        known, last = self.factors["population"].to_numpy(), self.factors.index[-1]
        growth = 100 * np.log(self.projection.reindex(pd.period_range(last, periods=EXTENSION + 1))).diff()
        growth.iloc[0] = known[-1] - known[-2]
        return np.append(known, known[-1] + growth.ffill().to_numpy()[1:].cumsum())

    def _capital(self, rest: np.ndarray) -> np.ndarray:
        """`rest` is potential without capital. Investment follows potential, which follows capital in turn."""
        known, share = self.factors["capital"].to_numpy(), 1 - self.options.labour_share
        if "investment" not in self.factors:
            return np.append(known, known[-1] + (known[-1] - known[-2]) * np.arange(1, EXTENSION + 1))
        investment, stocks = np.exp(self.factors["investment"] / 100), list(np.exp(known / 100))
        rates = (investment / np.exp((rest[: len(known)] + share * known) / 100)).dropna()
        surviving = (stocks[-1] - investment.iloc[-1]) / stocks[-2]
        for rate, other in zip(
            extended(rates, self.options.investment_to_potential)[0], np.exp(rest[len(known) :] / 100), strict=True
        ):
            stock = stocks[-1]
            for _ in range(20):
                stock = surviving * stocks[-1] + rate * other * stock**share
            stocks.append(stock)
        return np.asarray(100 * np.log(stocks))


@dataclass(frozen=True)
class PotentialCells:
    """The `Estimand` of these quantities, each in its rows. `at` is centred on what the method prescribes.

    With `revised`, the cells come again with the variance of their final estimates.
    """

    potential: Potential
    blocks: Sequence[tuple[Quantity, np.ndarray]]
    revised: bool = False

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        assert observed is None
        return self._cells(params, False)

    def at(self, params: np.ndarray) -> Moments:
        return Moments(*(part[0] for part in self._cells(params, True)))

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> NoReturn:
        raise EstimationError("The production function has no delta-method band. Use the default one.")

    def _cells(self, params: np.ndarray, as_prescribed: bool) -> Moments:
        found = self.potential.quantities(params, as_prescribed)
        mean, variance = (np.hstack([found[each][part][:, rows] for each, rows in self.blocks]) for part in (0, 1))
        if not self.revised:
            return Moments(mean, variance)
        return Moments(
            np.tile(mean, 2), np.hstack([variance, self.potential.revision_variance(params, self.blocks[0][1])])
        )
