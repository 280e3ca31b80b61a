"""The example data: the United States, 1959Q1 to 2009Q3, in the public domain."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgap.data.descriptions import with_labels
from bayesgap.data.frames import as_frame
from bayesgap.errors import DataError

_ROLES = {
    "realgdp": "output",
    "realcons": "consumption",
    "realinv": "investment",
    "cpi": "prices",
    "unemp": "unemployment",
    "tbilrate": "interest_rate",
}


def example() -> pd.DataFrame:
    """Quarterly US data from statsmodels' `macrodata`, with each column named after its role."""
    # Importing statsmodels' own loader would add to every start-up.
    package = find_spec("statsmodels")
    if package is None or package.origin is None:
        raise DataError("The example data come with statsmodels, which is missing. Run: pip install statsmodels")
    table = pd.read_csv(Path(package.origin).parent / "datasets" / "macrodata" / "macrodata.csv")
    index = pd.PeriodIndex.from_fields(year=table["year"], quarter=table["quarter"], freq="Q")
    labels = {
        role: {"unit": "Billions of 2005 dollars, annual rate"} for role in ("output", "consumption", "investment")
    }
    return with_labels(as_frame(table[list(_ROLES)].rename(columns=_ROLES).set_axis(index)), labels)


def frame_or_example(data: Any) -> pd.DataFrame:
    return example() if data is None else as_frame(data)
