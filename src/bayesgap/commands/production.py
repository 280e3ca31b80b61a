"""bayesgap production"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions
from bayesgap.commands.report import Report, fit_record
from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.studies.production import Production

_NAMES = {"tfp": "trend TFP", "nawru": "the NAWRU", "participation": "trend participation", "hours": "trend hours"}


@reporting
def production(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    settings: Annotated[Path | None, Option(metavar="FILE.toml", help="A country's bounds, priors and anchor.")] = None,
    horizon: Annotated[int, Option(help="The years of the medium-term extension, up to six.")] = 3,
) -> Report:
    """Estimate the gap by the EU's production-function method, with bands."""
    from bayesgap.studies.production import production_function
    from bayesgap.uncertainty.methods import DEFAULT_METHOD

    if not given.files:
        raise OptionError(
            "The production function needs capital and employment, which the example data lack. Give a file."
        )
    options = banding.for_one_method() | {"horizon": horizon}
    if options["bands"] != DEFAULT_METHOD:
        raise OptionError("This command has one band. For another, run: bayesgap estimate --model production-function")
    chosen = {name: value for name, value in options.items() if name != "bands"}
    return report_on(
        production_function(given.read(), settings, **chosen, **fitting.keywords()), options | {"settings": settings}
    )


def report_on(result: "Production", options: Mapping[str, Any]) -> Report:
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.storage import archive

    last, bands, table = result.fit.periods[-1], result.bands, result.to_frame()
    now, shares = table.set_index("period").loc[last], result.uncertainty().loc[("gap", last)]
    return Report(
        title=f"Output gap in {last}, by the production function",
        finding=(
            f"By the production function, the output gap in {last} is {now['gap']:z.1f}% of potential, with a "
            f"{100 * bands.level:.4g}% band of {now['lower']:z.1f} to {now['upper']:z.1f}. Potential grows by "
            f"{now['potential_growth']:z.1f}% ({now['potential_growth_lower']:z.1f} to "
            f"{now['potential_growth_upper']:z.1f}), and the NAWRU is {now['nawru']:.1f}%. The largest part of the "
            f"gap's variance, {shares.max():.0%}, is that of {_NAMES[shares.idxmax()]}."
        ),
        sections=[result.summary()],
        warnings=result.warnings,
        figures={
            "gap.png": result.plot(),
            "growth.png": result.plot_growth(),
            "potential.png": bands.plot_potential(),
            "nawru.png": bands.plot("nairu"),
        },
        tables={
            "production.csv": table,
            "growth.csv": result.growth().reset_index(),
            "variance_shares.csv": result.uncertainty().reset_index(),
            "states.csv": bands.to_frame(),
        },
        record=fit_record(result.fit, options) | {"latest": now, "variance_shares": shares},
        appendix=[result.fit.summary()],
        attachments={"fit.npz": archive(analysis_of(result.fit))},
    )
