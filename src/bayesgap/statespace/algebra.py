"""Products of small matrices as broadcast and sum.

XLA fuses these into the loop around them, where `@` and Cholesky would each be a library call.
"""

import jax.numpy as jnp
from jax import Array, lax

# Each doubling squares the transition, so 2**26 periods are summed: enough for a root of 1 - 1e-6.
_DOUBLINGS = 26


def matvec(matrix: Array, vector: Array) -> Array:
    return (matrix * vector[..., None, :]).sum(-1)


def vecmat(vector: Array, matrix: Array) -> Array:
    return (vector[..., :, None] * matrix).sum(-2)


def matmul(left: Array, right: Array) -> Array:
    return (left[..., :, :, None] * right[..., None, :, :]).sum(-2)


def transpose(matrix: Array) -> Array:
    return jnp.swapaxes(matrix, -1, -2)


def gram(matrix: Array) -> Array:
    """matrix matrix'."""
    return (matrix[..., :, None, :] * matrix[..., None, :, :]).sum(-1)


def sandwich(outside: Array, inside: Array) -> Array:
    """outside inside outside'."""
    return (matmul(outside, inside)[..., :, None, :] * outside[..., None, :, :]).sum(-1)


def outer(left: Array, right: Array) -> Array:
    return left[..., :, None] * right[..., None, :]


def diagonal(matrix: Array) -> Array:
    return (matrix * jnp.eye(matrix.shape[-1])).sum(-1)


def square_root(covariance: Array) -> Array:
    """A lower triangular factor of a covariance matrix, which may be singular."""
    columns = []
    remainder = covariance
    for index in range(covariance.shape[-1]):
        pivot = remainder[..., index, index, None]
        positive = pivot > 1e-14 * covariance[..., index, index, None]
        column = jnp.where(positive, remainder[..., index] / jnp.sqrt(jnp.where(positive, pivot, 1.0)), 0.0)
        remainder = remainder - outer(column, column)
        columns.append(column)
    return jnp.stack(columns, axis=-1)


def stationary_moments(transition: Array, intercept: Array, shock_covariance: Array) -> tuple[Array, Array]:
    """Mean and covariance of a stable autoregression, by doubling. Both are NaN if it is not stable."""

    def double(carry: tuple[Array, Array, Array], _: None) -> tuple[tuple[Array, Array, Array], None]:
        power, mean, covariance = carry
        return (matmul(power, power), mean + matvec(power, mean), covariance + sandwich(power, covariance)), None

    (power, mean, covariance), _ = lax.scan(double, (transition, intercept, shock_covariance), length=_DOUBLINGS)
    guard = jnp.where(jnp.abs(diagonal(power)).sum() < 1e-8, 0.0, jnp.nan)
    return mean + guard, covariance + guard
