"""Text that stays text in terminals and spreadsheets."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# Control characters but the line feed, marks that reorder text, and the surrogates of undecodable file names.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[=+\-@]")


def plain(text: object) -> str:
    """The text with its control characters spelled out. Brackets stay: print it with Rich's markup off."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def csv_text(frame: pd.DataFrame) -> str:
    """The frame without its index, as CSV in which no name or text cell can run as a spreadsheet formula."""
    safe = frame.rename(columns=_defuse)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O" and not dtype.name.startswith("period"):
            safe.isetitem(position, [_defuse(cell) for cell in frame.iloc[:, position].tolist()])
    return safe.to_csv(index=False, lineterminator="\n")


def _defuse(cell: object) -> object:
    return _defused(cell) if isinstance(cell, str) else cell


@lru_cache(maxsize=1024)
def _defused(text: str) -> str:
    return ("'" if _FORMULA.match(text) else "") + plain(text)


def number_text(value: float) -> str:
    """Three decimals, or three digits where the data's units make that unreadable."""
    if value == 0 or 0.01 <= abs(value) < 1e6:
        return f"{value:.3f}"
    return f"{value:.4f}" if 0.001 <= abs(value) < 0.01 else f"{value:.2e}"
