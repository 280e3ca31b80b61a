"""The groups of options that several commands take."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.arguments import check_draws, check_probability, check_seed
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.pairs import (
    as_given,
    mapping,
    pairs,
    read_bounds,
    read_centre_and_spread,
    read_literal,
)
from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.results.fit import Fit

ModelName = Annotated[
    str | None,
    Option("--model", metavar="NAME|FILE.py", help="See `bayesgap models`. By default smooth-potential."),
]
State = Annotated[str | None, Option(help="The state to explain; by default the gap.")]
Horizon = Annotated[int, Option(help="How many periods to forecast.")]


_sample = partial(Option, rich_help_panel="Sample and model")
_bands = partial(Option, rich_help_panel="Bands")
_suite = partial(Option, rich_help_panel="Models and real time")


@dataclass
class FitOptions:
    series: Annotated[list[str] | None, _sample(metavar="ROLE=COLUMN", help="The column that plays a role.")] = None
    extra: Annotated[
        list[str] | None,
        _sample(
            metavar="COLUMN[:HOW,...]",
            help="A further series for the default model, such as a survey or credit. HOW may state log or level; "
            "trend, no-trend or financial; and seasonal or adjusted. May be repeated.",
        ),
    ] = None
    start: Annotated[str | None, _sample(metavar="PERIOD", help="The first period; earlier rows supply lags.")] = None
    end: Annotated[str | None, _sample(metavar="PERIOD", help="The last period.")] = None
    pandemic: Annotated[str, _sample(metavar="auto|off", help="Whether 2020Q1–2021Q2 may be outliers.")] = "auto"
    switching: Annotated[
        str | None,
        _sample(metavar="drift|drift+variance", help="Parameters that switch with a Markov chain; any, joined by +."),
    ] = None
    regimes: Annotated[int, _sample(help="How many regimes a switching model has.")] = 2
    shocks: Annotated[
        str | None, _sample(metavar="student-t[:SHOCK,...]", help="Heavy tails for all shocks, or for those named.")
    ] = None
    volatility: Annotated[
        str | None, _sample(metavar="stochastic[:SHOCK,...]", help="Drifting sizes for all shocks, or for those named.")
    ] = None
    outlier: Annotated[list[str] | None, _sample(metavar="PERIOD[..PERIOD]", help="Further outlier periods.")] = None
    shift: Annotated[
        list[str] | None, _sample(metavar="PERIOD[..PERIOD]", help="A lasting step in potential, as in a war.")
    ] = None
    variance_break: Annotated[
        list[str] | None, _sample("--break", metavar="SHOCK=PERIOD", help="A new variance from that period on.")
    ] = None
    fix: Annotated[list[str] | None, _sample(metavar="PARAMETER=VALUE", help="A parameter not to estimate.")] = None
    bound: Annotated[list[str] | None, _sample(metavar="PARAMETER=LOW:HIGH", help="Either may be left out.")] = None
    option: Annotated[list[str] | None, _sample(metavar="NAME=VALUE", help="An option of the model.")] = None
    convert: Annotated[
        list[str] | None,
        _sample(
            metavar="COLUMN=HOW",
            help="log, 100log, growth, annualised-growth, year-on-year, ratio, year-on-year-ratio, year-to-date, "
            "fraction, seasonal, annual-rate, rebase:PERIOD or as-is.",
        ),
    ] = None
    frequency: Annotated[
        str | None, _sample(metavar="annual|quarterly|monthly", help="By default the lowest of the series used.")
    ] = None

    starts: Annotated[int | None, _sample(help="From how many points the maximum is sought; 32 by default.")] = None
    estimator: Annotated[
        str | None,
        _sample(metavar="ml|mode", help="Maximum likelihood, or the posterior mode, as the default model uses."),
    ] = None
    prior: Annotated[
        list[str] | None,
        _sample(metavar="NAME=CENTRE:SPREAD", help="Such as gap_period=8:0.2, for cycles of 8 years give or take 20%."),
    ] = None
    priors: Annotated[Path | None, _sample(metavar="FILE", help="Priors that `bayesgap learn` wrote.")] = None

    def keywords(self) -> dict[str, Any]:
        """The same choices as keywords of `bayesgap.fit`."""
        from bayesgap.preparation.prior_files import read_priors

        learnt = {} if self.priors is None else read_priors(self.priors)
        breaks: dict[str, list[str]] = {}
        for shock, date in pairs("--break", "SHOCK=PERIOD", self.variance_break, str):
            breaks.setdefault(shock, []).append(date)
        return {
            "series": mapping("--series", "ROLE=COLUMN", self.series, str),
            "start": self.start,
            "end": self.end,
            "pandemic": self.pandemic,
            "outliers": self.outlier,
            "shifts": self.shift,
            "extra": self.extra,
            "breaks": breaks,
            "fixed": mapping("--fix", "PARAMETER=NUMBER", self.fix, float),
            "bounds": mapping("--bound", "PARAMETER=LOW:HIGH", self.bound, read_bounds),
            "options": mapping("--option", "NAME=VALUE", self.option, read_literal),
            "convert": mapping("--convert", "COLUMN=HOW", self.convert, str),
            "frequency": self.frequency,
            "starts": self.starts,
            "switching": self.switching,
            "regimes": self.regimes,
            "shocks": self.shocks,
            "volatility": self.volatility,
            "estimator": self.estimator,
            "priors": learnt | mapping("--prior", "NAME=CENTRE:SPREAD", self.prior, read_centre_and_spread),
        }


@dataclass
class BandOptions:
    bands: Annotated[
        list[str] | None,
        _bands(
            metavar="METHOD",
            help="naive, ansley-kohn, hamilton, pfeffermann-tiller, rodriguez-ruiz (these two also with -residual), "
            "bayes, calibrated, or all. In real time also arima and var. May be repeated. "
            "By default calibrated, beside naive.",
        ),
    ] = None
    level: Annotated[float, _bands(help="The probability inside a band.")] = 0.9
    draws: Annotated[int | None, _bands(help="Bootstrap samples, or posterior draws a chain.")] = None
    seed: Annotated[int, _bands(help="The same seed gives the same result.")] = 0

    def keywords(
        self, draws: int, methods: tuple[str, ...] = ("calibrated", "naive"), further: Collection[str] = ()
    ) -> dict[str, Any]:
        """`bands`, `level`, `draws` and `seed`, checked before any long computation.

        `draws` and `methods` are the command's defaults, and it may know `further` methods.
        """
        from bayesgap.uncertainty.methods import method_names

        return {
            "bands": method_names([name for given in self.bands or methods for name in given.split(",")], further),
            "level": check_probability("--level", self.level),
            "draws": check_draws(draws if self.draws is None else self.draws),
            "seed": check_seed(self.seed),
        }

    def without_effect(self, methods: Collection[str], fit: "Fit") -> list[str]:
        from bayesgap.results.analysis import analysis_of
        from bayesgap.uncertainty.methods import without_effect

        given = {"draws": self.draws, "seed": self.seed, "prior": analysis_of(fit).settings.priors}
        return without_effect(methods, [name for name, value in given.items() if value], fit.estimator)

    def for_one_method(self) -> dict[str, Any]:
        """The same for a command that takes a single method."""
        from bayesgap.uncertainty.methods import DEFAULT_METHOD
        from bayesgap.uncertainty.simulations import DRAWS

        options = self.keywords(DRAWS, (DEFAULT_METHOD,))
        if len(options["bands"]) > 1:
            raise OptionError("This command gives the bands of one method. Give --bands once.")
        return options | {"bands": options["bands"][0]}


@dataclass
class SuiteOptions:
    model: Annotated[
        list[str] | None,
        _suite(
            metavar="NAME|FILE.py",
            help="Once for each, or else a standard suite. NAME:drift and NAME:drift+variance are switching forms.",
        ),
    ] = None
    first: Annotated[str | None, _suite(metavar="PERIOD", help="The first period to estimate in real time.")] = None
    last: Annotated[str | None, _suite(metavar="PERIOD", help="The last period to estimate in real time.")] = None
    vintages: Annotated[
        list[str] | None, _suite(metavar="[ROLE=]FILE", help="Vintages of output or of ROLE, for real time.")
    ] = None

    def timing(self) -> dict[str, Any]:
        return {"first": self.first, "last": self.last, "vintages": as_given(self.vintages)}

    def inputs(self, given: DataFiles) -> dict[str, Any]:
        return {"models": self.model} | given.with_vintages(self.vintages)
