"""One model on many countries at once."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesgap.compute.parallel import parallel_map
from bayesgap.data.limits import check_draws, check_horizon
from bayesgap.errors import DataError, EstimationError, OptionError
from bayesgap.inference.maximum import maximise
from bayesgap.models.lookup import find_model
from bayesgap.results.bands import Bands
from bayesgap.results.fit import Fit
from bayesgap.results.preparation import prepare
from bayesgap.results.settings import Settings, check_probability, check_seed
from bayesgap.results.summary import Summarised, Summary, announce
from bayesgap.uncertainty.evidence import DRAWS
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_name


def panel(
    model: Any,
    data: Mapping[str, Any],
    *,
    method: str = DEFAULT_METHOD,
    draws: int = DRAWS,
    level: float = 0.9,
    horizon: int = 0,
    seed: int = 0,
    **settings: Any,
) -> "Panel":
    """Fit the model and its bands to each data set in `data`, in parallel. Other keywords are those of `fit`.

    Each result is what `fit` and `bands` give for that data set alone. One that fails is named, and the rest go on.
    """
    if not isinstance(data, Mapping) or not data:
        raise OptionError("A panel needs a data set for each name, such as {'US': us, 'Austria': austria}.")
    chosen, method, model = Settings.of(**settings), method_name(method), None if model is None else find_model(model)
    level, seed = check_probability("level", level), check_seed(seed)
    check_draws(draws)
    check_horizon(horizon)

    def estimate(frame: Any) -> tuple[Fit, Bands] | str:
        try:
            setup = prepare(model, frame, chosen)
            fit = Fit(setup, maximise(setup.problem, chosen.starts))
            return fit, fit._bands(method, fit._shared(draws, seed), level, horizon)
        except (DataError, EstimationError) as error:
            return str(error)

    result = Panel(dict(zip(data, parallel_map(estimate, list(data.values()), "Data sets"), strict=True)))
    if not result.fits:
        raise DataError(" ".join(result.warnings))
    announce(result.warnings)
    return result


class Panel(Summarised):
    """`fits` and `bands` by name, and `failed` with the reason for each name that has neither."""

    def __init__(self, results: Mapping[str, tuple[Fit, Bands] | str]) -> None:
        self.failed = {name: each for name, each in results.items() if isinstance(each, str)}
        self.fits = {name: each[0] for name, each in results.items() if not isinstance(each, str)}
        self.bands = {name: each[1] for name, each in results.items() if not isinstance(each, str)}
        self.warnings = [f"{name} has no result. {reason}" for name, reason in self.failed.items()]
        for name, fit in self.fits.items():
            self.warnings += [f"{name}: {text}" for text in fit.warnings + self.bands[name].warnings]

    def to_frame(self) -> pd.DataFrame:
        """The rows of states.csv for each data set, after a column `name`."""
        frames = {name: bands.to_frame() for name, bands in self.bands.items()}
        return pd.concat(frames, names=["name", None]).reset_index("name").reset_index(drop=True)

    def summary(self) -> Summary:
        table = pd.DataFrame({f"{name}, {self.fits[name].periods[-1]}": b.latest() for name, b in self.bands.items()}).T
        return Summary("Panel", {}, {"Last period": table}, self.warnings)
