"""The model for a user who names none."""

from typing import NamedTuple

import pandas as pd

from bayesgap.catalogue import CATALOGUE, DEFAULT
from bayesgap.catalogue.lookup import plain_layout, roles_of
from bayesgap.data.roles import ANY_SERIES, LEVELS, PERCENTAGES, assign_columns, named_roles
from bayesgap.errors import ModelError, Note
from bayesgap.language.definition import Model
from bayesgap.preparation.settings import Settings


class ModelChoice(NamedTuple):
    """`spare` are the roles that must not stop a fit or change its frequency, as the user never asked for them."""

    model: Model
    reason: str | None = None
    spare: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class _FirstDefault(NamedTuple):
    name: str
    roles: tuple[str, ...]
    reason: str


# The first release took the first of these that the series allow. Programs that name no model may rely on that.
_FIRST_DEFAULTS = (
    _FirstDefault(
        "clark-okun", ("output", "unemployment"), "unemployment measures the gap well, and trend growth may move"
    ),
    _FirstDefault("runstler", ("output", "capacity"), "capacity utilisation measures the gap well"),
    _FirstDefault("kuttner", ("output", "prices"), "prices add a Phillips curve"),
    _FirstDefault("clark", ("output",), "with output alone, a moving trend growth keeps slowdowns out of the gap"),
    _FirstDefault("local-level", (ANY_SERIES,), "it takes any one series"),
)


def default_model(frame: pd.DataFrame, settings: Settings) -> ModelChoice:
    named = named_roles(frame, settings.series, [*LEVELS, *PERCENTAGES, ANY_SERIES])
    if not named and not settings.series and len(frame.columns) == 1:
        named = {"output": frame.columns[0]}
    if not {"output", ANY_SERIES} & set(named):
        assign_columns(frame, settings.series, ["output"], [], "of the output gap")
    roles = {role for role in named if role in ("output", ANY_SERIES) or frame[named[role]].count()}
    earlier = next((each for each in _FIRST_DEFAULTS if roles.issuperset(each.roles)), None)
    if earlier is None:
        raise ModelError("No series has the role 'output'. Name the column with --series output=COLUMN.")
    if "output" not in named:
        return ModelChoice(CATALOGUE[earlier.name], earlier.reason)
    if settings.switching:
        note = Note(f"With switching, {earlier.name} is used in place of the default model, {DEFAULT.name}.")
        return ModelChoice(CATALOGUE[earlier.name], earlier.reason, notes=(note,))
    spare = set(roles_of(plain_layout(DEFAULT))[1]) - set(earlier.roles)
    return ModelChoice(DEFAULT, "it is the default", tuple(spare))
