"""bayesgap combine"""

from collections.abc import Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, SuiteOptions
from bayesgap.commands.report import Report, fit_record

if TYPE_CHECKING:
    import pandas as pd

    from bayesgap.studies.combination.history import SuiteHistory
    from bayesgap.studies.combination.result import Combination


@reporting
def combine(given: DataFiles, suite: SuiteOptions, fitting: FitOptions, banding: BandOptions) -> Report:
    """Combine several models' gaps, with a band that counts their disagreement."""
    from bayesgap.studies.combination import run

    options = banding.for_one_method() | suite.timing()
    result = run.combine(**options | suite.inputs(given), **fitting.keywords())

    return report_on(result, options)


def report_on(result: "Combination", options: Mapping[str, Any]) -> Report:
    import pandas as pd

    from bayesgap.language.request import KINDS
    from bayesgap.studies.combination.pooling import COMBINATIONS

    weights = {pair: result.weights(*pair).stack() for pair in product(COMBINATIONS, KINDS)}
    tables = {
        "states.csv": result.to_frame(),
        "weights.csv": _long(weights, ["method", "kind", "period", "model"], "weight"),
        "models.csv": result.by_model(),
    }
    figures = {"gap.png": result.plot(), "suite.png": result.plot_suite()}
    record = {
        "model": "combination",
        "converged": all(fit.converged for fit in result.fits.values()),
        "models": {name: fit_record(fit, options) for name, fit in result.fits.items()},
        "latest": pd.concat([result.gaps().iloc[-1][list(COMBINATIONS)], result.pooled().iloc[-1]]),
        "options": options,
        "seed": options["seed"],
    }
    sections = [result.summary()]
    if (history := result.real_time) is not None:
        sections.append(history.summary())
        figures["revisions.png"] = history.plot()
        tables |= history_tables(history) | {"pooled_realtime.csv": history.pooled().reset_index()}
        record["revisions"] = history.table()
    return Report(
        title=f"Output gap in {result.periods[-1]}, from {len(result.fits)} models",
        finding=_finding(result),
        sections=sections,
        warnings=result.warnings,
        figures=figures,
        tables=tables,
        record=record,
        appendix=[fit.summary() for fit in result.fits.values()],
    )


def history_tables(history: "SuiteHistory") -> "dict[str, pd.DataFrame]":
    revisions = history.to_frame()
    paths = {name: history.paths(name).T.stack().dropna() for name in revisions["gap"].unique()}
    return {
        "revisions.csv": revisions,
        "paths.csv": _long(paths, ["gap", "date", "period"], "estimate"),
        "samples.csv": history.samples.reset_index(),
    }


def _long(series: "Mapping[Any, pd.Series]", keys: list[str], name: str) -> "pd.DataFrame":
    import pandas as pd

    table = pd.concat(series).rename_axis(keys).reset_index(name=name)
    return table[["period", *table.columns.drop("period")]]


def _finding(result: "Combination") -> str:
    now, gaps = result.pooled().iloc[-1], result.table()["gap"]
    return (
        f"At their estimates, the {len(gaps)} models put the output gap in {now.name} between {gaps.min():.1f} and "
        f"{gaps.max():.1f}% of potential. Their pooled {result.bands} density has a mean of {now['estimate']:.1f}% and "
        f"a {100 * result.level:.4g}% band of {now['lower']:.1f} to {now['upper']:.1f}; disagreement between them is "
        f"{now['disagreement_share']:.0%} of its variance."
    )
