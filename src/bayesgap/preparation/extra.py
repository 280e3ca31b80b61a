"""How each of the user's extra series enters the model: as they state it, or else as its data suggest."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgap.catalogue.extra_series import FINANCIAL, KINDS, NO_TREND, TREND, Extra
from bayesgap.catalogue.parts import hp_trend
from bayesgap.data.conversions import convert
from bayesgap.data.descriptions import label_text
from bayesgap.data.frames import find_column
from bayesgap.data.frequency import as_quarters, periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.data.roles import is_extra
from bayesgap.data.seasonality import has_seasons
from bayesgap.errors import DataError, Note, OptionError, choices
from bayesgap.preparation.episodes import pandemic_span
from bayesgap.preparation.outline import Outline
from bayesgap.preparation.series import resolve_columns
from bayesgap.preparation.settings import Settings

_SCALES, _SEASONS = ("log", "level"), ("seasonal", "adjusted")
_WORDS = (_SCALES, KINDS, _SEASONS)
# Long swings alone do not mark a financial series: any random walk has them. So its name must.
_FINANCIAL = re.compile(r"credit|loan|lending|mortgage|(hous(e|ing)|home|property|real.estate).?(price|value)|\bhpi\b")
_NOT_A_STOCK = re.compile(r"rate\b|spread|standard|survey|condition|growth|gap\b|impulse|default|perform")
# A series has a trend if a curve that is smooth over 30 years explains this share of its variance.
_TREND_SHARE, _STIFF_QUARTERS = 0.5, 130_000
_FEWEST_VALUES = 8
_ENTERS = {
    NO_TREND: "with no trend of its own",
    TREND: "with a trend of its own",
    FINANCIAL: "as a financial series, whose booms count as part of the gap",
}


class Extras(NamedTuple):
    """`chosen` is the model's option. The `settings` state all that was chosen, so they give the same again."""

    chosen: tuple[tuple[object, ...], ...]
    settings: Settings
    notes: list[str]


def choose_extras(frame: pd.DataFrame, settings: Settings, outline: Outline) -> Extras:
    """`outline` is that of the model without them."""
    taken, chosen, notes = {*outline.roles, *outline.states, *outline.shocks, "inflation_change"}, [], []
    series = {role: column for role, column in settings.series.items() if not is_extra(role)}
    seen = set(resolve_columns(outline, frame, replace(settings, series=series))[0].values())
    conversions, texts = dict(settings.convert), []
    for text in settings.extra:
        column, stated = _parsed(text, frame)
        if column in seen:
            notes.append(f"The extra series '{column}' is in the model already, and is used once.")
            continue
        seen.add(column)
        name = re.sub(r"\W+", "_", column).strip("_") or "series"
        while name in taken or f"{name}_trend" in taken or f"{name}_gap" in taken:
            name += "_extra"
        taken |= {name, f"{name}_trend", f"{name}_gap", f"{name}_boom"}
        values = _in_sample(frame[column], conversions.get(column), settings)
        extra, adjusts = _chosen(name, values, f"{column} {label_text(frame, column)}", stated)
        if adjusts and "seasonal" not in conversions.get(column, ""):
            conversions[column] = ",".join(filter(None, [conversions.get(column), "seasonal"]))
        chosen.append(extra)
        series[extra.role] = column
        scale = _SCALES[not extra.in_logs]
        texts.append(f"{column}:{scale},{extra.kind},{_SEASONS[not adjusts]}")
        notes.append(Note(f"The extra series '{column}' enters in {scale}s, {_ENTERS[extra.kind]}."))
    return Extras(tuple(map(tuple, chosen)), replace(settings, series=series, convert=conversions, extra=texts), notes)


def _parsed(text: str, frame: pd.DataFrame) -> tuple[str, list[str]]:
    """COLUMN[:WORD,...]. A column's own name may hold colons."""
    name = text
    stated: list[str] = []
    while name not in frame.columns and ":" in name:
        before, _, last = name.rpartition(":")
        words = [word.strip().lower().replace("_", "-") for word in last.split(",")]
        unknown = [word for word in words if not any(word in group for group in _WORDS)]
        if unknown and before in frame.columns:
            known = [word for group in _WORDS for word in group]
            raise OptionError(f"Cannot read '{unknown[0]}' in the extra series {text}. {choices(unknown[0], known)}")
        if unknown:
            break
        name, stated = before, [*words, *stated]
    for group in _WORDS:
        if len(clash := set(stated) & set(group)) > 1:
            raise OptionError(f"The extra series {text} cannot be both {' and '.join(sorted(clash))}. Give one.")
    return find_column(frame, name), stated


def _in_sample(column: pd.Series, how: str | None, settings: Settings) -> pd.Series:
    values = quarters if (quarters := as_quarters(column)) is not None else column
    if settings.end is not None:
        values = values.loc[: parse_period(settings.end, values.index, end=True)]
    if how is not None and values.count():
        values = convert(values, how)[0]
    return values if settings.start is None else values.loc[parse_period(settings.start, values.index) :]


def _chosen(name: str, values: pd.Series, description: str, stated: list[str]) -> tuple[Extra, bool]:
    """The series' form, and whether it must be seasonally adjusted."""
    scale, kind, seasons = (next((word for word in stated if word in group), None) for group in _WORDS)
    if scale == "log" and values.min() <= 0:
        raise DataError(
            f"The extra series '{values.name}' is {values.min():g} in {values.idxmin()}, so it has no logarithm. "
            f"Give it as {values.name}:level."
        )
    if values.count() < _FEWEST_VALUES:
        # It is left out later, with the reason.
        return Extra(name, scale == "log", kind or NO_TREND), False
    words = description.lower().replace("_", " ")
    if kind is None and _FINANCIAL.search(words) and not _NOT_A_STOCK.search(words) and values.min() > 0:
        kind = FINANCIAL
    in_logs = scale == "log" or (scale is None and values.min() > 0 and (kind == FINANCIAL or _suits_logs(values)))
    values = np.log(values) if in_logs else values
    adjusts = seasons == "seasonal" or (seasons is None and has_seasons(values))
    return Extra(name, bool(in_logs), kind or (TREND if _has_trend(values) else NO_TREND)), adjusts


def _suits_logs(values: pd.Series) -> bool:
    """Unless its changes are clearly steadier in levels, by the likelihood of Box and Cox (1964).

    A tie goes to logs, in which a new base changes nothing.
    """
    logs = np.log(values.dropna())
    in_levels, in_logs = (
        (changes - changes.median()).abs().mean() for changes in (values.dropna().diff(), logs.diff())
    )
    return bool(in_logs * np.exp(logs.mean()) < 1.05 * in_levels)


def _has_trend(values: pd.Series) -> bool:
    values = values.loc[values.first_valid_index() : values.last_valid_index()]
    # The collapse of 2020 would swamp the variance.
    values = values.mask(values.index.isin(pandemic_span(values.index)))
    curve = hp_trend(values, _STIFF_QUARTERS * (periods_per_year(values.index) / 4) ** 4)
    return bool((values - curve).var() < (1 - _TREND_SHARE) * values.var())
