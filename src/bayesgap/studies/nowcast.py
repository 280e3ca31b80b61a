"""Monthly growth, and the growth of the quarters that are not yet published (Fenz and Spitzer 2006)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgap.data.example import example
from bayesgap.data.frames import as_frame, find_column
from bayesgap.data.limits import check_draws
from bayesgap.data.periods import parse_period
from bayesgap.errors import DataError, EstimationError, OptionError, choices
from bayesgap.inference.maximum import maximise
from bayesgap.models.catalogue.monthly import fenz_spitzer
from bayesgap.models.layout import Specification, lay_out
from bayesgap.results.cells import label_cells
from bayesgap.results.fit import Fit
from bayesgap.results.preparation import Setup, problem_for, resolve_columns
from bayesgap.results.regimes import dated_breaks, named_outliers, spans_text
from bayesgap.results.settings import Settings, check_probability, check_seed, whole_number
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.studies import nowcast_inputs as inputs
from bayesgap.studies.indicators import Indicator, is_monthly, variants
from bayesgap.studies.nowcast_evaluation import Evaluation, evaluate_from
from bayesgap.studies.nowcast_panel import Panel, Regressors
from bayesgap.studies.nowcast_selection import select_indicators
from bayesgap.studies.nowcast_target import RaggedTarget
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import DRAWS, Evidence
from bayesgap.uncertainty.methods import DEFAULT_METHOD, METHODS, band_by, method_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SELECTED = 20
_QUARTERS_BEFORE_EVALUATION = 20
_FEWEST_EVALUATED = 4


@dataclass(frozen=True, repr=False)
class Nowcast(Summarised):
    """Made by `bayesgap.nowcast`. Growth is the change in 100·log, so close to percent, and not annualised.

    `method` is that of `to_frame`, `monthly` and the chart; `bands` has every method asked for. `selection`,
    `evaluation` and `forecasts` are None unless they were asked for.
    """

    target: str
    method: str
    level: float
    bands: pd.DataFrame
    monthly: pd.Series
    published: pd.Series
    indicators: pd.DataFrame
    fit: Fit
    selection: pd.DataFrame | None
    evaluation: pd.DataFrame | None
    forecasts: pd.DataFrame | None
    facts: dict[str, str]
    warnings: list[str]

    def to_frame(self) -> pd.DataFrame:
        """The columns of nowcast.csv: period, estimate, se, lower, upper."""
        rows = self.bands["method"] == self.method
        return self.bands.loc[rows, ["period", "estimate", "se", "lower", "upper"]].reset_index(drop=True)

    def plot(self) -> "Figure":
        """Recent quarters and months, and the nowcasts with their bands."""
        from bayesgap.charts.nowcast import nowcast_chart

        label = f"Nowcast, {100 * self.level:.4g}% {self.method} band"
        return nowcast_chart(self.target, self.published, self.monthly, self.to_frame().set_index("period"), label)

    def summary(self) -> Summary:
        tests = self.evaluation
        tables = {
            "Selection, with the error one quarter ahead": self.selection,
            "Indicators": self.indicators if len(self.indicators) else None,
            "Parameters": self.fit.table(),
            "Out of sample; p-values of the model against each benchmark (dm: Diebold-Mariano)": (
                None if tests is None else tests.rename(columns=_short).rename(lambda ahead: f"{ahead}Q", level=1)
            ),
            f"Growth on the quarter before, percent, with {100 * self.level:.4g}% bands": (
                self.bands.set_index(["period", "method"]).sort_index(level=0, sort_remaining=False).iloc[:, :4]
            ),
        }
        shown = {name: table for name, table in tables.items() if table is not None}
        return Summary(f"Nowcast of {self.target}", self.facts, shown, self.warnings)


def _short(column: str) -> str:
    return column.replace("squared", "sq").replace("absolute", "abs")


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
    check_draws(draws)
    seed, select = check_seed(seed), whole_number("select", select, 0, _MOST_SELECTED)
    if (len(candidates) and not select) or (delays and not select and evaluate is None):
        raise OptionError("--candidate needs --select, and --delay needs --select or --evaluate. Add it, or drop them.")
    frame = example() if data is None else as_frame(data)
    target = _target_column(frame, target, chosen)
    output, output_notes = inputs.quarterly_output(frame, target, chosen)
    columns, column_notes = inputs.monthly_columns(frame, target, chosen)
    notes = [*frame.attrs.get("notes", ()), *output_notes, *column_notes]

    used = [variants(text, columns)[0] for text in _texts(indicators)]
    pool = _pool(columns, _texts(candidates)) if select else []
    columns = columns[list(dict.fromkeys(each.column for each in used + pool))]
    late = inputs.publication_delays(
        output, target, columns, {find_column(frame, k): v for k, v in (delays or {}).items()}
    )
    whole = inputs.panel_of(output, columns, late, target, chosen.pandemic)
    inputs.check_indicators(whole, used)
    panel, steps, facts = whole.covered_by(used), None, {}
    if select:
        before = panel if evaluate is None else panel.as_of(_first_evaluated(evaluate, panel) - 3)
        used, steps, found = select_indicators(before, used, pool, select, _dummies(panel, chosen))
        panel, notes = panel.covered_by(used), notes + found
        facts["Selected"] = f"from {len(set(pool))} candidates, on data to {before.output.index[-1].asfreq('Q')}"
    first = None if evaluate is None else _first_evaluated(evaluate, panel)
    panel = replace(panel, columns=columns[list(dict.fromkeys(each.column for each in used))])
    notes += inputs.check_indicators(panel, used) + _sample_notes(whole, panel)

    horizon = _horizon(panel)
    regressors = panel.regressors(used, horizon)
    fit = _fit(
        panel, regressors, {"output": target} | dict(zip(regressors.values, map(str, used), strict=True)), chosen
    )
    wanted = RaggedTarget.of(fit._problem, fit._setup.dataset, used, regressors, horizon)
    # Every quarter is a whole new search, so it gets fewer starts.
    record = None if first is None else evaluate_from(first, panel, used, wanted, -(-chosen.starts // 4))
    found_bands, band_notes = _bands(methods, fit._shared(draws, seed), wanted)
    method = min(found_bands, key=lambda name: (name != DEFAULT_METHOD, name == "naive"))
    published = panel.growth.set_axis(panel.growth.index.asfreq("Q")).rename("growth")
    result = Nowcast(
        target=target,
        method=method,
        level=level,
        bands=_band_table(found_bands, wanted, fit, level),
        monthly=_monthly(found_bands[method], wanted, fit),
        published=published,
        indicators=_indicator_table(used, regressors, late, fit),
        fit=fit,
        selection=steps,
        evaluation=None if record is None else record.table,
        forecasts=None if record is None else record.forecasts,
        facts=_facts(fit, published) | facts | ({} if record is None else _evaluation_facts(record, target, late)),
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


def _texts(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _target_column(frame: pd.DataFrame, target: str | None, settings: Settings) -> str:
    if target is not None:
        return find_column(frame, target)
    try:
        return resolve_columns(fenz_spitzer, frame, settings)[0]["output"]
    except DataError as error:
        raise DataError(f"Name the quarterly series with --target COLUMN. {choices('gdp', frame.columns)}") from error


def _pool(columns: pd.DataFrame, candidates: Sequence[str]) -> list[Indicator]:
    names = candidates or [name for name, column in columns.items() if is_monthly(column)]
    if not names:
        raise DataError("The data have no monthly column to select from. Add a file of indicators, or drop --select.")
    return list(dict.fromkeys(each for text in names for each in variants(text, columns)))


def _dummies(panel: Panel, settings: Settings) -> list[pd.Period]:
    return sorted(set(named_outliers(settings.outliers, panel.growth.index.asfreq("Q"))))


def _first_evaluated(given: Any, panel: Panel) -> pd.Period:
    """The last month of that quarter."""
    quarters = panel.growth.dropna().index.asfreq("Q")
    first, possible = parse_period(given, quarters), quarters[_QUARTERS_BEFORE_EVALUATION : 1 - _FEWEST_EVALUATED]
    if first not in possible:
        raise OptionError(
            f"The evaluation cannot start in {first}: it needs {_QUARTERS_BEFORE_EVALUATION} quarters before it and "
            f"{_FEWEST_EVALUATED} in it. "
            + (f"Give one from {possible[0]} to {possible[-1]}." if len(possible) else "Give a longer sample.")
        )
    return first.asfreq("M")


def _sample_notes(whole: Panel, panel: Panel) -> list[str]:
    notes = []
    first, possible = (each.growth.index[0].asfreq("Q") for each in (panel, whole))
    # A quarter or two always go to lags and differences.
    if first > possible + 2:
        notes.append(f"The sample starts in {first}, not {possible}, because an indicator starts late.")
    if len(panel.pandemic):
        notes.append(
            f"The pandemic is in the sample. In {spans_text(list(panel.pandemic))} monthly growth has an extra shock "
            "with an estimated variance, and those months are left out of the indicators' own models. "
            "--pandemic off treats them like any other."
        )
    return notes


def _horizon(panel: Panel) -> int:
    """The months to the end of the quarter after that in which the data end, and of two quarters at least."""
    published = panel.output.index[-1]
    today = max([published + 1, *(column.last_valid_index() for _, column in panel.columns.items())])
    return int((today.asfreq("Q") + 1).asfreq("M").ordinal - published.ordinal)


def _fit(panel: Panel, regressors: Regressors, columns: dict[str, str], settings: Settings) -> Fit:
    dummies = [str(quarter) for quarter in _dummies(panel, settings)]
    model = fenz_spitzer(indicators=len(regressors.extensions), dummies=dummies)
    plain, dataset = lay_out(Specification(model, 12)), panel.dataset(regressors)
    outliers = tuple((series, None) for series in plain.series if dataset.outliers)
    layout = lay_out(Specification(model, 12, dated_breaks(plain, settings.breaks, dataset.periods), outliers))
    problem, notes = problem_for(layout, dataset, settings)
    return Fit(Setup(settings, columns, dataset, problem, tuple(notes)), maximise(problem, settings.starts))


def _bands(methods: Sequence[str], evidence: Evidence, target: RaggedTarget) -> tuple[dict[str, Band], list[str]]:
    found: dict[str, Band] = {}
    notes: list[str] = []
    for method in methods:
        try:
            found[method] = band_by(method, evidence, target)
            notes += found[method].notes
        except EstimationError as error:
            notes.append(f"No {method} band. {error}")
    if not found:
        raise EstimationError(" ".join(notes) or f"No band method was given. {choices('', METHODS)}")
    return found, notes


def _band_table(bands: Mapping[str, Band], target: RaggedTarget, fit: Fit, level: float) -> pd.DataFrame:
    cells, params = target.quarter_cells, fit.params.to_numpy()
    quarters = pd.period_range(fit.periods[-1].asfreq("Q") + 1, periods=len(cells))
    from_indicators = (target.at(params).variance - target.given_indicators(params).variance[0])[cells]
    frames = []
    for method, band in bands.items():
        lower, upper = band.interval(level, cells)
        columns = {
            "estimate": band.estimate[cells],
            "se": np.sqrt(band.variance[cells]),
            "lower": lower,
            "upper": upper,
        }
        columns |= {"parameter_variance": band.parameter_variance[cells], "indicator_variance": from_indicators}
        frames.append(pd.DataFrame({"period": quarters, "method": method} | columns))
    return pd.concat(frames, ignore_index=True)


def _monthly(band: Band, target: RaggedTarget, fit: Fit) -> pd.Series:
    labels = label_cells(target.problem.layout, fit.periods, target.request)
    labels = labels[labels["state"] == "growth"]
    return pd.Series(band.estimate[labels.index], pd.PeriodIndex(labels["period"]), name="growth")


def _indicator_table(
    indicators: Sequence[Indicator], regressors: Regressors, delays: Mapping[str, int], fit: Fit
) -> pd.DataFrame:
    rows = [
        (each.column, each.transform, each.lag, extension.last, delays[each.column], len(extension.polynomial) - 1)
        for each, extension in zip(indicators, regressors.extensions, strict=True)
    ]
    names = pd.Index([name for name in fit.params.index if name.startswith("beta")], name="parameter")
    return pd.DataFrame(rows, names, ["column", "transform", "lag", "last", "delay", "ar_order"])


def _facts(fit: Fit, published: pd.Series) -> dict[str, str]:
    return {
        "Model": fit.model,
        "Sample": f"{published.index[0]} to {published.index[-1]}, {published.count()} quarters",
        "Log likelihood": f"{fit.loglik:.3f}" + ("" if fit.converged else " (not converged)"),
    }


def _evaluation_facts(record: Evaluation, target: str, delays: Mapping[str, int]) -> dict[str, str]:
    periods, (ar, ma) = record.forecasts["period"], record.order
    return {
        "Evaluated": f"{periods.min()} to {periods.max()}, with {target} delayed by {delays[target]} months",
        "Benchmarks": f"ARIMA({ar},1,{ma}) with drift; naive, the last published growth",
    }
