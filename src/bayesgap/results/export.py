"""Draws as ArviZ data, for either generation of ArviZ."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def to_arviz(groups: Mapping[str, Mapping[str, np.ndarray]], periods: pd.PeriodIndex) -> Any:
    """Arrays are by chain, draw and perhaps period; those of `observed_data` by period alone."""
    with warnings.catch_warnings():
        # ArviZ 0.23 announces its successor on import.
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
        import xarray

    datasets = {}
    for group, variables in groups.items():
        axes = ("period",) if group == "observed_data" else ("chain", "draw", "period")
        dataset = xarray.Dataset({name: (axes[: values.ndim], values) for name, values in variables.items()})
        labels = {
            axis: periods.to_timestamp() if axis == "period" else np.arange(n) for axis, n in dataset.sizes.items()
        }
        datasets[group] = dataset.assign_coords({axis: np.asarray(values) for axis, values in labels.items()})
    return (
        arviz.InferenceData(**datasets) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(datasets)
    )
