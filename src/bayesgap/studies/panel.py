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
from bayesgap.estimators.protocols import Record
from bayesgap.estimators.state_space import StateSpaceProblem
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
    outcomes = list(parallel_map(task, _sharing_programs(list(analyses.values())), "Data sets", depends_on=task))
    for (name, analysis), found in zip(analyses.items(), outcomes, strict=True):
        results[name] = found if isinstance(found, str) else found.result(analysis, method, draws, seed, level, horizon)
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


def _sharing_programs(analyses: list[Analysis]) -> list[Analysis]:
    """Data sets with the same equations are padded alike, so that one compilation serves them all."""
    kernels = [each.problem.kernel for each in analyses if each.is_state_space]

    def shared(analysis: Analysis) -> Analysis:
        if not isinstance(posed := analysis.posed, StateSpaceProblem):
            return analysis
        kernel = widest_alike(posed.problem.kernel, kernels)
        return replace(analysis, posed=replace(posed, problem=replace(posed.problem, kernel=kernel)))

    return list(map(shared, analyses))


@storable
class PanelEntry(NamedTuple):
    """All that takes computing for one data set."""

    record: Record
    warnings: list[str]
    band: Band

    def result(
        self, analysis: Analysis, method: str, draws: int, seed: int, level: float, horizon: int
    ) -> tuple[Fit, Bands]:
        analysis = analysis.estimated(analysis.model.restore(analysis.dataset, analysis.settings, self.record, False))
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
