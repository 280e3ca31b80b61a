"""What all commands share: groups of options, and errors as one message with exit status 2."""

import inspect
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesgap.errors import BayesgapError, BayesgapWarning


@dataclass
class Machines:
    """Every command that writes a report takes these."""

    cluster: Annotated[
        str | None,
        typer.Option(metavar="local[:N]|ADDRESS", help="Run on a Dask cluster.", rich_help_panel="Large runs"),
    ] = None
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep finished work here, and resume from it.", rich_help_panel="Large runs"),
    ] = None

    def enter(self, stack: ExitStack) -> None:
        if self.cluster is not None:
            from bayesgap.compute.cluster import cluster

            stack.enter_context(cluster(self.cluster))
        if self.checkpoint is not None:
            from bayesgap.compute.checkpoint import checkpoint

            stack.enter_context(checkpoint(self.checkpoint))


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for Typer. An argument whose type is a dataclass stands for one option for each of its fields."""
    signature = inspect.signature(function)
    arguments = dict(signature.parameters)
    if signature.return_annotation is not None:
        arguments["machines"] = inspect.Parameter("machines", inspect.Parameter.KEYWORD_ONLY, annotation=Machines)
    groups: dict[str, Any] = {
        name: each.annotation for name, each in arguments.items() if is_dataclass(each.annotation)
    }

    @wraps(function)
    def run(**given: Any) -> Any:
        grouped = {name: group(**{f.name: given.pop(f.name) for f in fields(group)}) for name, group in groups.items()}
        try:
            with warnings.catch_warnings(), ExitStack() as stack:
                grouped.pop("machines", Machines()).enter(stack)
                # The report lists them.
                warnings.simplefilter("ignore", BayesgapWarning)
                return function(**given, **grouped)
        except BayesgapError as error:
            from bayesgap.text import plain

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
