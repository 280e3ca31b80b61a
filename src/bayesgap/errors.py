"""What bayesgap raises and warns. Every message names the cause and the cure."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from bayesgap.keywords import for_the_caller

_MOST_LISTED = 30


class BayesgapError(Exception):
    """The base of every error that bayesgap raises on purpose."""

    def __str__(self) -> str:
        return for_the_caller(super().__str__())


class DataError(BayesgapError, ValueError):
    """The data cannot be read, or cannot be used as they are."""


class ModelError(BayesgapError, ValueError):
    """A model is unknown or wrongly written."""


class OptionError(BayesgapError, ValueError):
    """An argument or flag has a value that cannot be used."""


class EstimationError(BayesgapError, RuntimeError):
    """A method cannot give a trustworthy answer for this model and sample."""


class BayesgapWarning(UserWarning):
    """Something that a reader of the result should know."""


class Note(str):
    """A message that says what was done. Any other message is a warning: it gives a reason for doubt.

    It is text, because results promise lists of strings. `prefixed` extends a message and keeps its kind.
    """


def prefixed(prefix: str, message: str) -> str:
    """The message after a prefix, and still a note if it was one."""
    return type(message)(prefix + message)


def attributed(notes: Mapping[str, Sequence[str]], even_if_all: bool = False) -> list[str]:
    """Each note once, after the names that have it. Those that all have stand alone, unless `even_if_all`."""
    owners: dict[str, list[str]] = {}
    for name, texts in notes.items():
        for text in dict.fromkeys(texts):
            owners.setdefault(text, []).append(name)
    return [
        prefixed(f"{', '.join(names)}: ", text) if even_if_all or len(names) < len(notes) else text
        for text, names in owners.items()
    ]


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, for a message."""
    texts = list(map(str, names))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def choices(given: object, known: Iterable[object]) -> str:
    """The cure for an unknown name: the nearest known one, then the list, or in a long list those that contain it."""
    names = list(map(str, known))
    words = str(given).casefold().split()
    containing = [name for name in names if words and all(word in name.casefold() for word in words)]
    if containing and len(names) > _MOST_LISTED:
        return f"These names contain it: {listed(containing, _MOST_LISTED)}."
    nearest = get_close_matches(str(given), names, n=1)
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {listed(names, _MOST_LISTED)}."
