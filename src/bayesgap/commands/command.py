"""What all commands share: groups of options, the way out for a report, and errors as one message with status 2."""

import inspect
import shlex
import sys
import textwrap
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, fields, is_dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesgap.commands.data_files import DataFiles
from bayesgap.errors import BayesgapError, BayesgapWarning
from bayesgap.keywords import on_the_command_line
from bayesgap.reports.report import Report, figure_formats
from bayesgap.text import plain

_large = partial(typer.Option, rich_help_panel="Large runs")


@dataclass
class RunOptions:
    """Where a command works, and where its report goes."""

    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path("out")
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the technical tables too.")] = False
    figures: Annotated[
        list[str] | None, typer.Option(metavar="svg|pdf", help="Write the figures so too, beside PNG.")
    ] = None
    cluster: Annotated[str | None, _large(metavar="local[:N]|ADDRESS", help="Run on a Dask cluster.")] = None
    checkpoint: Annotated[Path | None, _large(metavar="DIR", help="Keep finished work here, and resume from it.")] = (
        None
    )


def reporting(function: Callable[..., Report]) -> Callable[..., Report]:
    """A command that returns a report gets the RunOptions, as `running` if it asks for them, and has it delivered."""
    arguments = dict(inspect.signature(function).parameters)

    @wraps(function)
    def run(running: RunOptions, **given: Any) -> Report:
        from bayesgap.compute.checkpoint import checkpoint
        from bayesgap.compute.cluster import cluster
        from bayesgap.reports.delivery import deliver, require_writable

        require_writable(running.out)
        formats = figure_formats(running.figures)
        with ExitStack() as stack:
            if running.cluster is not None:
                stack.enter_context(cluster(running.cluster))
            if running.checkpoint is not None:
                print_notes(stack.enter_context(checkpoint(running.checkpoint)))
            report = function(**given, **({"running": running} if "running" in arguments else {}))
        files, tidying = deliver(report, running.out, formats, shlex.join(["bayesgap", *sys.argv[1:]]))
        written = textwrap.fill(
            plain(f"Written to {running.out}: {', '.join(files)}"), 100, break_long_words=False, break_on_hyphens=False
        )
        print(report.text(running.verbose), written, *map(plain, tidying), sep="\n\n")
        return report

    options = inspect.Parameter("running", inspect.Parameter.KEYWORD_ONLY, annotation=RunOptions)
    run.__signature__ = inspect.Signature(list((arguments | {"running": options}).values()))  # type: ignore[attr-defined]
    return run


def print_notes(texts: list[str]) -> None:
    """For what a user should hear before a long wait, and not only in the report."""
    for text in texts:
        print(f"Note: {plain(text)}", file=sys.stderr)


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for Typer. An argument whose type is a dataclass stands for one option for each of its fields."""
    arguments = inspect.signature(function).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in arguments.items() if is_dataclass(each.annotation)
    }

    @wraps(function)
    def run(**given: Any) -> Any:
        with on_the_command_line(), warnings.catch_warnings():
            # The report lists them.
            warnings.simplefilter("ignore", BayesgapWarning)
            try:
                return function(**_grouped(given, groups))
            except BayesgapError as error:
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


def _grouped(given: dict[str, Any], groups: dict[str, Any]) -> dict[str, Any]:
    """The options, with those of each group gathered into it."""
    frequency = given.get("frequency")
    grouped = {
        name: group(**{f.name: given.pop(f.name) for f in fields(group) if f.init}) for name, group in groups.items()
    }
    for group in grouped.values():
        if isinstance(group, DataFiles):
            group.fit_frequency = frequency
    return given | grouped
