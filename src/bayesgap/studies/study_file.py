"""Study files: a list of commands with their options, in TOML. docs/reference/files.md describes the format."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesgap.arguments import several
from bayesgap.data.services import source_named
from bayesgap.errors import OptionError, choices

FORMAT_VERSION = 1

_KEYS = ("format_version", "title", "description", "run")
_DATA_FLAGS = ("vintages", "old")


@dataclass(frozen=True)
class Run:
    name: str
    command: str
    arguments: list[str]


@dataclass(frozen=True)
class Study:
    title: str
    description: str
    runs: list[Run]


def read_study(path: Path, data: Path | None) -> Study:
    """Data files are looked for in `data`, by default the study's own folder; models and priors always in that one."""
    try:
        content = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise OptionError(f"Cannot read the study {path}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise OptionError(f"The study {path} is not valid TOML: {error}. Correct it.") from error
    if (version := content.get("format_version")) != FORMAT_VERSION:
        cure = "Upgrade bayesgap." if isinstance(version, int) and version > FORMAT_VERSION else "Set it to 1."
        raise OptionError(f"The study {path} has format_version {version}. {cure}")
    if unknown := sorted(content.keys() - set(_KEYS)):
        raise OptionError(f"The study {path} has the unknown key '{unknown[0]}'. {choices(unknown[0], _KEYS)}")
    tables = content.get("run")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise OptionError(f"The study {path} has no runs. Add a [[run]] table with a name and a command.")
    runs = [_run(dict(table), path.parent, data or path.parent) for table in tables]
    if len({run.name.lower() for run in runs}) < len(runs):
        raise OptionError(f"Two runs of {path} share a name, and so a folder. Rename one.")
    return Study(str(content.get("title", path.stem)), " ".join(str(content.get("description", "")).split()), runs)


def _run(table: dict[str, Any], home: Path, data: Path) -> Run:
    name, command = str(table.pop("name", "")), str(table.pop("command", ""))
    if not re.fullmatch(r"\w[\w-]*", name):
        raise OptionError(f"The run name '{name}' cannot be a folder. Use letters, digits, - and _.")
    if "out" in table:
        raise OptionError(f"The run '{name}' sets out, which follows from its name. Remove it.")

    def located(file: Any) -> str:
        if source_named(str(file)):
            return str(file)
        if not (data / str(file)).is_file():
            raise OptionError(f"The run '{name}' needs {file}, which is not in {data}. Give its folder with --data.")
        return str(data / str(file))

    files, arguments = [located(file) for file in several(table.pop("data", []))], []
    for key, value in table.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, dict):
            read = located if key in _DATA_FLAGS else _text
            # A prior's two numbers are one value.
            texts = {
                left: ":".join(map(str, several(each))) if key == "prior" else each for left, each in value.items()
            }
            arguments += [
                word for left, each in texts.items() for one in several(each) for word in (flag, f"{left}={read(one)}")
            ]
            continue
        for each in several(value):
            if isinstance(each, bool):
                arguments += [flag] if each else []
            elif key in _DATA_FLAGS:
                arguments += [flag, located(each)]
            else:
                is_beside = key == "priors" or (key == "model" and ".py" in str(each))
                arguments += [flag, str(home / each) if is_beside else _text(each)]
    return Run(name, command, [*arguments, *files])


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
