"""A result as facts, tables and warnings, which read well in a terminal and in a notebook."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING
from warnings import warn

from bayesgap.errors import BayesgapWarning, Note
from bayesgap.keywords import for_the_caller
from bayesgap.text import number_text, plain

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Summary:
    """With `decimals`, every number in its tables has that many."""

    title: str
    facts: Mapping[str, object]
    tables: "Mapping[str, pd.DataFrame]"
    warnings: Sequence[str] = ()
    decimals: int | None = None

    def __repr__(self) -> str:
        width = max(map(len, self.facts), default=0)
        parts = [plain(self.title), "\n".join(_fact_text(name, fact, width) for name, fact in self.facts.items())]
        parts += [f"{plain(name)}\n{table_text(table, self.decimals)}" for name, table in self.tables.items()]
        for heading, texts in doubts_and_notes(self.warnings).items():
            lines = [textwrap.fill(plain(text), 100, initial_indent="- ", subsequent_indent="  ") for text in texts]
            if lines:
                parts.append("\n".join([heading, *lines]))
        return "\n\n".join(part for part in parts if part)

    def _repr_html_(self) -> str:
        facts = "".join(f"<b>{escape(name)}</b>: {escape(str(fact))}<br>" for name, fact in self.facts.items())
        tables = "".join(
            f"<p><b>{escape(name)}</b></p>{table_html(table, self.decimals)}" for name, table in self.tables.items()
        )
        listed = "".join(
            f"<p><b>{heading}</b></p><ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>"
            for heading, texts in doubts_and_notes(self.warnings).items()
            if texts
        )
        return f"<div><h4>{escape(self.title)}</h4><p>{facts}</p>{tables}{listed}</div>"


class Summarised(ABC):
    """A result that displays as its summary."""

    @abstractmethod
    def summary(self) -> Summary: ...

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def doubts_and_notes(messages: Sequence[str]) -> dict[str, list[str]]:
    """Under the headings that readers see."""
    notes: list[str] = [text for text in messages if isinstance(text, Note)]
    kinds = {"Warnings": [text for text in messages if text not in notes], "Notes": notes}
    return {heading: [*map(for_the_caller, texts)] for heading, texts in kinds.items()}


def announce(messages: Sequence[str]) -> None:
    """Raise all but the notes as Python warnings, at the line that called the public function."""
    for text in doubts_and_notes(messages)["Warnings"]:
        warn(plain(text), BayesgapWarning, stacklevel=3)


def table_text(table: "pd.DataFrame", decimals: int | None = None) -> str:
    text = _unnamed(table).to_string(float_format=_formatter(decimals), na_rep="–")
    return "\n".join(plain(line) for line in text.split("\n"))


def table_html(table: "pd.DataFrame", decimals: int | None = None) -> str:
    import pandas as pd

    with pd.option_context("display.max_colwidth", None):
        return str(_unnamed(table).to_html(float_format=_formatter(decimals), na_rep="–", border=0, escape=True))


def _formatter(decimals: int | None) -> Callable[[float], str]:
    return number_text if decimals is None else lambda value: f"{value:z,.{decimals}f}"


def _fact_text(name: str, fact: object, width: int) -> str:
    label = f"{plain(name):<{width}}  "
    return textwrap.fill(
        plain(fact),
        100,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _unnamed(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.rename_axis(index=[None] * table.index.nlevels, columns=[None] * table.columns.nlevels)
