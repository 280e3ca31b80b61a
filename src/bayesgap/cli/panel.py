"""bayesgap panel"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayesgap.arguments import check_horizon
from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, Horizon, ModelName, Out
from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def panel(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    horizon: Horizon = 0,
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Estimate many countries at once. Each file is one, and gives it its name."""
    from bayesgap.report.panel import panel_report
    from bayesgap.studies import panel as study

    if not given.files:
        raise OptionError("A panel needs a data file for each country. Give them, as in: bayesgap panel at.csv de.csv")
    options: dict[str, Any] = banding.for_one_method() | {"horizon": check_horizon(horizon)}
    require_writable(out)
    stems = [file.stem for file in given.files]
    names = stems if len(set(stems)) == len(stems) else map(str, given.files)
    data = {name: replace(given, files=[file]).read() for name, file in zip(names, given.files, strict=True)}
    return deliver(panel_report(study.panel(model, data, **options, **fitting.keywords()), options), out)
