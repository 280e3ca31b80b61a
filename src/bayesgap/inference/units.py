"""The size of each parameter and state, worked out from the equations and the size of the data.

Starting values, optimiser steps and default priors are all measured in these units, so rescaling the data rescales
the answer and changes nothing else.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from bayesgap.compute.precision import double_precision
from bayesgap.errors import DataError
from bayesgap.language.declarations import OUTLIER, Record
from bayesgap.language.expressions import ONE, Term
from bayesgap.language.layout import Layout, generic_value, lay_out
from bayesgap.language.sample import Sample

Place = tuple[Term, Term]  # a coefficient's equation and term

_REGIME = Term("one", "regime")
# What a state's start consists of. As terms, they take the number of the entry for their lag.
_START_MEAN, _START_SPREAD = Term("one", "start mean"), Term("one", "start spread")


@dataclass(frozen=True)
class Units:
    """`places` says which coefficients each parameter moves; `anchors` which series sets each variable's units.

    A parameter with no places has no effect in this sample, as for a break after its end.
    """

    parameters: np.ndarray
    variables: Mapping[Term, float]
    anchors: Mapping[Term, str]
    places: Mapping[str, frozenset[Place]]

    def is_intercept(self, parameter: str) -> bool:
        return all(term.at(0) in (ONE, _START_MEAN) for _, term in self.places[parameter])

    def own_state(self, parameter: str) -> str | None:
        """The state whose dependence on its own past this parameter sets, if there is one."""
        own = [left.name for left, term in self.places[parameter] if left.kind == "state" and term.at(0) == left]
        return min(own, default=None)


def typical_change(values: np.ndarray, periods: int = 1) -> float:
    """The spread of changes over `periods`: a standard deviation if they are Gaussian, but less swayed by outliers."""
    changes = values[periods:] - values[:-periods]
    changes = changes[~np.isnan(changes)]
    if len(changes) < 3:
        changes = np.diff(values[~np.isnan(values)])
    return _spread(changes) if len(changes) else 0.0


def yearly_change(layout: Layout, sample: Sample, series: str) -> float:
    """The spread of a series' changes over a year, leaving out those that span an outlier, a jump or a shift."""
    values, year = sample.observed[:, layout.series.index(series)], layout.specification.periods_per_year
    episodes = [OUTLIER, *(f"{date}..{date}" for date in layout.specification.jumps + layout.specification.shifts)]
    unusual = sum((sample.inputs.get(name, 0.0) for name in episodes), np.zeros(len(values))) > 0
    passed = np.cumsum(unusual)
    changes = (values[year:] - values[:-year])[(passed[year:] == passed[:-year]) & ~unusual[:-year]]
    changes = changes[~np.isnan(changes)]
    return (_spread(changes) if len(changes) >= 3 else 0.0) or typical_change(values) * year**0.5


def _spread(changes: np.ndarray) -> float:
    return float(np.sqrt(np.pi / 2) * np.abs(changes - np.median(changes)).mean())


@double_precision()
def find_units(layout: Layout, sample: Sample) -> Units:
    sizes = {}
    for name, values in zip(layout.series, sample.observed.T, strict=True):
        size = typical_change(values)
        if not size > 1e-13 * np.nanmax(np.abs(values)):
            raise DataError(f"The series '{name}' is constant, a straight line or too short. Choose another column.")
        sizes[Term("observed", name)] = size
    declared = list(layout.record.parameters.values())
    in_likelihood = lay_out(replace(layout.specification, lean=True)).record.equations

    point = np.array([generic_value(parameter) for parameter in declared])
    generic = tuple(point)
    scalable = np.array([each.lower == 0 and each.upper == np.inf and each.start is None for each in declared], bool)
    # One pass is exact where coefficients are linear in a parameter. A variance, say, needs a few.
    for _ in range(12):
        if sample.inputs:
            largest, slopes = _coefficients_and_slopes(layout, tuple(point), sample.inputs)
        else:
            largest, slopes = _without_inputs(layout, generic if _is_linear(layout, generic) else tuple(point))
        variables, anchors = _propagate(sizes, largest, {place for slope in slopes for place in slope})
        # Equations that no series depends on say nothing about the size of a parameter that others have too.
        slopes = [{place: by for place, by in each.items() if place[0] in in_likelihood} or each for each in slopes]
        scales = np.array(
            [
                min((variables[left] / variables[term.at(0)] / by for (left, term), by in slope.items()), default=1.0)
                for slope in slopes
            ]
        )
        if np.allclose(point[scalable], scales[scalable], rtol=0.01, atol=0):
            break
        point = np.where(scalable, scales, point)
    places = {name: frozenset(slope) for name, slope in zip(layout.parameters, slopes, strict=True)}
    places |= {parameter.name: frozenset([(_REGIME, _REGIME)]) for parameter in declared if parameter.of_chain}
    return Units(scales, variables, anchors, places)


def _coefficients_and_slopes(
    layout: Layout, point: tuple[float, ...], inputs: Mapping[str, np.ndarray]
) -> tuple[dict[Place, float], list[dict[Place, float]]]:
    """The size of each coefficient at these parameters, and for each parameter how fast it moves those that it does."""

    def written(at: np.ndarray, regime: int) -> Record:
        values = dict(zip(layout.parameters, at, strict=True))
        return layout.specification.write(lambda parameter: values[parameter.name], inputs.__getitem__, regime)

    def slope(base: dict[Place, Any], moved: dict[Place, Any], step: float) -> dict[Place, float]:
        changes = {place: _largest(moved[place] - value) for place, value in base.items()}
        return {place: change / step for place, change in changes.items() if change > 0}

    bases, slopes = [written(np.array(point), regime) for regime in range(layout.specification.regimes)], []
    for parameter, step in zip(layout.record.parameters.values(), np.diag(1e-6 * np.abs(point)), strict=True):
        base, moved = bases[parameter.regime], written(point - step, parameter.regime)
        slopes.append(
            slope(_in_equations(base), _in_equations(moved), step.sum())
            or slope(_outside_equations(base), _outside_equations(moved), step.sum())
        )
    return {place: _largest(value) for place, value in _in_equations(bases[0]).items()}, slopes


def _in_equations(record: Record) -> dict[Place, Any]:
    return {(left, term): own for left, right in record.equations.items() for term, own in right.terms.items()}


def _outside_equations(record: Record) -> dict[Place, Any]:
    """What else a parameter can move: ARCH coefficients, which have no units, and the start."""
    found = {(Term("observed", name), Term("observed", name)): each for name, each in record.arch.items()}
    for terms, means, covariance in record.starts:
        for term, mean, row in zip(terms, means, covariance, strict=True):
            found[term.at(0), _START_MEAN.at(len(found))] = mean
            for entry in row:
                found[term.at(0), _START_SPREAD.at(len(found))] = np.abs(entry) ** 0.5
    return found


# The first pass is then the same for every sample of a real-time run.
_without_inputs = lru_cache(maxsize=16)(partial(_coefficients_and_slopes, inputs={}))


@lru_cache(maxsize=16)
def _is_linear(layout: Layout, point: tuple[float, ...]) -> bool:
    """Whether coefficients move as fast at other parameters. Then one set of slopes serves every sample."""
    elsewhere = tuple(np.multiply(point, np.linspace(0.6, 0.9, len(point))))
    here, there = (_without_inputs(layout, each)[1] for each in (point, elsewhere))
    return all(
        a.keys() == b.keys() and np.allclose([*a.values()], [*b.values()], 1e-7, 0)
        for a, b in zip(here, there, strict=True)
    )


def _largest(coefficient: Any) -> float:
    return abs(coefficient) if isinstance(coefficient, float) else float(np.abs(coefficient).max())


def _propagate(
    sizes: dict[Term, float], coefficients: dict[Place, float], estimated: set[Place]
) -> tuple[dict[Term, float], dict[Term, str]]:
    """Spread sizes from the series to states and shocks, through known coefficients before estimated ones."""
    terms = {term.at(0) for place in (*coefficients, *estimated) for term in place}
    variables = sizes | {term: 1.0 for term in terms if term.kind in ("one", "normal")}
    anchors = {term: term.name for term in sizes}
    known = [(*place, value) for place, value in coefficients.items() if value and place not in estimated]
    links = [(left, term.at(0), 1 / size) for left, term, size in known]
    links += [(term.at(0), left, size) for left, term, size in known if term != ONE]
    links += [(left, term.at(0), 1.0) for left, term in coefficients]
    while link := next((link for link in links if link[0] in variables and link[1] not in variables), None):
        source, target, factor = link
        variables[target] = variables[source] * factor
        if source in anchors:
            anchors[target] = anchors[source]
    return dict.fromkeys(terms, 1.0) | variables, anchors
