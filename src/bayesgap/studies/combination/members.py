"""The members of a suite of gap models: their names, and the share of the settings that concerns each."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import pandas as pd

from bayesgap.catalogue.extra_series import OPTION
from bayesgap.catalogue.lookup import plain_layout
from bayesgap.data.labels import name_key
from bayesgap.errors import BayesgapError, DataError, ModelError, Note, OptionError
from bayesgap.estimators.lookup import find_gap_model
from bayesgap.estimators.protocols import GapModel
from bayesgap.estimators.state_space import StateSpaceModel
from bayesgap.inference.problem import estimator_for
from bayesgap.language.definition import Model
from bayesgap.language.layout import Layout, lay_out
from bayesgap.preparation.episodes import switching_parameters
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.settings import Settings
from bayesgap.studies.combination.pooling import COMBINATIONS, POOLED

_USUAL_SWITCHING = ("drift", "drift+variance")
# Well above the optimiser's tolerance, and far below any difference that matters.
_LOGLIK_NOISE = 1e-3


@dataclass(frozen=True)
class Member:
    model: GapModel
    settings: Settings

    def outline(self) -> Outline:
        """With the names that switching gives to the parameters."""
        return (
            self.model.outline
            if not self.settings.switching
            else replace(self.model.outline, parameters=self.layout().parameters)
        )

    def roles(self) -> list[str]:
        outline = self.model.outline
        # An extra series goes by its column, after which a colon may or may not begin the words on its form.
        extra = [name for text in self.settings.extra for name in (text, text.rpartition(":")[0])]
        return [*outline.roles, *outline.aliases.values(), *extra]

    def converted(self) -> list[str]:
        """The columns with a conversion that this member uses."""
        used = {name_key(self.settings.series.get(role, role)) for role in self.roles()}
        return [column for column in self.settings.convert if name_key(column) in used]

    def nests(self, other: "Member") -> bool:
        """Whether `other` is this model with less switching, both by maximum likelihood, and nothing else differs."""
        same = (
            self.model == other.model and replace(self.settings, switching=other.settings.switching) == other.settings
        )
        if not (same and self.settings.switching):
            return False
        nested = set(other.layout().specification.switching) < set(self.layout().specification.switching)
        return nested and estimator_for(self.layout(), self.settings.estimator) == "ml"

    def layout(self) -> Layout:
        """On quarterly data, which is enough to name the parameters."""
        if not isinstance(self.model, StateSpaceModel):
            raise OptionError(f"{self.model.name} has no parameters that could switch. Leave out the switching.")
        plain = plain_layout(self.model.equations)
        switching = switching_parameters(plain, self.settings.switching) if self.settings.switching else ()
        return lay_out(
            replace(plain.specification, switching=switching, regimes=self.settings.regimes if switching else 1)
        )


def members_of(models: Any, settings: Settings) -> tuple[dict[str, Member], list[str]]:
    """The members by name, and notes on the settings that reach only some of them."""
    if isinstance(models, str | os.PathLike | Model):
        models = [models]
    if not isinstance(models, Mapping | Sequence) or not models:
        raise OptionError("No models were given. Name each with --model (in Python, a list such as ['watson', 'hp']).")
    members: dict[str, Member] = {}
    for label, given in models.items() if isinstance(models, Mapping) else ((None, each) for each in models):
        model, switching = _parse(given)
        member = Member(model, replace(settings, switching=switching or settings.switching))
        name = ":".join(filter(None, [model.name, member.settings.switching])) if label is None else str(label)
        if name in (*members, *COMBINATIONS, POOLED):
            raise OptionError(
                f"The name '{name}' is taken by another model or by a combination. Give each model once, "
                "and different ones different names (in Python, pass a dict of names and models)."
            )
        members[name] = member

    members, notes = share(members, "options", lambda member: member.model.defaults)
    for name, member in members.items():
        with blaming(name):
            model = member.model.with_options(member.settings.options)
            members[name] = member = replace(member, model=model)
            states = member.outline().states
        if "gap" not in states:
            raise ModelError(f"The model {name} has no state called gap, so it cannot join a suite. Leave it out.")
    takers = [name for name, member in members.items() if OPTION in member.model.defaults]
    if settings.extra and 0 < len(takers) < len(members):
        notes.append(Note(f"The extra series go only to {', '.join(takers)}."))
        for name in members.keys() - takers:
            members[name] = replace(members[name], settings=replace(members[name].settings, extra=()))
    members, _ = share(members, "series", Member.roles)
    members, _ = share(members, "convert", Member.converted)
    for setting, known in (("breaks", _breakable), ("fixed", _parameters), ("bounds", _parameters)):
        members, found = share(members, setting, known)
        notes += found
    return members, notes


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Errors raised inside say which member they are about."""
    try:
        yield
    except BayesgapError as error:
        raise type(error)(f"{name}: {error}") from error


def below_nested(members: Mapping[str, Member], logliks: Any) -> list[str]:
    """Warnings of missed maxima, from a table of log likelihoods with a row for each sample and a column a member."""
    warnings = []
    for richer, simpler in permutations(members, 2):
        below = logliks.index[logliks[richer] < logliks[simpler] - _LOGLIK_NOISE]
        if len(below) and members[richer].nests(members[simpler]):
            warnings.append(
                f"{richer} has a lower likelihood than {simpler}, which is nested in it, so its maximum was missed "
                f"(samples: {', '.join(map(str, below))}). Raise --starts."
            )
    return warnings


def _parse(given: Any) -> tuple[GapModel, str | None]:
    """MODEL or MODEL:SWITCHING, where MODEL may itself be FILE.py:NAME; or the two as a pair."""
    if isinstance(given, tuple) and len(given) == 2:
        return find_gap_model(given[0]), Settings.of(switching=given[1]).switching
    head, _, tail = given.rpartition(":") if isinstance(given, str) else ("", "", "")
    if not head or tail.endswith(".py") or (head.endswith(".py") and tail not in _USUAL_SWITCHING):
        return find_gap_model(given), None
    if head.endswith(".py"):
        # The file may hold a model of that very name.
        with suppress(ModelError):
            return find_gap_model(given), None
    return find_gap_model(head), tail or None


def share(
    members: dict[str, Member], setting: str, known: Callable[[Member], Collection[str]]
) -> tuple[dict[str, Member], list[str]]:
    """Each key of a setting goes to the members that know it. One that none knows stays, for the fit to refuse."""
    keys = getattr(next(iter(members.values())).settings, setting)
    takers = {key: [name for name, member in members.items() if key in known(member)] or [*members] for key in keys}
    shared = {}
    for name, member in members.items():
        own: Any = {setting: {key: value for key, value in keys.items() if name in takers[key]}}
        shared[name] = replace(member, settings=replace(member.settings, **own))
    partial = {key: names for key, names in takers.items() if len(names) < len(members)}
    return shared, [
        Note(f"In {setting}, '{key}' applies only to {', '.join(names)}.") for key, names in partial.items()
    ]


def _breakable(member: Member) -> list[str]:
    return [prefix + shock for shock in member.model.outline.shocks for prefix in ("", "sd_")]


def _parameters(member: Member) -> list[str]:
    breaks = [(key.removeprefix("sd_"), date) for key, dates in member.settings.breaks.items() for date in dates]
    outline = member.outline()
    return [*outline.parameters, *(f"sd_{shock}_{date}" for shock, date in breaks)] if outline.restrictable else []


def common_periods(spans: Mapping[str, pd.PeriodIndex]) -> pd.PeriodIndex:
    """The periods that all of these consecutive runs share."""
    first, last = max(each[0] for each in spans.values()), min(each[-1] for each in spans.values())
    if first > last:
        described = "; ".join(f"{name} {each[0]} to {each[-1]}" for name, each in spans.items())
        raise DataError(f"The models share no period ({described}). Give them series that overlap.")
    return pd.period_range(first, last, name="period")
