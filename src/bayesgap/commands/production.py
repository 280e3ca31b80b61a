"""bayesgap production"""

from pathlib import Path
from typing import Annotated

from typer import Option

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions
from bayesgap.commands.publishing import ChartOptions
from bayesgap.commands.round_options import Compared, read_compared
from bayesgap.errors import OptionError
from bayesgap.reports.report import Report


@reporting
def production(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    charts: ChartOptions,
    settings: Annotated[Path | None, Option(metavar="FILE.toml", help="A country's bounds, priors and anchor.")] = None,
    horizon: Annotated[int, Option(help="The years of the medium-term extension, up to six.")] = 3,
    compare: Compared = None,
) -> Report:
    """Estimate the gap by the EU's production-function method, with bands."""
    from bayesgap.reports.studies.production import report_on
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
    others = read_compared(compare, given)
    result = production_function(given.read(), settings, **chosen, **fitting.keywords())
    return charts.applied_to(report_on(result, options | {"settings": settings}, others))
