"""The shape of one cyclical series: its period, its stationarity and its turning points."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesgap.evaluation.inputs import Array
from bayesgap.evaluation.moments import autocorrelations, bartlett_weights, centred, long_run_covariance, observed

# Harding and Pagan's rule for quarterly data.
_WINDOW = 2
_SHORTEST_PHASE = 2
_SHORTEST_CYCLE = 5


def spectral_period(values: Array) -> float:
    """Where the spectrum peaks, by a Bartlett window of 2√n lags; infinite if that is at frequency zero."""
    lags = int(2 * np.sqrt(len(observed(values))))
    frequencies = np.linspace(0, np.pi, 4097)
    waves = np.cos(np.outer(frequencies, np.arange(1, lags + 1)))
    peak = frequencies[np.argmax(waves @ (bartlett_weights(lags) * autocorrelations(values, lags)))]
    return float(2 * np.pi / peak) if peak else np.inf


def kpss_statistic(values: Array) -> float:
    """For stationarity about a level, with 4 (n / 100)^(1/4) lags."""
    deviations = centred(values)
    sums = np.cumsum(observed(deviations))
    variance = long_run_covariance(deviations, bartlett_weights(int(4 * (len(sums) / 100) ** 0.25))).item()
    return float(sums @ sums / (len(sums) ** 2 * variance))


def turning_points(gap: Array) -> list[int]:
    """The positions of alternating peaks, which lie above zero, and troughs, which lie below."""
    padded = np.pad(gap, _WINDOW, constant_values=np.nan)
    around = sliding_window_view(padded, 2 * _WINDOW + 1)
    extreme = ((gap > 0) & (gap == around.max(-1))) | ((gap < 0) & (gap == around.min(-1)))
    turns = np.flatnonzero(extreme).tolist()
    while rivals := _first_conflict(turns, gap):
        turns.remove(min(rivals, key=lambda turn: abs(gap[turn])))
    return turns


def _first_conflict(turns: list[int], gap: Array) -> tuple[int, int] | None:
    """Two turns of which only the larger may stay: alike and adjacent, or too close together."""
    neighbours = [(turns[i - 1], turns[i]) for i in range(1, len(turns))]
    alike = [(a, b) for a, b in neighbours if (gap[a] > 0) == (gap[b] > 0)]
    short_cycles = [(a, b) for a, b in zip(turns, turns[2:], strict=False) if b - a < _SHORTEST_CYCLE]
    short_phases = [(a, b) for a, b in neighbours if b - a < _SHORTEST_PHASE]
    return next(iter(alike + short_cycles + short_phases), None)


def expansions(gap: Array) -> Array:
    """1 after a trough up to and including the next peak, and 0 otherwise; NaN throughout if there is no turn."""
    turns = turning_points(gap)
    if not turns:
        return np.full(len(gap), np.nan)
    turns_passed = np.searchsorted(turns, np.arange(len(gap)))
    return np.where(np.isnan(gap), np.nan, (turns_passed + (gap[turns[0]] > 0)) % 2)
