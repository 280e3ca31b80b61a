"""Saved fits: a zip archive of plain arrays and one JSON header, as docs/files.md describes. No pickle, no code."""

import json
import os
import zipfile
import zlib
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgap import __version__
from bayesgap.catalogue import CATALOGUE
from bayesgap.catalogue.lookup import find_model
from bayesgap.errors import BayesgapError, DataError, ModelError
from bayesgap.estimators.refits import Refits
from bayesgap.inference.estimate import Estimate, Optimum
from bayesgap.inference.paths import loglik_by_period
from bayesgap.language.layout import lay_out
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.posing import layout_for, problem_for
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis

FORMAT, FORMAT_VERSION = "bayesgap fit", 2

_REFIT_ARRAYS = ("params", "loglik", "outcomes")


def archive(analysis: Analysis) -> bytes:
    estimate, name = analysis.estimate, analysis.model.name
    specification, roles = analysis.problem.layout.specification, analysis.dataset.roles
    listed, optima = CATALOGUE.get(name), [estimate.optimum, *estimate.others]
    arrays = {
        "roles": roles.to_numpy(),
        "point": estimate.point,
        "optima": np.array([[*each.params, each.loglik] for each in optima]),
    }
    arrays["log_priors"] = np.array([each.log_prior for each in optima])
    bootstraps: list[dict[str, Any]] = []
    for (draws, seed), simulations in analysis.simulated.items():
        for scheme, refits in simulations.refitted.items():
            arrays |= {f"bootstrap{len(bootstraps)}_{name}": getattr(refits, name) for name in _REFIT_ARRAYS}
            bootstraps.append({"scheme": scheme, "draws": draws, "seed": seed})
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "model": name,
        "in_catalogue": listed is not None and listed.function is specification.model.function,
        "model_options": dict(specification.model.options),
        "breaks": specification.breaks,
        "outlier_shocks": specification.outliers,
        "switching": specification.switching,
        "regimes": specification.regimes,
        "jumps": specification.jumps,
        "settings": analysis.settings.as_plain() | {"estimator": estimate.problem.estimator},
        "left_out": analysis.left_out,
        "columns": analysis.columns,
        "notes": analysis.notes,
        "choice": analysis.choice,
        "frequency": roles.index.freqstr,
        "roles": list(roles.columns),
        "first_row": str(roles.index[0]),
        "sample": [str(analysis.periods[0]), str(analysis.periods[-1])],
        "outliers": [str(period) for period in analysis.dataset.outliers],
        "parameters": analysis.layout.parameters,
        "converged": estimate.converged,
        "held": dict(estimate.problem.fixed),
        "stage_notes": estimate.notes,
        "bootstraps": bootstraps,
    }
    try:
        text = json.dumps(header, indent=1)
    except TypeError as error:
        raise ModelError("A fit can be saved only if its model's options are numbers, text or lists.") from error
    buffer = BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    with zipfile.ZipFile(buffer, "a") as file:
        file.writestr("header.json", text)
    return buffer.getvalue()


def read_archive(path: str | os.PathLike[str], model: Any) -> Analysis:
    try:
        with Path(path).open("rb") as stream, np.load(stream, allow_pickle=False) as file:
            header = json.loads(file["header.json"])
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            if header["format_version"] > FORMAT_VERSION:
                raise DataError(f"{path} was saved by a newer bayesgap, {header['written_by']}. Upgrade to read it.")
            return _rebuild(*_migrated(header, dict(file)), model)
    except BayesgapError:
        raise
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from error
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise DataError(f"{path} is not a saved bayesgap fit, or is damaged. Save it again with fit.save().") from error


def _migrated(header: dict[str, Any], arrays: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Format 1 knew only maximum likelihood, and models that use all of their series."""
    if header["format_version"] > 1:
        return header, arrays
    header = header | {"jumps": [], "left_out": {}, "settings": header["settings"] | {"estimator": "ml"}}
    return header, arrays | {"log_priors": np.zeros(len(arrays["optima"]))}


def _rebuild(header: dict[str, Any], arrays: Any, model: Any) -> Analysis:
    if model is None and not header["in_catalogue"]:
        raise ModelError(f"This fit is of your own model '{header['model']}'. Pass it: load(path, model='FILE.py').")
    chosen = find_model(CATALOGUE[header["model"]] if model is None else model)(**header["model_options"])
    frequency, values = header["frequency"], arrays["roles"]
    index = pd.period_range(header["first_row"], periods=len(values), freq=frequency, name="period")
    dataset = Dataset(
        pd.DataFrame(values, index, header["roles"]),
        pd.period_range(*header["sample"], freq=frequency, name="period"),
        tuple(pd.Period(text, frequency) for text in header["outliers"]),
    )
    breaks, outliers = (tuple(map(tuple, header[name])) for name in ("breaks", "outlier_shocks"))
    switching = tuple(header["switching"])
    episodes: dict[str, Any] = {"breaks": breaks, "outliers": outliers, "jumps": tuple(header["jumps"])}
    plain = layout_for(chosen, dataset.roles).specification
    layout = lay_out(replace(plain, switching=switching, regimes=header["regimes"], **episodes))
    differs = ModelError(f"The model given is not the '{header['model']}' that this fit was made with. Pass that one.")
    if layout.parameters != header["parameters"]:
        raise differs
    settings = Settings.from_plain(header["settings"])
    problem, _ = problem_for(layout, dataset, replace(settings, fixed=header["held"]))
    optima = zip(arrays["optima"], arrays["log_priors"], strict=True)
    best, *others = (Optimum(row[:-1], float(row[-1]), float(log_prior)) for row, log_prior in optima)
    if not np.isclose(loglik_by_period(problem, best.params[None]).sum(), best.loglik, rtol=1e-7):
        raise differs

    # The parameters are the record. The optimiser's coordinates are used while they still mean the same.
    point = arrays["point"]
    if not np.allclose(problem.params_at(point), best.params, rtol=1e-12, atol=0):
        point = problem.point_of(best.params)
    outcome = header["converged"], tuple(others), tuple(header["stage_notes"])
    analysis = Analysis(
        settings, header["columns"], dataset, problem, tuple(header["notes"]), header["choice"], header["left_out"]
    )
    analysis = analysis.estimated(Estimate(problem, point, best.loglik, *outcome, log_prior=best.log_prior))
    for number, each in enumerate(header["bootstraps"]):
        refits = Refits(*(arrays[f"bootstrap{number}_{name}"] for name in _REFIT_ARRAYS))
        analysis.simulations(each["draws"], each["seed"]).refitted[each["scheme"]] = refits
    return analysis
