"""The production function, behind the protocols that results and studies rely on."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.arguments import known_options
from bayesgap.catalogue.production import WAGE_ROLES
from bayesgap.compute.replicates import Seed
from bayesgap.errors import DataError, EstimationError, Note, OptionError, prefixed
from bayesgap.estimators.cells import SUMMARIES, label_cells, periods_ahead, summary_rows
from bayesgap.estimators.production.factors import NEEDED, Factors, production_sample
from bayesgap.estimators.production.models import nawru_trend, part_record, solve_nawru, solve_tfp, tfp_trend
from bayesgap.estimators.production.options import ProductionOptions, WageRegressor, plain_settings
from bayesgap.estimators.production.potential import NAWRU, TFP, TRENDS, Potential, PotentialCells
from bayesgap.estimators.production.trends import EXTENSION, Trend
from bayesgap.estimators.protocols import Asymptotic, Cells, Conditionable, Outcome, Refusals, Resampled, Stored
from bayesgap.estimators.state_space import StateSpaceEstimate
from bayesgap.inference.samplers import CHAINS, Components
from bayesgap.language.declarations import Source
from bayesgap.language.request import CHANGE, FORECAST, KINDS, LEVEL, YEAR_CHANGE, Moments, Quantity
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.settings import Settings

_INDICATORS = ("cubs", *WAGE_ROLES.values(), "compensation_per_employee")
_OPTIONAL = ("hours_per_worker", "investment", *_INDICATORS, "population_projection")
_TITLES = {TFP: "TFP", NAWRU: "NAWRU"}
# The gap itself is a posterior mean, so its draws do not follow the seed of a band.
_TFP_DRAWS, _TFP_SEED = 2000, 0
_REFUSALS: Refusals = {
    Asymptotic: "The production function's variances mostly end on bounds, where no normal approximation holds. Use "
    "the default band.",
    Resampled: "The production function joins models that are estimated apart, and has no joint samples. Use the "
    "default band.",
    Conditionable: "The production function takes forecasts as further rows of its data, and an anchor in its "
    "settings.",
}


@dataclass(frozen=True)
class ProductionModel:
    """The EU's commonly agreed method: potential from a Cobb-Douglas function of the factors' trends.

    tfp       = output / ((employment hours_per_worker)^0.65 capital^0.35)
    labour    = working_age_population trend_participation (1 - nairu / 100) trend_hours
    potential = labour^0.65 capital^0.35 trend_tfp
    gap       = 100 (output / potential - 1)

    It is annual, and output may be called real_gdp. trend_tfp and nairu come from the models trend-tfp and nawru. The
    other trends are Hodrick-Prescott filters of extended series. settings is a file with a country's choices.
    """

    options: Mapping[str, Any] = field(default_factory=dict)

    name = "production-function"
    gap_in_logs = False

    @property
    def description(self) -> str:
        return inspect.getdoc(self) or ""

    @property
    def defaults(self) -> dict[str, Any]:
        return {"settings": None}

    @property
    def chosen(self) -> ProductionOptions:
        return ProductionOptions.of(self.options.get("settings", {}))

    @property
    def outline(self) -> Outline:
        regressors = (WageRegressor.of(text).role for text in self.chosen.nawru.regressor_bounds or {})
        needed = list(dict.fromkeys([*NEEDED, *filter(None, regressors)]))
        optional = [role for role in _OPTIONAL if role not in needed]
        return Outline(
            self.name,
            needed,
            optional,
            states=["potential", "gap", *TRENDS],
            parameters=[],
            dispensable=optional,
            sources=[Source(None, (role,)) for role in _INDICATORS],
            frequency="annual",
            aliases={"output": "real_gdp"},
            restrictable=False,
        )

    def with_options(self, options: Mapping[str, Any]) -> "ProductionModel":
        given = known_options(self.name, options, self.defaults)
        return ProductionModel({"settings": plain_settings(given["settings"])}) if given else self

    def pose(self, roles: pd.DataFrame, settings: Settings) -> "ProductionProblem":
        dataset, notes = production_sample(roles, self.chosen, settings)
        idle = replace(settings, starts=Settings().starts).only_for_state_space(self.name)
        return ProductionProblem(
            self, settings, dataset, [*notes, *idle, *Factors(dataset, self.chosen, settings).notes()]
        )

    def restore(self, dataset: Dataset, settings: Settings, record: Stored, check: bool) -> "ProductionEstimate":
        posed = ProductionProblem(self, settings, dataset)
        found = {name: part.restore(record[name], check) for name, part in posed.factors.parts.items()}
        return ProductionEstimate(
            posed, found, found[TFP].uncertainty(CHAINS).posterior(_TFP_DRAWS, _TFP_SEED, record["draws"])
        )


@dataclass(frozen=True)
class ProductionProblem:
    """A `GapProblem`."""

    model: ProductionModel
    settings: Settings
    dataset: Dataset
    notes: Sequence[str] = ()

    @cached_property
    def factors(self) -> Factors:
        return Factors(self.dataset, self.model.chosen, self.settings)

    @property
    def states(self) -> list[str]:
        return [
            "potential",
            "gap",
            *(name for name in TRENDS if name in {**self.factors.parts, **self.factors.filtered}),
        ]

    def earlier(self, roles: pd.DataFrame, settings: Settings) -> "ProductionProblem":
        return self.model.pose(roles, settings)

    def solve(self) -> "ProductionEstimate":
        parts, options, found = self.factors.parts, self.factors.options, {}
        for name, part in parts.items():
            try:
                found[name] = solve_tfp(part, options.tfp) if name == TFP else solve_nawru(part, options.nawru)
            except (DataError, EstimationError, OptionError) as error:
                raise type(error)(f"{_TITLES[name]}: {error}") from error
        return ProductionEstimate(self, found, found[TFP].uncertainty(CHAINS).posterior(_TFP_DRAWS, _TFP_SEED))


@dataclass(frozen=True)
class ProductionEstimate:
    """A `GapEstimate`, with the estimate of each model and the posterior of that of TFP."""

    posed: ProductionProblem
    parts: Mapping[str, StateSpaceEstimate]
    tfp_draws: Components

    refusals = _REFUSALS

    @cached_property
    def potential(self) -> Potential:
        factors, years = self.posed.factors, self.posed.dataset.periods
        trends: dict[str, Trend] = {
            TFP: tfp_trend(self.parts[TFP], self.tfp_draws, factors.tfp, years),
            **factors.filtered,
        }
        if NAWRU in self.parts:
            trends[NAWRU] = nawru_trend(self.parts[NAWRU], factors.options.nawru, factors.unemployment, years)
        projection = self.posed.dataset.roles.get("population_projection", pd.Series(np.nan, years))
        return Potential(
            factors.levels, projection, {name: trends[name] for name in self.posed.states[2:]}, factors.options
        )

    def without_variance_bounds(self) -> "ProductionEstimate | None":
        """With the NAWRU's variances left to the likelihood. None if the settings have no bounds on them."""
        options = self.posed.factors.options.nawru
        if NAWRU not in self.parts or not any(name.startswith("var_") for name in options.bounds):
            return None
        return replace(self, parts={**self.parts, NAWRU: solve_nawru(self.posed.factors.parts[NAWRU], options, False)})

    @property
    def params(self) -> pd.Series:
        """Those of the two models, without the places that no regressor fills."""
        return pd.concat(
            [
                found.params.drop(found.posed.problem.inactive).add_prefix(f"{_TITLES[name].lower()}_")
                for name, found in self.parts.items()
            ]
        )

    @property
    def outcome(self) -> Outcome:
        outcomes = [found.outcome for found in self.parts.values()]
        return Outcome(
            "commonly-agreed",
            "commonly agreed method",
            converged=all(each.converged for each in outcomes),
            second_best=any(each.second_best for each in outcomes),
            at_boundary=any(each.at_boundary for each in outcomes),
            rival_optima=sum(each.rival_optima for each in outcomes),
        )

    def comparable_params(self) -> dict[str, float]:
        return dict(self.params)

    def findings(self, name_inactive: bool = True) -> list[str]:
        found = [
            prefixed(f"{_TITLES[name]}: ", text)
            for name, part in self.parts.items()
            for text in part.findings(name_inactive=False)
        ]
        return found + [f"TFP: {text}" for text in self.tfp_draws.findings]

    def paths(self) -> dict[str, Moments]:
        states, length = self.posed.states, len(self.posed.dataset.periods)
        smoothed = PotentialCells(self.potential, [(Quantity(state), np.arange(length)) for state in states]).at(
            self._point
        )
        one_sided, nothing = self.potential.one_sided(), np.full((length, len(states)), np.nan)
        filtered = Moments(np.column_stack([one_sided[state] for state in states]), nothing)
        return dict(
            zip(
                KINDS,
                [Moments(nothing, nothing), filtered, Moments(*(part.reshape(-1, length).T for part in smoothed))],
                strict=True,
            )
        )

    def cells(self, horizon: int) -> Cells:
        rows = np.arange(len(self.posed.dataset.periods) + horizon)
        spans = {"smoothed": rows[: len(rows) - horizon], FORECAST: rows[len(rows) - horizon :]}
        found = self._labelled(
            [(kind, Quantity(state), own) for kind, own in spans.items() for state in self.posed.states], horizon
        )
        said = (
            "After the data, the gap closes in three years by assumption. Bands there take that path of output, and "
            "capital and the population, as known."
        )
        return found._replace(notes=[Note(said)] if horizon else [])

    def summaries(self, horizon: int) -> Cells:
        """A period is a year. Each trend's own level and change follow."""
        periods = periods_ahead(self.posed.dataset.periods, horizon)
        wanted = [*SUMMARIES, *(Quantity(name, form) for name in self.posed.states[2:] for form in (LEVEL, CHANGE))]
        forms = {each: CHANGE if each.form in (CHANGE, YEAR_CHANGE) else LEVEL for each in wanted}
        return self._labelled(
            [
                (each.form, each._replace(form=form), summary_rows(periods, form, self.posed.settings.fiscal_year))
                for each, form in forms.items()
            ],
            horizon,
        )

    def revision(self, rows: np.ndarray) -> PotentialCells:
        return PotentialCells(self.potential, [(Quantity("gap"), rows)], revised=True)

    def uncertainty(self, chains: int) -> "_JointUncertainty":
        return _JointUncertainty(self._point, self.tfp_draws, self.parts.get(NAWRU), chains)

    def carried_to(self, roles: pd.DataFrame) -> "ProductionEstimate":
        """The filters have no estimate to carry, and are run on the new data."""
        posed = self.posed.model.pose(roles, replace(self.posed.settings, end=None))
        parts = {name: found.carried_to(posed.factors.parts[name].roles) for name, found in self.parts.items()}
        return replace(self, posed=posed, parts=parts)

    def record(self) -> Stored:
        return {name: part_record(found) for name, found in self.parts.items()} | {"draws": self.tfp_draws.record()}

    @property
    def _point(self) -> np.ndarray:
        return np.concatenate([found.params for found in self.parts.values()])

    def _labelled(self, blocks: Sequence[tuple[str, Quantity, np.ndarray]], horizon: int) -> Cells:
        if horizon > EXTENSION:
            raise EstimationError(f"The medium-term extension has {EXTENSION} years. Give a --horizon of at most that.")
        periods = periods_ahead(self.posed.dataset.periods, horizon)
        labels = label_cells((kind, periods[rows], [each.state]) for kind, each, rows in blocks)
        return Cells(PotentialCells(self.potential, [(each, rows) for _, each, rows in blocks]), labels)


@dataclass(frozen=True)
class _JointDraws:
    """The `Components` of two posteriors that share no data, side by side."""

    tfp: Components
    nawru: Components | None

    @property
    def findings(self) -> tuple[str, ...]:
        return tuple(f"NAWRU: {text}" for text in self.nawru.findings) if self.nawru else ()

    def components(self) -> np.ndarray:
        first = self.tfp.components()
        if self.nawru is None:
            return first
        second = self.nawru.components()
        return np.hstack([first, second[np.arange(len(first)) * len(second) // len(first)]])

    def record(self) -> Stored:
        return {"nawru": self.nawru and self.nawru.record()}


@dataclass(frozen=True)
class _JointUncertainty:
    """A `ParameterUncertainty` that has only a posterior."""

    params: np.ndarray
    tfp_draws: Components
    nawru: StateSpaceEstimate | None
    chains: int

    calibrated_by = "posterior-error"
    refusals = _REFUSALS

    def posterior(self, draws: int, seed: Seed, record: Stored | None = None) -> _JointDraws:
        if self.nawru is None:
            return _JointDraws(self.tfp_draws, None)
        own = self.nawru.uncertainty(self.chains).posterior(draws, seed, record and record["nawru"])
        return _JointDraws(self.tfp_draws, own)
