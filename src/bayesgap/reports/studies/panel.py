"""The report on a panel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayesgap.errors import listed
from bayesgap.reports.report import Report, fit_record
from bayesgap.results.analysis import analysis_of
from bayesgap.studies.panel import Panel
from bayesgap.text import number_text

_NAMED, _TO_A_FIGURE = 8, 30


def report_on(result: Panel, options: Mapping[str, Any]) -> Report:
    table, first = result.table(), next(iter(result.bands.values()))
    ranked = table.sort_values("estimate")
    latest = "; ".join(
        f"{name} {number_text(row['estimate'])} ({number_text(row['lower'])} to {number_text(row['upper'])})"
        for name, row in (table if len(table) <= _NAMED else ranked.iloc[[0, len(table) // 2, -1]]).iterrows()
    )
    if len(table) > _NAMED:
        latest += f". Those are the lowest, the middle and the highest of {len(table)}"
    pages = [table.index[first : first + _TO_A_FIGURE] for first in range(0, len(table), _TO_A_FIGURE)]
    doubtful = [name for name, fit in result.fits.items() if analysis_of(fit).found.outcome.caveat]
    doubt = (
        f" The level is doubtful for {listed(doubtful, _NAMED)}, where the gap's swings last too long."
        if doubtful
        else ""
    )
    return Report(
        title=f"The {first.state} in {len(table)} data sets",
        finding=f"The latest {first.state}, with its {100 * first.level:.4g}% {first.method} band: {latest}.{doubt}",
        sections=[result.summary()],
        warnings=result.warnings,
        figures={
            f"gap-{number}.png" if number > 1 else "gap.png": result.plot(list(names))
            for number, names in enumerate(pages, 1)
        },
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
