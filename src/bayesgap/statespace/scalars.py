"""Small sparse matrices as lists of scalars. Python's zeros and ones cost nothing, as they are skipped in tracing."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import add, mul
from typing import Any

from jax import Array, lax

Scalar = Any  # a Python number, a JAX scalar, or an array over time
Vector = Sequence[Scalar]
Matrix = Sequence[Vector]


def is_known(value: Scalar) -> bool:
    """Whether this is a Python number. What is computed from parameters never is, whatever its value."""
    return type(value) in (int, float)


def is_number(value: Scalar, number: int) -> bool:
    return is_known(value) and value == number


def times(left: Scalar, right: Scalar) -> Scalar:
    if is_number(left, 0) or is_number(right, 0):
        return 0.0
    if is_number(left, 1) or is_number(right, 1):
        return right if is_number(left, 1) else left
    return _apply(lax.mul, mul, left, right)


def total(*terms: Scalar) -> Scalar:
    kept = [term for term in terms if not is_number(term, 0)]
    return reduce(lambda left, right: _apply(lax.add, add, left, right), kept) if kept else 0.0


def dot(left: Iterable[Scalar], right: Iterable[Scalar]) -> Scalar:
    return total(*(times(*pair) for pair in zip(left, right, strict=True)))


def lower(entry: Callable[[int, int], Scalar], size: int) -> Matrix:
    """The lower triangle of a symmetric matrix."""
    return [[entry(row, column) for column in range(row + 1)] for row in range(size)]


def mirrored(triangle: Matrix) -> Matrix:
    return [[*row, *(later[number] for later in triangle[number + 1 :])] for number, row in enumerate(triangle)]


def _apply(primitive: Callable[..., Any], operator: Callable[..., Any], left: Scalar, right: Scalar) -> Scalar:
    """A primitive traces several times faster than its operator, but takes only one type."""
    alike = isinstance(left, Array) and isinstance(right, Array) and left.dtype == right.dtype
    return (primitive if alike else operator)(left, right)
