"""Gap models fitted side by side, in the full sample and in real time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bayesgap.compute.parallel import parallel_map
from bayesgap.errors import DataError, Note, attributed
from bayesgap.estimators.protocols import GapEstimate
from bayesgap.inference.priors import prior_names
from bayesgap.language.declarations import LearntPrior
from bayesgap.results.analysis import Analysis, prepare
from bayesgap.results.fit import Fit
from bayesgap.studies.combination.members import Member, below_nested, blaming, common_periods, share
from bayesgap.studies.expanding.samples import Expansion, expand


@dataclass(frozen=True)
class Suite:
    """Members whose data have all been checked, before any is fitted. `expansions` is empty without real time."""

    members: dict[str, Member]
    analyses: dict[str, Analysis]
    expansions: dict[str, Expansion]
    periods: pd.PeriodIndex
    notes: list[str]

    def estimated(self) -> "Suite":
        """With each member's estimate on all data, which `credible` and `fits` need."""
        named = list(self.analyses.items())
        solved = zip(named, parallel_map(_maximise, named, "Models"), strict=True)
        return replace(self, analyses={name: analysis.estimated(found) for (name, analysis), found in solved})

    def credible(self) -> "Suite":
        """Without the members whose gap may hold part of the trend, unless fewer than two would be left."""
        doubts = {name: doubt for name, each in self.analyses.items() if (doubt := each.found.outcome.caveat)}
        if len(self.analyses) - len(doubts) < 2:
            doubts = {}

        def kept(by_name: dict[str, Any]) -> dict[str, Any]:
            return {name: each for name, each in by_name.items() if name not in doubts}

        said = [f"{name} is left out for its gap.{doubt} Name the models to keep it." for name, doubt in doubts.items()]
        parts = kept(self.members), kept(self.analyses), kept(self.expansions)
        periods = common_periods({name: analysis.dataset.periods for name, analysis in parts[1].items()})
        return Suite(*parts, periods, [*self.notes, *said])

    def fits(self) -> tuple[dict[str, Fit], list[str]]:
        """The full-sample fits, and what must be said of them."""
        fits = {name: Fit(analysis) for name, analysis in self.analyses.items()}
        logliks = pd.DataFrame({name: fit.loglik for name, fit in fits.items()}, [self.periods[-1]])
        warnings = self.notes + attributed({name: fit.warnings for name, fit in fits.items()})
        if any(len(fit.periods) > len(self.periods) for fit in fits.values()):
            warnings.append(
                Note(
                    "The models' samples differ. Each is fitted to its own, and they are compared from "
                    f"{self.periods[0]} to {self.periods[-1]}."
                )
            )
        return fits, warnings + below_nested(self.members, logliks)


def prepare_suite(members: dict[str, Member], data: Any, real_time: dict[str, Any] | None) -> Suite:
    """`real_time` holds `first`, `last` and `vintages`."""
    analyses: dict[str, Analysis] = {}
    expansions: dict[str, Expansion] = {}

    def posed(member: Member) -> tuple[Analysis, Expansion | None]:
        if real_time is None:
            return prepare(member.model, data, member.settings), None
        expansion = expand(member.model, data, member.settings, **real_time | _own_vintages(member, members, real_time))
        return expansion.analysis, expansion

    def takes_priors(member: Member) -> list[str]:
        if not member.model.outline.restrictable:
            return []
        names = prior_names(posed(replace(member, settings=replace(member.settings, priors={})))[0].problem)
        return [name for name in [*names, *learnt_for] if learnt_for.get(name, member.model.name) == member.model.name]

    given = next(iter(members.values())).settings.priors
    learnt_for = {name: prior.model for name, prior in given.items() if isinstance(prior, LearntPrior)}
    members, notes = share(members, "priors", takes_priors)
    if learnt_for:
        notes = [note for note in notes if not any(f"'{name}'" in note for name in learnt_for)]
        notes.append(Note(f"The learnt priors apply only to {next(iter(learnt_for.values()))}."))
    for name, member in members.items():
        with blaming(name):
            analyses[name], expansion = posed(member)
        expansions |= {} if expansion is None else {name: expansion}
    spans = {name: analysis.dataset.periods for name, analysis in analyses.items()}
    if len({periods.freqstr for periods in spans.values()}) > 1:
        raise DataError("The models run at different frequencies. Choose one for all with --frequency.")
    return Suite(members, analyses, expansions, common_periods(spans), notes)


def _own_vintages(member: Member, members: dict[str, Member], real_time: dict[str, Any]) -> dict[str, Any]:
    """Vintages go to the members that use the series. Those that none uses stay, to be refused."""
    if not isinstance(vintages := real_time["vintages"], Mapping):
        return {}
    used = {role for each in members.values() for role in each.roles()}
    return {"vintages": {role: table for role, table in vintages.items() if role in member.roles() or role not in used}}


def _maximise(named: tuple[str, Analysis]) -> GapEstimate:
    name, analysis = named
    with blaming(name):
        return analysis.posed.solve()
