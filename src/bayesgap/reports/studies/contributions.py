"""The report on what each series contributes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesgap.charts.names import plain_name
from bayesgap.reports.report import Report
from bayesgap.studies.explanation.contributions import Contributions
from bayesgap.text import number_text

_NAMED = 4


def report_on(result: Contributions, options: Mapping[str, Any], period: pd.Period | None = None) -> Report:
    period = result.parts.index[-1] if period is None else period
    latest = result.parts.loc[period]
    return Report(
        title=f"What drives the {result.state} in {period}",
        finding=(
            f"By the {result.model} model, the {result.kind} {result.state} in {period} is "
            f"{number_text(result.estimate[period])}: {largest_parts(latest)}."
        ),
        sections=[result.summary()],
        warnings=result.warnings,
        figures={"contributions.png": result.plot()},
        tables={"contributions.csv": result.to_frame()},
        record={"model": result.model, "options": options, "latest": latest},
    )


def largest_parts(parts: pd.Series, decimals: int | None = None) -> str:
    """The largest parts by name, and the others as their sum. Those that would not show in a sum are left out."""
    parts = parts[parts.abs() > 1e-4 * parts.abs().max()].sort_values(key=abs, ascending=False)
    if len(parts) > _NAMED + 1:
        parts = pd.concat([parts.iloc[:_NAMED], pd.Series({"the rest": parts.iloc[_NAMED:].sum()})])
    parts = parts.rename(plain_name)
    if decimals is not None:
        return (
            ", ".join(f"{value:+.{decimals}f} from {name}" for name, value in parts.items() if round(value, decimals))
            or "no part differs from 0"
        )
    return ", ".join(f"{number_text(value)} from {name}" for name, value in parts.items()) or "no part differs from 0"
