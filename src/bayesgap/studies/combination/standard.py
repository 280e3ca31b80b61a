"""The suite that `combine` runs when no model is named."""

from dataclasses import replace
from typing import Any

from bayesgap.catalogue import DEFAULT
from bayesgap.data.roles import MissingSeries
from bayesgap.errors import BayesgapError, Note
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.studies.combination.members import Member, members_of
from bayesgap.studies.expanding.releases import releases_of, vintages_by_role

_STANDARD = (
    *(DEFAULT.name, "hp", "beveridge-nelson", "hamilton-regression", "watson", "harvey-trimbur"),
    *("kuttner", "runstler", "production-function"),
)


def standard_members(data: Any, vintages: Any, settings: Settings) -> tuple[dict[str, Member], list[str]]:
    """Those that the series allow, and notes. Unless told otherwise, each takes its posterior mode if it has one."""
    members, notes = members_of(_STANDARD, settings)
    if vintages is not None:
        data = releases_of(vintages_by_role(vintages), data, settings)[-1].frame
    errors, frequencies = {}, {}
    for name, member in members.items():
        if settings.estimator is None and member.model.outline.restrictable:
            members[name] = member = replace(member, settings=replace(member.settings, estimator="mode"))
        try:
            frequencies[name] = prepare(member.model, data, replace(member.settings, priors={})).periods.freqstr
        except BayesgapError as error:
            errors[name] = error
    usable = {name: members[name] for name, each in frequencies.items() if each == next(iter(frequencies.values()))}
    if len(usable) < 2:
        raise next(iter(errors.values()))
    lacking = [name for name, error in errors.items() if isinstance(error, MissingSeries)]
    said = f"No model was named, so this is the standard suite: {', '.join(usable)}."
    if settings.estimator is None:
        said += (
            " The state-space models are at their posterior modes, as maximum likelihood often leaves them no cycle."
        )
    if lacking:
        said += f" The data lack series for {', '.join(lacking)}."
    others = [f"{name} is left out. {error}" for name, error in errors.items() if name not in lacking]
    others += [
        Note(f"{name} is left out, as it runs at another frequency.") for name in frequencies.keys() - usable.keys()
    ]
    return usable, [Note(said), *notes, *others]
