"""What a command has to show."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from bayesgap.results.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from bayesgap.results.analysis import HasAnalysis


@dataclass(frozen=True)
class Report:
    """`figures` and `tables` are keyed by file name, and `record` goes into summary.json.

    The terminal shows `sections`; the page shows the `appendix` too. `attachments` are further files.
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

    def also_warning(self, texts: Iterable[str]) -> "Report":
        return replace(self, warnings=list(dict.fromkeys([*self.warnings, *texts])))


def fit_record(result: "HasAnalysis", options: Mapping[str, Any]) -> dict[str, Any]:
    from bayesgap.results.analysis import analysis_of

    analysis = analysis_of(result)
    periods = analysis.periods
    return {
        "model": analysis.model.name,
        "estimator": analysis.problem.estimator,
        "left_out": analysis.left_out,
        "loglik": analysis.estimate.loglik,
        "converged": analysis.estimate.converged,
        "parameters": analysis.table(),
        "sample": {"start": periods[0], "end": periods[-1], "periods": len(periods)},
        "options": analysis.settings.as_plain() | {"series": analysis.columns} | dict(options),
        "seed": options["seed"],
    }
