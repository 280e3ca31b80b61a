"""What a model computes from its whole sample, such as the mean from which it measures a series.

The likelihood takes such a statistic as known. Bands must count its error, and simulated samples must have it removed
as the user's data had. A source is any function of pandas series, so it is found by trying the function out.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.language.declarations import Source
from bayesgap.language.expressions import Term
from bayesgap.language.layout import Layout

_UNKNOWN = -1


class Centring(NamedTuple):
    """`terms` has for each series 1 if its mean is removed, 2 if its linear trend is, and otherwise 0.

    `uncounted` names the series and regressors that depend on the sample in any other way.
    """

    terms: tuple[int, ...]
    uncounted: tuple[str, ...]

    def directions(self, observed: np.ndarray, periods: int) -> np.ndarray:
        """What is removed, as statistic by period by series. They are orthonormal over the values in `observed`."""
        found = []
        for series, count in enumerate(self.terms):
            rows = np.flatnonzero(~np.isnan(observed[:, series]))
            for power in range(count):
                shape = (np.arange(periods) - rows.mean()) ** power
                found.append(np.outer(shape / np.linalg.norm(shape[rows]), np.eye(len(self.terms))[series]))
        return np.reshape(found, (-1, periods, len(self.terms)))

    def applied(self, observed: np.ndarray) -> np.ndarray:
        """Rows of simulated observations as the model would get them from a user."""
        if not any(self.terms):
            return observed
        directions = self.directions(observed[0], observed.shape[1])
        statistics = np.einsum("rts,kts->rk", np.nan_to_num(observed), directions)
        return np.asarray(observed - np.tensordot(statistics, directions, 1))


@lru_cache(maxsize=256)
def centring_of(layout: Layout, with_intercept: frozenset[Term]) -> Centring:
    """`with_intercept` are the variables whose equations have an estimated constant."""
    per_year, record = layout.specification.periods_per_year, layout.record
    floating = with_intercept | {layout.slots[slot].at(0) for slot in layout.diffuse}
    terms = {name: _removed(source, per_year) for name, source in record.series.items()}
    for name in terms:
        # With a constant or a trend to take it up, a series' mean is one more parameter or state, and counted as such.
        if terms[name] > 0 and _depends_on(layout, Term("observed", name), floating):
            terms[name] = 0 if terms[name] == 1 else _UNKNOWN
    regressors = [
        name.partition("[")[0]
        for name, each in record.inputs.items()
        if each.source and _removed(each.source, per_year) and layout.moves_an_equation(name)
    ]
    uncounted = dict.fromkeys([*(name for name, count in terms.items() if count == _UNKNOWN), *regressors])
    return Centring(tuple(max(count, 0) for count in terms.values()), tuple(uncounted))


def _depends_on(layout: Layout, variable: Term, others: Collection[Term]) -> bool:
    reached, waiting = set(), [variable]
    while waiting:
        if (term := waiting.pop()) not in reached:
            reached.add(term)
            right = layout.record.equations.get(term)
            waiting += [each.at(0) for each in right.terms] if right else []
    return not reached.isdisjoint(others)


@lru_cache(maxsize=256)
def _removed(source: Source, periods_per_year: int) -> int:
    """The number of polynomial terms by which a source's earlier values follow a later value of its roles."""
    if source.function is None:
        return int(source.demean)
    index = pd.period_range("1950", "2030", freq={1: "Y", 4: "Q", 12: "M"}[periods_per_year], name="period")
    names, random, terms = source.roles + source.optional_roles, np.random.default_rng(0), int(source.demean)
    roles = pd.DataFrame(500 + random.normal(0.5, 1, (len(index), len(names))).cumsum(0), index, names)
    for row in (len(index) // 4, len(index) // 2, 3 * len(index) // 4, len(index) - 1):
        moved = roles.copy()
        moved.iloc[row] += 1 + np.arange(len(names))
        try:
            with np.errstate(all="ignore"):
                before, after = (source.derive(each).to_numpy()[: row - periods_per_year] for each in (roles, moved))
        except Exception:
            # It needs something of real data. Those have passed through it already.
            return terms
        known = np.isfinite(before + after)
        before, change = before[known], (after - before)[known]
        if not known.any() or np.abs(change).max() <= 1e-12 * np.abs(before).max():
            continue
        # A change of scale is taken up by the model's coefficients and variances.
        shapes = np.column_stack([before, np.ones(len(before)), np.flatnonzero(known)])
        misses = [change - part @ np.linalg.lstsq(part, change)[0] for part in (shapes[:, :1], shapes[:, :2], shapes)]
        exact = [np.abs(miss).max() < 1e-5 * np.abs(change).max() for miss in misses]
        if not any(exact):
            return _UNKNOWN
        terms = max(terms, exact.index(True))
    return terms
