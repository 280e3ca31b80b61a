"""Which indicators a nowcast uses, and the sample that they leave it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from bayesgap.arguments import whole_number
from bayesgap.data.frames import find_column
from bayesgap.errors import OptionError
from bayesgap.preparation.settings import Settings
from bayesgap.studies.nowcast import inputs
from bayesgap.studies.nowcast.evaluation import first_evaluated
from bayesgap.studies.nowcast.indicators import MonthlyIndicator, variants
from bayesgap.studies.nowcast.monthly_data import MonthlyData
from bayesgap.studies.nowcast.selection import select_indicators

_MOST_SELECTED = 20


@dataclass(frozen=True)
class IndicatorOptions:
    """The arguments of `nowcast` that bear on its indicators."""

    indicators: list[str]
    select: int
    candidates: list[str]
    evaluate: Any
    delays: Mapping[str, int]

    def __post_init__(self) -> None:
        whole_number("select", self.select, 0, _MOST_SELECTED)
        if not self.select and (self.candidates or (self.delays and self.evaluate is None)):
            raise OptionError(
                "--candidate needs --select, and --delay needs --select or --evaluate. Add it, or drop them."
            )


class Choice(NamedTuple):
    """`first_evaluated` is a month, and `steps` are those of a selection. Each is None if it was not asked for."""

    monthly: MonthlyData
    indicators: list[MonthlyIndicator]
    delays: dict[str, int]
    first_evaluated: pd.Period | None
    steps: pd.DataFrame | None
    facts: dict[str, str]
    notes: list[str]


def choose_indicators(frame: pd.DataFrame, target: str, wanted: IndicatorOptions, settings: Settings) -> Choice:
    output, output_notes = inputs.quarterly_output(frame, target, settings)
    columns, column_notes = inputs.monthly_columns(frame, target, settings)
    notes = [*frame.attrs.get("notes", ()), *output_notes, *column_notes]
    used = [variants(text, columns)[0] for text in wanted.indicators]
    pool = inputs.candidate_pool(columns, wanted.candidates) if wanted.select else []
    columns = _columns_of(columns, used + pool)
    given = {find_column(frame, name): months for name, months in wanted.delays.items()}
    delays = inputs.publication_delays(output, target, columns, given)
    whole = inputs.monthly_data(output, columns, delays, target, settings.pandemic)
    inputs.check_indicators(whole, used)

    monthly, steps, facts = whole.covered_by(used), None, {}
    if wanted.select:
        before = monthly if wanted.evaluate is None else monthly.as_of(first_evaluated(wanted.evaluate, monthly) - 3)
        used, steps, found = select_indicators(
            before, used, pool, wanted.select, monthly.quarters_in(settings.outliers)
        )
        monthly, notes = monthly.covered_by(used), notes + found
        facts["Selected"] = f"from {len(set(pool))} candidates, on data to {before.output.index[-1].asfreq('Q')}"
    first = None if wanted.evaluate is None else first_evaluated(wanted.evaluate, monthly)
    monthly = replace(monthly, columns=_columns_of(columns, used))
    notes += inputs.check_indicators(monthly, used) + inputs.sample_notes(whole, monthly)
    return Choice(monthly, used, delays, first, steps, facts, notes)


def _columns_of(columns: pd.DataFrame, indicators: list[MonthlyIndicator]) -> pd.DataFrame:
    return columns[list(dict.fromkeys(each.column for each in indicators))]
