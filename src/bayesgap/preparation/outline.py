"""What a way of estimating the gap needs and gives, before it has seen any data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bayesgap.catalogue.lookup import plain_layout, roles_of
from bayesgap.language.declarations import Source
from bayesgap.language.definition import Model


@dataclass(frozen=True)
class Outline:
    """`needed` and `optional` are roles. Those that are `dispensable` are left out if their `sources` say too little.

    `frequency` is the only one that it works at, if there is one. `aliases` gives a role a second name. Parameters
    can be fixed, bounded and given priors only if it is `restrictable`. `revision_risk` is the standard deviation of
    the revisions that it does not foresee. It has a seasonal part for the roles that `may_be_seasonal`, and if it
    `counts_months`, it takes quarters of which a monthly series has only some.
    """

    name: str
    needed: Sequence[str]
    optional: Sequence[str]
    states: Sequence[str]
    parameters: Sequence[str]
    shocks: Sequence[str] = ()
    dispensable: Sequence[str] = ()
    sources: Sequence[Source] = ()
    frequency: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    restrictable: bool = True
    revision_risk: float = 0.0
    may_be_seasonal: Sequence[str] = ()
    counts_months: bool = False

    @property
    def roles(self) -> list[str]:
        return [*self.needed, *self.optional]


def outline_of(model: Model) -> Outline:
    layout = plain_layout(model)
    record = layout.record
    return Outline(
        model.name,
        *roles_of(layout),
        layout.states,
        layout.parameters,
        layout.shocks(),
        record.optional_roles,
        list(record.series.values()),
        "monthly" if record.mixed_frequency else None,
        revision_risk=record.revision_risk,
        may_be_seasonal=[role for name in record.may_be_seasonal for role in record.series[name].roles],
        counts_months=record.counts_months,
    )
