"""A block of NUTS transitions for one chain, built on NumPyro's tree and compiled as one kernel.

The chain moves in whitened coordinates, so the mass matrix is adapted outside, between blocks. One compilation then
serves warm-up and sampling, any number of draws, and any data of the same shape.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int
from numpyro.distributions import Gamma, HalfNormal
from numpyro.distributions.transforms import AffineTransform, ComposeTransform, SoftplusTransform, biject_to
from numpyro.handlers import substitute
from numpyro.infer.hmc_util import IntegratorState, build_tree, velocity_verlet
from numpyro.infer.util import log_density

from bayesgap.compute.checkpoint import storable
from bayesgap.compute.replicates import Replicated, replicate_key
from bayesgap.inference.numpyro_model import model, parameters
from bayesgap.inference.recipe import Recipe
from bayesgap.inference.scales import sample_log_scales, sites_at
from bayesgap.inference.space import Space
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample
from bayesgap.statespace.algebra import matvec

BLOCK = 100
DEEPEST = 9


class Tuning(NamedTuple):
    """`root` is a square root of the inverse mass matrix, and `spreads` its diagonal for the scales' coordinates.

    With a `rate` of zero the step size stays as it is.
    """

    root: Any
    spreads: Any
    step_size: Any
    rate: Any
    acceptance: Any
    depth: Any
    transitions: Any


@storable
class Transitions(NamedTuple):
    """`sampled` holds the quantities that have priors, in the order of their sorted names.

    `position` and `gradient` go on with the coordinates of any scales, but only while the sampler needs them.
    """

    sampled: Float[Any, "*draw quantity"]
    params: Float[Any, "*draw parameter"]
    log_scales: Float[Any, "*draw scale"]
    position: Float[Any, "*draw coordinate"]
    gradient: Float[Any, "*draw coordinate"]
    log_density: Float[Any, " *draw"]
    energy: Float[Any, " *draw"]
    diverging: Bool[Any, " *draw"]
    steps: Int[Any, " *draw"]
    acceptance: Float[Any, " *draw"]
    step_size: Float[Any, " *draw"]


def _link(distribution: Any) -> Any:
    """From the real line to the support.

    Data often fix only a sum of variances. In logs that ridge has a sharp corner, so standard deviations get a link
    that is logarithmic near zero and linear further out.
    """
    if isinstance(distribution, Gamma | HalfNormal):
        return ComposeTransform([SoftplusTransform(), AffineTransform(0.0, distribution.mean / 4)])
    return biject_to(distribution.support)


def _block(
    static: tuple[Kernel, Recipe],
    shared: tuple[dict[str, Any], Space, Sample, Array, Tuning, Array],
    own: tuple[Array, Array, Array],
) -> Transitions:
    kernel, recipe = static
    distributions, space, sample, basis, tuning, stream = shared
    start, latent, number = own
    names, specification = sorted(distributions), kernel.layout.specification
    bijections = [_link(distributions[name].numpyro()) for name in names]
    bound = partial(model, kernel, recipe, distributions, space, sample, basis, kernel.loglik)
    # A start outside its prior's support begins at that prior's centre instead.
    origin = jnp.stack([bijection.inv(value) for bijection, value in zip(bijections, start, strict=True)])
    origin = jnp.where(jnp.isfinite(origin), origin, 0.0)

    zero = jnp.zeros(len(names) + len(latent))

    def sites(whitened: Array) -> tuple[dict[str, Array], Array]:
        position = origin + matvec(tuning.root, whitened[: len(names)])
        values = [bijection(each) for bijection, each in zip(bijections, position, strict=True)]
        stretch = sum(map(lambda link, *ends: link.log_abs_det_jacobian(*ends), bijections, position, values))
        named = dict(zip(names, values, strict=True))
        further, more = sites_at(specification, named, latent + tuning.spreads * whitened[len(names) :], basis)
        return named | further, stretch + more

    def potential(whitened: Array) -> Array:
        values, stretch = sites(whitened)
        return -log_density(bound, (), {}, values)[0] - stretch

    def kinetic(_: Array, momentum: Array) -> Array:
        return 0.5 * (momentum**2).sum()

    _, leapfrog = velocity_verlet(potential, kinetic)

    def transition(index: Array, state: IntegratorState, step_size: Array) -> tuple[IntegratorState, Transitions]:
        momentum_key, tree_key = jax.random.split(jax.random.fold_in(replicate_key(stream, number), index))
        state = state._replace(r=jax.random.normal(momentum_key, zero.shape))
        depth = (jnp.where(index < 0, 1, tuning.depth), DEEPEST)
        # Transition -1 has a step of zero from an infinite energy. It just evaluates the start, with no second trace.
        tree = build_tree(leapfrog, kinetic, state, zero + 1, step_size * (index >= 0), tree_key, 1e3, depth)
        state = IntegratorState(tree.z_proposal, state.r, tree.z_proposal_pe, tree.z_proposal_grad)
        values = sites(state.z)[0]
        scales = substitute(sample_log_scales, values)
        return state, Transitions(
            sampled=jnp.stack([values[name] for name in names]),
            params=parameters(kernel, recipe, values, space, sample),
            log_scales=scales(specification, values, basis) if specification.scaled else jnp.zeros(0),
            position=state.z,
            gradient=state.z_grad,
            log_density=-state.potential_energy,
            energy=tree.z_proposal_energy,
            diverging=tree.diverging,
            steps=tree.num_proposals,
            acceptance=tree.sum_accept_probs / tree.num_proposals,
            step_size=step_size,
        )

    def advance(
        index: Array, carry: tuple[IntegratorState, Array, Transitions]
    ) -> tuple[IntegratorState, Array, Transitions]:
        state, step_size, draws = carry
        state, draw = transition(index, state, step_size)
        rate = tuning.rate * (index >= 0) / (index + 4.0) ** 0.6
        row = jnp.maximum(index, 0)
        draws = jax.tree.map(lambda rows, new: lax.dynamic_update_index_in_dim(rows, new, row, 0), draws, draw)
        return state, step_size * jnp.exp(rate * (draw.acceptance - tuning.acceptance)), draws

    sizes = len(names), len(space.fixed), len(specification.scaled) * len(basis), len(zero), len(zero)
    vectors = (jnp.zeros((BLOCK, size)) for size in sizes)
    empty = Transitions(*vectors, *(jnp.zeros(BLOCK, kind) for kind in (float, float, bool, int, float, float)))
    first = IntegratorState(zero, zero, jnp.array(1e300), zero)
    return lax.fori_loop(-1, tuning.transitions, advance, (first, tuning.step_size, empty))[2]


run_block = Replicated("the NUTS sampler", _block, chunk=1, kind="narrow")
