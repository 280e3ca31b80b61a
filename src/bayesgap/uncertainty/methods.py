"""The band methods by name."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bayesgap.errors import EstimationError, OptionError, choices
from bayesgap.inference.target import Target
from bayesgap.uncertainty import ansley_kohn, bayes, calibrated, hamilton, naive, pfeffermann_tiller, rodriguez_ruiz
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.evidence import Evidence

Method = Callable[[Evidence, Target], Band]

METHODS: dict[str, Method] = {
    "naive": naive.band,
    "ansley-kohn": ansley_kohn.band,
    "hamilton": hamilton.band,
    "pfeffermann-tiller": partial(pfeffermann_tiller.band, scheme="parametric"),
    "pfeffermann-tiller-residual": partial(pfeffermann_tiller.band, scheme="residual"),
    "rodriguez-ruiz": partial(rodriguez_ruiz.band, scheme="parametric"),
    "rodriguez-ruiz-residual": partial(rodriguez_ruiz.band, scheme="residual"),
    "bayes": bayes.band,
    "calibrated": calibrated.band,
}
DEFAULT_METHOD = "calibrated"


def band_by(method: str, evidence: Evidence, target: Target) -> Band:
    """The band, which is finite wherever the filter's own is, or else a refusal."""
    band, plain = METHODS[method](evidence, target), naive.band(evidence, target)
    if (np.isfinite(plain.variance) & ~np.isfinite(band.estimate + band.variance)).any():
        raise EstimationError(f"The filter broke down at some of the parameters that {method} drew. Use another band.")
    return band


def method_name(given: str) -> str:
    name = str(given).strip().lower().replace("_", "-")
    if name not in METHODS:
        raise OptionError(f"Unknown band method '{given}'. {choices(given, METHODS)}")
    return name


def method_names(given: str | Sequence[str]) -> list[str]:
    """Checked, in order and without repeats; `all` stands for every method."""
    names = [given] if isinstance(given, str) else given
    return list(dict.fromkeys(each for name in names for each in (METHODS if name == "all" else [method_name(name)])))
