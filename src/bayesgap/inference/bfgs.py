"""BFGS with backtracking, as one loop with one evaluation a pass, so that it compiles small and runs on lanes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from bayesgap.compute.loops import Loop
from bayesgap.statespace.algebra import matvec, outer

# Coordinates have size one, and some are periodic: a longer step would land in an unrelated valley.
_LONGEST_STEP = 0.7
_SMALLEST_SHARE = 1e-8
# When rounding stops the line search, this much predicted gain still counts as none.
_NEGLIGIBLE_GAIN = 1e-5
_MOST_IDLE_STEPS = 3


class Search(NamedTuple):
    """`inverse_hessian` starts the search; a coordinate whose row in it is zero does not move.

    The search ends when the predicted gain is below `tolerance`, or after `most_evaluations`.
    """

    inverse_hessian: Any
    tolerance: Any
    most_evaluations: Any


class Minimum(NamedTuple):
    point: Any
    value: Any
    gradient: Any
    converged: Any
    evaluations: Any
    extra: Any


class _Progress(NamedTuple):
    point: Array
    value: Array
    gradient: Array
    inverse_hessian: Array
    share: Array
    evaluations: Array
    idle_steps: Array
    extra: tuple[Array, Array]


def minimise(objective: Callable[[Array], tuple[Array, tuple[Array, Array]]], start: Array, search: Search) -> Loop:
    """The loop that ends in a local `Minimum` of `objective`, which is NaN where it is undefined.

    Beside its value it gives a further number and a vector as long as `start`. They come back as `extra`.
    """

    def gain(inverse_hessian: Array, gradient: Array) -> Array:
        return 0.5 * (gradient * matvec(inverse_hessian, gradient)).sum()

    def remaining(now: _Progress) -> Array:
        # The first matrix guards against an update that has wrongly shrunk some direction, until steps gain nothing.
        guard = jnp.where(now.idle_steps < _MOST_IDLE_STEPS, gain(search.inverse_hessian, now.gradient), 0.0)
        return jnp.maximum(gain(now.inverse_hessian, now.gradient), guard)

    def unfinished(now: _Progress) -> Array:
        going = (remaining(now) > search.tolerance) & (now.share > _SMALLEST_SHARE)
        return going & (now.evaluations < search.most_evaluations)

    def advance(now: _Progress) -> _Progress:
        direction = -matvec(now.inverse_hessian, now.gradient)
        reach = (jnp.abs(direction) / (_LONGEST_STEP * jnp.maximum(1.0, 0.3 * jnp.abs(now.point)))).max()
        step = direction * now.share / jnp.maximum(1.0, reach)
        (value, extra), gradient = jax.value_and_grad(objective, has_aux=True)(now.point + step)
        slope = (step * now.gradient).sum()
        defined = jnp.isfinite(value + gradient.sum())
        accepted = defined & (value <= now.value + 1e-4 * slope)

        change = gradient - now.gradient
        curvature = (step * change).sum()
        bent = matvec(now.inverse_hessian, change)
        weight = (1 + (change * bent).sum() / curvature) / curvature
        updated = now.inverse_hessian + weight * outer(step, step) - (outer(bent, step) + outer(step, bent)) / curvature
        # Where the surface bends the wrong way there is no curvature to learn, so the next step is just longer.
        longer = now.inverse_hessian + 2 * outer(step, step) / -jnp.where(slope < 0, slope, -1.0)
        inverse_hessian = jnp.where((curvature > 0.05 * -slope) & (now.evaluations > 0), updated, longer)

        parabola = jnp.where(defined, -slope / (2 * (value - now.value - slope)), 0.3)
        shorter = now.share * jnp.clip(parabola, 0.1, 0.5)
        idle_steps = jnp.where(accepted & (now.value - value > search.tolerance), 0, now.idle_steps + 1)
        back = now._replace(share=shorter, evaluations=now.evaluations + 1, idle_steps=idle_steps)
        forward = back._replace(
            point=now.point + step,
            value=value,
            gradient=gradient,
            inverse_hessian=inverse_hessian,
            share=jnp.ones(()),
            extra=extra,
        )
        return jax.tree.map(lambda a, b: jnp.where(accepted, a, b), forward, back)

    def result(last: _Progress) -> Minimum:
        settled = (remaining(last) <= search.tolerance) | (gain(last.inverse_hessian, last.gradient) < _NEGLIGIBLE_GAIN)
        converged = settled & jnp.isfinite(last.value)
        return Minimum(last.point, last.value, last.gradient, converged, last.evaluations, last.extra)

    # With a zero gradient the first pass takes no step, and so just evaluates the start.
    first = _Progress(
        point=start,
        value=jnp.array(jnp.inf, float),
        gradient=0 * start,
        inverse_hessian=search.inverse_hessian,
        share=jnp.ones(()),
        evaluations=jnp.zeros((), int),
        idle_steps=jnp.zeros((), int),
        extra=(jnp.zeros(()), 0 * start),
    )
    return Loop(first, advance, unfinished, result)
