"""The equations of any further series in the default model. docs/guides/extra-series.md explains them.

An indicator's own part is an autoregression in the series itself, and needs no state. So the filter's cost grows with
the number of series, where a trend and a gap for each would make it grow with their cube.
"""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from bayesgap.catalogue.cycle_parts import quarters_in, sized_shock
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.roles import extra_role
from bayesgap.language.declarations import Source
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear
from bayesgap.language.layout import Layout

OPTION = "extra_series"
NO_TREND, TREND, FINANCIAL = KINDS = ("no-trend", "trend", "financial")

_FINANCIAL_MEMORY = 2.0  # the half-life, in years, of the past growth that makes a financial boom


class Extra(NamedTuple):
    """A series, and how it enters. As an option of the model it is a plain tuple, so that it can be saved."""

    name: str
    in_logs: bool
    kind: str

    @property
    def role(self) -> str:
        return extra_role(self.name, self.in_logs)

    @property
    def is_financial(self) -> bool:
        return self.kind == FINANCIAL

    @property
    def source(self) -> Source:
        return Source(None if self.kind == NO_TREND else _FORMS[self.kind], (self.role,), by_position=True)

    def parameter(self, part: str) -> str:
        return f"{self.name}_{part}"


def extras_of(layout: Layout) -> list[Extra]:
    """Those that the data have."""
    given = dict(layout.specification.model.options).get(OPTION, ())
    return [extra for extra in map(Extra._make, given) if extra.name in layout.series]


def indicator(m: Equations, extra: Extra, output: Linear, cycle: Linear, excess_growth: Linear) -> None:
    """With x the series, or its change if it has a trend, and c the cycle, or its change:

    own = x - mean - loading c
    own = persistence own[-1] + lead (c - c[-1]) + e

    A trend also follows `excess_growth`, which is potential's growth less its long-run rate.
    """
    series, swing, reach = m.observed(extra.name, extra.source), cycle, 1.0
    if extra.kind == TREND:
        # The changes of a change are small beside those of output over a year.
        swing, reach = cycle - cycle[-1], m.periods_per_year**0.75

    def shrunk(part: str, spread: float, meaning: str) -> Linear:
        m.prior(extra.parameter(part), 0.0, spread * reach, of=series, per=output, meaning=meaning)
        return Linear.of(m.real(extra.parameter(part)))

    usual = Linear.of(m.real(extra.parameter("mean"), typical=5.0))
    common = shrunk("loading", 0.6, f"{extra.name} per point of the cycle") * swing
    lead = shrunk("lead", 0.5 * m.periods_per_year**0.5, "above zero it leads if its loading is too, and else it lags")
    if extra.kind == TREND:
        usual += shrunk("trend_loading", 1.0, "how far its trend follows potential") * excess_growth
    persistence = m.real(extra.parameter("persistence"), lower=-0.9, upper=0.99)
    m.prior(extra.parameter("persistence"), 0.3, 0.45, meaning=f"how long the own moves of {extra.name} last")
    shock = sized_shock(m, extra.name, series, 0.5, 1.0, f"the own moves of {extra.name}")
    earlier = persistence * (series[-1] - common[-1])
    m.equation(series, (1 - persistence) * usual + common + earlier + lead * (swing - swing[-1]) + shock)


def financial_swings(m: Equations, extras: Sequence[Extra], output: Linear, weight: float) -> Linear:
    """What booms in credit and house prices add to the gap, as in Borio, Disyatat and Juselius's finance-neutral gap.

    The series share one prior `weight`, so two copies of one count once.
    """
    total, expected = Linear({}), 0.8 ** (1 / m.periods_per_year)
    for extra in extras:
        series, boom = m.observed(extra.name, extra.source), m.state(extra.parameter("boom"))
        m.equation(series, m.real(extra.parameter("mean"), typical=5.0 * m.periods_per_year) + boom)
        name = extra.parameter("persistence")
        m.prior(name, expected, 0.4 * (1 - expected), meaning=f"how long booms in {extra.name} last")
        shock = sized_shock(m, extra.name, series, 0.5 * quarters_in(m) ** 0.75, 0.5, f"shocks to {extra.name}")
        m.equation(boom, m.real(name, lower=0.0, upper=0.999) * boom[-1] + shock)
        name, centre, spread = extra.parameter("loading"), weight / len(extras), weight / 2 / len(extras) ** 0.5
        m.prior(name, centre, spread, of=output, per=series, meaning=f"the gap per point of a boom in {extra.name}")
        total += m.real(name, typical=0.3) * boom
    return total


def _recent_growth(values: pd.Series) -> pd.Series:
    """A mean of growth so far, at an annual rate, in which the last years weigh most."""
    per_year = periods_per_year(values.index)
    growth = per_year * values.interpolate(limit_area="inside").diff()
    return growth.ewm(halflife=_FINANCIAL_MEMORY * per_year).mean().where(growth.notna() & values.notna())


def _change(values: pd.Series) -> pd.Series:
    return values.diff()


_FORMS = {TREND: _change, FINANCIAL: _recent_growth}
