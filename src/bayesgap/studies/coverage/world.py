"""The economy that an experiment's samples come from, which need not be the model that is fitted to them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesgap.compute.replicates import random_stream
from bayesgap.inference.paths import replicate_samples, state_paths
from bayesgap.inference.problem import Problem
from bayesgap.language.kernel_choice import kernel_for
from bayesgap.language.layout import lay_out
from bayesgap.language.sample import PERIOD, scale_input
from bayesgap.studies.coverage.particles import skewed_samples


@dataclass(frozen=True)
class World:
    """A model at its true `params`, and the ways in which the economy departs from it.

    Shocks are Student t with `tails` degrees of freedom, and the logs of their sizes are random walks with yearly steps
    of `volatility`. From mid-sample on, potential grows by `growth_break` percent a year more.
    """

    model: Problem
    params: np.ndarray
    noise: str = "normal"
    tails: float | None = None
    volatility: float = 0.0
    growth_break: float = 0.0

    @cached_property
    def problem(self) -> Problem:
        """With a scale for each shock, if they need one."""
        if self.tails is None and not self.volatility:
            return self.model
        layout, sample, length = self.model.layout, self.model.sample, self.model.length
        layout = lay_out(replace(layout.specification, volatile=tuple(layout.shocks())))
        inputs = {scale_input(shock): np.ones(length) for shock in layout.shocks()} | {PERIOD: np.arange(1.0 * length)}
        sample = sample._replace(inputs=sample.inputs | inputs)
        return replace(self.model, kernel=kernel_for(layout, [sample]), sample=sample)

    @property
    def departures(self) -> list[str]:
        found = {
            f"Student t shocks with {self.tails or 0:g} degrees of freedom": self.tails,
            f"yearly steps of {self.volatility:g} in log volatility": self.volatility,
            f"yearly growth changes by {self.growth_break:g} in mid-sample": self.growth_break,
        }
        return [text for text, size in found.items() if size]

    def simulate(self, seed: int, number: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The parameters with any log scales, and the observations and true states before any break."""
        row, numbers = np.append(self.params, self._log_scales(seed, number)), np.array([number])
        arguments = self.problem, row, random_stream(seed, "experiment"), numbers
        if self.noise != "normal":
            observed, states = skewed_samples(*arguments)
        else:
            observed = replicate_samples(*arguments)
            states = state_paths(self.problem, row, random_stream(seed, "true states"), numbers, observed)
        return row, observed[0], states[0]

    def with_break(self, observed: np.ndarray) -> np.ndarray:
        layout, length = self.model.layout, self.model.length
        years = np.maximum(np.arange(length) - length // 2, 0) / layout.specification.periods_per_year
        return observed + self.growth_break * np.outer(years, np.equal(layout.series, "output"))

    def _log_scales(self, seed: int, number: int) -> np.ndarray:
        specification, random = self.problem.layout.specification, np.random.default_rng([seed, number])
        shape = len(specification.scaled), self.model.length
        logs = self.volatility * specification.periods_per_year**-0.5 * random.normal(size=shape).cumsum(1)
        logs -= logs.mean(1, keepdims=True)
        if self.tails is not None:
            # The shocks keep their variance. The first period's stand for the whole past.
            logs[:, 1:] += np.log((self.tails - 2) / random.chisquare(self.tails, shape)[:, 1:]) / 2
        return logs.ravel()
