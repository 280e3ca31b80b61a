"""Parallel NUTS chains that pool what they learn in warm-up."""

from functools import partial

import jax
import numpy as np

from bayesgap.compute.checkpoint import kept
from bayesgap.compute.progress import progress_bar
from bayesgap.compute.replicates import Seed, random_stream
from bayesgap.errors import EstimationError
from bayesgap.inference.chains import TOLERABLE_DIVERGENCE, Chains
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.nuts import BLOCK, DEEPEST, Transitions, Tuning, run_block
from bayesgap.inference.priors import Priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.scales import latent_count, volatility_basis
from bayesgap.inference.space import partial_autocorrelations, stationary_groups

# Transitions and deepest tree of each warm-up window. The mass matrix is estimated again after all but the last.
_WINDOWS = ((30, 5), (40, 6), (60, 7), (100, DEEPEST), (70, DEEPEST))
_MOST_THINNING, _MOST_HALVINGS = 4, 2
# A smaller run is a quick look, and would miss the effective size however well it mixed.
_ENOUGH_TO_JUDGE = 2000


def sample_posterior(
    estimate: Estimate, priors: Priors, chains: int, draws: int, seed: Seed, acceptance: float
) -> Chains:
    """`draws` from each chain.

    Chains that diverge are run again with shorter steps. Those that mix slowly are run longer, and thinned.
    """
    problem = estimate.problem
    run = partial(_sample, problem, priors, _start(estimate, priors), chains, draws, seed, acceptance)
    return Chains(priors, problem.layout.parameters, problem.space.free, kept(run, depends_on=run))


def _start(estimate: Estimate, priors: Priors) -> np.ndarray:
    """The sampled quantities, by sorted name, near the estimate but away from where maximum likelihood may have run."""
    problem, per_year = estimate.problem, estimate.problem.layout.specification.periods_per_year
    parameters = problem.layout.parameters
    values = dict(zip(parameters, problem.params_at(problem.space.inside(estimate.point)), strict=True))
    partials = {
        tuple(group): np.clip(np.nan_to_num(partial_autocorrelations(estimate.params[group])), -0.95, 0.985)
        for group in stationary_groups(problem.layout)
    }
    for group, names, is_cycle in priors.recipe.autoregressions:
        first, *later = partials[group]
        of_cycle = [2 * np.pi / np.arccos(first) / per_year, *(-each for each in later[:1]), *later[1:]]
        values |= dict(zip(names, of_cycle if is_cycle else partials[group], strict=True))
    for size in priors.recipe.sizes:
        state = problem.layout.states[size.state]
        own = [each for group, each in partials.items() if problem.units.own_state(parameters[group[0]]) == state]
        values[size.name] = estimate.params[size.sd] / np.sqrt(np.prod(1 - np.array(own[:1]) ** 2))
    values |= {step.name: estimate.params[step.upper] - estimate.params[step.lower] for step in priors.recipe.steps}
    return np.array([np.clip(values.get(name, 0.0), *prior.usual) for name, prior in sorted(priors.by_name.items())])


def _sample(
    problem: Problem, priors: Priors, start: np.ndarray, chains: int, draws: int, seed: Seed, acceptance: float
) -> Transitions:
    sampler = _Sampler(problem, priors, np.tile(start, (chains, 1)), seed, acceptance)
    blocks: list[Transitions] = []
    windows: tuple[tuple[int, int], ...] = _WINDOWS
    label, thinning, halvings = "Sampling the posterior", 1, 0
    while True:
        more = thinning * draws - sum(block.steps.shape[1] for block in blocks)
        with progress_bar(label, more + sum(length for length, _ in windows)) as advance:
            for number, (length, depth) in enumerate(windows):
                sampler.warm_up(length, depth, last=number == len(windows) - 1)
                advance(length)
            for done in range(0, more, BLOCK):
                blocks.append(sampler.draw(min(BLOCK, more - done)))
                advance(min(BLOCK, more - done))
        joined = jax.tree.map(lambda *parts: np.concatenate(parts, axis=1), *blocks)
        thinned = Transitions(*(rows[:, thinning - 1 :: thinning] for rows in joined))
        # A divergence in a transition that was thinned away still counts.
        thinned = thinned._replace(diverging=joined.diverging.reshape(chains, draws, thinning).any(-1))
        result, windows = Chains(priors, problem.layout.parameters, problem.space.free, thinned), ()
        if joined.diverging.mean() > TOLERABLE_DIVERGENCE and halvings < _MOST_HALVINGS:
            sampler.step_size /= 2
            blocks, label, halvings = [], "Sampling again with shorter steps, as the chains diverged", halvings + 1
        elif chains * draws >= _ENOUGH_TO_JUDGE and result.mix_slowly and thinning < _MOST_THINNING:
            label, thinning = "Sampling longer, as the chains mix slowly", 2 * thinning
        else:
            return thinned


class _Sampler:
    """Where the chains stand, and how they are tuned."""

    def __init__(self, problem: Problem, priors: Priors, starts: np.ndarray, seed: Seed, acceptance: float) -> None:
        self.problem, self.priors, self.seed, self.acceptance = problem, priors, seed, acceptance
        ordered = [priors.by_name[name] for name in sorted(priors.by_name)]
        self.basis = volatility_basis(problem)
        self.spreads = np.full(latent_count(problem.layout.specification, self.basis), 0.5)
        self.current, self.latent = starts, np.zeros((len(starts), len(self.spreads)))
        self.root, self.step_size, self.blocks = np.diag([0.1 * prior.scale for prior in ordered]), 0.2, 0

    def run(self, length: int, depth: int, rate: float = 0.0) -> Transitions:
        problem, stream = self.problem, random_stream(self.seed, f"nuts{self.blocks}")
        tuning = jax.tree.map(
            np.asarray, Tuning(self.root, self.spreads, self.step_size, rate, self.acceptance, depth, length)
        )
        shared = self.priors.distributions, problem.space, problem.padded, self.basis, tuning, stream
        block = run_block(
            (problem.kernel.for_loglik, self.priors.recipe),
            shared,
            (self.current, self.latent, np.arange(len(self.current))),
        )
        block = Transitions(*(rows[:, :length] for rows in block))
        if not (block.log_density[:, -1] > -1e299).all():
            raise EstimationError(
                "The posterior is zero where the chains start. Check that the priors allow values near the "
                "estimate, and a stationary cycle."
            )
        self.current, self.blocks = block.sampled[:, -1], self.blocks + 1
        self.latent = self.latent + self.spreads * block.position[:, -1, len(self.root) :]
        return block

    def draw(self, length: int) -> Transitions:
        """Without what only tuning needs, and with the log scales in three digits, since there are thousands."""
        block = self.run(length, DEEPEST)
        nothing = block.position[..., :0].copy()
        return block._replace(log_scales=block.log_scales.astype(np.float16), position=nothing, gradient=nothing)

    def warm_up(self, length: int, depth: int, last: bool) -> None:
        block = self.run(length, depth, rate=3.0)
        # The first mass matrices change so much that a step size learnt under them says little about the next.
        self.step_size = float(np.exp(np.log(block.step_size[:, length // 3 :]).mean())) if self.blocks > 2 else 0.3
        if not last:
            positions = block.position[:, length // 5 :]
            gradients = block.gradient[:, length // 5 :]
            count = len(self.root)
            self.root = self.root @ _whitening(positions[..., :count], gradients[..., :count])
            ratios = [each[..., count:].var(axis=1).mean(0) + 1e-9 for each in (positions, gradients)]
            self.spreads = self.spreads * (ratios[0] / ratios[1]) ** 0.25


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
