"""What summary.json says of a fit, in every command that has one."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from bayesgap.results.estimation import Estimated, estimation_of


def fit_record(result: Estimated, options: Mapping[str, Any]) -> dict[str, Any]:
    estimation = estimation_of(result)
    setup, periods = estimation.setup, estimation.periods
    return {
        "model": estimation.model.name,
        "loglik": estimation.estimate.loglik,
        "converged": estimation.estimate.converged,
        "parameters": estimation.table(),
        "sample": {"start": periods[0], "end": periods[-1], "periods": len(periods)},
        "options": asdict(setup.settings) | {"series": setup.columns} | dict(options),
        "seed": options["seed"],
    }
