"""Series from the caller, lined up and checked."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesgap.errors import DataError

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = "ArrayLike | pd.Series | pd.DataFrame"


def as_floats(name: str, values: Values) -> Array:
    """Values as float64, with NaN for whatever is missing."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            return values.to_numpy(dtype=float, na_value=np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"'{name}' is not an array of numbers ({error}). Pass numbers, with NaN if missing.") from None


def align(**named: Values) -> tuple[list[Array], pd.Index | None]:
    """Arrays in the order given, with pandas inputs put on the union of their indexes, and that index."""
    labelled = {name: values for name, values in named.items() if isinstance(values, pd.Series | pd.DataFrame)}
    index = _union(labelled) if labelled else None
    arrays = [
        as_floats(name, labelled[name].reindex(index) if name in labelled else values) for name, values in named.items()
    ]
    return arrays, index


def _union(labelled: dict[str, pd.Series | pd.DataFrame]) -> pd.Index:
    for name, values in labelled.items():
        if values.index.has_duplicates:
            repeated = values.index[values.index.duplicated()][0]
            raise DataError(f"'{name}' has the period {repeated} more than once. Keep one row for each period.")
    index, *others = (values.index for values in labelled.values())
    for other in others:
        if not index.equals(other):
            if index.intersection(other).empty:
                raise DataError(f"{_listed(labelled)} have no period in common. Give them the same kind of index.")
            index = index.union(other)
    return index


def time_series(**named: Values) -> list[Array]:
    """Series of one length in order of time, NaN in all of them where any is missing.

    Missing periods keep their place, so that no lag reaches across a hole.
    """
    arrays, index = align(**named)
    if any(array.ndim != 1 or array.shape != arrays[0].shape for array in arrays):
        shapes = ", ".join(f"'{name}' has shape {array.shape}" for name, array in zip(named, arrays, strict=True))
        raise DataError(f"Expected series of one length, but {shapes}. Pass 1-D arrays, or pandas Series to align.")
    for name, array in zip(named, arrays, strict=True):
        check_not_infinite(name, array)
    absent = np.isnan(arrays).any(axis=0)
    return [in_time_order(np.where(absent, np.nan, array), index) for array in arrays]


def timeline(index: pd.Index) -> pd.Index:
    """Dates in order, with the periods that a PeriodIndex skips put back. Other labels stay as they are."""
    if isinstance(index, pd.PeriodIndex) and not index.empty:
        return pd.period_range(index.min(), index.max(), freq=index.freq, name=index.name)
    return index.sort_values() if isinstance(index, pd.DatetimeIndex) else index


def in_time_order(values: Array, index: pd.Index | None) -> Array:
    """Rows that belong to `index`, moved to its timeline."""
    if index is None:
        return values
    return pd.DataFrame(values, index).reindex(timeline(index)).to_numpy().reshape(-1, *values.shape[1:])


def check_not_infinite(name: str, values: Array) -> None:
    if np.isinf(values).any():
        raise DataError(f"'{name}' has an infinite value. Correct it, or set it to NaN to leave that period out.")


def check_pit(name: str, values: Array) -> None:
    if ((values < 0) | (values > 1)).any():
        raise DataError(f"'{name}' has values outside [0, 1]. Pass probabilities, such as those that pit() returns.")


def _listed(names: dict[str, Any]) -> str:
    return " and ".join(f"'{name}'" for name in names)
