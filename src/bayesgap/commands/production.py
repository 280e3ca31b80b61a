"""bayesgap production"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bayesgap.charts.names import plain_name
from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions
from bayesgap.commands.publishing import ChartOptions
from bayesgap.commands.report import Report, Section, fit_record
from bayesgap.commands.round_options import Compared, read_compared
from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.studies.production import Production

_NAMES = {"tfp": "trend TFP", "nawru": "the NAWRU", "participation": "trend participation", "hours": "trend hours"}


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


def report_on(result: "Production", options: Mapping[str, Any], compare: Any = None) -> Report:
    from bayesgap.commands.other_gaps import beside_others, other_gaps
    from bayesgap.results.analysis import analysis_of
    from bayesgap.results.publication import QUANTITIES, Figures, Publication
    from bayesgap.results.storage import archive

    analysis, bands, table = analysis_of(result.fit), result.bands, result.to_frame()
    last, (others, notes) = analysis.latest, other_gaps(compare, result.fit.periods, analysis.first_month)
    draws, seed, _ = next(iter(analysis.simulated))
    figures = Figures(last, bands.latest()["estimate"], bands.annual().filter(QUANTITIES))
    analysis.published = Publication(bands.method, draws, seed, figures)
    sections, record = _sections(result, last, analysis.name_of), {}
    if others:
        section, record["compared"] = beside_others(others, bands.series(), bands.annual(), analysis.first_month)
        sections.insert(1, section)
    now, shares = table.set_index("period").loc[last], result.uncertainty().loc[("gap", last)]
    return Report(
        title=f"Output gap in {analysis.name_of(last)}, by the production function",
        finding=(
            f"By the production function, the output gap in {analysis.name_of(last)} is {now['gap']:z.1f}% of "
            f"potential, with a {100 * bands.level:.4g}% band of {now['lower']:z.1f} to {now['upper']:z.1f}. "
            f"Potential grows by {now['potential_growth']:z.1f}% ({now['potential_growth_lower']:z.1f} to "
            f"{now['potential_growth_upper']:z.1f}), and the NAWRU is {now['nawru']:.1f}%. The largest part of the "
            f"gap's variance, {shares.max():.0%}, is that of {_NAMES[shares.idxmax()]}."
        ),
        sections=sections,
        warnings=[*result.warnings, *notes],
        figures={
            "gap.png": result.plot(others=others),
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
        record=fit_record(result.fit, options) | {"latest": now, "variance_shares": shares} | record,
        appendix=[result.fit.summary()],
        attachments={"fit.npz": archive(analysis)},
    )


def _sections(result: "Production", last: Any, name_of: Callable[[Any], str]) -> list[Section]:
    summary = result.summary()
    (name, recent), (of_shares, shares) = summary.tables.items()
    recent = recent.rename(
        columns=plain_name, index=lambda year: name_of(year) + (" (forecast)" if year > last else "")
    )
    shares = shares.rename(columns=plain_name, index=plain_name).map("{:.0%}".format)
    return [
        Section("", {}, {name: recent}, decimals=1),
        Section("Potential output", {}, {}, figures=["growth.png", "potential.png"]),
        Section("NAWRU", {}, {}, figures=["nawru.png"]),
        Section("About this estimate", summary.facts, {of_shares: shares}),
    ]
