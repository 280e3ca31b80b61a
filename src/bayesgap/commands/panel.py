"""bayesgap panel"""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

from bayesgap.arguments import check_horizon
from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, Horizon, ModelName
from bayesgap.errors import OptionError
from bayesgap.reports.report import Report

By = Annotated[
    str | None, Option(metavar="HEADING|column", help="What tells the countries apart, if the files hold several each.")
]
Only = Annotated[list[str] | None, Option(metavar="COUNTRY", help="Just this one of them. May be repeated.")]


@reporting
def panel(
    given: DataFiles,
    fitting: FitOptions,
    banding: BandOptions,
    model: ModelName = None,
    horizon: Horizon = 0,
    by: By = None,
    only: Only = None,
) -> Report:
    """Estimate many countries at once, from a file for each or from files of many."""
    from bayesgap.reports.studies.panel import report_on
    from bayesgap.studies import panel as study

    options: dict[str, Any] = banding.for_one_method() | {"horizon": check_horizon(horizon)}
    settings = fitting.keywords()
    data = read_countries(given, settings["series"], by, only)
    return report_on(study.panel(model, data, **options, by=by, only=only or (), **settings), options)


def read_countries(given: DataFiles, series: Mapping[str, str], by: str | None, only: list[str] | None) -> Any:
    """A frame for each file, or one frame if the files hold many countries each."""
    from bayesgap.data.countries import country_heading
    from bayesgap.data.descriptions import same_name

    if not given.files:
        raise OptionError("This command needs a data file for each country, such as at.csv de.csv, or one of many.")
    if given.dates is not None and len(given.files) > 1:
        raise OptionError(
            "--dates can date one file. Convert each that needs it with `bayesgap data FILE --dates FIRST --out "
            "NEW.csv`, and give the new files."
        )
    stems = [file.stem for file in given.files]
    names = stems if len(set(stems)) == len(stems) else map(str, given.files)
    data = {name: given.only(file).read() for name, file in zip(names, given.files, strict=True)}
    # A series that is named in full belongs to one country, so its file is not split.
    in_full = any(same_name(frame, name) for frame in data.values() for name in series.values())
    if by or only or (all(map(country_heading, data.values())) and not in_full):
        return given.read() if len(data) > 1 else next(iter(data.values()))
    return data
