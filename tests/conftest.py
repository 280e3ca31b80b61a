import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesgap as bg

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of data and reference results that may not be redistributed."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference material in ../shared, which is not part of the project")
    return SHARED


@pytest.fixture(scope="session")
def reference(shared):
    """A reference case's data, expected values and expected table."""

    def load(case):
        folder = shared / "reference" / case
        tables = (pd.read_csv(folder / name, index_col="period") for name in ("data.csv", "expected.csv"))
        return next(tables), json.loads((folder / "expected.json").read_text()), next(tables)

    return load


@pytest.fixture
def economy():
    """96 quarters of the US example data with a series for every role. One length, so that tests share compilations."""
    data = bg.example()
    random = np.random.default_rng(1)
    data["capacity"] = 92 - 2 * data["unemployment"] + random.normal(0, 0.5, len(data))
    for role in ("oil", "exchange_rate"):
        data[role] = 50 * np.exp(np.cumsum(random.normal(0, 0.05, len(data))))
    return data.loc[:"1988Q4"]


@pytest.fixture
def fit_economy(economy):
    def fit(model, data=economy, **settings):
        return bg.fit(model, data, **{"start": "1965Q1"} | settings)

    return fit


@pytest.fixture(autouse=True)
def _release_compilations(request):
    """Slow tests compile much that no other test uses, and it would otherwise all stay in memory."""
    yield
    if request.node.get_closest_marker("slow"):
        import jax

        from bayesgap.compute.programs import forget_programs

        jax.clear_caches()
        forget_programs()


@pytest.fixture
def float64():
    from bayesgap.compute.precision import double_precision

    with double_precision():
        yield


@pytest.fixture
def compilations(monkeypatch):
    """A list that grows by one whenever JAX traces and lowers a program, or a further one is taken from the disk."""
    import jax

    from bayesgap.compute.programs import Program

    seen, executable = [], Program._executable
    monkeypatch.setattr(Program, "_executable", lambda self, *given: seen.append(self.name) or executable(self, *given))

    def listen(event, *_, **__):
        if event.endswith("jaxpr_to_mlir_module_duration"):
            seen.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield seen
    jax.monitoring.unregister_event_duration_listener(listen)
