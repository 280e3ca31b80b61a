"""What one economy's data say of the quantities that have priors, in units that other economies share."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import expit, logit, ndtr

from bayesgap.catalogue.extra_series import extras_of
from bayesgap.compute.programs import Program
from bayesgap.errors import EstimationError
from bayesgap.inference.distributions import POSITIVE, UNBOUNDED, Range
from bayesgap.inference.estimate import Estimate
from bayesgap.inference.importance import laplace
from bayesgap.inference.prior_density import PriorDensity
from bayesgap.inference.priors import choose_priors
from bayesgap.inference.problem import Problem
from bayesgap.inference.units import yearly_change
from bayesgap.language.declarations import StatedPrior
from bayesgap.language.expressions import Term


class LearntQuantity(NamedTuple):
    """A name with the series `of` and `per` whose usual yearly changes are its unit."""

    name: str
    of: str | None
    per: str | None
    support: Range
    heavy_tails: bool

    def coordinate(self, value: np.ndarray) -> np.ndarray:
        """Unbounded, as in `PriorDensity`."""
        low, high = self.support
        if self.support == UNBOUNDED:
            return value
        return np.log(value) if self.support == POSITIVE else logit((value - low) / (high - low))

    def centre_and_spread(self, coordinates: np.ndarray) -> tuple[float, float]:
        """As `Equations.prior` takes them, from draws."""
        low, high = self.support
        values = low + (high - low) * expit(coordinates) if np.isfinite(high - low) else coordinates
        return float(np.exp(values.mean()) if self.support == POSITIVE else values.mean()), float(values.std())


class Evidence(NamedTuple):
    """The log likelihood to second order around `point`, over the coordinates of the `quantities`.

    `prior_centres` and `prior_spreads` describe the priors that this economy had, in the same coordinates.
    """

    quantities: list[LearntQuantity]
    point: np.ndarray
    score: np.ndarray
    information: np.ndarray
    prior_centres: np.ndarray
    prior_spreads: np.ndarray


def _prior_slopes(_: None, density: PriorDensity, coordinates: Array) -> tuple[Array, Array]:
    """Each prior is of one coordinate, so one direction gives all second derivatives."""
    slopes = jax.grad(lambda at: density.log_density(at, density.quantities(at)))
    return jax.jvp(slopes, (coordinates,), (jnp.ones_like(coordinates),))


_slopes = Program("the priors' slopes", _prior_slopes)


def shared_quantities(mode: Estimate) -> list[LearntQuantity]:
    """Those that mean the same in another economy, which the size of a dated event or an extra series does not."""
    problem, priors = mode.problem, mode.priors()
    specification, found = problem.layout.specification, []
    dated = ("_jump", *specification.shifts, *(date for _, date in specification.breaks))
    of_extras = tuple(start for extra in extras_of(problem.layout) for start in (f"{extra.name}_", f"sd_{extra.name}"))
    for parameter, name in zip(problem.layout.parameters, priors.names, strict=True):
        prior = priors.by_name.get(name)
        if prior is None or name.endswith(dated) or name.startswith(of_extras) or problem.is_users_prior(name):
            continue
        low, high = support = prior.support
        if prior.distribution.support == support and (support in (POSITIVE, UNBOUNDED) or np.isfinite(high - low)):
            stated = problem.layout.record.priors.get(name) or StatedPrior(0, 0, _series_moved(problem, parameter))
            found.append(LearntQuantity(name, stated.of, stated.per, support, stated.heavy_tails))
    return found


def _series_moved(problem: Problem, parameter: str) -> str | None:
    """The series whose size sets that of a shock. Any other parameter is taken to need no unit."""
    if not problem.layout.record.parameters[parameter].is_sd:
        return None
    shock = Term("shock", parameter.removeprefix("sd_"))
    return problem.units.anchors.get(shock)


def evidence_of(mode: Estimate, quantities: list[LearntQuantity]) -> Evidence:
    """The posterior's normal approximation with the priors of these quantities divided out. The rest is integrated."""
    problem, priors = mode.problem, choose_priors(mode.problem)
    places, peak = [priors.names.index(each.name) for each in quantities], laplace(mode)
    if not (mode.converged and np.isfinite(peak.root).all()):
        raise EstimationError("Its posterior has no proper peak.")
    root, coordinates = peak.root[np.cumsum(problem.space.free)[places] - 1], mode.curvature.coordinates
    slope, bend = (np.asarray(part)[places] for part in _slopes(None, priors.density, coordinates))
    information = np.linalg.inv(root @ root.T) + np.diag(bend)

    def size(series: str | None) -> float:
        return yearly_change(problem.layout, problem.sample, series) if series else 1.0

    units = np.array([size(each.of) / size(each.per) for each in quantities])
    is_positive = np.array([each.support == POSITIVE for each in quantities])
    stretch = np.where(is_positive, 1.0, units)
    point = (coordinates[places] - np.where(is_positive, np.log(units), 0.0)) / stretch
    usual = mode.priors().distributions
    low, centres, high = np.transpose(
        [
            each.coordinate(usual[each.name].quantiles(ndtr(np.array([-1.0, 0.0, 1.0]))) / unit)
            for each, unit in zip(quantities, units, strict=True)
        ]
    )
    return Evidence(
        quantities, point, -slope * stretch, information * np.outer(stretch, stretch), centres, (high - low) / 2
    )
