"""The report on the production function."""

from collections.abc import Callable, Mapping
from typing import Any

from bayesgap.charts.names import plain_name
from bayesgap.reports.other_gaps import beside_others, other_gaps
from bayesgap.reports.report import Report, Section, fit_record
from bayesgap.results.analysis import analysis_of
from bayesgap.results.publication import QUANTITIES, Figures, Publication
from bayesgap.results.storage import archive
from bayesgap.studies.production import Production

_NAMES = {"tfp": "trend TFP", "nawru": "the NAWRU", "participation": "trend participation", "hours": "trend hours"}


def report_on(result: Production, options: Mapping[str, Any], compare: Any = None) -> Report:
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


def _sections(result: Production, last: Any, name_of: Callable[[Any], str]) -> list[Section]:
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
