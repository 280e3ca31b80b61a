"""Monthly indicators: how a user names one, and its transform."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgap.data.frames import find_column
from bayesgap.data.frequency import native_frequency
from bayesgap.errors import DataError, OptionError, choices

# Whether logs are taken, and how many differences.
TRANSFORMS = {
    "level": (False, 0),
    "diff": (False, 1),
    "diff2": (False, 2),
    "log": (True, 0),
    "dlog": (True, 1),
    "dlog2": (True, 2),
}
_LONGEST_LAG = 24
_LAGS_TRIED = range(5)


@dataclass(frozen=True)
class MonthlyIndicator:
    column: str
    transform: str
    lag: int

    def __str__(self) -> str:
        return f"{self.column}:{self.transform}:{self.lag}"

    def transformed(self, column: pd.Series) -> pd.Series:
        """From its first value to its last, not yet lagged. Holes are interpolated before differences are taken."""
        logs, differences = TRANSFORMS[self.transform]
        values = 100 * np.log(column.to_numpy()) if logs else column.to_numpy()
        known = np.flatnonzero(~np.isnan(values))
        rows = np.arange(known[0], known[-1] + 1) if len(known) else known
        filled = np.interp(rows, known, values[known]) if len(known) else np.zeros(0)
        return pd.Series(np.diff(filled, differences), column.index[rows[differences:]], name=self.column)


def variants(text: str, frame: pd.DataFrame) -> list[MonthlyIndicator]:
    """The indicator COLUMN[:TRANSFORM[:LAG]], then the others that a selection tries for the parts left out."""
    name, transform, lag = _parts(text, frame)
    column = frame[name].dropna()
    if not is_monthly(frame[name]):
        raise DataError(f"The indicator '{name}' is empty, constant or not monthly. Choose another column.")
    positive = bool((column > 0).all())
    if transform and transform not in TRANSFORMS:
        raise OptionError(f"Unknown transform '{transform}' in {text}. {choices(transform, TRANSFORMS)}")
    if transform and TRANSFORMS[transform][0] and not positive:
        raise DataError(
            f"The indicator '{name}' is {column.min():g} in {column.idxmin()}, so it has no logarithm. "
            "Use the transform diff or level."
        )
    if lag and not (lag.isdecimal() and int(lag) <= _LONGEST_LAG):
        raise OptionError(f"The lag in {text} cannot be used. Give a number of months from 0 to {_LONGEST_LAG}.")
    # What takes both signs is a balance or a rate of change, whose level may tell.
    transforms = [transform] if transform else ["dlog", "dlog2"] if positive else ["diff", "diff2", "level"]
    return [
        MonthlyIndicator(name, each, months) for each in transforms for months in ([int(lag)] if lag else _LAGS_TRIED)
    ]


def is_monthly(column: pd.Series) -> bool:
    return column.nunique() > 1 and native_frequency(column) == "monthly"


def unlagged(indicator: MonthlyIndicator) -> MonthlyIndicator:
    return replace(indicator, lag=0)


def _parts(text: str, frame: pd.DataFrame) -> tuple[str, str, str]:
    """A column's own name may hold colons."""
    splits = [str(text).rsplit(":", count) for count in range(3)]
    name, *rest = next((parts for parts in splits if parts[0] in frame.columns), splits[-1])
    transform, lag = (part.strip().lower() for part in [*rest, "", ""][:2])
    return find_column(frame, name), transform, lag
