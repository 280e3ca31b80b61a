"""bayesgap run"""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, Out
from bayesgap.errors import OptionError, choices

if TYPE_CHECKING:
    from bayesgap.report.report import Report

_NOT_IN_STUDIES = ("run", "models", "data")


def run(
    study: Annotated[Path, Argument(metavar="STUDY.toml")],
    data: Annotated[Path | None, Option(metavar="DIR", help="The data files' folder; by default the study's.")] = None,
    only: Annotated[list[str] | None, Option(metavar="NAME", help="Just this run. May be repeated.")] = None,
    out: Out = DEFAULT_OUT,
) -> "Report":
    """Carry out each run of a study file, into a folder of its own. After an interruption it resumes."""
    from bayesgap.cli.app import app
    from bayesgap.compute import checkpoint
    from bayesgap.report.study import study_report
    from bayesgap.studies.study_file import read_study

    plan = read_study(study, data)
    names = [each.name for each in plan.runs]
    for name in set(only or ()) - set(names):
        raise OptionError(f"The study has no run '{name}'. {choices(name, names)}")
    require_writable(out)
    program: Any = typer.main.get_command(app)
    commands = {name: each for name, each in program.commands.items() if name not in _NOT_IN_STUDIES}

    # All runs are parsed first, so that a slip in the last does not show up an hour later.
    contexts = {}
    for each in (each for each in plan.runs if not only or each.name in only):
        if each.command not in commands:
            raise OptionError(
                f"The run '{each.name}' has the unknown command '{each.command}'. {choices(each.command, commands)}"
            )
        try:
            arguments = [*each.arguments, "--out", str(out / each.name)]
            contexts[each.name] = commands[each.command].make_context(each.command, arguments)
        except Exception as error:
            # Typer's versions differ in where their usage errors live, but all have this method.
            if not hasattr(error, "format_message"):
                raise
            raise OptionError(f"The run '{each.name}' cannot be read. {error.format_message()}") from error

    reports, own = {}, out / ".checkpoint"
    with checkpoint.checkpoint(checkpoint.current.get() or own):
        for name, context in contexts.items():
            print(f"== {name} ==\n", flush=True)
            with context:
                reports[name] = context.command.invoke(context)
            print(flush=True)
    if not only:
        shutil.rmtree(own, ignore_errors=True)
    return deliver(study_report(plan, reports), out)
