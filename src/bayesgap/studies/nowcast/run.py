"""Monthly growth, and the growth of the quarters that are not yet published (Fenz and Spitzer 2006)."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesgap.arguments import check_draws, check_probability, check_seed, several
from bayesgap.data.example import frame_or_example
from bayesgap.errors import OptionError
from bayesgap.models.catalogue.monthly import fenz_spitzer
from bayesgap.models.layout import lay_out
from bayesgap.models.specification import Specification
from bayesgap.results.episodes import dated_breaks
from bayesgap.results.estimation import Estimation
from bayesgap.results.fit import Fit
from bayesgap.results.preparation import Setup, problem_for
from bayesgap.results.settings import Settings
from bayesgap.results.summary import announce
from bayesgap.studies.nowcast.choice import Wishes, choose_indicators
from bayesgap.studies.nowcast.evaluation import evaluate_from
from bayesgap.studies.nowcast.inputs import target_column
from bayesgap.studies.nowcast.monthly_data import MonthlyData, Regressors
from bayesgap.studies.nowcast.result import Nowcast
from bayesgap.studies.nowcast.tables import band_table, evaluation_facts, fit_facts, indicator_table, monthly_growth
from bayesgap.studies.nowcast.target import RaggedTarget
from bayesgap.uncertainty.evidence import DRAWS
from bayesgap.uncertainty.methods import (
    DEFAULT_METHOD,
    bands_by,
    headline,
    method_names,
    refusal_notes,
)


def nowcast(
    data: Any = None,
    *,
    target: str | None = None,
    indicators: str | Sequence[str] = (),
    select: int = 0,
    candidates: str | Sequence[str] = (),
    evaluate: Any = None,
    delays: Mapping[str, int] | None = None,
    bands: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.9,
    draws: int = DRAWS,
    seed: int = 0,
    **settings: Any,
) -> Nowcast:
    """Estimate monthly growth, and each unpublished quarter up to the one after that in which the data end.

    target:     the column with the quarterly level; by default the one called output
    indicators: monthly columns, each as "COLUMN[:TRANSFORM[:LAG]]"
    select:     how many more may be chosen from `candidates`, which by default are all monthly columns
    evaluate:   the first quarter of an out-of-sample evaluation; a selection then uses only the data before it
    delays:     by column, how many months it ends before each past forecast; by default as at the end of the data
    bands:      one band method, several, or "all"
    settings:   as in `bayesgap.fit`; each quarter in `outliers` gets a dummy
    """
    chosen, methods, level = _settings(settings), method_names(bands), check_probability("level", level)
    draws, seed, frame = check_draws(draws), check_seed(seed), frame_or_example(data)
    target = target_column(frame, target, chosen)
    wishes = Wishes(several(indicators), select, several(candidates), evaluate, delays or {})
    monthly, used, late, first, steps, facts, notes = choose_indicators(frame, target, wishes, chosen)

    horizon = _horizon(monthly)
    regressors = monthly.regressors(used, horizon)
    estimation = _estimate(
        monthly, regressors, {"output": target} | dict(zip(regressors.values, map(str, used), strict=True)), chosen
    )
    fit = Fit(estimation)
    wanted = RaggedTarget.of(estimation.problem, estimation.setup.dataset, used, regressors, horizon)
    # Every quarter is a whole new search, so it gets fewer starts.
    record = None if first is None else evaluate_from(first, monthly, used, wanted, -(-chosen.starts // 4))
    facts |= {} if record is None else evaluation_facts(record, target, late)
    found_bands, refused = bands_by(methods, estimation.evidence(draws, seed), wanted)
    method = headline(found_bands)
    band_notes = [*(note for band in found_bands.values() for note in band.notes), *refusal_notes(refused)]
    published = monthly.growth.set_axis(monthly.growth.index.asfreq("Q")).rename("growth")
    result = Nowcast(
        target=target,
        method=method,
        level=level,
        bands=band_table(found_bands, wanted, fit, level),
        monthly=monthly_growth(found_bands[method], wanted, fit),
        published=published,
        indicators=indicator_table(used, regressors, late, fit),
        fit=fit,
        selection=steps,
        evaluation=None if record is None else record.table,
        forecasts=None if record is None else record.forecasts,
        _facts=fit_facts(estimation, published) | facts,
        warnings=list(dict.fromkeys([*notes, *fit.warnings, *band_notes, *(record.notes if record else ())])),
    )
    announce(result.warnings)
    return result


def _settings(given: Mapping[str, Any]) -> Settings:
    settings = Settings.of(**given)
    for name in ("options", "frequency", "switching"):
        if getattr(settings, name):
            raise OptionError(f"A nowcast takes no '{name}'. Leave it out.")
    return settings


def _horizon(monthly: MonthlyData) -> int:
    """The months to the end of the quarter after that in which the data end, and of two quarters at least."""
    published = monthly.output.index[-1]
    today = max([published + 1, *(column.last_valid_index() for _, column in monthly.columns.items())])
    return int((today.asfreq("Q") + 1).asfreq("M").ordinal - published.ordinal)


def _estimate(monthly: MonthlyData, regressors: Regressors, columns: dict[str, str], settings: Settings) -> Estimation:
    dummies = [str(quarter) for quarter in monthly.quarters_in(settings.outliers)]
    model = fenz_spitzer(indicators=len(regressors.extensions), dummies=dummies)
    plain, dataset = lay_out(Specification(model, 12)), monthly.dataset(regressors)
    outliers = tuple((series, None) for series in plain.series if dataset.outliers)
    layout = lay_out(Specification(model, 12, dated_breaks(plain, settings.breaks, dataset.periods), outliers))
    problem, notes = problem_for(layout, dataset, settings)
    return Estimation.of(Setup(settings, columns, dataset, problem, tuple(notes)))
