"""Checks of what users pass as arguments. Each gives the value back in its plain form, or says how to correct it."""

from collections.abc import Iterable, Mapping
from math import inf
from numbers import Integral, Real
from typing import Any, TypeVar

from bayesgap.errors import OptionError, choices

Known = TypeVar("Known")

# Far above real use, so that a slip is refused at once and does not exhaust the machine.
MAX_DRAWS = 1_000_000
MAX_HORIZON = 1_000


def whole_number(name: str, value: Any, least: int, most: float = inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == inf else f"from {least} to {most:,}"
        raise OptionError(f"{name} is {value!r}. Give a whole number {span}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < inf:
        raise OptionError(f"{name} is {value!r}. Give a positive number.")
    return float(value)


def true_or_false(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise OptionError(f"{name} is {value!r}. Give true or false.")
    return value


def check_probability(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise OptionError(f"{name} is {value!r}. Give a probability between 0 and 1, such as 0.9 for 90%.")
    return float(value)


def check_seed(seed: Any) -> int:
    return whole_number("seed", seed, 0, 2**63 - 1)


def check_draws(draws: Any, least: int = 2) -> int:
    return whole_number("The number of draws (--draws)", draws, least, MAX_DRAWS)


def check_horizon(horizon: Any, least: int = 0) -> int:
    return whole_number("The forecast horizon (--horizon)", horizon, least, MAX_HORIZON)


def one_of(what: str, value: Known, known: Iterable[Any]) -> Known:
    known = list(known)
    if value not in known:
        raise OptionError(f"Unknown {what} '{value}'. {choices(value, known)}")
    return value


def known_options(model: str, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> Mapping[str, Any]:
    if unknown := sorted(given.keys() - defaults.keys()):
        cure = choices(unknown[0], defaults) if defaults else "It has none, so leave it out."
        raise OptionError(f"The model {model} has no option '{unknown[0]}'. {cure}")
    return given


def several(given: Any) -> list[Any]:
    """One value, several or None, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
