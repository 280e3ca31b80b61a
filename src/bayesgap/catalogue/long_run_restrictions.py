"""The equations of a vector autoregression whose gap comes from restrictions on the long run."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayesgap.language.declarations import MOST_PERSISTENT
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear
from bayesgap.statespace.algebra import matmul
from bayesgap.statespace.scalars import Matrix, Vector

LaggedSeries = Sequence[tuple[str, int]]  # (series, lag) of each regressor
_SQUARINGS = 20  # the largest root to about five digits


class StructuralShock(NamedTuple):
    """A shock of unit variance: its effect on each series at once and summed over time, and its weight on each of the
    VAR's orthogonal errors when these are standardised.
    """

    impact: Vector
    long_run: Vector
    weights: Vector


def identify(total: Matrix, links: Matrix, sds: Vector) -> list[StructuralShock]:
    """The shocks of which each has no long-run effect on the series before its own (Blanchard and Quah 1989).

    `total` is the sum of the lag matrices. Error i is `links[i]` times the errors before it, plus an orthogonal error
    with the standard deviation `sds[i]`.

    Column j of I - total is an impact whose only long-run effect is on series j. Making these orthonormal from the last
    to the first gives the Cholesky factor of the long-run covariance without inverting a matrix.
    """
    shocks: list[StructuralShock] = []
    for column in reversed(range(len(total))):
        long_run = [float(row == column) for row in range(len(total))]
        impact = [one - row[column] for one, row in zip(long_run, total, strict=True)]
        weights = [(own - _dot(link, impact)) / sd for own, link, sd in zip(impact, links, sds, strict=True)]
        parts = [impact, long_run, weights]
        for later in shocks:
            overlap = _dot(parts[-1], later.weights)
            parts = [[a - overlap * b for a, b in zip(*pair, strict=True)] for pair in zip(parts, later, strict=True)]
        length = _dot(parts[-1], parts[-1]) ** 0.5
        shocks.insert(0, StructuralShock(*([entry / length for entry in part] for part in parts)))
    return shocks


def structural_var(m: Equations, series: Mapping[str, Linear], lags: Mapping[str, int]) -> None:
    """A VAR with `lags` of each series, of which the one under "output" is a growth rate.

    The shocks of the series that come after it are transitory, and `gap` is their effect on the level of output.
    """
    names = list(series)
    slots = [(name, lag) for name in names for lag in range(1, lags[name] + 1)]
    lagged = [series[name][-lag] for name, lag in slots]
    slopes, links, orthogonal = [], [], []
    errors: list[Linear] = []
    for row, name in enumerate(names):
        constant = m.real(f"{name}_constant")
        slopes.append([m.real(f"{name}_on_{other}{lag}") for other, lag in slots])
        links.append([m.real(f"{name}_on_{other}_error") for other in names[:row]])
        orthogonal.append(m.shock(name, typical=0.7))
        errors.append(_dot(links[-1], errors) + orthogonal[-1])
        m.equation(series[name], _dot(slopes[-1], lagged) + errors[-1] + constant)

    sds = [m.sd_of(shock) for shock in orthogonal]
    standardised = [shock / sd for shock, sd in zip(orthogonal, sds, strict=True)]
    _transitory_gap(m, names, slots, _stable(names, slots, slopes), links, sds, standardised)


def _transitory_gap(
    m: Equations,
    names: list[str],
    slots: LaggedSeries,
    slopes: Matrix,
    links: Matrix,
    sds: Vector,
    standardised: Vector,
) -> None:
    def summed(row: Vector, name: str, first: int) -> Any:
        return sum(slope for slope, (other, lag) in zip(row, slots, strict=True) if other == name and lag >= first)

    shocks = identify([[summed(row, name, 1) for name in names] for row in slopes], links, sds)
    gap, output = m.state("gap"), names.index("output")
    transitory = shocks[output + 1 :]
    sizes = [_dot(shock.weights, standardised) for shock in transitory]

    # What the series would be, about their means, had there been only transitory shocks.
    parts = {name: m.state(f"transitory_{name}") for name in names}
    for row, name in enumerate(names):
        past = _dot(slopes[row], [parts[other][-lag] for other, lag in slots])
        m.equation(parts[name], past + _dot([shock.impact[row] for shock in transitory], sizes))

    # All transitory growth will be undone, so its sum to date is minus the sum still to come. Written so, the gap has
    # no unit root and starts from its stationary distribution. `lasting` is the output row of (I - total)^-1.
    lasting = [sum(each.long_run[output] * each.weights[i] for each in shocks) / sd for i, sd in enumerate(sds)]
    lasting = [
        own - sum(lasting[row] * links[row][i] for row in range(i + 1, len(names))) for i, own in enumerate(lasting)
    ]
    to_come = [_dot(lasting, [summed(row, name, lag) for row in slopes]) for name, lag in slots]
    m.equation(gap, -_dot(to_come, [parts[name][1 - lag] for name, lag in slots]))


def _stable(names: list[str], slots: LaggedSeries, slopes: Matrix) -> Matrix:
    """The slopes, with all roots shrunk in proportion if one is explosive.

    The gap then exists for every draw of the parameters, and no edge of the likelihood stops a search or a chain.
    """
    shrink = MOST_PERSISTENT / largest_root(names, slots, slopes, MOST_PERSISTENT)
    return [[slope * shrink**lag for slope, (_, lag) in zip(row, slots, strict=True)] for row in slopes]


def largest_root(names: list[str], slots: LaggedSeries, slopes: Matrix, least: float) -> Any:
    rows = [
        slopes[names.index(name)] if lag == 1 else [float(slot == (name, lag - 1)) for slot in slots]
        for name, lag in slots
    ]
    if isinstance(slopes[0][0], float):
        return max(np.abs(np.linalg.eigvals(np.array(rows))).max(), least)

    # The n-th root of the norm of the n-th power, which errs upwards. An eigenvalue routine would stop loop fusion.
    def square(power: Array, _: None) -> tuple[Array, Array]:
        norm = jnp.abs(power).sum() + 1e-100
        return matmul(power / norm, power / norm), norm

    norms = lax.scan(square, jnp.array(rows), length=_SQUARINGS + 1)[1]
    return jnp.maximum(jnp.exp((jnp.log(norms) * 0.5 ** np.arange(len(norms))).sum()), least)


def _dot(weights: Vector, values: Vector) -> Any:
    """Over the length of `weights`, which is shorter in a row of a triangular matrix."""
    return sum(value * weight for weight, value in zip(weights, values, strict=False))
