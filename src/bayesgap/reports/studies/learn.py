"""The report on priors that were learnt from peers."""

from collections.abc import Mapping
from typing import Any

from bayesgap.errors import listed
from bayesgap.preparation.prior_files import priors_text
from bayesgap.reports.report import Report
from bayesgap.studies.learning.result import LearntPriors


def report_on(result: LearntPriors, options: Mapping[str, Any]) -> Report:
    table = result.table()
    return Report(
        title=f"Priors from {len(result.economies)} economies",
        finding=f"The priors of {len(table)} parameters were learnt from {listed(result.economies)}. They are in "
        "priors.toml, for an economy like these.",
        sections=[result.summary()],
        warnings=result.warnings,
        tables={"priors.csv": table.reset_index(names="name")},
        record={
            "model": result.model,
            "economies": result.economies,
            "failed": result.failed,
            "priors": table,
            "seed": options["seed"],
        },
        attachments={"priors.toml": priors_text(result, result.economies).encode()},
    )
