"""One model on many countries at once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from bayesgap.arguments import check_draws, check_horizon, check_probability, check_seed, one_of, several
from bayesgap.compute.checkpoint import storable
from bayesgap.compute.parallel import parallel_map
from bayesgap.data.countries import by_country, left_out
from bayesgap.data.descriptions import without_partial_fits
from bayesgap.data.frames import as_frame
from bayesgap.errors import DataError, EstimationError, OptionError, attributed
from bayesgap.estimators.lookup import find_gap_model
from bayesgap.estimators.protocols import GapProblem, Stored
from bayesgap.estimators.state_space import StateSpaceEstimate, StateSpaceProblem
from bayesgap.language.kernel import Kernel
from bayesgap.language.kernel_choice import widest_alike
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis, prepare
from bayesgap.results.bands import Bands
from bayesgap.results.fit import Fit
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.methods import DEFAULT_METHOD, band_by, method_name
from bayesgap.uncertainty.simulations import DRAWS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def panel(
    model: Any,
    data: Any,
    *,
    bands: str = DEFAULT_METHOD,
    draws: int = DRAWS,
    level: float = 0.9,
    horizon: int = 0,
    seed: int = 0,
    by: str | None = None,
    only: str | Sequence[str] = (),
    **settings: Any,
) -> "Panel":
    """Fit one model to many data sets, in parallel.

    Each result is what `fit` and `Fit.bands` give for that data set alone. One that fails is named, and the rest go on.

    model:    a name in the catalogue, a .py file, or a function marked `@model`; None is the default
    data:     a data set for each name, such as {"US": us, "Austria": austria}, or one frame of many countries
    bands:    a band method, such as "calibrated", "bayes", "rodriguez-ruiz" or "naive"
    draws:    as in `Fit.bands`
    level:    the probability inside the band
    horizon:  how many periods to forecast
    seed:     the same seed gives the same result
    by:       the heading of the labels that tells one frame's countries apart, or "column"; by default it is found
    only:     the names or codes of the countries to estimate; by default all
    settings: any keywords of `fit`

    Returns a `Panel`.
    """
    chosen = Settings.of(**settings)
    data, notes = data_sets(data, chosen, by, only)
    method, model = method_name(bands), None if model is None else find_gap_model(model)
    level, horizon = check_probability("level", level), check_horizon(horizon)
    task = partial(_estimate, method, check_draws(draws), check_seed(seed), horizon)
    analyses: dict[str, Analysis] = {}
    results: dict[str, tuple[Fit, Bands] | str] = {}
    for name, frame in data.items():
        try:
            analyses[name] = prepare(model, frame, chosen)
        except DataError as error:
            results[name] = str(error)
    kernels = [each.problem.kernel for each in analyses.values() if each.is_state_space]
    analyses = {name: replace(each, posed=_sharing_programs(each.posed, kernels)) for name, each in analyses.items()}
    names = _unlike_first(analyses)
    outcomes = list(parallel_map(task, [analyses[name] for name in names], "Data sets", depends_on=task))
    for name, found in zip(names, outcomes, strict=True):
        results[name] = (
            found if isinstance(found, str) else found.result(analyses[name], method, draws, seed, level, horizon)
        )
    result = Panel({name: results[name] for name in data}, notes)
    if not result.fits:
        raise DataError(" ".join(result.warnings[len(notes) : len(notes) + 3]))
    announce(result.warnings)
    return result


def data_sets(
    data: Any, settings: Settings, by: str | None, only: str | Sequence[str]
) -> tuple[Mapping[str, Any], list[str]]:
    """One for each name, with any notes on the frame that they were split from."""
    notes = []
    if isinstance(data, pd.DataFrame):
        frame = as_frame(data)
        data = by_country(without_partial_fits(frame, settings.series.values()), by, several(only))
        notes = frame.attrs["notes"] + ([] if only else left_out(frame, data, by))
    elif by is not None or only:
        raise OptionError(
            "--by and --only choose among the countries of one data set. Leave them out, or give just one."
        )
    if not isinstance(data, Mapping) or not data:
        raise OptionError("This needs a data set for each name, such as {'US': us, 'Austria': austria}.")
    return data, notes


def _sharing_programs(posed: GapProblem, kernels: Sequence[Kernel]) -> GapProblem:
    """Data sets with the same equations are padded alike, so that one compilation serves them all."""
    if not isinstance(posed, StateSpaceProblem):
        return posed
    return replace(posed, problem=replace(posed.problem, kernel=widest_alike(posed.problem.kernel, kernels)))


def _unlike_first(analyses: Mapping[str, Analysis]) -> list[str]:
    """The names, beginning with one for each kernel, so that those compile side by side."""
    by_kernel = {each.problem.kernel: name for name, each in analyses.items() if each.is_state_space}
    return list(dict.fromkeys([*by_kernel.values(), *analyses]))


@storable
class PanelEntry(NamedTuple):
    """All that takes computing for one data set."""

    record: Stored
    warnings: list[str]
    band: Band

    def result(
        self, analysis: Analysis, method: str, draws: int, seed: int, level: float, horizon: int
    ) -> tuple[Fit, Bands]:
        found = analysis.model.restore(analysis.dataset, analysis.settings, self.record, False)
        if isinstance(found, StateSpaceEstimate):
            # It comes back with a kernel of its own length, for which nothing is compiled.
            problem = replace(found.estimate.problem, kernel=analysis.problem.kernel)
            found = found.posed.at(replace(found.estimate, problem=problem), found.log_scales)
        analysis = analysis.estimated(found)
        analysis.warnings = self.warnings
        return Fit(analysis), Bands(analysis, analysis.simulations(draws, seed), method, level, horizon, self.band)


def _estimate(method: str, draws: int, seed: int, horizon: int, analysis: Analysis) -> PanelEntry | str:
    try:
        analysis = analysis.estimated()
        band = band_by(method, analysis.simulations(draws, seed), analysis.cells(horizon).estimand)
    except (DataError, EstimationError) as error:
        return str(error)
    return PanelEntry(analysis.found.record(), analysis.warnings, band)


class Panel(Summarised):
    """One model on many data sets. It is made by `bayesgap.panel`.

    fits:   the `Fit` by name
    bands:  the `Bands` by name
    failed: the reason for each name that has neither
    """

    def __init__(self, results: Mapping[str, tuple[Fit, Bands] | str], notes: Sequence[str]) -> None:
        self.failed = {name: each for name, each in results.items() if isinstance(each, str)}
        self.fits = {name: each[0] for name, each in results.items() if not isinstance(each, str)}
        self.bands = {name: each[1] for name, each in results.items() if not isinstance(each, str)}
        self.warnings = [*notes, *(f"{name} has no result. {reason}" for name, reason in self.failed.items())]
        said = {name: fit.warnings + self.bands[name].warnings for name, fit in self.fits.items()}
        self.warnings += attributed(said, even_if_all=True)

    def to_frame(self) -> pd.DataFrame:
        """The rows of states.csv for each data set, after a column `name`."""
        frames = {name: bands.to_frame() for name, bands in self.bands.items()}
        return pd.concat(frames, names=["name", None]).reset_index("name").reset_index(drop=True)

    def table(self) -> pd.DataFrame:
        """One row a data set: its model and estimator, its last `period`, and the band then."""
        facts = {name: {"model": fit.model, "period": fit.periods[-1]} for name, fit in self.fits.items()}
        table = pd.DataFrame([facts[name] | dict(bands.latest()) for name, bands in self.bands.items()], list(facts))
        return table.assign(estimator=[fit.estimator for fit in self.fits.values()])

    def plot(self, names: Sequence[str] | None = None) -> "Figure":
        """Each data set's smoothed gap with its band, on one scale.

        names: those to draw; by default all

        Returns a matplotlib `Figure`.
        """
        from bayesgap.charts.panel import panel_chart

        first = next(iter(self.bands.values()))
        paths = {
            name: self.bands[one_of("data set", name, self.bands)].series() for name in several(names) or self.bands
        }
        return panel_chart(first.state, f"{100 * first.level:.4g}% {first.method} bands", paths)

    def summary(self) -> Summary:
        """Each data set's last period, and the warnings."""
        return Summary("Panel", {}, {"Last period": self.table()}, self.warnings)
