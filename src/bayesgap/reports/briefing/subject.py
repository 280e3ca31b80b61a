"""What every section of a briefing is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from bayesgap.errors import OptionError
from bayesgap.language.request import FORECAST
from bayesgap.preparation.conditions import Conditions
from bayesgap.results.analysis import Analysis, analysis_of
from bayesgap.results.bands import Bands
from bayesgap.results.budget import Budget
from bayesgap.results.comparison import Comparison
from bayesgap.results.fit import Fit
from bayesgap.results.publication import QUANTITIES, Figures, Publication
from bayesgap.results.summary import Summary
from bayesgap.studies.explanation.contributions import Contributions, contributions
from bayesgap.text import number_text
from bayesgap.uncertainty.methods import headline

_BAND = ["estimate", "lower", "upper"]


@dataclass(frozen=True)
class Subject:
    """A fit, with how it is to be shown. `others` are anyone else's gaps, and `since` is the last round's fit."""

    fit: Fit
    methods: Sequence[str]
    level: float
    draws: int
    seed: int
    horizon: int
    others: Mapping[str, pd.Series]
    since: Fit | None
    budget: Budget | None

    @property
    def analysis(self) -> Analysis:
        return analysis_of(self.fit)

    @property
    def state(self) -> str:
        return self.analysis.main_state

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `Fit.bands`."""
        return {"level": self.level, "draws": self.draws, "seed": self.seed, "horizon": self.horizon}

    @cached_property
    def compared(self) -> Comparison:
        return self.fit.compare(self.methods, **self.options)

    @property
    def shown(self) -> Bands:
        """The bands behind every figure outside the technical details."""
        return self.compared[headline(self.compared)]

    @cached_property
    def alone(self) -> Bands | None:
        """The same from the data alone, if there are assumptions or judgements."""
        if not self.analysis.conditions:
            return None
        return Fit(self.analysis.given(Conditions())).bands(self.shown.method, **self.options)

    @cached_property
    def annual(self) -> pd.DataFrame:
        return self.shown.annual()

    @cached_property
    def potential(self) -> pd.DataFrame | None:
        try:
            return self.shown.potential()
        except OptionError:
            return None

    @cached_property
    def by_period(self) -> pd.DataFrame:
        """The columns of annual.csv, as far as the model has them, for single periods."""
        states = [state for state in dict.fromkeys([self.state, "nairu"]) if state in self.analysis.posed.states]
        parts = [
            self.path(state)[_BAND].set_axis([state, f"{state}_lower", f"{state}_upper"], axis=1) for state in states
        ]
        if self.potential is not None:
            parts.insert(1, self.potential.rename(columns={"lower": "potential_lower", "upper": "potential_upper"}))
        return pd.concat(parts, axis=1).sort_index()

    @cached_property
    def contributions(self) -> Contributions:
        return contributions(self.fit)

    @cached_property
    def revision(self) -> pd.Series:
        return self.shown.revision()

    @property
    def publication(self) -> Publication:
        figures = Figures(self.analysis.latest, self.shown.latest()["estimate"], self.annual.filter(QUANTITIES))
        return Publication(self.shown.method, self.draws, self.seed, figures)

    @property
    def decimals(self) -> int | None:
        """Percentages have one. A state in unknown units has as many as it needs."""
        return 1 if self.state in ("gap", "nairu") else None

    def number(self, value: float) -> str:
        return number_text(value) if self.decimals is None else f"{value:z.{self.decimals}f}"

    def path(self, state: str, bands: Bands | None = None) -> pd.DataFrame:
        """A state with its band, followed by any forecasts."""
        kinds = ["smoothed", FORECAST] if self.horizon else ["smoothed"]
        return pd.concat([(bands or self.shown).series(state, kind) for kind in kinds])

    def label(self, period: pd.Period) -> str:
        """A period or year as the head of a row."""
        name = self.analysis.name_of(period)
        return f"{name} (forecast)" if self.analysis.is_ahead(pd.PeriodIndex([period]))[0] else name


@dataclass(frozen=True)
class Part:
    """What one section adds to each of these fields of the `Report`."""

    remarks: dict[str, str] = field(default_factory=dict)
    sections: list[Summary] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    sheets: dict[str, pd.DataFrame] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)
    appendix: list[Summary] = field(default_factory=list)

    def __add__(self, other: "Part") -> "Part":
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return Part(*(first + second if isinstance(first, list) else first | second for first, second in pairs))
