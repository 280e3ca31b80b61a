"""What bayesgap raises and warns. Every message names the cause and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class BayesgapError(Exception):
    """The base of every error that bayesgap raises on purpose."""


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


def choices(given: str, known: Iterable[str], most: int = 30) -> str:
    """The cure for an unknown name: the nearest known one, then the list."""
    names = [str(name) for name in known]
    nearest = get_close_matches(str(given), names, n=1)
    listed = ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Choose from: {listed}."
