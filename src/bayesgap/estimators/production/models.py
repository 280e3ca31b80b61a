"""The models of the NAWRU and of TFP, posed and estimated as the settings say."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgap.catalogue.production import WAGE_ROLES, nawru, trend_tfp
from bayesgap.errors import DataError, Note
from bayesgap.estimators.production.options import NO_CURVE, NawruOptions, TfpOptions, WageRegressor
from bayesgap.estimators.production.trends import EXTENSION, ModelTrend, level_and_change
from bayesgap.estimators.protocols import Stored, main_path
from bayesgap.estimators.state_space import StateSpaceEstimate, StateSpaceModel
from bayesgap.inference.distributions import Distribution
from bayesgap.inference.samplers import Components
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.judgements import Judgement
from bayesgap.preparation.settings import Settings

# Unused places for regressors hold zeros, so that countries share their compilations.
_REGRESSOR_PLACES = 5
_PANDEMIC_DUMMIES = ("dummy 2020", "dummy 2021")


@dataclass(frozen=True)
class FactorModel:
    """A model with its series. They end with the gap's last year."""

    model: StateSpaceModel
    roles: pd.DataFrame
    settings: Settings
    notes: tuple[str, ...] = ()

    def solve(self, **changes: Any) -> StateSpaceEstimate:
        return self.model.pose(self.roles, replace(self.settings, **changes)).solve()

    def restore(self, record: Stored, check: bool) -> StateSpaceEstimate:
        dataset = Dataset(self.roles, self.roles.index)
        return self.model.restore(dataset, Settings.from_plain(record["settings"]), record["estimate"], check)


def part_record(found: StateSpaceEstimate) -> Stored:
    return {"settings": found.posed.settings.as_plain(), "estimate": found.record()}


def pose_nawru(roles: pd.DataFrame, options: NawruOptions, settings: Settings) -> FactorModel:
    curve = options.phillips_curve
    notes: list[str] = []
    if curve is None:
        curve = next((name for name, role in WAGE_ROLES.items() if role in roles), NO_CURVE)
    if curve != NO_CURVE and WAGE_ROLES[curve] not in roles:
        notes.append(f"The {curve} Phillips curve of the settings needs {WAGE_ROLES[curve]}, so it is left out.")
        curve = NO_CURVE
    elif curve == NO_CURVE and options.phillips_curve is None:
        notes.append(Note("There is no wage indicator, so the NAWRU is the trend of unemployment alone."))
    own = roles[["unemployment"] if curve == NO_CURVE else ["unemployment", WAGE_ROLES[curve]]]
    first = max(
        [
            own["unemployment"].first_valid_index(),
            *(pd.Period(str(year), "Y") for year in options.sample[:1] if year < own.index[-1].year),
        ]
    )
    own, texts = own.loc[first:].copy(), _regressor_texts(options, settings, curve)
    for number, text in enumerate(texts, 1):
        values = WageRegressor.of(text).values(roles).loc[first:]
        if (lacking := values.isna() & own.iloc[:, 1].notna()).any():
            raise DataError(
                f"The regressor {text} is missing in {lacking.idxmax()}. Fill it, or start the NAWRU's sample later."
            )
        own[f"regressor{number}"] = (values - values.mean()).fillna(0.0)
    places = -(-max(len(texts), 1) // _REGRESSOR_PLACES) * _REGRESSOR_PLACES * (curve != NO_CURVE)
    own = own.assign(**{f"regressor{number + 1}": 0.0 for number in range(len(texts), places)})
    lags = max((lag for lag in range(5) if f"beta{lag}" in options.bounds and curve == "traditional"), default=0)
    model = nawru(curve=curve, lags=lags, regressors=places) if curve != NO_CURVE else nawru
    return FactorModel(StateSpaceModel(model), own, Settings(pandemic="off", starts=settings.starts), tuple(notes))


def solve_nawru(part: FactorModel, options: NawruOptions, with_variance_bounds: bool = True) -> StateSpaceEstimate:
    """With bounds on variances by maximum likelihood, as the Commission does, and otherwise at the posterior mode."""
    known = part.model.pose(part.roles, part.settings).problem
    given = dict(options.bounds) | {
        f"gamma{n}": each for n, each in enumerate((options.regressor_bounds or {}).values(), 1)
    }
    variances = {
        name.replace("var_", "sd_"): tuple(np.sqrt(each)) for name, each in given.items() if name.startswith("var_")
    }
    limits = {
        name: each
        for name, each in (given | (variances if with_variance_bounds else {})).items()
        if name in known.layout.parameters and name not in known.inactive
    }
    fixed = {name: low for name, (low, high) in limits.items() if low == high}
    bounds: dict[str, Any] = {
        name: each for name, each in limits.items() if name in (*variances, "rho") and name not in fixed
    }
    priors = {
        name: Distribution.of("Uniform", *each)
        for name, each in bounds.items()
        if np.isfinite(each[1]) and name != "rho"
    }
    # A far bound would set the optimiser's scale. So only a sign is imposed at once, and the rest where it is passed.
    waiting = {name: each for name, each in limits.items() if name not in (*bounds, *fixed)}
    bounds |= {
        name: (0.0, None) if low == 0 else (None, 0.0) for name, (low, high) in waiting.items() if 0 in (low, high)
    }
    while True:
        found = part.solve(fixed=fixed, bounds=dict(bounds), priors=priors, estimator="ml" if variances else "mode")
        passed = {name: (low, high) for name, (low, high) in waiting.items() if not low <= found.params[name] <= high}
        if not passed.keys() - {name for name, each in bounds.items() if None not in each}:
            return found
        bounds |= passed


def nawru_trend(
    found: StateSpaceEstimate, options: NawruOptions, unemployment: pd.Series, years: pd.PeriodIndex
) -> ModelTrend:
    """Anchored and adjusted. After the data it moves by half its last change, and then stays."""
    params, shift, anchored = found.params, 0.0, found
    if options.intercept_in_gap and "intercept" in params:
        shift = -params["intercept"] / params.filter(regex=r"^beta\d").sum()
        if not abs(shift) < unemployment.mean():
            raise DataError(
                "The Phillips curve is all but flat, so its intercept cannot go into the gap. Set intercept_in_gap = "
                "false."
            )
    if options.anchor is not None:
        dates = years[-1] + options.anchor_horizon, years[-1] + options.anchor_horizon + 1
        anchored = found.given(
            Conditions(judgements=tuple(Judgement("nairu", date, False, options.anchor - shift, 0.0) for date in dates))
        )
    path = main_path(anchored).mean
    centre = np.append(path, np.full(EXTENSION, path[-1] + (path[-1] - path[-2]) / 2))
    return ModelTrend(found, unemployment, years, centre, shift + options.adjustment, in_logs=False)


def pose_tfp(tfp: pd.Series, roles: pd.DataFrame, options: TfpOptions, settings: Settings) -> FactorModel:
    own, notes = tfp.to_frame("total_factor_productivity"), []
    own = own[own.index.year >= (options.start or 0)] if (options.start or 0) < own.index[-1].year else own
    if options.uses_cubs and "cubs" in roles and roles["cubs"].reindex(own.index).count() > 3:
        own["cubs"] = roles["cubs"]
        if own["cubs"].abs().max() > 1:
            raise DataError(
                f"cubs reaches {own['cubs'].abs().max():.3g}, but must be a fraction around zero. Subtract its mean, "
                "and divide by 100."
            )
    elif options.uses_cubs:
        notes.append(Note("There is no survey indicator (cubs), so trend TFP comes from TFP alone."))
    model = trend_tfp(persistent_noise="rho" in options.priors and "cubs" in own)
    return FactorModel(StateSpaceModel(model), own, Settings(pandemic="off", starts=settings.starts), tuple(notes))


def solve_tfp(part: FactorModel, options: TfpOptions) -> StateSpaceEstimate:
    """Priors that scale with the indicator's noise take its size from a first estimate."""
    known = part.model.pose(part.roles, part.settings).problem.layout.parameters

    def solve(sd_cubs: float) -> StateSpaceEstimate:
        priors = {name: each for name, each in options.distributions(sd_cubs).items() if name in known}
        bounds = {name: each.support for name, each in priors.items() if np.isfinite(each.support).all()}
        return part.solve(priors=priors, bounds=bounds)

    if "cubs" not in part.roles or not options.scales_with_noise:
        return solve(1.0)
    return solve(solve(100 * part.roles["cubs"].std()).params["sd_cubs"])


def tfp_trend(found: StateSpaceEstimate, draws: Components, tfp: pd.Series, years: pd.PeriodIndex) -> ModelTrend:
    """The posterior mean."""
    means = level_and_change(found).moments(draws.components()).mean
    return ModelTrend(found, tfp, years, means[:, : found.posed.problem.length + EXTENSION].mean(0))


def _regressor_texts(options: NawruOptions, settings: Settings, curve: str) -> list[str]:
    if curve == NO_CURVE:
        return []
    given: Mapping[str, Any] | None = options.regressor_bounds
    return list(_PANDEMIC_DUMMIES * (settings.pandemic == "auto") if given is None else given)
