"""The one place that leans on XLA internals. If XLA ignores them, results are the same and loops are slower."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Jaxpr, JaxprEqn, jaxprs_in_params

from bayesgap.compute.devices import on_cpu

# What XLA hands to a library or to its runtime, and so cannot put inside one kernel.
_UNFUSABLE = (
    *("cholesky", "conv_general", "debug", "eig", "fft", "ffi", "geqrf", "hessenberg", "householder", "io_callback"),
    *("lu", "pure_callback", "qr", "schur", "sort", "svd", "top_k", "triangular", "tridiagonal"),
)
# So is arithmetic on arrays of this size, unless these options forbid it.
_LIBRARY_SIZE = 4096
_WITHOUT_LIBRARIES = {"xla_cpu_experimental_ynn_fusion_type": ""}


def compiler_options() -> dict[str, Any] | None:
    """For a `jax.jit` around fused functions. None where this XLA does not know them."""
    return _known_options() if on_cpu() else None


@cache
def _known_options() -> dict[str, Any] | None:
    try:
        jax.jit(lambda: None, compiler_options=_WITHOUT_LIBRARIES).lower().compile()
    except jax.errors.JaxRuntimeError:
        return None
    return _WITHOUT_LIBRARIES


def fused(function: Callable[..., Any], options: dict[str, Any] | None = None) -> Callable[..., Any]:
    """`function` compiled for a CPU as one kernel, loops included, in place of one dispatch for each operation.

    A Kalman step is a few dozen tiny operations, so dispatch would otherwise cost many times the arithmetic. `options`
    are those of the enclosing jit. The result must not be differentiated or vmapped: fuse the transformed function.
    """

    def kernel(tree: Any, empty: tuple[Any, ...], *arrays: Array) -> tuple[Any, list[Array]]:
        rest = iter(arrays)
        leaves = [next(rest) if shape is None else jnp.zeros(*shape) for shape in empty]
        # JAX 0.10 aborts the process on a kernel with an argument that nothing reads, so each is read once.
        return function(*jax.tree.unflatten(tree, leaves)), [array.ravel()[0] for array in arrays]

    inner = jax.jit(kernel, static_argnums=(0, 1))

    def call(*arguments: Any) -> Any:
        leaves, tree = jax.tree.flatten(arguments)
        empty = tuple(None if leaf.size else (leaf.shape, leaf.dtype) for leaf in leaves)
        # It would also move a constant argument into the kernel, and so leave it unread, but for this barrier.
        flat = (tree, empty, *lax.optimization_barrier([leaf for leaf in leaves if leaf.size]))
        result = inner(*flat)
        if on_cpu() and _fusable(inner.trace(*flat).jaxpr.jaxpr, any_size=bool(options)):
            result = lax.optimization_barrier(set_xla_metadata(result, xla_cpu_small_call="true", inlineable="false"))
        return result[0]

    return call


def computed_once(scalars: Any) -> Any:
    """The same tree of scalars, stored at this point. XLA would otherwise repeat their arithmetic in every use."""
    leaves, tree = jax.tree.flatten(scalars)
    # JAX 0.10 drops a barrier before it fuses, but does not fuse across a stack.
    return jax.tree.unflatten(tree, jnp.unstack(lax.optimization_barrier(jnp.stack(leaves, dtype=float))))


def _fusable(jaxpr: Jaxpr, any_size: bool) -> bool:
    return not any(
        _needs_library(equation, any_size)
        or not all(_fusable(part, any_size) for part in jaxprs_in_params(equation.params))
        for equation in jaxpr.eqns
    )


def _needs_library(equation: JaxprEqn, any_size: bool) -> bool:
    name, operands = equation.primitive.name, [variable.aval for variable in equation.invars]
    if name.startswith("scatter"):
        # One index becomes a plain slice update.
        return operands[1].ndim > 1  # type: ignore[attr-defined]
    if name.startswith(("reduce", "dot")) and not any_size:
        return any(operand.size >= _LIBRARY_SIZE for operand in operands)  # type: ignore[attr-defined]
    return name.startswith(_UNFUSABLE)
