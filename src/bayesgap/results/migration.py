"""The headers of earlier saved fits, in today's form."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesgap.data.labels import name_key
from bayesgap.uncertainty.simulations import DRAWS

_OF_ESTIMATE = (
    "breaks",
    "outlier_shocks",
    "switching",
    "regimes",
    "jumps",
    "parameters",
    "held",
    "converged",
    "stage_notes",
)


def migrated(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    if header["format_version"] < 3:
        header = _as_format_three(header, arrays)
    return _from_format_three(header) if header["format_version"] < 4 else header


def _from_format_three(header: dict[str, Any]) -> dict[str, Any]:
    """It kept no series from before their conversion or averaging, no yearly forecasts, and no published figures."""
    declared = {name_key(column): how for column, how in header["settings"].get("convert", {}).items()}
    keys = {role: name_key(column) for role, column in header["data"]["columns"].items()}
    conversions = {role: declared[key] for role, key in keys.items() if key in declared}
    as_given = {"conversions": conversions, "unconverted": None, "months": None, "annual_rate": False}
    return header | {
        "data": header["data"] | as_given,
        "update": header["update"] and header["update"] | as_given,
        "conditions": header["conditions"] and header["conditions"] | {"yearly": False, "cumulating": []},
        "published": _published(header),
    }


def _published(header: dict[str, Any]) -> dict[str, Any] | None:
    """What its draws tell of the band method behind its figures. Formats 1 and 2 kept no posterior draws."""
    if header["format_version"] < 3:
        return None
    for each in header["simulations"]:
        if each["sampler"] is None:
            # A bootstrap is centred on the estimate, as the naive band is.
            method = "calibrated" if each["posterior"] else "naive"
            return {"method": method, "draws": each["draws"], "seed": each["seed"], "figures": None}
    return {"method": "naive", "draws": DRAWS, "seed": 0, "figures": None}


def _as_format_three(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    if header["format_version"] == 1:
        # It knew only maximum likelihood, and models that use all of their series.
        header = header | {"jumps": [], "left_out": {}, "settings": header["settings"] | {"estimator": "ml"}}
        arrays = {**arrays, "log_priors": np.zeros(len(arrays["optima"]))}
    if header["in_catalogue"] and header["model"] == "hp-phillips":
        # It then had only this form.
        header = header | {"model_options": header["model_options"] | {"units": "percent"}}
    if header["in_catalogue"] and "arch" in header["parameters"] and "arch" not in header["held"]:
        said = "The version that saved this fit held arch at zero, and did not estimate it. Estimate the model again."
        header = header | {"held": header["held"] | {"arch": 0.0}, "stage_notes": [*header["stage_notes"], said]}
    return _from_flat(header, arrays)


def _from_flat(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Formats 1 and 2 held one state-space estimate and its refits, and did not tell notes from warnings."""
    estimate = {name: header[name] for name in _OF_ESTIMATE} | {
        name: arrays[name] for name in ("point", "optima", "log_priors")
    }
    refits: dict[tuple[int, int], dict[str, Any]] = {}
    for number, each in enumerate(header["bootstraps"]):
        made = {name: arrays[f"bootstrap{number}_{name}"] for name in ("params", "loglik", "outcomes")}
        refits.setdefault((each["draws"], each["seed"]), {})[each["scheme"]] = made
    return header | {
        "data": {
            "roles": {"first_row": header["first_row"], "names": header["roles"], "values": arrays["roles"]},
            "columns": header["columns"],
            "notes": [{"warning": text} for text in header["notes"]],
        },
        "estimate": estimate | {"second_best": False},
        "update": None,
        "conditions": None,
        "simulations": [
            {"draws": draws, "seed": seed, "sampler": None, "refits": made, "posterior": None}
            for (draws, seed), made in refits.items()
        ],
    }
