"""The report on a coverage experiment."""

from collections.abc import Mapping
from typing import Any

from bayesgap.reports.report import Report
from bayesgap.studies.coverage.result import Coverage


def report_on(result: Coverage, options: Mapping[str, Any]) -> Report:
    table = result.table()
    shares = ", ".join(f"{share:.0f}% ({method})" for method, share in table["coverage"].iloc[1:].dropna().items())
    return Report(
        title=f"Coverage of the bands of {result.model}",
        finding=f"In {table['samples'].iloc[0]} simulated samples, {100 * result.level:.4g}% bands covered the true "
        f"{result.state} in: {shares or 'no sample, as every method refused'}.",
        sections=[result.summary()],
        warnings=result.warnings,
        figures={"coverage.png": result.plot()},
        tables={
            "coverage.csv": table.reset_index(),
            "samples.csv": result.to_frame(),
            "bias.csv": result.bias_by_period().reset_index(),
        },
        record={
            "model": result.model,
            "truth": result.truth,
            "coverage": table,
            "options": options,
            "seed": options["seed"],
        },
    )
