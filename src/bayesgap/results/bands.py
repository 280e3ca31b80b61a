"""Bands by one method."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability
from bayesgap.data.periods import spans_text
from bayesgap.errors import OptionError, choices
from bayesgap.estimators.protocols import Estimand
from bayesgap.language.request import FORECAST, YEAR_CHANGE, YEAR_MEAN
from bayesgap.results.analysis import Analysis, HasAnalysis, analysis_of
from bayesgap.results.budget import read_budget, structural_table
from bayesgap.results.levels import annual_table, potential_table, yearly_band
from bayesgap.results.summary import Summary, announce
from bayesgap.text import number_text
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import DEFAULT_METHOD, band_by, construction_of
from bayesgap.uncertainty.revision import revision_band
from bayesgap.uncertainty.simulations import Simulations

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Periods before the data pin a trend down. Over more, its smoothed value is a guess that would swamp the chart.
_MOST_UNSEEN = 4
# In points of the gap. Two estimates this far apart call for different policies, however wide their band is.
_MOST_APART = 1.0


class Bands(HasAnalysis):
    """Estimates of every state with their uncertainty, by one method. They are made by `Fit.bands`.

    method:       the band method's name
    construction: how the band was made: the method's own name, or for "calibrated" that of what stands behind it
    level:        the probability inside the band
    model:        the model's name
    state:        the state that is shown unless another is named: the gap, if the model has one
    warnings:     all that a reader of the bands must know
    """

    def __init__(
        self,
        analysis: Analysis,
        simulations: Simulations,
        method: str,
        level: float,
        horizon: int,
        band: Band | None = None,
    ) -> None:
        self.method, self.level = method, check_probability("level", level)
        self._analysis, self._simulations, self._horizon = analysis, simulations, horizon
        self.construction, how = construction_of(method, simulations)
        self._counts = how.counts
        estimand, labels, notes = analysis.cells(horizon)
        self._band = band = band or band_by(method, simulations, estimand)
        self.model, self.state, self.warnings = analysis.model.name, analysis.main_state, [*band.notes, *notes]
        # A trend has no estimate until the data have pinned it down, so those first rows are left out.
        known = labels[np.isfinite(band.estimate + band.variance)]
        order = {name: {value: rank for rank, value in enumerate(labels[name].unique())} for name in ("state", "kind")}
        self._labels = known.sort_values(["state", "kind"], key=lambda column: column.map(order[column.name]))
        self.warnings += self._far_from_the_estimate(estimand) + self._negative_nairu()

    def to_frame(self) -> pd.DataFrame:
        """The columns of states.csv: period, state, kind, method, estimate, se, lower, upper."""
        return self._frame.copy()

    def decomposition(self) -> pd.DataFrame:
        """Each squared standard error, split into `filter_variance` and `parameter_variance`."""
        parts = {name: getattr(self._band, name) for name in ("filter_variance", "parameter_variance")}
        return self._table(parts)

    def series(self, state: str | None = None, kind: str = "smoothed") -> pd.DataFrame:
        """One state with its band.

        state: the name of a state; by default the gap, or else the model's first state
        kind:  "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it; "forecast"
               needs a horizon

        Returns the columns `estimate`, `se`, `lower` and `upper`, by period.
        """
        return self._by_period(self._cells(state, kind), self.level)

    def probability_negative(self, state: str | None = None, kind: str = "smoothed") -> pd.Series:
        """The probability that a state is below zero.

        state: the name of a state; by default the gap, or else the model's first state
        kind:  "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it; "forecast"
               needs a horizon

        Returns a Series by period.
        """
        cells = self._cells(state, kind)
        return pd.Series(self._band.cdf(0.0, cells), self._periods(cells), name="probability_negative")

    def latest(self, state: str | None = None) -> pd.Series:
        """A state in the last period of the sample, or in the last that has ended if the data hold forecasts.

        state: the name of a state; by default the gap, or else the model's first state

        Returns its `estimate`, `se`, `lower`, `upper` and `probability_negative`, and the `parameter_share` of its
        variance.
        """
        cells = self._latest_cell(state)
        row = self._by_period(cells, self.level).iloc[0].copy()
        row["probability_negative"] = self._band.cdf(0.0, cells)[0]
        variance = self._band.variance[cells][0]
        row["parameter_share"] = self._band.parameter_variance[cells][0] / variance if variance else 0.0
        return row

    def revision(self) -> pd.Series:
        """Where later data may yet move the last period's estimate. It counts no revision of the data themselves, and
        no assumption or judgement.

        Returns the `estimate`, `sd`, `lower` and `upper` of its final value.
        """
        latest, risk = self._analysis.latest, self._analysis.model.outline.revision_risk
        estimand = self._analysis.found.revision(np.array([self._analysis.periods.get_loc(latest)]))
        band = revision_band(self.method, self._simulations, estimand, risk)
        return pd.DataFrame(band.columns(self.level)).iloc[-1].rename({"se": "sd"}).rename(latest)

    def potential(self) -> pd.DataFrame:
        """Output and potential in the data's own units, and potential growth in percent at an annual rate.

        Returns the columns of potential.csv, by period. `estimated` marks output that is missing or forecast, and
        `gap_percent` is the gap as a true percentage of potential.
        """
        return potential_table(self._summaries, self._analysis)

    def annual(self) -> pd.DataFrame:
        """Whole years, fiscal if the data's are, with bands that count the correlation between their periods.

        Returns the columns of annual.csv, by year: output and potential, the gap, potential growth, any NAIRU, and the
        gap as a true percentage. Levels are summed, or averaged if they are at an annual rate.
        """
        return annual_table(self._summaries, self._analysis)

    def structural_balance(self, balance: Any, semi_elasticity: Any, *, one_offs: Any = None) -> pd.DataFrame:
        """The budget balance less its cyclical component, the semi-elasticity times the yearly gap, and less one-offs.

        balance:         by year, in percent of GDP and negative for a deficit: a Series, a DataFrame or a file
        semi_elasticity: the points of GDP by which a point of the gap raises the balance; a number, or a Series by year
        one_offs:        in the same form as `balance`, and positive where they improved it

        Returns by year the `balance`, `cyclical_component` and `one_offs`, the structural balance as `estimate`,
        `lower` and `upper`, and its `change`, `change_lower` and `change_upper`. The bands count the uncertainty of the
        gap, with its correlation between years.
        """
        budget = read_budget(balance, semi_elasticity, one_offs, self._analysis.first_month)
        table, notes = structural_table(budget, *yearly_gap(self))
        announce(notes)
        return table

    def plot_potential(self) -> "Figure":
        """Output against potential, above potential growth."""
        from bayesgap.charts.potential import potential_chart

        subtitle = f"By the {self.model} model, with {100 * self.level:.4g}% {self._band_name}"
        return potential_chart(self.potential(), subtitle, self._analysis.latest + 1)

    def plot(
        self,
        state: str | None = None,
        kind: str = "smoothed",
        *,
        beside: "Bands | None" = None,
        ax: "Axes | None" = None,
        others: Mapping[str, pd.Series] | None = None,
    ) -> "Figure":
        """A fan chart, with the forecasts if there are any.

        A trend whose series starts late, as the NAIRU's often does, is drawn from then on. The NAIRU is drawn
        with unemployment.

        state:  the name of a state; by default the gap, or else the model's first state
        kind:   "smoothed" uses all data, "filtered" those up to each period, and "predicted" those before it
        beside: other bands, whose edges are drawn as thin lines
        ax:     the axes to draw on; by default those of a new figure
        others: anyone else's estimates by name, as Series on a PeriodIndex, which are drawn as dashed lines

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.fan import fan_chart, fan_levels

        name, cells = self.state if state is None else state, self._path(state, kind)
        fans = {level: self._by_period(cells, level) for level in fan_levels(self.level)}
        other = None
        if beside is not None:
            rows = beside.to_frame().query("state == @name and kind in (@kind, @FORECAST)")
            other = beside.method, beside.level, rows.set_index("period").loc[self._periods(cells)[0] :]
        estimate = "Estimate" if kind == "smoothed" else f"{kind.capitalize()} estimate"
        subtitle = f"{estimate} by the {self.model} model, with {self._band_name}"
        roles = self._analysis.dataset.roles.loc[: self._analysis.periods[-1]]
        data = roles.filter(["unemployment"] if name == "nairu" else [])
        return fan_chart(name, subtitle, fans, other, self._analysis.latest + 1, ax, others, data)

    def summary(self) -> Summary:
        """The last four periods of the main state, and the warnings."""
        table = self.series().tail(4).assign(probability_negative=self.probability_negative())
        title = f"{self.state} from {self.model}, with its {100 * self.level:.4g}% {self.method} band"
        return Summary(
            title,
            {"Band": f"{self.construction}, which counts {self._counts}"},
            {"Latest periods": table},
            self.warnings,
        )

    @property
    def _band_name(self) -> str:
        return "uncertainty bands" if self.method == DEFAULT_METHOD else f"{self.method} bands"

    def _latest_cell(self, state: str | None) -> np.ndarray:
        cells = self._cells(state, "smoothed")
        ended = cells[self._periods(cells) <= self._analysis.latest]
        return (ended if len(ended) else cells)[-1:]

    @cached_property
    def _summaries(self) -> pd.DataFrame:
        estimand, labels, _ = self._analysis.cells(self._horizon, "summaries")
        return labels.assign(**band_by(self.method, self._simulations, estimand).columns(self.level))

    @cached_property
    def _frame(self) -> pd.DataFrame:
        return self._table(self._band.columns(self.level))

    def _negative_nairu(self) -> list[str]:
        """The models are linear, so nothing in them stops a rate at zero."""
        labels, unemployment = self._labels, self._analysis.dataset.roles.get("unemployment")
        cells = labels.index[(labels["state"] == "nairu") & labels["kind"].isin(["smoothed", FORECAST])].to_numpy()
        if unemployment is None or not len(cells) or unemployment.min() < 0:
            return []
        periods = self._periods(cells)
        below = periods[
            (self._band.cdf(0.0, cells) > (1 - self.level) / 2) & (periods >= unemployment.first_valid_index())
        ]
        if below.empty:
            return []
        return [
            f"The band of the NAIRU reaches below zero in {spans_text(list(below))}, where no rate of unemployment can "
            "lie. Read its lower limit as zero there."
        ]

    def _far_from_the_estimate(self, estimand: Estimand) -> list[str]:
        """Only a posterior can lie far from what one set of parameters gives."""
        if self._band.components is None:
            return []
        last = self._latest_cell(None)
        at_estimate = estimand.at(self._simulations.uncertainty.params).mean[last]
        is_outside = abs(self._band.cdf(at_estimate, last)[0] - 0.5) > 0.45 and self._band.variance[last][0] > 0
        mean = self._band.estimate[last][0]
        if not (is_outside or (self.state == "gap" and abs(mean - at_estimate[0]) >= _MOST_APART)):
            return []
        size = f"{at_estimate[0]:z.1f}" if self.state == "gap" else number_text(at_estimate[0])
        where = "outside the posterior's 90% band" if is_outside else f"far from the posterior's mean of {mean:z.1f}"
        return [
            f"At the parameters' estimate the last {self.state} is {size}, which is {where}. "
            "The naive band, the contributions and states() rest on that estimate, so they tell another story than "
            "the posterior does. Try another model before you publish either."
        ]

    def _table(self, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
        values = {name: column[self._labels.index] for name, column in columns.items()}
        return self._labels.assign(method=self.method, **values).reset_index(drop=True)

    def _cells(self, state: str | None, kind: str) -> np.ndarray:
        labels = self._labels
        for column, value in (("state", self.state if state is None else state), ("kind", kind)):
            if not (labels[column] == value).any():
                more = " Forecasts need a horizon." if value == FORECAST else ""
                raise OptionError(
                    f"These bands have no {column} '{value}'.{more} {choices(value, labels[column].unique())}"
                )
            labels = labels[labels[column] == value]
        return labels.index.to_numpy()

    def _path(self, state: str | None, kind: str) -> np.ndarray:
        """The cells of one kind, followed by the forecasts."""
        cells = self._cells(state, kind)
        is_state = kind == "smoothed" and (state is None or state in self._analysis.posed.states)
        if is_state and "filtered" in self._labels["kind"].to_numpy():
            unseen = len(cells) - len(self._cells(state, "filtered"))
            cells = cells[unseen * (unseen > _MOST_UNSEEN) :]
        own = self._labels["state"] == (self.state if state is None else state)
        if kind == FORECAST or FORECAST not in self._labels.loc[own, "kind"].to_numpy():
            return cells
        return np.concatenate([cells, self._cells(state, FORECAST)])

    def _periods(self, cells: np.ndarray) -> pd.PeriodIndex:
        return pd.PeriodIndex(self._labels.loc[cells, "period"], name="period")

    def _by_period(self, cells: np.ndarray, level: float) -> pd.DataFrame:
        return pd.DataFrame(self._band.columns(level, cells), self._periods(cells))


def yearly_gap(bands: Bands) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The band of each year's gap, and that of its change from the year before."""
    summaries, first_month = bands._summaries, analysis_of(bands).first_month  # noqa: SLF001
    return yearly_band(summaries, "gap", YEAR_MEAN, first_month), yearly_band(
        summaries, "gap", YEAR_CHANGE, first_month
    )
