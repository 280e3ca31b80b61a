"""Anyone else's estimates of the gap, beside ours."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgap.data.fiscal import in_years_of_fit, with_fiscal_year
from bayesgap.data.frames import as_frame
from bayesgap.data.frequency import frequency_of, periods_per_year, to_frequency
from bayesgap.data.reader import read
from bayesgap.data.years import period_name
from bayesgap.errors import DataError, listed
from bayesgap.reports.own_files import name_of, own_file, own_table
from bayesgap.reports.report import Section

_MOST_SERIES = 8
_LARGEST_GAP, _SMALLEST_GAP = 40.0, 0.2


def read_gaps(paths: Iterable[Path], reader: Callable[[Path], pd.DataFrame] = read) -> dict[str, pd.DataFrame]:
    """By name. Of our own results, only the gap is read."""
    found = {}
    for path in paths:
        own = own_file(path)
        name = path.stem if own is None else name_of(path)
        found[str(path) if name in found else name] = reader(path) if own is None else own
    return found


def other_gaps(given: Any, periods: pd.PeriodIndex, first_month: int) -> tuple[dict[str, pd.Series], list[str]]:
    """Each series of a file or frame, or of several by name, at no higher frequency than ours. Then any doubts."""
    found, doubts = {}, []
    sources = given if isinstance(given, Mapping) else {} if given is None else {"": given}
    for source, each in sources.items():
        if isinstance(each, str | os.PathLike):
            [(name, frame)] = read_gaps([Path(each)]).items()
            source = source or name
        else:
            own = own_table(each) if isinstance(each, pd.DataFrame) else None
            frame = as_frame(each) if own is None else own
        if frequency_of(frame.index) == "annual":
            doubts += in_years_of_fit(frame, first_month, f"'{source or frame.columns[0]}'")[1]
        frame = with_fiscal_year(frame.copy(), first_month)
        if periods_per_year(frame.index) > periods_per_year(periods):
            frame = to_frequency(frame, frequency_of(periods))
        doubts += frame.attrs["notes"]
        for column, values in frame.dropna(how="all", axis=1).items():
            is_generic = column.lower() in ("gap", "value", "estimate", "obs_value", "output_gap")
            name = source if source and is_generic and frame.shape[1] == 1 else column
            found[f"{source}: {column}" if name in found else name] = values.dropna()
    if len(found) > _MOST_SERIES:
        raise DataError(f"There are {len(found)} series to compare with: {listed(found)}. Keep at most {_MOST_SERIES}.")
    for name, values in found.items():
        if values.abs().median() > _LARGEST_GAP:
            raise DataError(
                f"'{name}' is about {values.median():.3g}, which is no gap in percent. Leave it out of --compare."
            )
        if values.index[-1].end_time < periods[0].start_time or values.index[0].start_time > periods[-1].end_time:
            raise DataError(
                f"'{name}' has no period in common with the sample, {periods[0]} to {periods[-1]}. Leave it out of "
                "--compare."
            )
        if values.abs().max() < _SMALLEST_GAP:
            doubts.append(
                f"'{name}' stays within ±{_SMALLEST_GAP}. If it is a fraction, multiply it by 100 to compare it."
            )
    return found, doubts


def beside_others(
    others: Mapping[str, pd.Series], own: pd.DataFrame, annual: pd.DataFrame, first_month: int
) -> tuple[Section, pd.DataFrame]:
    """The section for readers, and the table behind it. `own` is our band by period, and `annual` by year."""
    table = _agreement(others, own, annual, first_month)
    if table.empty:
        return Section("", {"Other estimates": "They have no whole year in common with ours."}, {}), table
    shown = table.rename(columns={"rmse": "typical distance"})
    shown["inside our band"] = table["inside our band"].map("{:.0%}".format)
    return Section("", {}, {"Beside other estimates": shown}, decimals=1), table


def _agreement(
    others: Mapping[str, pd.Series], own: pd.DataFrame, annual: pd.DataFrame, first_month: int
) -> pd.DataFrame:
    """A row for each, over the periods that it shares with ours. Yearly figures are set beside our yearly means."""
    rows = {}
    yearly = annual.filter(["gap", "gap_lower", "gap_upper"]).rename(columns=lambda name: name[4:] or "estimate")
    for name, theirs in others.items():
        ours = own if theirs.index.freq == own.index.freq else yearly
        if theirs.index.freq != ours.index.freq:
            theirs = to_frequency(with_fiscal_year(theirs.to_frame(), first_month), "annual").iloc[:, 0]
        both = ours.assign(theirs=theirs).dropna(subset="theirs")
        if both.empty or "estimate" not in both:
            continue
        varies = len(both) > 2 and both["theirs"].std() > 0
        rows[name] = {
            "last in common": period_name(both.index[-1], first_month),
            "theirs": both["theirs"].iloc[-1],
            "ours": both["estimate"].iloc[-1],
            "correlation": both["theirs"].corr(both["estimate"]) if varies else float("nan"),
            "rmse": ((both["theirs"] - both["estimate"]) ** 2).mean() ** 0.5,
            "inside our band": both["theirs"].between(both["lower"], both["upper"]).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
