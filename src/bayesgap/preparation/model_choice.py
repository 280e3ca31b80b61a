"""The model for a user who names none."""

from typing import NamedTuple

import pandas as pd

from bayesgap.catalogue import DEFAULT
from bayesgap.catalogue.lookup import earlier_default, plain_layout, roles_of
from bayesgap.data.roles import ANY_SERIES, LEVELS, PERCENTAGES, assign_columns, named_roles
from bayesgap.errors import Note
from bayesgap.language.definition import Model
from bayesgap.preparation.settings import Settings


class ModelChoice(NamedTuple):
    """`spare` are the roles that must not stop a fit or change its frequency, as the user never asked for them."""

    model: Model
    reason: str | None = None
    spare: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def default_model(frame: pd.DataFrame, settings: Settings) -> ModelChoice:
    named = named_roles(frame, settings.series, [*LEVELS, *PERCENTAGES, ANY_SERIES])
    if not named and not settings.series and len(frame.columns) == 1:
        named = {"output": frame.columns[0]}
    if not {"output", ANY_SERIES} & set(named):
        assign_columns(frame, settings.series, ["output"], [], "of the output gap")
    earlier, reason = earlier_default(
        [role for role in named if role in ("output", ANY_SERIES) or frame[named[role]].count()]
    )
    if "output" not in named:
        return ModelChoice(earlier, reason)
    if settings.switching:
        note = Note(f"With switching, {earlier.name} is used in place of the default model, {DEFAULT.name}.")
        return ModelChoice(earlier, reason, notes=(note,))
    spare = set(roles_of(plain_layout(DEFAULT))[1]) - set(roles_of(plain_layout(earlier))[0])
    return ModelChoice(DEFAULT, "it is the default", tuple(spare))
