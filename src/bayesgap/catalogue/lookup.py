"""From what the user gave as a model to the model."""

import os
import runpy
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

from bayesgap.catalogue import CATALOGUE
from bayesgap.errors import BayesgapError, ModelError, choices
from bayesgap.language.definition import Model
from bayesgap.language.layout import Layout, lay_out
from bayesgap.language.specification import Specification


def find_model(given: str | os.PathLike[str] | Model, names: Collection[str] = CATALOGUE) -> Model:
    """A model itself, a name in the catalogue, or `FILE.py`, with `:NAME` if the file holds several.

    An unknown name is answered with the `names` that the caller knows.
    """
    if isinstance(given, Model):
        return given
    if not isinstance(given, str | os.PathLike):
        raise ModelError(
            f"{given!r:.60} is not a model. Give a name, a .py file, or a function marked @bayesgap.model."
        )
    text = os.fspath(given)
    file, separator, name = text.rpartition(".py")
    if separator and (not name or name.startswith(":")):
        return _from_file(Path(file + separator), name[1:])
    if normal_name(text) in CATALOGUE:
        return CATALOGUE[normal_name(text)]
    raise ModelError(f"Unknown model '{text}'. {choices(text, names)} Or give the path of a .py file.")


def normal_name(text: str) -> str:
    return text.strip().lower().replace("_", "-")


def plain_layout(model: Model) -> Layout:
    """The model's layout on quarterly data, which is enough to say what it needs."""
    return lay_out(Specification(model, 4))


def roles_of(layout: Layout) -> tuple[list[str], list[str]]:
    """The roles that a model needs, and those it can use."""
    sources = [*layout.record.series.values(), *(each.source for each in layout.record.inputs.values() if each.source)]
    asked_for = layout.record.optional_roles
    needed = list(dict.fromkeys(role for source in sources for role in source.roles if role not in asked_for))
    optional = dict.fromkeys([*asked_for, *(role for source in sources for role in source.optional_roles)])
    return needed, [role for role in optional if role not in needed]


def _from_file(path: Path, name: str) -> Model:
    try:
        models = _run_file(path.resolve(), path.read_bytes())
    except OSError as error:
        raise ModelError(f"Cannot read the model file {path}: {error.strerror}. Check the path.") from error
    if name.replace("_", "-") in models or (not name and len(models) == 1):
        return models[name.replace("_", "-")] if name else next(iter(models.values()))
    if not models:
        raise ModelError(f"{path} defines no model. Put @bayesgap.model above the function of equations.")
    raise ModelError(f"Say which model of {path} to use, as {path}:NAME. {choices(name, models)}")


@lru_cache(maxsize=32)
def _run_file(path: Path, content: bytes) -> dict[str, Model]:
    """Keyed on `content`, so that an unchanged file gives the same models and shares their compilations."""
    try:
        namespace = runpy.run_path(str(path), run_name=path.stem)
    except BayesgapError:
        raise
    except Exception as error:
        raise ModelError(f"The model file {path.name} failed ({type(error).__name__}: {error}). Correct it.") from error
    found = [value for value in namespace.values() if isinstance(value, Model) and value not in CATALOGUE.values()]
    return {model.name: model for model in found}
