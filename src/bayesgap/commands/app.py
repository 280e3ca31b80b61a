"""The `bayesgap` program."""

import gc
import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from bayesgap import __version__
from bayesgap.commands.command import command
from bayesgap.commands.interrupt import end_soon_after_interrupt

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)

# Each is the function of that name in the module of that name.
COMMANDS = (
    "estimate",
    "update",
    "production",
    "realtime",
    "panel",
    "learn",
    "combine",
    "inflation",
    "nowcast",
    "contributions",
    "news",
    "coverage",
    "run",
    "models",
    "data",
)
for name in COMMANDS:
    app.command()(command(getattr(import_module(f"bayesgap.commands.{name}"), name)))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bayesgap {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Where the economy stands against its potential, and how sure one can be."""


def main() -> None:
    # A console that lacks a character must not cost the user the result.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Importing and tracing make millions of objects that stay, and Python's usual collections would visit them often.
    gc.set_threshold(100_000)
    end_soon_after_interrupt()
    try:
        app(prog_name="bayesgap")
    finally:
        gc.freeze()
