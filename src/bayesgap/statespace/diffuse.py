"""How long the diffuse phase lasts. It is found in NumPy before compiling, as it sets the length of a scan."""

from collections.abc import Sequence

import numpy as np

from bayesgap.statespace.filter import CANCELLED, Diffuse


def diffuse_length(
    transition: np.ndarray, design: np.ndarray, diffuse: Sequence[int], earlier: int, present: np.ndarray
) -> tuple[int, np.ndarray]:
    """The periods until no state is diffuse, and the states that still are if the sample ends first.

    The states in `diffuse` start so `earlier` periods before the sample.
    """
    transition = (
        np.broadcast_to(transition, (len(present), *transition.shape[-2:])) if transition.ndim == 2 else transition
    )
    design = np.broadcast_to(design, (len(present), *design.shape[-2:])) if design.ndim == 2 else design
    root = np.linalg.matrix_power(transition[0], earlier)[:, list(diffuse)]
    without_data = root
    for period, seen in enumerate(present):
        if period:
            root, without_data = transition[period] @ root, transition[period] @ without_data
        for row in design[period][seen]:
            exposure = row @ root
            if exposure @ exposure > CANCELLED * ((np.abs(row) @ np.abs(without_data)) ** 2).sum():
                root = root - np.outer(root @ exposure, exposure) / (exposure @ exposure)
        undetermined = np.asarray(Diffuse(root, without_data).undetermined())  # type: ignore[arg-type]
        if not undetermined.any():
            break
    return period + 1, undetermined
