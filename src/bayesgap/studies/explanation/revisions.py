"""Why the figures moved since the last round published them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.data.roles import error_role
from bayesgap.data.years import months_of_year, periods_in
from bayesgap.errors import BayesgapError, Note, OptionError
from bayesgap.language.request import LEVEL
from bayesgap.preparation.conditions import Conditions
from bayesgap.preparation.joining import base_shift, joined
from bayesgap.results.analysis import Analysis
from bayesgap.results.levels import annual_table, band_of
from bayesgap.results.publication import QUANTITIES, Figures, Publication
from bayesgap.results.updating import carried_with_judgements
from bayesgap.uncertainty.methods import DEFAULT_METHOD, band_by

CAUSES = ["data", "assumptions", "judgement", "parameters"]
_ROUNDING = 1e-7


class Revisions(NamedTuple):
    """`table` has the columns of revisions.csv. `headline` has the same steps for the main state in `period`."""

    table: pd.DataFrame
    period: pd.Period
    headline: pd.Series
    notes: list[str]


def require_earlier(old: Analysis, new: Analysis) -> None:
    if old.periods.freq != new.periods.freq or old.main_state != new.main_state:
        raise OptionError(
            "The earlier fit has another frequency or estimates something else, so its figures cannot be compared with "
            "these. Fit both alike, or draw it with --compare."
        )
    if old.first_month != new.first_month:
        raise OptionError(
            f"The earlier fit's years run from {months_of_year(old.first_month)}, and these from "
            f"{months_of_year(new.first_month)}, so their figures cannot be compared. Give --fiscal-year "
            f"{old.first_month}, or draw it with --compare."
        )
    if not new.periods[0] <= old.latest <= old.periods[-1] <= new.periods[-1]:
        raise OptionError(
            f"The earlier fit ends in {old.periods[-1]}, outside this sample, {new.periods[0]} to {new.periods[-1]}. "
            "Give the fit of an earlier round."
        )


def revisions(old: Analysis, new: Analysis, way: Publication, yearly: pd.DataFrame, path: pd.Series) -> Revisions:
    """From the old figures to the new `yearly` ones and `path` of the main state, which were made in this `way`.

    The old model is given the new data, then the new assumptions, and then the new judgements. What is left belongs
    to the parameters, and with them to any change of the model or of the band method.
    """
    require_earlier(old, new)
    earlier = old.published or way._replace(figures=None)
    before = earlier.figures or _figures(old, earlier, old.latest, old.conditions.horizon(old.periods))
    years = before.yearly.index.intersection(yearly.index)
    last = periods_in(years, new.periods, new.first_month)[-1] if len(years) else before.period

    def at(analysis: Analysis) -> Figures:
        return _figures(analysis, earlier, before.period, max(last.ordinal - analysis.periods[-1].ordinal, 0))

    # These are the published figures again, unless those came from other draws or another release.
    again = before if earlier.figures is None else at(old)
    base, notes = _on_new_data(old, new)
    wanted = _restated(new.conditions, new, base)
    kept = replace(_restated(old.conditions, old, base), judgements=base.conditions.judgements)
    with_data = with_paths = at(base.given(kept))
    if not (kept.paths.empty and wanted.paths.empty):
        with_paths = at(base.given(replace(wanted, judgements=kept.judgements)))
    with_judgements = with_paths if wanted.judgements == kept.judgements else at(base.given(wanted))

    steps = [before, again, with_data, with_paths, with_judgements, Figures(before.period, path[before.period], yearly)]
    parts = [
        _by_cause([each.yearly.reindex(index=years, columns=[name])[name] for each in steps]).assign(quantity=name)
        for name in QUANTITIES
    ]
    table = pd.concat(parts).rename_axis("period").reset_index()[["period", "quantity", "before", *CAUSES, "now"]]
    if old.model.name != new.model.name:
        notes.append(Note(f"The last round used the {old.model.name} model. That change counts with the parameters."))
    if (earlier.method, earlier.draws, earlier.seed) != way[:3] and _averages(earlier) | _averages(way):
        notes.append(Note("The last round had another band method or other draws. That counts with the parameters."))
    headline = _by_cause([pd.Series([each.headline]) for each in steps]).iloc[0]
    return Revisions(table.dropna().reset_index(drop=True), before.period, headline, notes)


def _by_cause(steps: list[pd.Series]) -> pd.DataFrame:
    before, again, with_data, with_paths, with_judgements, now = steps
    causes = {
        "data": with_data - again,
        "assumptions": with_paths - with_data,
        "judgement": with_judgements - with_paths,
    }
    table = pd.DataFrame(causes)
    table["parameters"] = now - before - table.sum(axis=1)
    # Where the old model has no figure on the new data, all of the change is the new model's.
    table = table.fillna(0.0).mask(table.abs() < _ROUNDING, 0.0)
    return table.assign(before=before, now=now)


def _averages(way: Publication) -> bool:
    """Whether its estimate may be a mean over draws. Any other is the one at the parameters' estimate."""
    return way.method in ("bayes", DEFAULT_METHOD)


def _figures(analysis: Analysis, way: Publication, period: pd.Period, horizon: int) -> Figures:
    estimand, labels, _ = analysis.cells(horizon, "summaries")
    simulations = analysis.simulations(way.draws, way.seed)
    estimate = band_by(way.method if _averages(way) else "naive", simulations, estimand).estimate
    summaries = labels.assign(estimate=estimate, lower=estimate, upper=estimate)
    headline = band_of(summaries, analysis.main_state, LEVEL)["estimate"].get(period, np.nan)
    return Figures(period, headline, annual_table(summaries, analysis).filter(QUANTITIES))


def _on_new_data(old: Analysis, new: Analysis) -> tuple[Analysis, list[str]]:
    """The old model with its parameters and judgements, or else the new model with those judgements."""
    if old.periods.equals(new.periods) and old.dataset.roles.equals(new.dataset.roles):
        return old, []
    index = pd.period_range(old.dataset.roles.index[0], new.periods[-1], name="period")
    roles = old.dataset.roles.loc[: old.periods[-1]].reindex(index)
    try:
        for role in roles.columns.intersection(new.dataset.roles.columns):
            roles[role] = joined(role, roles[role], new.dataset.roles[role].reindex(index))[0]
        roles = roles.assign(**new.dataset.roles.filter(map(error_role, old.columns)))
        return carried_with_judgements(old, roles, old.columns, []), []
    except BayesgapError:
        said = "The last round's parameters cannot be carried to the new data, so the part of the data includes theirs."
        return new.given(Conditions(judgements=_restated(old.conditions, old, new).judgements)), [said]


def _restated(conditions: Conditions, own: Analysis, other: Analysis) -> Conditions:
    """For the other's data, on its base, and as far as its model has their series and states."""
    if not other.is_state_space:
        return Conditions()
    shift = 0.0
    if "output" in own.dataset.roles and "output" in other.dataset.roles:
        shift = base_shift("output", own.dataset.roles["output"], other.dataset.roles["output"])
    judgements = tuple(
        each._replace(value=each.value + shift) if each.state == "potential" else each
        for each in conditions.judgements
        if each.quantity.state in other.posed.states and each.period >= other.periods[0]
    )
    return replace(conditions.with_paths_on(own.dataset, other.dataset), judgements=judgements)
