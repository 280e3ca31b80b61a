"""The band methods by name."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bayesgap.arguments import one_of, several
from bayesgap.errors import EstimationError, OptionError, choices
from bayesgap.estimators.protocols import Estimand
from bayesgap.uncertainty.asymptotic import ansley_kohn, hamilton
from bayesgap.uncertainty.band import Band
from bayesgap.uncertainty.bayesian import bayes, narrowed_bayes, posterior_error
from bayesgap.uncertainty.bootstrap import pfeffermann_tiller, rodriguez_ruiz
from bayesgap.uncertainty.simulations import Simulations

Method = Callable[[Simulations, Estimand], Band]


def naive(simulations: Simulations, estimand: Estimand) -> Band:
    """The Kalman filter's own variance, which takes the estimated parameters as known."""
    mean, variance = estimand.at(simulations.uncertainty.params)
    return Band(mean, variance, 0 * variance)


def calibrated(simulations: Simulations, estimand: Estimand) -> Band:
    """The default band, by the method that has been tried for this kind of estimate."""
    known = METHODS | {"narrowed-bayes": narrowed_bayes, "posterior-error": posterior_error}
    return known[simulations.uncertainty.calibrated_by](simulations, estimand)


METHODS: dict[str, Method] = {
    "naive": naive,
    "ansley-kohn": ansley_kohn,
    "hamilton": hamilton,
    "pfeffermann-tiller": partial(pfeffermann_tiller, scheme="parametric"),
    "pfeffermann-tiller-residual": partial(pfeffermann_tiller, scheme="residual"),
    "rodriguez-ruiz": partial(rodriguez_ruiz, scheme="parametric"),
    "rodriguez-ruiz-residual": partial(rodriguez_ruiz, scheme="residual"),
    "bayes": bayes,
    "calibrated": calibrated,
}
DEFAULT_METHOD = "calibrated"


def band_by(method: str, simulations: Simulations, estimand: Estimand) -> Band:
    """The band, which is finite wherever the filter's own is, or else a refusal."""
    band = METHODS[method](simulations, estimand)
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
    return one_of("band method", str(given).strip().lower().replace("_", "-"), [*METHODS, *further])


def method_names(given: str | Sequence[str], further: Collection[str] = ()) -> list[str]:
    """Checked, in order and without repeats. `all` stands for METHODS; a caller may know `further` ones."""
    names = [each for name in several(given) for each in (METHODS if name == "all" else [method_name(name, further)])]
    if not names:
        raise OptionError(f"No band method was given. {choices('', METHODS)}")
    return list(dict.fromkeys(names))
