"""The posterior of the parameters: parallel NUTS chains that pool what they learn in warm-up."""

from dataclasses import dataclass
from functools import cached_property

import jax
import numpy as np

from bayesgap.compute.progress import progress_bar
from bayesgap.compute.replicates import Seed, random_stream
from bayesgap.errors import EstimationError
from bayesgap.inference.convergence import effective_sizes, r_hat
from bayesgap.inference.maximum import Estimate
from bayesgap.inference.nuts import BLOCK, DEEPEST, Draws, Tuning, run_block
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem

MOST_R_HAT, LEAST_EFFECTIVE_SIZE = 1.01, 400

# Transitions and deepest tree of each warm-up window. The mass matrix is estimated again after all but the last.
_WINDOWS = ((30, 5), (40, 6), (60, 7), (100, DEEPEST), (70, DEEPEST))
_THINNINGS = (1, 2, 4)
# A smaller run is a quick look, and would miss the effective size however well it mixed.
_ENOUGH_TO_JUDGE = 2000


@dataclass(frozen=True)
class Chains:
    """Every array in `draws` is laid out by chain and then draw."""

    priors: Priors
    names: list[str]
    free: np.ndarray
    draws: Draws

    @property
    def params(self) -> np.ndarray:
        return self.draws.params

    @cached_property
    def variables(self) -> dict[str, np.ndarray]:
        """The parameters, then the further quantities that have priors."""
        sampled = dict(zip(sorted(self.priors.by_name), np.moveaxis(self.draws.sampled, -1, 0), strict=True))
        return dict(zip(self.names, np.moveaxis(self.params, -1, 0), strict=True)) | sampled

    @cached_property
    def diagnostics(self) -> dict[str, tuple[float, float, float]]:
        """R-hat and the bulk and tail effective sizes of all that is not fixed."""
        fixed = {name for name, free in zip(self.names, self.free, strict=True) if not free}
        moving = {name: values for name, values in self.variables.items() if name not in fixed}
        return {name: (r_hat(values), *effective_sizes(values)) for name, values in moving.items()}

    @property
    def mix_slowly(self) -> bool:
        """Whether they fall short in a way that a longer run can cure. Far above 1, R-hat means separate modes."""
        table = np.array(list(self.diagnostics.values()))
        worst = table[:, 0].max()
        return bool(worst < 1.2 and (worst > MOST_R_HAT or table[:, 1:].min() < LEAST_EFFECTIVE_SIZE))

    @cached_property
    def findings(self) -> tuple[str, ...]:
        found = []
        unmixed = {name: row[0] for name, row in self.diagnostics.items() if not row[0] <= MOST_R_HAT}
        if unmixed:
            found.append(
                f"The chains disagree: R-hat is above {MOST_R_HAT} for {', '.join(unmixed)} "
                f"(up to {max(unmixed.values()):.3f}). Take more draws; if it stays, the posterior has several modes."
            )
        thin = {
            name: min(row[1:]) for name, row in self.diagnostics.items() if not min(row[1:]) >= LEAST_EFFECTIVE_SIZE
        }
        if thin:
            found.append(
                f"The effective sample size is below {LEAST_EFFECTIVE_SIZE} for {', '.join(thin)} "
                f"(down to {min(thin.values()):.0f}). Take more draws."
            )
        if count := int(self.draws.diverging.sum()):
            found.append(
                f"{count} of {self.draws.diverging.size} NUTS transitions diverged "
                f"({self.draws.diverging.mean():.2%}). Above about 0.5%, part of the posterior may be missed: "
                "raise target_accept, or tighten the priors."
            )
        return tuple(found)


def sample_posterior(
    estimate: Estimate, priors: Priors, chains: int, draws: int, seed: Seed, acceptance: float
) -> Chains:
    """`draws` from each chain. Chains that mix slowly are run up to four times as long, and thinned."""
    sampler = _Sampler(estimate.problem, priors, chains, seed, acceptance)
    kept: list[Draws] = []
    for thinning in _THINNINGS:
        more = thinning * draws - sum(block.steps.shape[1] for block in kept)
        windows, label = (
            ((), "Sampling longer, as the chains mix slowly") if kept else (_WINDOWS, "Sampling the posterior")
        )
        with progress_bar(label, more + sum(length for length, _ in windows)) as advance:
            for number, (length, depth) in enumerate(windows):
                sampler.warm_up(length, depth, last=number == len(windows) - 1)
                advance(length)
            for done in range(0, more, BLOCK):
                kept.append(sampler.run(min(BLOCK, more - done), DEEPEST))
                advance(min(BLOCK, more - done))
        joined = jax.tree.map(lambda *parts: np.concatenate(parts, axis=1), *kept)
        thinned = Draws(*(rows[:, thinning - 1 :: thinning] for rows in joined))
        # A divergence in a transition that was thinned away still counts.
        thinned = thinned._replace(diverging=joined.diverging.reshape(chains, draws, thinning).any(-1))
        result = Chains(priors, estimate.problem.layout.parameters, estimate.problem.space.free, thinned)
        if chains * draws < _ENOUGH_TO_JUDGE or not result.mix_slowly:
            break
    return result


class _Sampler:
    """Where the chains stand, and how they are tuned."""

    def __init__(self, problem: Problem, priors: Priors, chains: int, seed: Seed, acceptance: float) -> None:
        self.problem, self.priors, self.seed, self.acceptance = problem, priors, seed, acceptance
        ordered = [priors.by_name[name] for name in sorted(priors.by_name)]
        self.current = np.tile([prior.start for prior in ordered], (chains, 1))
        self.root, self.step_size, self.blocks = np.diag([0.1 * prior.scale for prior in ordered]), 0.2, 0

    def run(self, length: int, depth: int, rate: float = 0.0) -> Draws:
        problem, stream = self.problem, random_stream(self.seed, f"nuts{self.blocks}")
        tuning = jax.tree.map(np.asarray, Tuning(self.root, self.step_size, rate, self.acceptance, depth, length))
        shared = self.priors.distributions, problem.space, problem.sample, tuning, stream
        block = run_block((problem.kernel, self.priors.recipe), shared, (self.current, np.arange(len(self.current))))
        block = Draws(*(rows[:, :length] for rows in block))
        if not (block.log_density[:, -1] > -1e299).all():
            raise EstimationError(
                "The posterior is zero where the chains start. Check that the priors allow values near the maximum "
                "likelihood estimate, and a stationary cycle."
            )
        self.current, self.blocks = block.sampled[:, -1], self.blocks + 1
        return block

    def warm_up(self, length: int, depth: int, last: bool) -> None:
        block = self.run(length, depth, rate=3.0)
        # The first mass matrices change so much that a step size learnt under them says little about the next.
        self.step_size = float(np.exp(np.log(block.step_size[:, length // 3 :]).mean())) if self.blocks > 2 else 0.3
        if not last:
            self.root = self.root @ _whitening(block.position[:, length // 5 :], block.gradient[:, length // 5 :])


def _whitening(positions: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """A root of the geometric mean of the draws' covariance and the inverse covariance of their gradients.

    For a Gaussian this is its covariance from very few draws, which keeps warm-up short.
    """

    def covariance(rows: np.ndarray) -> np.ndarray:
        centred = np.concatenate(rows - rows.mean(axis=1, keepdims=True))
        products = centred.T @ centred / len(centred)
        return products + np.diag(products.diagonal() * rows.shape[-1] / len(centred) + 1e-9)

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent) @ vectors.T

    of_gradients = covariance(gradients)
    half, inverse_half = power(of_gradients, 0.5), power(of_gradients, -0.5)
    return inverse_half @ power(half @ covariance(positions) @ half, 0.25)
