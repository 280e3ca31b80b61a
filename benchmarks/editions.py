"""The IMF's editions as they were published, with what the institutions say of the same years today.

The folder holds weo.csv, with the columns edition, country, year, output, unemployment and imf_gap, and finance.csv,
with country, period, credit_to_gdp and real_house_prices by quarter.
"""

from typing import NamedTuple

import pandas as pd

SPANS = {"2006-17": range(2006, 2018), "2020-22": range(2020, 2023)}
FINANCIAL = ["credit_to_gdp", "real_house_prices"]
YEARS_AHEAD, FEWEST_VALUES = 2, 8


class Edition(NamedTuple):
    """What the IMF had of one economy in the April after `year`. `finance` is today's, up to that year."""

    economy: str
    span: str
    year: int
    known: pd.DataFrame
    forecasts: pd.DataFrame
    finance: pd.DataFrame
    imf: float
    verdict: float

    def inputs(self, with_finance):
        """The keywords of `bg.fit`."""
        finance = self.finance if with_finance else self.finance[[]]
        return {"data": self.known.join(finance), "extra": list(finance)}


def read_table(file):
    # Namibia's code is "na".
    return pd.read_csv(file, keep_default_na=False, na_values=[""])


def by_year(table):
    return table.set_axis(pd.PeriodIndex(table.index.astype(str), freq="Y"))


def editions_in(folder, official):
    """`official` has the gaps of all institutions and editions."""
    weo, finance = read_table(folder / "weo.csv"), read_table(folder / "finance.csv")
    newest = official[official["edition"] == official.groupby("source")["edition"].transform("max")]
    verdicts = newest.groupby(["country", "year"])["gap"].mean()
    finance = finance.groupby(["country", finance["period"].str[:4]])[FINANCIAL].mean()
    found = []
    for (name, economy), rows in weo.groupby(["edition", "country"]):
        year, rows = int(name[:4]) - 1, rows.set_index("year")
        span = next((span for span, years in SPANS.items() if year in years), None)
        imf = rows["imf_gap"].get(year)
        if span is None or not name.endswith("-04") or pd.isna(imf) or (economy, year) not in verdicts:
            continue
        series = by_year(rows[["output", "unemployment"]])
        known = _enough(series.loc[: str(year)])
        forecasts = series.loc[str(year + 1) : str(year + YEARS_AHEAD), known.columns]
        own = by_year(finance.loc[economy]) if economy in finance.index else known[[]]
        own = _enough(own.reindex(known.index))
        found.append(Edition(economy, span, year, known, forecasts, own, imf, verdicts[economy, year]))
    return found


def _enough(frame):
    return frame.loc[:, frame.count() >= FEWEST_VALUES]
