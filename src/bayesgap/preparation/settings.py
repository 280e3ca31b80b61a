"""The choices that define a fit, besides the model and the data."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from bayesgap.arguments import one_of, several, whole_number
from bayesgap.data.conversions import in_fiscal_years
from bayesgap.data.labels import name_key
from bayesgap.errors import OptionError, choices
from bayesgap.inference.distributions import as_plain, from_plain
from bayesgap.inference.maximum import STARTS
from bayesgap.inference.objectives import ESTIMATORS
from bayesgap.inference.problem import Problem, build_problem
from bayesgap.language.declarations import LearntPrior
from bayesgap.language.kernel_choice import kernel_for
from bayesgap.language.layout import Layout
from bayesgap.language.sample import Sample
from bayesgap.preparation.prior_files import FREQUENCY_NAMES, read_priors

PANDEMIC_MODES = ("auto", "off")
_SCALE_KINDS = {"shocks": ("normal", "student-t"), "volatility": ("constant", "stochastic")}


@dataclass(frozen=True)
class Settings:
    """The keywords of `bayesgap.fit`, which describes them. All but NumPyro priors are plain JSON values."""

    series: Mapping[str, str] = field(default_factory=dict)
    start: Any = None
    end: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, Any] = field(default_factory=dict)
    breaks: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    outliers: Sequence[Any] = ()
    pandemic: str = "auto"
    convert: Mapping[str, str] = field(default_factory=dict)
    frequency: str | None = None
    starts: int = STARTS
    switching: str | None = None
    regimes: int = 2
    estimator: str | None = None
    priors: Mapping[str, Any] = field(default_factory=dict)
    shocks: str | None = None
    volatility: str | None = None
    shifts: Sequence[Any] = ()
    extra: Sequence[str] = ()
    # The month in which a year begins. It comes with the data, and is no keyword.
    fiscal_year: int = 1

    @staticmethod
    def of(**given: Any) -> "Settings":
        """Checked settings. None stands for the default."""
        known = [each.name for each in fields(Settings) if each.name != "fiscal_year"]
        if unknown := sorted(given.keys() - known):
            raise OptionError(f"Unknown option '{unknown[0]}'. {choices(unknown[0], known)}")
        given = {name: value for name, value in given.items() if value is not None}
        if isinstance(given.get("priors"), str | os.PathLike):
            given["priors"] = read_priors(given["priors"])
        readers: dict[str, Callable[[Any], Any]] = {
            "series": str,
            "convert": str,
            "fixed": float,
            "bounds": _pair,
            "breaks": _texts,
            "options": _plain,
            "priors": read_prior,
        }
        for name, read in readers.items():
            try:
                given[name] = {str(key): read(value) for key, value in dict(given.get(name, {})).items()}
            except (TypeError, ValueError) as error:
                raise OptionError(f"Cannot read {name}={given[name]!r}. Write it as {_EXAMPLES[name]}.") from error
        given |= {name: str(given[name]) for name in ("start", "end") if name in given}
        given["switching"] = "+".join(_texts(given.get("switching", ()))) or None
        given |= {name: _texts(given.get(name, ())) for name in ("outliers", "shifts", "extra")}
        for name, (plain, other) in _SCALE_KINDS.items():
            kind = one_of(f"kind of {name}", str(given.get(name, plain)).partition(":")[0].strip(), (plain, other))
            given[name] = given[name] if kind == other else None
        settings = Settings(**given)
        one_of("pandemic mode", settings.pandemic, PANDEMIC_MODES)
        whole_number("starts", settings.starts, 1, 10_000)
        whole_number("regimes", settings.regimes, 2, 6)
        if settings.estimator is not None:
            one_of("estimator", settings.estimator, ESTIMATORS)
        return settings

    def with_fiscal_year(self, first_month: int) -> "Settings":
        convert = {column: in_fiscal_years(how, first_month) for column, how in self.convert.items()}
        return replace(self, fiscal_year=first_month, convert=convert)

    def as_plain(self) -> dict[str, Any]:
        """For JSON. A NumPyro prior becomes its family and arguments."""
        plain = {each.name: getattr(self, each.name) for each in fields(self)}
        if self.fiscal_year == 1:
            del plain["fiscal_year"]
        return plain | {"priors": {name: _plain_prior(name, each) for name, each in self.priors.items()}}

    @staticmethod
    def from_plain(plain: Mapping[str, Any]) -> "Settings":
        priors = {name: _prior_from_plain(each) for name, each in plain.get("priors", {}).items()}
        keywords = {**plain, "priors": priors}
        first_month = keywords.pop("fiscal_year", 1)
        return Settings.of(**keywords).with_fiscal_year(first_month)

    def without_effect(self, used: Collection[str]) -> list[str]:
        """A sentence for each choice that changes nothing, if the model uses these columns."""
        found = [f"The bound on {name} has no effect, as it is fixed." for name in self.bounds if name in self.fixed]
        if self.regimes != 2 and not self.switching:
            found.append("--regimes has no effect without --switching.")
        if unused := [name for name in self.convert if name_key(name) not in map(name_key, used)]:
            found.append(f"--convert has no effect on {', '.join(unused)}, which this model does not use.")
        return found

    def only_for_state_space(self, model: str) -> list[str]:
        """For another kind of model: refuses the choices that would change it, and names those that change nothing."""
        flags = {
            "fixed": "--fix",
            "bounds": "--bound",
            "breaks": "--break",
            "priors": "--prior",
            "switching": "--switching",
            "shocks": "--shocks",
            "volatility": "--volatility",
            "shifts": "--shift",
        }
        for name, flag in flags.items():
            if getattr(self, name):
                raise OptionError(f"{model} takes no {flag}, which is for state-space models. Leave it out.")
        idle = {"--estimator": self.estimator, "--starts": self.starts != STARTS}
        return [f"{flag} has no effect on {model}." for flag, given in idle.items() if given]

    def as_problem(self, layout: Layout, sample: Sample) -> Problem:
        here = layout.specification.model.name, layout.specification.periods_per_year
        learnt_for = {
            (each.model, each.periods_per_year) for each in self.priors.values() if isinstance(each, LearntPrior)
        }
        if other := sorted(learnt_for - {here}):
            there, now = (f"{model} on {FREQUENCY_NAMES[per_year]} data" for model, per_year in (other[0], here))
            raise OptionError(f"The priors were learnt for {there}, and this is {now}. Learn them for this case.")
        return build_problem(kernel_for(layout, [sample]), sample, self.fixed, self.bounds, self.estimator, self.priors)


_EXAMPLES = {
    "series": "{'output': 'real_gdp'}",
    "convert": "{'column': 'fraction'}",
    "fixed": "{'phi2': -0.6}",
    "bounds": "{'sd_gap': (0.1, None)}",
    "breaks": "{'gap': ['1984Q1']}",
    "options": "{'smoothing': 1600}",
    "priors": "{'gap_period': (8, 0.2)}, a centre and a spread, or with a NumPyro distribution",
}


def read_prior(value: Any) -> Any:
    """A centre and a spread from a pair or from a text such as 8:0.2. Anything else is checked as a distribution."""
    if not isinstance(value, str | list | tuple):
        return value
    centre, spread = map(float, value.split(":") if isinstance(value, str) else value)
    return centre, spread


def _plain_prior(name: str, prior: Any) -> Any:
    if isinstance(prior, LearntPrior):
        return asdict(prior)
    return prior if isinstance(prior, tuple) else as_plain(name, prior)


def _prior_from_plain(plain: Any) -> Any:
    if not isinstance(plain, dict):
        return plain
    return from_plain(plain) if "family" in plain else LearntPrior(**plain)


def _pair(value: Any) -> tuple[float | None, float | None]:
    low, high = (None if bound is None or np.isinf(float(bound)) else float(bound) for bound in value)
    return low, high


def _texts(value: Any) -> list[str]:
    return [str(each) for each in several(value)]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
