"""The one place that says which periods make up a year.

A year begins in its `first_month`, and is called after the calendar year in which it begins.
"""

import calendar

import numpy as np
import pandas as pd

from bayesgap.errors import Note


def years_of(periods: pd.PeriodIndex, first_month: int) -> pd.PeriodIndex:
    """The year to which each period belongs. A quarter goes with its middle month."""
    lead = {"M": first_month - 1, "Q": first_month // 3}.get(periods.freqstr[0], 0)
    return (periods - lead).asfreq("Y")


def year_of(period: pd.Period, first_month: int) -> pd.Period:
    return years_of(pd.PeriodIndex([period]), first_month)[0]


def begins_year(periods: pd.PeriodIndex, first_month: int) -> np.ndarray:
    return np.asarray(years_of(periods, first_month) > years_of(periods - 1, first_month))


def ends_year(periods: pd.PeriodIndex, first_month: int) -> np.ndarray:
    return begins_year(periods + 1, first_month)


def ends_after(spans: pd.PeriodIndex, period: pd.Period, first_month: int) -> np.ndarray:
    """Which of these years, or periods like this one, are not over at its end."""
    following = period + 1 if spans.freq == period.freq else year_of(period + 1, first_month)
    return np.asarray(spans >= following)


def periods_in(years: pd.PeriodIndex, like: pd.PeriodIndex, first_month: int) -> pd.PeriodIndex:
    """All periods from the first of these years to the last, at the frequency of `like`."""
    around = pd.period_range(years[0].asfreq(like.freq, "start"), (years[-1] + 1).asfreq(like.freq), name="period")
    own = years_of(around, first_month)
    return around[(own >= years[0]) & (own <= years[-1])]


def period_name(period: pd.Period, first_month: int) -> str:
    """For readers, to whom a fiscal year is 2019/20."""
    is_fiscal = first_month != 1 and period.freqstr.startswith("Y")
    return f"{period.year}/{(period.year + 1) % 100:02}" if is_fiscal else str(period)


def months_of_year(first_month: int) -> str:
    return f"{calendar.month_name[first_month]} to {calendar.month_name[first_month - 1 or 12]}"


def fiscal_notes(periods: pd.PeriodIndex, first_month: int) -> list[str]:
    if first_month == 1:
        return []
    year = years_of(periods, first_month)[-1]
    inside = periods_in(pd.PeriodIndex([year]), periods, first_month)
    holds = f"holds {inside[0]} to {inside[-1]}" if len(inside) > 1 else f"begins in {year}"
    return [
        Note(
            f"Years are fiscal years, from {months_of_year(first_month)}. So {period_name(year, first_month)} {holds}, "
            f"and the CSV files call it {year}."
        )
    ]
