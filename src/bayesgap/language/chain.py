"""The parameters of a Markov chain of regimes, and the order of the regimes."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from bayesgap.language.declarations import Parameter

# A regime that is never left, or never lasts, leaves the chain without a unique ergodic start.
_EDGE = 1e-4


def regime_names(count: int) -> list[str]:
    """In rising order of growth."""
    return {2: ["low", "high"], 3: ["low", "middle", "high"]}.get(count, [str(n + 1) for n in range(count)])


def chain_parameters(count: int) -> list[Parameter]:
    """`stay_i`, and with more regimes `move_i_j`: the share going to j of those who go to no regime named before."""
    rows = [_row(count, regime) for regime in range(count)]
    return [
        Parameter(name, _EDGE, 1 - _EDGE, 0.5 if position else 0.8, of_chain=True)
        for row in rows
        for position, (name, _) in enumerate(row[:-1])
    ]


def transition_matrix(count: int, values: Mapping[str, Any], xp: ModuleType) -> Any:
    """Rows are the regime that is left."""
    rows = []
    for regime in range(count):
        left, row = 1.0, {}
        for name, target in _row(count, regime):
            row[target] = left * values.get(name, 1.0)
            left = left - row[target]
        rows.append(xp.stack([row[target] for target in range(count)]))
    return xp.stack(rows)


def in_order(declared: Mapping[str, Parameter], count: int, params: np.ndarray) -> np.ndarray:
    """The same model with its regimes numbered by the first switching parameter, for one vector of parameters."""
    values, families = dict(zip(declared, params, strict=True)), switching_families(declared)
    order = np.argsort([values[name] for name in families[0]], kind="stable")
    if (order == np.arange(count)).all():
        return params
    moves = transition_matrix(count, values, np)[np.ix_(order, order)]
    for family in families:
        values |= {name: values[family[old]] for name, old in zip(family, order, strict=True)}
    for regime in range(count):
        left = 1.0
        for name, target in _row(count, regime)[:-1]:
            values[name], left = moves[regime, target] / left, left - moves[regime, target]
    return np.array(list(values.values()))


def switching_families(declared: Mapping[str, Parameter]) -> list[list[str]]:
    """Each switching parameter's names by regime, the one that orders the regimes first."""
    ranks = sorted({each.family for each in declared.values() if each.family is not None})
    return [[name for name, each in declared.items() if each.family == rank] for rank in ranks]


def _row(count: int, regime: int) -> list[tuple[str, int]]:
    """A row's shares and where they lead. The last takes what is left, so it is no parameter."""
    names = regime_names(count)
    others = [(f"move_{names[regime]}_{names[other]}", other) for other in range(count) if other != regime]
    return [(f"stay_{names[regime]}", regime), *others]
