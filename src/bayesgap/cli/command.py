"""What all commands share: groups of options, and errors as one message with exit status 2."""

import inspect
import sys
import warnings
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any

import typer

from bayesgap.errors import BayesgapError, BayesgapWarning


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for Typer. An argument whose type is a dataclass stands for one option for each of its fields."""
    arguments = inspect.signature(function).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in arguments.items() if is_dataclass(each.annotation)
    }

    @wraps(function)
    def run(**given: Any) -> Any:
        grouped = {name: group(**{f.name: given.pop(f.name) for f in fields(group)}) for name, group in groups.items()}
        try:
            with warnings.catch_warnings():
                # The report lists them.
                warnings.simplefilter("ignore", BayesgapWarning)
                return function(**given, **grouped)
        except BayesgapError as error:
            from bayesgap.files import plain

            print(f"Error: {plain(error)}", file=sys.stderr)
            raise typer.Exit(2) from error

    flat = [
        option.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, argument in arguments.items()
        for option in (inspect.signature(groups[name]).parameters.values() if name in groups else [argument])
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in flat}
    del run.__wrapped__
    return run
