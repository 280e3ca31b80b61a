"""Posterior draws that the user made with a sampler of their own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesgap.errors import OptionError, listed
from bayesgap.inference.problem import Problem

_MOST_COMPONENTS, _FEW = 2000, 100


@dataclass(frozen=True)
class GivenDraws:
    """The `Components` of a band: rows of parameters, with any log scales."""

    rows: np.ndarray

    @property
    def findings(self) -> tuple[str, ...]:
        few = f"The band rests on only {len(self.rows)} draws. Give a few hundred or more."
        return (few,) if len(self.rows) < _FEW else ()

    def components(self) -> np.ndarray:
        return self.rows[:: -(-len(self.rows) // _MOST_COMPONENTS)]

    def record(self) -> dict[str, Any]:
        return {"rows": self.rows}


def given_draws(problem: Problem, estimate: np.ndarray, samples: Any) -> GivenDraws:
    """From a NumPyro run or its draws by name. A parameter that is not estimated keeps its value in `estimate`."""
    samples = samples.get_samples() if hasattr(samples, "get_samples") else samples
    if not hasattr(samples, "keys"):
        raise OptionError("Give a NumPyro MCMC object that has run, or its draws as a mapping or DataFrame by name.")
    names, is_scaled = problem.layout.parameters, problem.layout.specification.scaled
    needed = [name for name, free in zip(names, problem.space.free, strict=True) if free]
    if lacking := [name for name in [*needed, *(["log_scales"] if is_scaled else [])] if name not in samples]:
        raise OptionError(
            f"The draws have no {listed(lacking, 20)}. Build the model on fit.numpyro_model(), or record each "
            "parameter under its name with numpyro.deterministic."
        )
    columns = {name: np.asarray(samples[name], float).ravel() for name in names if name in samples}
    counts = {len(values) for values in columns.values()}
    if len(counts) != 1 or min(counts) < 2:
        raise OptionError("Give the same number of draws, at least two, of every parameter, and one number a draw.")
    count = counts.pop()
    rows = np.column_stack(
        [columns.get(name, np.full(count, value)) for name, value in zip(names, estimate, strict=True)]
    )
    # Draws in single precision miss a fixed value by their rounding.
    rows = np.where(~problem.space.free & np.isclose(rows, estimate, rtol=1e-6), estimate, rows)
    if not (allowed := np.isfinite(rows).all(1) & problem.allows(rows)).all():
        raise OptionError(
            f"{(~allowed).sum()} of the {count} draws are out of bounds, not stationary or not numbers. Restrict the "
            "priors, or drop those draws."
        )
    if is_scaled:
        rows = np.hstack([rows, np.asarray(samples["log_scales"], float).reshape(count, -1)])
    return GivenDraws(rows)
