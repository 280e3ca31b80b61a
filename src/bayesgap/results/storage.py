"""Saved fits: a zip archive of plain arrays and one JSON header. No pickle, no code. See docs/reference/files.md."""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgap import __version__
from bayesgap.errors import BayesgapError, DataError, ModelError, Note, OptionError
from bayesgap.estimators.lookup import MODELS, find_gap_model
from bayesgap.estimators.protocols import Bayesian, Stored, part_of
from bayesgap.estimators.refits import Refits
from bayesgap.inference.samplers import Nuts
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.dataset import Dataset
from bayesgap.preparation.judgements import Judgement
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis
from bayesgap.results.migration import migrated
from bayesgap.results.publication import Figures, Publication
from bayesgap.results.updating import carried

FORMAT, FORMAT_VERSION = "bayesgap fit", 4
_ARRAY = "<array>"


def archive(analysis: Analysis) -> bytes:
    """A fit that was updated is saved as the one that was estimated, with the later data beside it."""
    origin = analysis.origin or analysis
    model, settings = origin.model, origin.settings
    if origin.is_state_space:
        settings = replace(settings, estimator=origin.problem.estimator)
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "model": model.name,
        "in_catalogue": model.name in MODELS and MODELS[model.name].with_options(model.options) == model,
        "model_options": dict(model.options),
        "settings": settings.as_plain(),
        "left_out": origin.left_out,
        "choice": origin.choice,
        "frequency": origin.periods.freqstr,
        "sample": [str(origin.periods[0]), str(origin.periods[-1])],
        "outliers": [str(period) for period in origin.dataset.outliers],
        "data": _data_record(origin),
        "estimate": origin.found.record(),
        "update": analysis.origin and _data_record(analysis),
        "conditions": _conditions_record(analysis.conditions) if analysis.conditions else None,
        "published": analysis.published and _publication_record(analysis.published),
        "simulations": _simulation_records(analysis),
    }
    arrays: dict[str, np.ndarray] = {}
    try:
        text = json.dumps(_without_arrays(header, "", arrays), indent=1)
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
            return _rebuild(migrated(_with_arrays(header, file), file), model)
    except BayesgapError:
        raise
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from error
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise DataError(f"{path} is not a saved bayesgap fit, or is damaged. Save it again with fit.save().") from error


def _rebuild(header: Stored, model: Any) -> Analysis:
    if model is None and not header["in_catalogue"]:
        raise ModelError(f"This fit is of your own model '{header['model']}'. Pass it: load(path, model='FILE.py').")
    chosen = find_gap_model(header["model"] if model is None else model)
    frequency, data = header["frequency"], header["data"]
    periods = pd.period_range(*header["sample"], freq=frequency, name="period")
    dataset = Dataset(
        _frame(data["roles"], frequency), periods, tuple(pd.Period(text, frequency) for text in header["outliers"])
    )
    if model is not None and header["in_catalogue"] and chosen.name in MODELS.keys() - {header["model"]}:
        raise ModelError(f"The model given is not the '{header['model']}' that this fit was made with. Leave it out.")
    found = chosen.with_options(header["model_options"]).restore(
        dataset, Settings.from_plain(header["settings"]), header["estimate"], True
    )
    analysis = Analysis(found.posed, data["columns"], _messages(data["notes"]), header["choice"], header["left_out"])
    analysis = _as_given(analysis.estimated(found), data)
    if later := header["update"]:
        roles, notes = _frame(later["roles"], frequency), list(_messages(later["notes"]))
        analysis = _as_given(carried(analysis, roles, later["columns"], notes), later)
    for each in header["simulations"]:
        sampler = each["sampler"] and Nuts(
            **each["sampler"] | {"priors": Settings.from_plain(each["sampler"]["priors"]).priors}
        )
        made = analysis.simulations(each["draws"], each["seed"], sampler)
        made.refitted = {scheme: Refits(**arrays) for scheme, arrays in each["refits"].items()}
        made.drawn = each["posterior"] and part_of(made.uncertainty, Bayesian).posterior(
            made.draws, made.seed, each["posterior"]
        )
    if stated := header["conditions"]:
        judgements = tuple(
            Judgement(state, pd.Period(period, frequency), *rest) for state, period, *rest in stated["judgements"]
        )
        paths, spreads = (_frame(stated[name], frequency) for name in ("paths", "spreads"))
        said, cumulating = _messages(stated["notes"]), tuple(stated["cumulating"])
        conditions = Conditions(paths, spreads, judgements, said, stated["yearly"], cumulating)
        analysis = analysis.given(replace(conditions, first_month=analysis.first_month))
    if published := header["published"]:
        figures = published["figures"] and Figures(
            pd.Period(published["figures"]["period"], frequency),
            published["figures"]["headline"],
            _frame(published["figures"]["yearly"], "Y"),
        )
        analysis.published = Publication(**published | {"figures": figures})
    return analysis


def _as_given(analysis: Analysis, data: Stored) -> Analysis:
    unconverted = _frame(data["unconverted"], analysis.periods.freqstr)
    series = {"conversions": data["conversions"], "unconverted": unconverted, "months": _frame(data["months"], "M")}
    return replace(analysis, **series, annual_rate=data["annual_rate"])


def _publication_record(published: Publication) -> Stored:
    figures = published.figures
    plain = figures and {
        "period": str(figures.period),
        "headline": figures.headline,
        "yearly": _frame_record(figures.yearly),
    }
    return published._asdict() | {"figures": plain}


def _data_record(analysis: Analysis) -> Stored:
    return {
        "roles": _frame_record(analysis.dataset.roles),
        "columns": analysis.columns,
        "notes": _message_records(analysis.notes),
        "conversions": analysis.conversions,
        "unconverted": _frame_record(analysis.unconverted),
        "months": _frame_record(analysis.months),
        "annual_rate": analysis.annual_rate,
    }


def _conditions_record(conditions: Conditions) -> Stored:
    return {
        "paths": _frame_record(conditions.paths),
        "spreads": _frame_record(conditions.spreads),
        "judgements": [list(each._replace(period=str(each.period))) for each in conditions.judgements],
        "notes": _message_records((*conditions.notes, *conditions.doubts)),
        "yearly": conditions.yearly,
        "cumulating": conditions.cumulating,
    }


def _simulation_records(analysis: Analysis) -> list[Stored]:
    found = []
    for draws, seed, sampler, made in analysis.simulations_so_far():
        # Draws by a sampler or under a prior that no file can describe could never be asked for again.
        if not isinstance(sampler, Nuts | None):
            continue
        try:
            plain = sampler and vars(sampler) | {
                "priors": {"priors": Settings(priors=sampler.priors).as_plain()["priors"]}
            }
        except OptionError:
            continue
        refits = {scheme: asdict(each) for scheme, each in made.refitted.items()}
        if refits or made.drawn:
            found.append(
                {
                    "draws": draws,
                    "seed": int(seed),
                    "sampler": plain,
                    "refits": refits,
                    "posterior": made.drawn and made.drawn.record(),
                }
            )
    return found


def _frame_record(frame: pd.DataFrame) -> Stored | None:
    return None if frame.empty else {"first_row": str(frame.index[0]), "names": list(frame), "values": frame.to_numpy()}


def _frame(record: Stored | None, frequency: str) -> pd.DataFrame:
    if record is None:
        return pd.DataFrame()
    index = pd.period_range(record["first_row"], periods=len(record["values"]), freq=frequency, name="period")
    return pd.DataFrame(record["values"], index, record["names"])


def _message_records(messages: tuple[str, ...]) -> list[dict[str, str]]:
    return [{"note" if isinstance(text, Note) else "warning": text} for text in messages]


def _messages(records: list[dict[str, str]]) -> tuple[str, ...]:
    return tuple(Note(each["note"]) if "note" in each else each["warning"] for each in records)


def _without_arrays(value: Any, place: str, arrays: dict[str, np.ndarray]) -> Any:
    """Each array goes into `arrays` under the name of its place, and that name stays behind."""
    if isinstance(value, np.ndarray):
        arrays[place] = value
        return {_ARRAY: place}
    if isinstance(value, Mapping):
        return {key: _without_arrays(each, f"{place}.{key}".lstrip("."), arrays) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_arrays(each, f"{place}.{number}", arrays) for number, each in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else value


def _with_arrays(value: Any, arrays: Any) -> Any:
    if isinstance(value, dict):
        return (
            arrays[value[_ARRAY]]
            if _ARRAY in value
            else {key: _with_arrays(each, arrays) for key, each in value.items()}
        )
    return [_with_arrays(each, arrays) for each in value] if isinstance(value, list) else value
