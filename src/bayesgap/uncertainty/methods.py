"""The band methods by name."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bayesgap.arguments import one_of, several
from bayesgap.errors import EstimationError, OptionError, choices
from bayesgap.estimators.protocols import Estimand
from bayesgap.uncertainty.asymptotic import ansley_kohn, hamilton
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.bayesian import bayes, narrowed_bayes, posterior_error, widened_bayes
from bayesgap.uncertainty.bootstrap import pfeffermann_tiller, rodriguez_ruiz
from bayesgap.uncertainty.simulations import Simulations


def naive(simulations: Simulations, estimand: Estimand) -> Band:
    """The Kalman filter's own variance, which takes the estimated parameters as known."""
    mean, variance = estimand.at(simulations.uncertainty.params)
    return Band(mean, variance, 0 * variance)


class Construction(NamedTuple):
    """A way to make a band, and for readers what that band `counts`."""

    band: Callable[[Simulations, Estimand], Band]
    counts: str


_BOTH = "the error at known parameters and that of the parameters"
CONSTRUCTIONS = {
    "naive": Construction(naive, "only the error at known parameters"),
    "ansley-kohn": Construction(ansley_kohn, f"{_BOTH}, by the delta method"),
    "hamilton": Construction(hamilton, f"{_BOTH}, drawn from their asymptotic distribution"),
    **{
        name + suffix: Construction(partial(method, scheme=scheme), f"{_BOTH}, from a {scheme} bootstrap")
        for name, method in (("pfeffermann-tiller", pfeffermann_tiller), ("rodriguez-ruiz", rodriguez_ruiz))
        for suffix, scheme in (("", "parametric"), ("-residual", "residual"))
    },
    "bayes": Construction(bayes, f"{_BOTH}, from their posterior"),
}
# Users cannot name these, and meet them as what stands behind the default.
_ONLY_AS_DEFAULT = {
    "narrowed-bayes": Construction(
        narrowed_bayes, f"{_BOTH}, from their posterior, narrowed where it covers too often"
    ),
    "widened-bayes": Construction(
        widened_bayes, f"{_BOTH}, from their posterior, widened by its distance from the estimate"
    ),
    "posterior-error": Construction(posterior_error, f"{_BOTH}, from their posterior, around the method's own figure"),
}
DEFAULT_METHOD = "calibrated"


def known_methods() -> list[str]:
    return [*CONSTRUCTIONS, DEFAULT_METHOD]


def construction_of(method: str, simulations: Simulations) -> tuple[str, Construction]:
    """With its name. The default method is whichever construction has been measured for this kind of estimate."""
    name = simulations.uncertainty.calibrated_by if method == DEFAULT_METHOD else method
    return name, (CONSTRUCTIONS | _ONLY_AS_DEFAULT)[name]


def band_by(method: str, simulations: Simulations, estimand: Estimand) -> Band:
    """The band, which is finite wherever the filter's own is, or else a refusal."""
    band = construction_of(method, simulations)[1].band(simulations, estimand)
    lacking = ~np.isfinite(band.estimate + band.variance)
    if lacking.any() and np.isfinite((own := naive(simulations, estimand)).estimate + own.variance)[lacking].any():
        raise EstimationError(f"The filter broke down at some of the parameters that {method} drew. Use another band.")
    # Rounding leaves a trace of parameter variance where all draws are the same.
    if method != "naive" and not np.any(band.parameter_variance > 1e-12 * np.nanmax(band.variance, initial=0)):
        plain = naive(simulations, estimand).variance
        if np.allclose(band.variance, plain, rtol=1e-9, atol=1e-12 * np.nanmax(plain, initial=0), equal_nan=True):
            note = (
                f"The {method} band equals the naive one: it finds no uncertainty of the parameters to add, as when "
                "all are fixed. Estimate them, or use another method, if they are not truly known."
            )
            return replace(band, notes=(*band.notes, note))
    return band


def bands_by(
    methods: Sequence[str], simulations: Simulations, estimand: Estimand
) -> tuple[dict[str, Band], dict[str, str]]:
    """The bands by method, and the reason for each method that refuses. Raises if all do."""
    found, refused = {}, {}
    for method in methods:
        try:
            found[method] = band_by(method, simulations, estimand)
        except EstimationError as error:
            refused[method] = str(error)
    if not found:
        raise EstimationError(" ".join(refused.values()))
    return found, refused


def without_effect(methods: Collection[str], given: Collection[str], estimator: str) -> list[str]:
    """A sentence for each of the `given` options draws, seed and prior that these methods leave unused."""
    unused = ["draws", "seed"] if set(methods) <= {"naive", "ansley-kohn"} else []
    if estimator == "ml" and not {"bayes", "calibrated"} & set(methods):
        unused.append("prior")
    bands = " and ".join(methods) + " bands"
    return [f"--{name} has no effect on the {bands} of this estimate." for name in unused if name in given]


def refusal_notes(refused: Mapping[str, str]) -> list[str]:
    return [f"No {method} band. {reason}" for method, reason in refused.items()]


def headline(methods: Iterable[str]) -> str:
    """The method to show first: the default one if it is there, and otherwise the first that is not naive."""
    return min(methods, key=lambda method: (method != DEFAULT_METHOD, method == "naive"))


def method_name(given: str, further: Collection[str] = ()) -> str:
    return one_of("band method", str(given).strip().lower().replace("_", "-"), [*known_methods(), *further])


def method_names(given: str | Sequence[str], further: Collection[str] = ()) -> list[str]:
    """Checked, in order and without repeats. `all` stands for all methods; a caller may know `further` ones."""
    names = [
        each for name in several(given) for each in (known_methods() if name == "all" else [method_name(name, further)])
    ]
    if not names:
        raise OptionError(f"No band method was given. {choices('', known_methods())}")
    return list(dict.fromkeys(names))
