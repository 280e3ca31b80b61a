"""How often each method's band covers the truth, for a given model and sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesgap.arguments import check_draws, check_probability, check_seed, one_of, whole_number
from bayesgap.compute.parallel import parallel_map
from bayesgap.models.request import KINDS
from bayesgap.results.settings import Settings
from bayesgap.results.summary import announce
from bayesgap.studies.coverage.design import true_economy
from bayesgap.studies.coverage.experiment import NOISES, Experiment
from bayesgap.studies.coverage.particles import require_local_level_form
from bayesgap.studies.coverage.result import Coverage
from bayesgap.uncertainty.methods import method_names

SAMPLES, DRAWS = 200, 100
METHODS = ("naive", "pfeffermann-tiller", "rodriguez-ruiz", "calibrated")

# Each posterior draw adds a whole normal distribution to a band, so one short chain gives it to two digits.
_CHAIN_DRAWS = 300


def coverage(
    model: Any = None,
    data: Any = None,
    *,
    bands: str | Sequence[str] = METHODS,
    samples: int = SAMPLES,
    draws: int = DRAWS,
    level: float = 0.9,
    seed: int = 0,
    truth: Mapping[str, float] | None = None,
    periods: int | None = None,
    state: str | None = None,
    kind: str = "filtered",
    from_period: int | None = None,
    noise: str = "normal",
    **settings: Any,
) -> Coverage:
    """Simulate `samples` economies from a model, estimate each afresh, and score the bands against the true state.

    The truth is the fit to `data`, with any values in `truth` in its place; `periods` gives the samples another length.
    If `truth` names every parameter and `periods` is given, no data are needed. By default the last period's gap is
    scored; `from_period` averages from that period on, counting from 1. Other keywords are those of `fit`.
    """
    chosen = Settings.of(**settings)
    names, samples = method_names(bands), whole_number("samples", samples, 2, 1_000_000)
    draws = check_draws(draws)
    problem, params, notes = true_economy(model, data, chosen, dict(truth or {}), periods)
    layout, length = problem.layout, problem.length
    state = layout.state_named(state)
    one_of("kind", kind, KINDS if one_of("noise", noise, NOISES) == "normal" else KINDS[:2])
    if noise != "normal":
        require_local_level_form(problem)
    earliest = 1 + len(layout.diffuse) * (kind != "smoothed")
    first = length if from_period is None else whole_number("from_period", from_period, earliest, length)

    experiment = Experiment(
        *(problem, params, tuple(names), check_probability("level", level), draws, max(draws, _CHAIN_DRAWS)),
        *(check_seed(seed), chosen.starts, layout.states.index(state), kind, first - 1, noise),
    )
    scores = parallel_map(experiment.run, range(samples), "Simulated samples", depends_on=experiment)
    result = Coverage(experiment, np.array(list(scores)), notes)
    announce(result.warnings)
    return result
