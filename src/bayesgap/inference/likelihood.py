"""The log likelihood for other people's JAX code: float64 and fused inside, whatever the caller's settings."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import sequential_vmap
from jax.custom_derivatives import SymbolicZero

from bayesgap.compute.devices import is_wide, on_cpu
from bayesgap.compute.fusion import fused
from bayesgap.compute.precision import double_precision
from bayesgap.language.kernel import Kernel
from bayesgap.language.sample import Sample


def loglik(kernel: Kernel, params: Any, sample: Sample, inside_jax: bool = False) -> Array:
    """Differentiable in `params` and in `sample.observed`.

    The result is float64, except that in 32-bit mode a transformation, or code that is `inside_jax`, needs 32 bits.
    """
    traced = inside_jax or any(isinstance(array, jax.core.Tracer) for array in (params, sample.observed))
    result_type = jnp.result_type(float) if traced else jnp.float64
    with double_precision():
        # Copied, because JAX remembers the precision in which it first saw a NumPy array.
        params, observed = (
            (array if isinstance(array, Array) else jnp.asarray(np.array(array))).astype(float)
            for array in (params, sample.observed)
        )
        return _loglik(kernel, params, observed, sample._replace(observed=None)).astype(result_type)


@lru_cache(maxsize=128)
def _plain(kernel: Kernel, gradients: tuple[int, ...]) -> Callable[..., Any]:
    def value(params: Array, observed: Array, rest: Sample) -> Array:
        return kernel.loglik(params, rest._replace(observed=observed))

    return jax.jit(jax.value_and_grad(value, gradients) if gradients else value)


@lru_cache(maxsize=128)
def _fast(kernel: Kernel, gradients: tuple[int, ...]) -> Callable[..., Any]:
    """A fused kernel cannot be transformed. So vmap becomes a loop over it, and derivatives come from the plain one."""
    plain = _plain(kernel, gradients)
    if is_wide() or not on_cpu():
        return plain
    function = jax.custom_jvp(jax.jit(sequential_vmap(fused(plain))))
    function.defjvp(double_precision()(lambda primals, tangents: jax.jvp(plain, primals, tangents)))
    return jax.jit(function)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
@double_precision()
def _loglik(kernel: Kernel, params: Array, observed: Array, rest: Sample) -> Array:
    return _fast(kernel, ())(params, observed, rest)


@double_precision()
def _tangent(kernel: Kernel, primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    """The value and gradient come from one kernel, and only their product with the tangents is left to the caller."""
    moved = tuple(number for number in (0, 1) if not isinstance(tangents[number], SymbolicZero))
    value, gradients = _fast(kernel, moved)(*primals)
    products = [(gradient * tangents[number]).sum() for number, gradient in zip(moved, gradients, strict=True)]
    return value, sum(products[1:], products[0])


_loglik.defjvp(_tangent, symbolic_zeros=True)
