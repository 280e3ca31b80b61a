"""Priors that were learnt from other economies, as a TOML file. docs/reference/files.md describes the format."""

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

from bayesgap import __version__
from bayesgap.data.frequency import PER_YEAR
from bayesgap.errors import OptionError
from bayesgap.language.declarations import LearntPrior

FORMAT, FORMAT_VERSION = "bayesgap priors", 1
FREQUENCY_NAMES = {per_year: name for name, per_year in PER_YEAR.items()}
_FIELDS = {"centre": (int, float), "spread": (int, float), "of": str, "per": str, "heavy_tails": bool}


def priors_text(priors: Mapping[str, LearntPrior], economies: Sequence[str]) -> str:
    first = next(iter(priors.values()))
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": __version__, "model": first.model}
    head |= {"frequency": FREQUENCY_NAMES[first.periods_per_year], "economies": list(economies)}

    def lines(table: Mapping[str, object]) -> list[str]:
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items()]

    text = lines(head)
    for name, prior in priors.items():
        stated = {key: getattr(prior, key) for key in _FIELDS if getattr(prior, key) or key == "centre"}
        text += ["", f"[priors.{json.dumps(name, ensure_ascii=False)}]", *lines(stated)]
    return "\n".join(text) + "\n"


def read_priors(path: str | os.PathLike[str]) -> dict[str, LearntPrior]:
    try:
        content = tomllib.loads(Path(path).read_text("utf-8-sig"))
    except OSError as error:
        raise OptionError(f"Cannot read the priors in {path}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise OptionError(f"The priors in {path} are not valid TOML: {error}. Correct the file.") from error
    version, tables = content.get("format_version"), content.get("priors")
    if content.get("format") != FORMAT or not isinstance(version, int) or not isinstance(tables, dict):
        raise OptionError(f"{path} holds no bayesgap priors. Give a file that `bayesgap learn` wrote.")
    if version > FORMAT_VERSION:
        raise OptionError(f"The priors in {path} were written by a newer bayesgap. Upgrade to read them.")
    if str(content.get("frequency")) not in PER_YEAR or "model" not in content:
        raise OptionError(f"The priors in {path} do not name their model and frequency. Learn them again.")
    for name, table in tables.items():
        is_whole = isinstance(table, dict) and {"centre", "spread"} <= set(table) <= set(_FIELDS)
        if not is_whole or not all(isinstance(value, _FIELDS[key]) for key, value in table.items()):  # type: ignore[arg-type]
            raise OptionError(
                f"Cannot read the prior of '{name}' in {path}. It needs the numbers centre and spread, and may have "
                "of, per and heavy_tails."
            )
    origin = {"model": content["model"], "periods_per_year": PER_YEAR[content["frequency"]]}
    return {name: LearntPrior(**table, **origin) for name, table in tables.items()}
