import json

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def reference(shared):
    """The data and the expected results of a published case."""

    def load(case):
        folder = shared / "reference" / case
        return pd.read_csv(folder / "data.csv", index_col=0), json.loads((folder / "expected.json").read_text())

    return load


@pytest.fixture
def ar1(rng):
    """Stationary AR(1) series of variance one, with periods along the last axis."""

    def simulate(rho, *shape):
        values = rng.standard_normal(shape)
        for t in range(1, shape[-1]):
            values[..., t] = rho * values[..., t - 1] + np.sqrt(1 - rho**2) * values[..., t]
        return values

    return simulate
