"""Flags of the form NAME=VALUE."""

import json
import re
from collections.abc import Callable
from typing import Any

from bayesgap.errors import OptionError


def pairs(flag: str, form: str, given: list[str] | None, read: Callable[[str], Any]) -> list[tuple[str, Any]]:
    found = []
    for text in given or []:
        name, _, value = (part.strip() for part in text.partition("="))
        try:
            if not name or not value:
                raise ValueError(text)
            found.append((name, read(value)))
        except ValueError as error:
            raise OptionError(f"Cannot read {flag} {text}. Write it as {flag} {form}.") from error
    return found


def mapping(flag: str, form: str, given: list[str] | None, read: Callable[[str], Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs(flag, form, given, read):
        if found.setdefault(name, value) != value:
            raise OptionError(f"{flag} gives '{name}' two values. Keep one.")
    return found


def read_bounds(text: str) -> tuple[float | None, float | None]:
    low, high = (float(part) if part.strip() else None for part in text.split(":"))
    return low, high


def read_centre_and_spread(text: str) -> tuple[float, float]:
    centre, spread = map(float, text.split(":"))
    return centre, spread


def read_value_and_sd(text: str) -> tuple[float, float] | None:
    """From 0.5, 0.5:0.2, 0.5±0.2 or 0.5+-0.2, or the word none."""
    if text.lower() == "none":
        return None
    value, *sd = map(float, re.split(r":|±|\+/?-", text, maxsplit=1))
    return value, sum(sd, 0.0)


def read_literal(text: str) -> Any:
    try:
        return json.loads(text.lower())
    except ValueError:
        return text


def as_given(values: list[str] | None) -> str | list[str] | None:
    """For summary.json, where a flag that is given once is not a list."""
    return values[0] if values and len(values) == 1 else values or None
