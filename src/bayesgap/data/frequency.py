"""The frequency of an index or a series, and changes of it."""

from collections.abc import Sequence

import pandas as pd

from bayesgap.arguments import one_of
from bayesgap.data.descriptions import labels_of, with_labels
from bayesgap.data.fiscal import FISCAL_YEAR, first_month_of, with_fiscal_year
from bayesgap.data.periods import FREQUENCIES
from bayesgap.data.years import months_of_year, years_of
from bayesgap.errors import DataError, Note, listed

PER_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12}


def periods_per_year(index: pd.PeriodIndex) -> int:
    return PER_YEAR[frequency_of(index)]


def frequency_of(index: pd.PeriodIndex) -> str:
    for frequency, code in FREQUENCIES.items():
        if isinstance(index, pd.PeriodIndex) and index.freqstr.startswith(code):
            return frequency
    raise DataError("The index does not hold years, quarters or months. Pass the data through as_frame first.")


def native_frequency(series: pd.Series) -> str:
    """The frequency at which a series is observed: "quarterly" for one value a quarter on a monthly index."""
    frequency = frequency_of(series.index)
    observed = series.index.asi8[series.notna().to_numpy()]
    if frequency == "monthly" and len(observed) > 1 and len(set(observed % 3)) == 1:
        return "quarterly"
    return frequency


def to_frequency(frame: pd.DataFrame, frequency: str) -> pd.DataFrame:
    """Average over complete quarters or (fiscal) years; or, for months, put each quarter's value in its last month."""
    one_of("frequency", frequency, FREQUENCIES)
    current, code, notes = frequency_of(frame.index), FREQUENCIES[frequency], list(frame.attrs.get("notes", ()))
    if current == frequency:
        return with_notes(frame.copy(), notes)
    if current == "annual":
        raise DataError(
            f"{listed(frame.columns)}: annual data cannot be made {frequency}. "
            "Supply them at that frequency, or average the rest with --frequency annual."
        )
    if frequency == "monthly":
        months = pd.period_range(frame.index[0].asfreq("M", "start"), frame.index[-1].asfreq("M"), name="period")
        return with_notes(frame.set_axis(frame.index.asfreq("M")).reindex(months), notes)
    needed = pd.Series({name: PER_YEAR[native_frequency(frame[name])] // PER_YEAR[frequency] for name in frame})
    first_month = first_month_of(frame) if frequency == "annual" else 1
    groups = frame.groupby(years_of(frame.index, first_month) if frequency == "annual" else frame.index.asfreq(code))
    counts = groups.count()
    result, span = groups.mean().where(counts == needed), "quarters" if frequency == "quarterly" else "years"
    if first_month != 1:
        span = f"fiscal years from {months_of_year(first_month)}, each called after the year in which it begins"
    if averaged := list(needed.index[needed > 1]):
        partial = counts.index[((counts > 0) & (counts < needed)).any(axis=1)]
        left_out = f"; incomplete ones were left missing ({listed(partial)})" if len(partial) else ""
        notes.append(Note(f"{listed(averaged)}: averaged over complete {span}{left_out}."))
    if result.first_valid_index() is None:
        raise DataError(f"The data cover no complete {span}. Supply a longer sample.")
    result = result.loc[result.first_valid_index() : result.last_valid_index()].rename_axis("period")
    return with_fiscal_year(with_labels(with_notes(result, notes), labels_of(frame)), frame.attrs.get(FISCAL_YEAR))


def with_notes(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    labels, first_month = labels_of(frame), frame.attrs.get(FISCAL_YEAR)
    frame.attrs = {"notes": notes}
    return with_fiscal_year(with_labels(frame, labels), first_month)


def as_quarters(series: pd.Series) -> pd.Series | None:
    """A series with one value a quarter on a monthly index, on quarters. None for any other series."""
    if native_frequency(series) == frequency_of(series.index):
        return None
    return series.groupby(series.index.asfreq("Q")).first()


def columns_at(frame: pd.DataFrame, columns: Sequence[str], frequency: str) -> tuple[pd.DataFrame, list[str]]:
    """Some columns at a frequency, with notes on that change alone."""
    changed = to_frequency(with_notes(frame[list(columns)], []), frequency)
    return changed, changed.attrs["notes"]
