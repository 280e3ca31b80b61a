"""What a command has to show."""

import os
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesgap.arguments import one_of, several
from bayesgap.keywords import on_the_command_line
from bayesgap.reports.readers import for_readers
from bayesgap.results.summary import Summary
from bayesgap.text import plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from bayesgap.results.analysis import HasAnalysis

FIGURE_FORMATS = ("png", "svg", "pdf")
_FROM_PYTHON = "bayesgap.report(...) in Python"


@dataclass(frozen=True, repr=False)
class Section(Summary):
    """A part of a page, with the names of the `figures` that follow its tables. The terminal leaves its title out."""

    figures: Sequence[str] = ()


@dataclass(frozen=True, repr=False)
class Report:
    """A result as a command gives it. It is made by `bayesgap.report`, prints as text, and shows as a page in a
    notebook.

    finding:     the answer, in a few sentences
    sections:    the tables that every reader needs
    warnings:    all that a reader must know, notes included
    figures:     by file name
    tables:      by file name
    record:      what goes into summary.json
    appendix:    the technical tables
    attachments: further files, by name
    remarks:     sentences that stand right under the finding, by label
    sheets:      the workbook's formatted tables, by name
    source:      the line that says where the figures come from
    """

    title: str
    finding: str
    sections: Sequence[Summary]
    warnings: Sequence[str] = ()
    figures: "Mapping[str, Figure]" = field(default_factory=dict)
    tables: "Mapping[str, pd.DataFrame]" = field(default_factory=dict)
    record: Mapping[str, Any] = field(default_factory=dict)
    appendix: Sequence[Summary] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)
    sheets: "Mapping[str, pd.DataFrame]" = field(default_factory=dict)
    source: str = ""

    # For the page's template.
    _for_readers = staticmethod(for_readers)

    def text(self, verbose: bool = False) -> str:
        """What the terminal shows: the finding, the main tables, and the warnings and notes.

        verbose: whether to add the technical tables

        Returns the text.
        """
        shown = [replace(each, title="") if isinstance(each, Section) else each for each in self.sections]
        shown += self.appendix if verbose else ()
        parts = [repr(replace(section, warnings=())) for section in shown] + [repr(Summary("", {}, {}, self.warnings))]
        opening = [self.finding, *(f"{label}: {text}" for label, text in self.remarks.items())]
        wrapped = "\n".join(textwrap.fill(plain(text), 100, break_on_hyphens=False) for text in opening)
        return "\n\n".join(filter(None, [wrapped, *parts]))

    def save(self, folder: str | os.PathLike[str], figures: str | Sequence[str] = ()) -> list[str]:
        """Write the tables, figures, results.xlsx, summary.json and report.html, as the command does.

        folder:  where to; it is made if need be, and what an earlier report left in it is removed
        figures: "svg" or "pdf", for each figure in that format beside the PNG

        Returns the names of the files.
        """
        from bayesgap.reports.delivery import deliver

        formats = figure_formats(figures)
        # The files have the command's words too.
        with on_the_command_line():
            return deliver(self, Path(folder), formats, _FROM_PYTHON)[0]

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        from html import escape

        from bayesgap.reports.delivery import page

        # In a frame, so that the page's styles leave the notebook alone.
        return (
            f'<iframe srcdoc="{escape(page(self, _FROM_PYTHON))}" width="100%" height="900" frameborder="0"></iframe>'
        )


def figure_formats(given: Any) -> list[str]:
    return [
        one_of("figure format", each.strip().lower(), FIGURE_FORMATS)
        for text in several(given)
        for each in str(text).split(",")
    ]


def also_warning(report: Report, texts: Iterable[str]) -> Report:
    return replace(report, warnings=list(dict.fromkeys([*report.warnings, *texts])))


def fit_record(result: "HasAnalysis", options: Mapping[str, Any]) -> dict[str, Any]:
    from bayesgap.results.analysis import analysis_of

    analysis = analysis_of(result)
    periods, outcome = analysis.periods, analysis.found.outcome
    return {
        "model": analysis.model.name,
        "estimator": outcome.estimator,
        "left_out": analysis.left_out,
        "loglik": outcome.loglik,
        "converged": outcome.converged,
        "parameters": analysis.table(),
        "sample": {"start": periods[0], "end": periods[-1], "periods": len(periods)},
        "options": analysis.settings.as_plain() | {"series": analysis.columns} | dict(options),
        "seed": options["seed"],
    }
