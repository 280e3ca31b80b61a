"""Which of the user's columns plays each role that a model asks for."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

import pandas as pd

from bayesgap.data.descriptions import label_text, same_name
from bayesgap.data.frames import find_column
from bayesgap.errors import DataError, Note, OptionError, choices

LEVELS = (
    "output",
    "nominal_output",
    "consumption",
    "investment",
    "prices",
    "oil",
    "exchange_rate",
    "total_factor_productivity",
)
PERCENTAGES = ("unemployment", "capacity", "interest_rate")
ANY_SERIES = "series"


def extra_role(name: str, in_logs: bool) -> str:
    """That of an extra series. No model's own role can have such a name."""
    return f"log({name})" if in_logs else f"value({name})"


def is_extra(role: str) -> bool:
    return role.startswith(("log(", "value("))


def is_logged(role: str) -> bool:
    """Whether models get it as 100·log."""
    return role in LEVELS or role.startswith("log(")


def error_role(role: str) -> str:
    """The column beside a monthly role's that holds the standard deviation of its estimate in incomplete quarters."""
    return f"error({role})"


def role_name(role: str) -> str:
    """What a reader should see."""
    return role.partition("(")[2][:-1] if is_extra(role) else role


class MissingSeries(DataError):
    """No column plays a role that the model needs."""


def named_roles(frame: pd.DataFrame, series: Mapping[str, str], roles: Sequence[str]) -> dict[str, str]:
    """The column of each of `roles` that has one: the one given in `series`, or the one named after the role."""
    columns = {}
    for role in roles:
        if role in series:
            columns[role] = find_column(frame, series[role])
        elif matches := [name for name in frame.columns if name.strip().lower().replace(" ", "_") == role.lower()]:
            columns[role] = matches[0]
    return columns


def misspelt_columns(frame: pd.DataFrame, lacking: Sequence[str], used: Collection[str]) -> list[str]:
    """A warning for each unused column whose name is nearly that of a role that no column plays."""
    unused = {name.strip().lower().replace(" ", "_"): name for name in frame.columns if name not in used}
    found = []
    for role in lacking:
        near = get_close_matches(role, unused, 1, 0.8) or [key for key in unused if key.startswith(f"{role}_")]
        if near:
            column = unused[near[0]]
            found.append(
                f"No column is called {role}, so the model goes without. If '{column}' is that series, give "
                f"--series {shlex.quote(f'{role}={column}')}."
            )
    return found


def assign_columns(
    frame: pd.DataFrame, series: Mapping[str, str], needed: Sequence[str], optional: Sequence[str], model: str
) -> tuple[dict[str, str], list[str]]:
    """The column for each role of a model, and notes on what was assumed or ignored."""
    known = dict.fromkeys([*needed, *optional, *LEVELS, *PERCENTAGES])
    for role, column in series.items():
        if role not in known:
            raise OptionError(f"Unknown role '{role}' in --series {role}={column}. {choices(role, known)}")
        find_column(frame, column)
    columns = named_roles(frame, series, [*needed, *optional])
    notes: list[str] = [
        Note(
            f"For {role}, '{series[role]}' was taken to mean the series '{column}'"
            + (f": {text}." if (text := label_text(frame, column)) else ".")
        )
        for role, column in columns.items()
        if role in series and not same_name(frame, series[role])
    ]
    if len(needed) == 1 and not columns and len(frame.columns) == 1 and not series:
        columns = {needed[0]: frame.columns[0]}
        if needed[0] != ANY_SERIES:
            notes.append(Note(f"The only column, '{frame.columns[0]}', is taken as {needed[0]}."))
    for role in needed:
        if role not in columns:
            raise MissingSeries(
                f"The model {model} needs the series '{role}', and no column has that name. Say which it is with "
                f"--series {role}=COLUMN. {choices(role, frame.columns)}"
            )
    if unused := [role for role in series if role not in columns]:
        notes.append(f"The model {model} does not use {', '.join(unused)}.")
    return columns, notes
