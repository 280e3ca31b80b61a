"""What a file says of each series besides its name, and how to find a series by words."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import pandas as pd

from bayesgap.data.labels import name_key
from bayesgap.data.languages import folded
from bayesgap.errors import DataError

LABELS = "labels"
_SHOWN = 8


class Labels(dict[str, dict[str, str]]):
    """By series, its text under each heading. pandas copies attrs at every step, so this is shared instead."""

    def __deepcopy__(self, memo: Any) -> "Labels":
        return self


def labels_of(frame: pd.DataFrame) -> Labels:
    found = frame.attrs.get(LABELS)
    return found if isinstance(found, Labels) else Labels(found if isinstance(found, Mapping) else {})


def with_labels(frame: pd.DataFrame, labels: Mapping[str, dict[str, str]]) -> pd.DataFrame:
    if labels:
        frame.attrs[LABELS] = labels if isinstance(labels, Labels) else Labels(labels)
    return frame


def label_text(frame: pd.DataFrame, name: str) -> str:
    """All that is said of a series, without what its name says already."""
    texts = dict.fromkeys(labels_of(frame).get(name, {}).values())
    return "; ".join(text for text in texts if text not in (name, *name.split(".")))


def fitting(frame: pd.DataFrame, words: str) -> list[str]:
    """The series whose name or label has a word that begins with each of these. The closest fits come first."""
    fits = _fits(frame, words)
    return sorted((name for name, fit in fits.items() if fit), key=lambda name: -fits[name])


def only_fitting(frame: pd.DataFrame, words: str) -> str:
    """The one series that these words fit best. Raises with the candidates if there are several, or none."""
    fits = _fits(frame, words)
    highest = max(fits.values(), default=0)
    best = [name for name, fit in fits.items() if fit == highest > 0]
    if len(best) == 1:
        return str(best[0])
    if best:
        raise DataError(
            f"'{words}' fits {len(best)} series. Add words, or give the name of one: {_listed(frame, best)}"
        )
    raise DataError(f"The data have no column of numbers called '{words}'. {nearest(frame, words)}")


def without_partial_fits(frame: pd.DataFrame, wanted: Iterable[str]) -> pd.DataFrame:
    """Drop the series whose words only begin with those wanted, if others have them whole.

    A country that lacks OVGD must not be given OVGDQ in its place.
    """
    partial, kept = set(), set()
    for words in wanted:
        fits = _fits(frame, words)
        least = min(max(fits.values()), 2)
        partial |= {name for name, fit in fits.items() if 0 < fit < least}
        kept |= {name for name, fit in fits.items() if 0 < least <= fit}
    return frame.drop(columns=list(partial - kept))


def nearest(frame: pd.DataFrame, words: str) -> str:
    """For a message: the series that have most of these words, or words spelt much like them."""
    own = {name: {word for field in _fields(frame, name) for word in field} for name in frame.columns}
    known = set().union(*own.values())
    alike = [{word} if word in known else set(get_close_matches(word, known, 3, 0.7)) for word in _words(words)]
    counts = {name: sum(not each.isdisjoint(found) for each in alike) for name, found in own.items()}
    ranked = sorted((name for name in own if counts[name]), key=lambda name: (-counts[name], len(own[name])))
    ranked = ranked or get_close_matches(words, list(own), _SHOWN)
    if len(own) <= 30 and not labels_of(frame):
        return (f"Did you mean '{ranked[0]}'? " if ranked else "") + f"Choose from: {', '.join(own)}."
    return f"The nearest are: {_listed(frame, ranked or list(own))}"


def _listed(frame: pd.DataFrame, names: list[str]) -> str:
    shown = [f"'{name}' ({text:.160})" if (text := label_text(frame, name)) else f"'{name}'" for name in names[:_SHOWN]]
    more = (
        f" and {len(names) - _SHOWN} more, which `bayesgap data FILE --find WORDS` lists" if len(names) > _SHOWN else ""
    )
    return f"{', '.join(shown)}{more}."


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(str(text)))


def _fields(frame: pd.DataFrame, name: str) -> list[list[str]]:
    return [_words(text) for text in (name, *labels_of(frame).get(name, {}).values())]


def _fits(frame: pd.DataFrame, words: str) -> dict[str, int]:
    wanted = _words(words)
    return {name: _fit(_fields(frame, name), wanted) for name in frame.columns}


def _fit(fields: list[list[str]], wanted: list[str]) -> int:
    """0 unless all begin a word. It is higher if all are whole words, and more so as they spell out whole fields."""
    own = {word for field in fields for word in field}
    if not wanted or not all(any(word.startswith(each) for word in own) for each in wanted):
        return 0
    spelt = {word for field in fields if set(field) <= set(wanted) for word in field}
    return 1 + (set(wanted) <= own) * (1 + len(spelt))


def same_name(frame: pd.DataFrame, name: str) -> list[str]:
    """The columns of that name: exactly, or else whatever their letter case, spacing and punctuation."""
    return (
        [name] if name in frame.columns else [each for each in frame.columns if name_key(each) == name_key(str(name))]
    )
