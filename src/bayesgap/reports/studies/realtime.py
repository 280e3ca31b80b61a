"""The report on a real-time run."""

from collections.abc import Mapping
from typing import Any

from bayesgap.reports.report import Report, fit_record
from bayesgap.results.summary import Summary
from bayesgap.studies.realtime.result import RealTime
from bayesgap.text import number_text


def report_on(run: RealTime, options: Mapping[str, Any]) -> Report:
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


def _finding(run: RealTime) -> str:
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
