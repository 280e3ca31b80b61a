"""All that the rest of the library may ask of whatever gives a gap. See docs/reference/architecture.md.

A `GapModel` is posed on data as a `GapProblem`, which is solved for a `GapEstimate`. Band methods see only that
estimate's `ParameterUncertainty` and an `Estimand`. What not every model has is an optional part, which
callers ask for with `part_of`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar, cast, runtime_checkable

import numpy as np
import pandas as pd

from bayesgap.compute.replicates import Seed
from bayesgap.errors import EstimationError, OptionError
from bayesgap.estimators.refits import Refits
from bayesgap.inference.samplers import Components
from bayesgap.language.request import Moments, main_state
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.settings import Settings

Resampler = Callable[[np.ndarray], np.ndarray]  # the replicates' numbers to their observations
Stored = dict[str, Any]  # JSON values, arrays and further records
Refusals = Mapping[type, str]  # for an optional part, what to tell a user who needs it
Wanted = TypeVar("Wanted")


class Estimand(Protocol):
    """What a band is wanted for: a vector of cells, each with a mean and a variance at known parameters."""

    def moments(self, params: np.ndarray, observed: np.ndarray | None = None) -> Moments:
        """One row for each row of `params` or of `observed`, which is by default the actual sample.

        The variances count the error of whatever else was estimated from the sample, such as a series' mean.
        """

    def at(self, params: np.ndarray) -> Moments:
        """The moments at one vector of parameters on the actual sample, with all that was estimated taken as known."""

    def slopes(self, params: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """How the means move with the parameters along each row of `directions`."""


class Cells(NamedTuple):
    """An estimand with the `period`, `state` and `kind` of each cell, and what must be said of any band for it."""

    estimand: Estimand
    labels: pd.DataFrame
    notes: Sequence[str] = ()


class ParameterUncertainty(Protocol):
    """How far an estimate may lie from the truth. It may also be `Asymptotic`, `Resampled` or `Bayesian`."""

    @property
    def params(self) -> np.ndarray:
        """The estimate."""

    @property
    def calibrated_by(self) -> str:
        """The construction whose coverage has been measured, and which stands behind the name `calibrated`."""


@runtime_checkable
class Asymptotic(Protocol):
    """An optional part: an asymptotic covariance of the parameters."""

    def covariance_root(self) -> tuple[np.ndarray, list[str]]:
        """R with R'R the estimate's covariance, and the parameters that it takes as known."""

    def admissible(self, params: np.ndarray) -> np.ndarray:
        """Those rows of parameters that the model allows."""


@runtime_checkable
class Resampled(Protocol):
    """An optional part: bootstrap samples."""

    def resampler(self, scheme: str, seed: Seed) -> Resampler:
        """`parametric` or `residual` samples."""

    def refit(self, observed: np.ndarray) -> Refits:
        """The estimate on each of these samples."""


@runtime_checkable
class Bayesian(Protocol):
    """An optional part: a posterior."""

    def posterior(self, draws: int, seed: Seed, record: Stored | None = None) -> Components:
        """With the `record` of earlier draws, it gives those."""


@runtime_checkable
class Conditionable(Protocol):
    """An optional part: room for assumptions and judgements."""

    def given(self, conditions: Conditions) -> "GapEstimate":
        """The same parameters, with states that also count these."""


def part_of(owner: object, part: Callable[..., Wanted]) -> Wanted:
    """The `owner`, if it has this optional part. If not, it is refused, with the reason in its `refusals`."""
    assert isinstance(part, type)
    if isinstance(owner, part):
        return cast(Wanted, owner)
    lacking = (part.__doc__ or "").removeprefix("An optional part: ")
    reason = getattr(owner, "refusals", {}).get(part, f"Choose another model or band, as this model lacks {lacking}")
    raise (OptionError if part is Conditionable else EstimationError)(reason)


class Outcome(NamedTuple):
    """How the estimation went. `estimator` is a short name for its `title`, and `caveat` may follow a headline."""

    estimator: str
    title: str
    loglik: float = np.nan
    converged: bool = True
    second_best: bool = False
    at_boundary: bool = False
    rival_optima: int = 0
    caveat: str = ""


class GapModel(Protocol):
    """What `--model` names, with its options."""

    @property
    def name(self) -> str: ...

    @property
    def description(self) -> str: ...

    @property
    def defaults(self) -> Mapping[str, Any]:
        """Its options, with their default values."""

    @property
    def options(self) -> Mapping[str, Any]:
        """Those that were given."""

    @property
    def outline(self) -> Outline: ...

    @property
    def gap_in_logs(self) -> bool:
        """Whether its gap is 100 times the log of output over potential, and not their difference in percent."""

    def with_options(self, options: Mapping[str, Any]) -> "GapModel": ...

    def pose(self, roles: pd.DataFrame, settings: Settings) -> "GapProblem":
        """On series that are checked and in model units."""

    def restore(self, dataset: Dataset, settings: Settings, record: Stored, check: bool) -> "GapEstimate":
        """The estimate that made this record. With `check`, a model that is not the one behind it is refused."""


class GapProblem(Protocol):
    """A model on a sample. `notes` say what was done to pose it."""

    @property
    def model(self) -> GapModel: ...

    @property
    def settings(self) -> Settings: ...

    @property
    def dataset(self) -> Dataset: ...

    @property
    def notes(self) -> Sequence[str]: ...

    @property
    def states(self) -> Sequence[str]: ...

    def earlier(self, roles: pd.DataFrame, settings: Settings) -> "GapProblem":
        """The same on the series as they were at an earlier date, with the settings that they call for."""

    def solve(self) -> "GapEstimate": ...


class GapEstimate(Protocol):
    """A solved problem. It may also be `Conditionable`."""

    @property
    def posed(self) -> GapProblem: ...

    @property
    def params(self) -> pd.Series: ...

    @property
    def outcome(self) -> Outcome: ...

    def comparable_params(self) -> dict[str, float]:
        """Those that have an effect, by the names that they have in the problem of which this is an earlier one."""

    def findings(self, name_inactive: bool = True) -> list[str]:
        """What a reader must be told. Early samples need not name parameters that have no effect yet."""

    def paths(self) -> dict[str, Moments]:
        """The states at the estimate, by kind, each as time by state. NaN where there is none."""

    def cells(self, horizon: int) -> Cells:
        """Every state in every period and of every kind, missing values of the series, and `horizon` forecasts."""

    def summaries(self, horizon: int) -> Cells:
        """Smoothed levels, changes and yearly figures up to the horizon, as `cells.SUMMARIES` lists them."""

    def revision(self, rows: np.ndarray) -> Estimand:
        """Cells for the true main state in each of `rows`, followed by cells for its final estimate in each."""

    def uncertainty(self, chains: int) -> ParameterUncertainty:
        """Any Markov chains that it runs are this many."""

    def carried_to(self, roles: pd.DataFrame) -> "GapEstimate":
        """The same parameters and uncertainty on later data. Its findings say if those call for re-estimation."""

    def record(self) -> Stored:
        """What `GapModel.restore` needs besides the data and the settings."""


def main_path(found: GapEstimate, kind: str = "smoothed") -> Moments:
    """The main state over time."""
    states = list(found.posed.states)
    return Moments(*(part[:, states.index(main_state(states))] for part in found.paths()[kind]))
