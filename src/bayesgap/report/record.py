"""What summary.json says of a fit, in every command that has one."""

from collections.abc import Mapping
from typing import Any

from bayesgap.results.estimation import Estimated, estimation_of


def fit_record(result: Estimated, options: Mapping[str, Any]) -> dict[str, Any]:
    estimation = estimation_of(result)
    setup, periods = estimation.setup, estimation.periods
    return {
        "model": estimation.model.name,
        "estimator": estimation.problem.estimator,
        "left_out": setup.left_out,
        "loglik": estimation.estimate.loglik,
        "converged": estimation.estimate.converged,
        "parameters": estimation.table(),
        "sample": {"start": periods[0], "end": periods[-1], "periods": len(periods)},
        "options": setup.settings.as_plain() | {"series": setup.columns} | dict(options),
        "seed": options["seed"],
    }
