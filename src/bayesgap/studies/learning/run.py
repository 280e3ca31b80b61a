"""`bg.learn`: priors from a group of peers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayesgap.arguments import check_seed
from bayesgap.compute.parallel import parallel_map
from bayesgap.errors import DataError, EstimationError, Note, OptionError, attributed, listed
from bayesgap.inference.estimate import Estimate
from bayesgap.language.declarations import LearntPrior
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import Analysis, prepare
from bayesgap.results.summary import announce
from bayesgap.studies.learning.evidence import Evidence, LearntQuantity, evidence_of, shared_quantities
from bayesgap.studies.learning.hierarchy import learn_group
from bayesgap.studies.learning.result import LearntPriors
from bayesgap.studies.panel import data_sets

_FEWEST = 3


def learn(
    model: Any, data: Any, *, seed: int = 0, by: str | None = None, only: str | Sequence[str] = (), **settings: Any
) -> LearntPriors:
    """Learn priors from a group of economies, so that one like them with a short history can borrow from theirs.

    Each economy is fitted at its posterior mode. A hierarchical model then finds the centre and the spread of each
    parameter across them, allowing for how little one economy's data tell.

    model:    a name in the catalogue, a .py file, or a function marked `@model`; None is the default
    data:     a data set for each name, such as {"Peru": peru, "Chile": chile}, or one frame of many countries
    seed:     the same seed gives the same result
    by:       the heading of the labels that tells one frame's countries apart, or "column"; by default it is found
    only:     the names or codes of the countries to learn from; by default all
    settings: any keywords of `fit`

    Returns the `LearntPriors`.
    """
    seed, chosen = check_seed(seed), Settings.of(**settings | {"estimator": settings.get("estimator") or "mode"})
    if chosen.estimator != "mode" or chosen.shocks or chosen.volatility:
        raise OptionError(
            "Priors are learnt at posterior modes with normal shocks. Leave out --estimator, --shocks and --volatility."
        )
    frames, notes = data_sets(data, chosen, by, only)
    analyses, failed = {}, {}
    for name, frame in frames.items():
        try:
            analyses[name] = prepare(model, frame, chosen)
        except DataError as error:
            failed[name] = str(error)
    _require_alike(analyses)
    fitted = {}
    for name, found in zip(analyses, parallel_map(_estimated, list(analyses.values())), strict=True):
        if isinstance(found, str):
            failed[name] = found
        else:
            fitted[name] = found
    quantities, economies = _evidence({name: each.estimate for name, each in fitted.items()}, failed)

    group, specification = (
        learn_group(list(economies.values()), quantities, seed),
        next(iter(fitted.values())).layout.specification,
    )
    priors, rows = {}, {}
    for each, after, before in zip(quantities, group.predicted.T, group.before.T, strict=True):
        centre, spread = each.centre_and_spread(after)
        priors[each.name] = LearntPrior(
            centre,
            spread,
            each.of,
            each.per,
            each.heavy_tails,
            model=specification.model.name,
            periods_per_year=specification.periods_per_year,
        )
        unit = " per ".join(f"yearly change of {series}" for series in (each.of, each.per) if series)
        count = sum(each in own.quantities for own in economies.values())
        rows[each.name] = centre, spread, *each.centre_and_spread(before), unit, count
    table = pd.DataFrame(
        list(rows.values()), list(rows), ["centre", "spread", "centre_before", "spread_before", "unit", "economies"]
    )
    doubts = {name: [text for text in fitted[name].warnings if not isinstance(text, Note)] for name in economies}
    warnings = [*notes, *(f"{name} was left out. {reason}" for name, reason in failed.items()), *group.warnings]
    warnings += attributed(doubts, even_if_all=True)
    announce(warnings)
    return LearntPriors(priors, table, list(economies), failed, warnings)


def _require_alike(analyses: Mapping[str, Analysis]) -> None:
    kinds: dict[tuple[str, int], list[str]] = {}
    for name, each in analyses.items():
        kinds.setdefault((each.model.name, each.layout.specification.periods_per_year), []).append(name)
    if len(kinds) > 1:
        first, second = (listed(names) for names in list(kinds.values())[:2])
        raise DataError(
            f"{first} and {second} differ in their frequency or model, so they share no priors. Give --frequency and "
            "--model."
        )


def _estimated(analysis: Analysis) -> Analysis | str:
    try:
        return analysis.estimated()
    except (DataError, EstimationError) as error:
        return str(error)


def _evidence(
    modes: Mapping[str, Estimate], failed: dict[str, str]
) -> tuple[list[LearntQuantity], dict[str, Evidence]]:
    """The quantities that enough economies have, and each economy's evidence. One without any joins `failed`."""
    own = {name: shared_quantities(mode) for name, mode in modes.items()}
    counts = Counter(each for quantities in own.values() for each in quantities)
    # A name that means two things, by the series given, is learnt in its commoner meaning.
    by_name = {each.name: each for each, count in reversed(counts.most_common()) if count >= _FEWEST}
    economies = {}
    for name, mode in modes.items():
        try:
            if wanted := [each for each in own[name] if by_name.get(each.name) == each]:
                economies[name] = evidence_of(mode, wanted)
        except EstimationError as error:
            failed[name] = str(error)
    if len(economies) < _FEWEST:
        reasons = "".join(f" {name}: {reason}" for name, reason in list(failed.items())[:3])
        raise DataError(f"Priors are learnt from at least {_FEWEST} economies that can be fitted. Give more.{reasons}")
    return [each for each in counts if any(each in found.quantities for found in economies.values())], economies
