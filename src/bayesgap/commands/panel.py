"""bayesgap panel"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayesgap.arguments import check_horizon
from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, Horizon, ModelName
from bayesgap.commands.report import Report, fit_record
from bayesgap.errors import OptionError
from bayesgap.text import number_text

if TYPE_CHECKING:
    from bayesgap.studies.panel import Panel


@reporting
def panel(
    given: DataFiles, fitting: FitOptions, banding: BandOptions, model: ModelName = None, horizon: Horizon = 0
) -> Report:
    """Estimate many countries at once. Each file is one, and gives it its name."""
    from bayesgap.studies import panel as study

    if not given.files:
        raise OptionError("A panel needs a data file for each country. Give them, as in: bayesgap panel at.csv de.csv")
    options: dict[str, Any] = banding.for_one_method() | {"horizon": check_horizon(horizon)}
    stems = [file.stem for file in given.files]
    names = stems if len(set(stems)) == len(stems) else map(str, given.files)
    data = {name: replace(given, files=[file]).read() for name, file in zip(names, given.files, strict=True)}
    return _report(study.panel(model, data, **options, **fitting.keywords()), options)


def _report(result: "Panel", options: Mapping[str, Any]) -> Report:
    from bayesgap.inference.findings import doubt_about_level
    from bayesgap.results.analysis import analysis_of

    table, first = result.table(), next(iter(result.bands.values()))
    latest = "; ".join(
        f"{name} {number_text(row['estimate'])} ({number_text(row['lower'])} to {number_text(row['upper'])})"
        for name, row in table.iterrows()
    )
    doubtful = [name for name, fit in result.fits.items() if doubt_about_level(analysis_of(fit).estimate)]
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
