"""bayesgap realtime"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, ModelName
from bayesgap.commands.pairs import as_given
from bayesgap.commands.report import Report, fit_record
from bayesgap.results.summary import Summary
from bayesgap.text import number_text

if TYPE_CHECKING:
    from bayesgap.studies.realtime.result import RealTime


def _timing(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Real time")


@reporting
def realtime(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    vintages: Annotated[
        list[str] | None, _timing("[ROLE=]FILE", "Vintages of output or of ROLE. Without any, DATA is cut short.")
    ] = None,
    first: Annotated[str | None, _timing("PERIOD", "The first period to estimate; by default ten years in.")] = None,
    last: Annotated[str | None, _timing("PERIOD", "The last period to estimate and to judge.")] = None,
    horizon: Annotated[
        int | None, _timing("PERIODS", "How far --bands arima and --bands var forecast before detrending.")
    ] = None,
    indicator: Annotated[str | None, _timing("COLUMN", "A cyclical series to correlate the estimates with.")] = None,
) -> Report:
    """Refit at each past date, and see how the gap was revised and whether its bands held."""
    from bayesgap.studies.realtime import run as study
    from bayesgap.studies.realtime.estimates import FORECASTERS

    options = banding.keywords(study.DRAWS, study.METHODS, FORECASTERS)
    options |= {
        "vintages": as_given(vintages),
        "first": first,
        "last": last,
        "horizon": horizon,
        "indicator": indicator,
    }
    run = study.realtime(model, **options | given.with_vintages(vintages), **fitting.keywords())

    return report_on(run, options)


def report_on(run: "RealTime", options: Mapping[str, Any]) -> Report:
    figures = {"gap.png": run.plot(), "paths.png": run.plot_paths(), "revisions.png": run.plot_revisions()}
    tables = {
        "realtime.csv": run.to_frame(),
        "densities.csv": run.densities(),
        "revisions.csv": run.revisions().reset_index(),
        "paths.csv": run.paths.rename(columns=str).reset_index(),
        "parameters.csv": run.parameters.reset_index(),
    }
    record = fit_record(run, dict(options) | {"bands": run.methods})
    record |= {"samples": run.paths.shape[1], "failed": run.failed, "method": run.method}
    appendix = []
    if run.can_judge:
        reliability, tests = run.reliability(), run.tests()
        figures["pit.png"] = run.plot_pits()
        judged = {"reliability": reliability, "scores": run.scores(), "tests": tests, "convergence": run.convergence()}
        tables |= {f"{name}.csv": table.reset_index() for name, table in judged.items()}
        record |= {"judged": {"start": run.judged[0], "end": run.judged[-1]}, "scores": judged["scores"]}
        record |= {"reliability": reliability, "tests": {method: tests.loc[method] for method in run.methods}}
        shown = {
            "Mitchell's twelve criteria": reliability.fillna({"reason": ""}),
            "Calibration tests": tests[["statistic", "p_value", "simulated_p_value", "n"]],
        }
        appendix.append(Summary("In full", {}, shown))
    return Report(
        "Real-time estimates", _finding(run), [run.summary()], run.warnings, figures, tables, record, appendix
    )


def _finding(run: "RealTime") -> str:
    if not run.can_judge:
        return f"The {run.model} model was estimated at {run.paths.shape[1]} dates, too few to judge it."
    measures, coverage = run.reliability()["real_time"], run.scores()["coverage"].dropna()
    held = ", ".join(f"{share:.0%} ({method})" for method, share in coverage.items())
    return (
        f"From {run.judged[0]} to {run.judged[-1]}, real-time estimates by the {run.model} model were revised by "
        f"{number_text(measures['rmse'])} (root mean square), and had a correlation of {measures['correlation']:.2f} "
        "with the final ones."
        + (f" The {100 * run.level:.4g}% bands held the final estimate in {held}." if held else "")
    )
