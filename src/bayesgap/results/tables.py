"""Numbers and tables as text and as HTML."""

import pandas as pd

from bayesgap.text import plain


def number_text(value: float) -> str:
    """Three decimals, or three digits where the data's units make that unreadable."""
    if value == 0 or 0.01 <= abs(value) < 1e6:
        return f"{value:.3f}"
    return f"{value:.4f}" if 0.001 <= abs(value) < 0.01 else f"{value:.2e}"


def table_text(table: pd.DataFrame) -> str:
    text = _unnamed(table).to_string(float_format=number_text, na_rep="–")
    return "\n".join(plain(line) for line in text.split("\n"))


def table_html(table: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return str(_unnamed(table).to_html(float_format=number_text, na_rep="–", border=0, escape=True))


def _unnamed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis(index=[None] * table.index.nlevels, columns=[None] * table.columns.nlevels)
