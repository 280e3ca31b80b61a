"""The report of `bayesgap panel`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayesgap.inference.findings import doubt_about_level
from bayesgap.report.record import fit_record
from bayesgap.report.report import Report
from bayesgap.results.estimation import estimation_of
from bayesgap.results.tables import number_text
from bayesgap.studies.panel import Panel


def panel_report(result: Panel, options: Mapping[str, Any]) -> Report:
    table, first = result.table(), next(iter(result.bands.values()))
    latest = "; ".join(
        f"{name} {number_text(row['estimate'])} ({number_text(row['lower'])} to {number_text(row['upper'])})"
        for name, row in table.iterrows()
    )
    doubtful = [name for name, fit in result.fits.items() if doubt_about_level(estimation_of(fit).estimate)]
    doubt = f" The level is doubtful for {', '.join(doubtful)}, where the gap's swings last too long." * bool(doubtful)
    return Report(
        title=f"The {first.state} in {len(table)} data sets",
        finding=f"The latest {first.state}, with its {100 * first.level:.4g}% {first.method} band: {latest}.{doubt}",
        sections=[result.summary()],
        warnings=result.warnings,
        figures={"gap.png": result.plot()},
        tables={"states.csv": result.to_frame(), "latest.csv": table.reset_index(names="name")},
        record={
            "converged": all(fit.converged for fit in result.fits.values()),
            "fits": {name: fit_record(fit, options) for name, fit in result.fits.items()},
            "latest": table,
            "failed": result.failed,
            "options": options,
            "seed": options["seed"],
        },
        appendix=[replace(fit.summary(), title=name) for name, fit in result.fits.items()],
    )
