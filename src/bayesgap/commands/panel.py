"""bayesgap panel"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.arguments import check_horizon
from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, Horizon, ModelName
from bayesgap.commands.report import Report, fit_record
from bayesgap.errors import OptionError, listed
from bayesgap.text import number_text

if TYPE_CHECKING:
    from bayesgap.studies.panel import Panel


_NAMED, _TO_A_FIGURE = 8, 30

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


def report_on(result: "Panel", options: Mapping[str, Any]) -> Report:
    from bayesgap.results.analysis import analysis_of

    table, first = result.table(), next(iter(result.bands.values()))
    ranked = table.sort_values("estimate")
    latest = "; ".join(
        f"{name} {number_text(row['estimate'])} ({number_text(row['lower'])} to {number_text(row['upper'])})"
        for name, row in (table if len(table) <= _NAMED else ranked.iloc[[0, len(table) // 2, -1]]).iterrows()
    )
    if len(table) > _NAMED:
        latest += f". Those are the lowest, the middle and the highest of {len(table)}"
    pages = [table.index[first : first + _TO_A_FIGURE] for first in range(0, len(table), _TO_A_FIGURE)]
    doubtful = [name for name, fit in result.fits.items() if analysis_of(fit).found.outcome.doubt]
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
