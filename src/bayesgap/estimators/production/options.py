"""The settings file of the production function, checked."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgap.arguments import check_probability, one_of, positive_number, true_or_false, whole_number
from bayesgap.catalogue.production import WAGE_ROLES
from bayesgap.errors import OptionError, choices
from bayesgap.inference.distributions import Distribution, Range, between, normal_within

FORMAT_VERSION = 1
NO_CURVE, HP = "none", "hodrick-prescott"
# Remarks and results may be kept beside the settings. They are never read.
_REMARKS = ("note", "params", "posterior", "minus_2_loglik", "check")
_NAWRU_PARAMETERS = (
    "phi1",
    "phi2",
    "var_level",
    "var_slope",
    "var_gap",
    "var_wage",
    "intercept",
    "rho",
    *(f"beta{lag}" for lag in range(5)),
)
# The file gives them for log TFP as a fraction, and the model has it in percent.
_TFP_UNITS = {"amplitude": 1, "period": 1, "damping": 1, "beta": 1, "rho": 1, "drift": 100, "intercept": 100}
_TFP_VARIANCES = ("var_slope", "var_cycle", "var_cubs")


class WageRegressor(NamedTuple):
    """A role, differenced and then lagged; or, without one, a dummy that has `value` in these `years`."""

    role: str | None
    differences: int = 0
    lag: int = 0
    years: tuple[int, ...] = ()
    value: float = 1.0

    @staticmethod
    def of(text: str) -> "WageRegressor":
        if dummy := re.fullmatch(r"dummy((?: \d{4})+)(?: \(value (-?\d*\.?\d+)\))?", text.strip()):
            return WageRegressor(None, years=tuple(map(int, dummy[1].split())), value=float(dummy[2] or 1))
        found = re.fullmatch(r"((?:d\()*)([^\W\d]\w*)(\)*)(?:\[-(\d)\])?", text.strip())
        if not found or len(found[1]) != 2 * len(found[3]):
            raise OptionError(
                f"Cannot read the regressor '{text}'. Write it like x, d(x), d(d(x))[-1] or 'dummy 2020'."
            )
        return WageRegressor(found[2], len(found[3]), int(found[4] or 0))

    def values(self, roles: pd.DataFrame) -> pd.Series:
        if self.role is None:
            return pd.Series(self.value * roles.index.year.isin(self.years), roles.index)
        values = roles[self.role]
        for _ in range(self.differences):
            values = values.diff()
        return values.shift(self.lag)


@dataclass(frozen=True)
class TrendRule:
    """A series is extended by an autoregression from `ar_start` on, and filtered from `hp_start` on."""

    lags: int = 2
    constant: bool = True
    time_trend: bool = False
    ar_start: int | None = None
    smoothing: float = 10.0
    hp_start: int | None = None

    def __post_init__(self) -> None:
        whole_number("lags", self.lags, 1, 6)
        positive_number("smoothing", self.smoothing)
        for name in ("constant", "time_trend"):
            one_of(f"value of {name}", getattr(self, name), (False, True))
        _check_years(self.ar_start, self.hp_start)


@dataclass(frozen=True)
class NawruOptions:
    """`bounds` use the Commission's names, and so variances. `regressor_bounds` also says what the regressors are."""

    phillips_curve: str | None = None
    sample: tuple[int, ...] = ()
    intercept_in_gap: bool = False
    anchor: float | None = None
    anchor_horizon: int = 8
    adjustment: float = 0.0
    bounds: Mapping[str, Range] = field(default_factory=dict)
    regressor_bounds: Mapping[str, Range] | None = None

    def __post_init__(self) -> None:
        one_of("Phillips curve", self.phillips_curve or NO_CURVE, [*WAGE_ROLES, NO_CURVE, HP])
        _check_years(*self.sample)
        true_or_false("intercept_in_gap", self.intercept_in_gap)
        whole_number("anchor_horizon", self.anchor_horizon, 1, 50)
        for name, value in {"anchor": self.anchor or 0, "adjustment": self.adjustment}.items():
            if not (isinstance(value, Real) and abs(float(value)) < 100):
                raise OptionError(f"{name} is {value!r}. Give a number, in percent.")
        for name, (low, high) in {**self.bounds, **(self.regressor_bounds or {})}.items():
            if not low <= high or (name.startswith("var_") and low < 0):
                raise OptionError(
                    f"The bounds of {name} are {low} and {high}. Give the lower first, and no negative variance."
                )
        for name in self.bounds:
            one_of("parameter of the NAWRU", name, _NAWRU_PARAMETERS)
        for text in self.regressor_bounds or {}:
            WageRegressor.of(text)


@dataclass(frozen=True)
class TfpOptions:
    start: int | None = None
    uses_cubs: bool = True
    priors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_years(self.start)
        true_or_false("uses_cubs", self.uses_cubs)
        self.distributions(1.0)

    @property
    def scales_with_noise(self) -> bool:
        return any("variance_over_var_cubs" in each for each in self.priors.values())

    def distributions(self, sd_cubs: float) -> dict[str, Distribution]:
        """By the model's names and in its units, if the indicator's noise has this size there."""
        found = {}
        for name, given in self.priors.items():
            one_of("prior of TFP", name, [*_TFP_UNITS, *_TFP_VARIANCES])
            law = one_of(
                f"law for {name}", given["law"], ["inverse_gamma"] if name in _TFP_VARIANCES else ["normal", "beta"]
            )
            if law == "inverse_gamma":
                shape, scale = (positive_number(f"The {key} of {name}", given[key]) for key in ("shape", "scale"))
                found[name.replace("var_", "sd_")] = Distribution.of("RootInverseGamma", shape, 100**2 * scale)
                continue
            unit = _TFP_UNITS[name]
            low, high = (
                unit * float(each)
                for each in (given["support"] if law == "beta" else given.get("support", (-np.inf, np.inf)))
            )
            if law == "beta":
                found[name] = between(low, high, *(positive_number(f"{key} of {name}", given[key]) for key in "ab"))
                continue
            key = "sd" if "sd" in given else "variance_over_var_cubs"
            size = positive_number(f"The {key} of {name}", given[key])
            found[name] = normal_within(
                unit * float(given["mean"]), unit * (size if key == "sd" else size**0.5 * sd_cubs / 100), (low, high)
            )
        return found


@dataclass(frozen=True)
class ProductionOptions:
    labour_share: float = 0.65
    nawru: NawruOptions = field(default_factory=NawruOptions)
    tfp: TfpOptions = field(default_factory=TfpOptions)
    participation: TrendRule = field(default_factory=TrendRule)
    hours: TrendRule = field(default_factory=TrendRule)
    investment_to_potential: TrendRule = field(default_factory=TrendRule)

    @staticmethod
    def of(given: Mapping[str, Any]) -> "ProductionOptions":
        given = dict(given)
        if given.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise OptionError(
                f"These settings are not of format {FORMAT_VERSION}. Upgrade bayesgap, or correct format_version."
            )
        if str(given.get("nawru")).lower().startswith(HP):
            given["nawru"] = {"phillips_curve": HP}
        tables: dict[str, Any] = {each.name: each.default_factory for each in fields(ProductionOptions)[1:]}
        read: dict[str, Any] = {}
        for name, content in given.items():
            one_of("part of the settings", name, ["labour_share", *tables])
            read[name] = check_probability(name, content) if name not in tables else _table(name, tables[name], content)
        return ProductionOptions(**read)


def plain_settings(given: Any) -> dict[str, Any]:
    """A TOML or JSON file, or a mapping, as checked JSON values."""
    try:
        if isinstance(given, str | os.PathLike):
            text = Path(given).read_text("utf-8-sig")
            given = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
        plain = dict(json.loads(json.dumps(given or {})))
    except OSError as error:
        raise OptionError(f"Cannot read the settings {given}: {error.strerror}. Check the path.") from error
    except (ValueError, TypeError) as error:
        raise OptionError(
            f"The settings are no tables in TOML or JSON ({error}). docs/guides/production.md shows their form."
        ) from error
    ProductionOptions.of(plain)
    return plain


def _table(name: str, kind: Any, content: Any) -> Any:
    known = [each.name for each in fields(kind)]
    try:
        if unknown := sorted(content.keys() - {*known, *_REMARKS}):
            raise OptionError(f"It has no setting '{unknown[0]}'. {choices(unknown[0], known)}")
        return kind(**{key: value for key, value in content.items() if key in known})
    except OptionError as error:
        raise OptionError(f"In the settings, [{name}]: {error}") from error
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise OptionError(
            f"Cannot read [{name}] of the settings ({cause}). docs/guides/production.md shows their form."
        ) from error


def _check_years(*years: int | None) -> None:
    for year in years:
        if year is not None:
            whole_number("A year", year, 1000, 9999)
