"""bayesgap run"""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from bayesgap.commands.command import RunOptions, print_notes, reporting
from bayesgap.errors import OptionError, choices, prefixed
from bayesgap.reports.report import Report
from bayesgap.results.summary import Summary

if TYPE_CHECKING:
    from bayesgap.studies.study_file import Study

_NOT_IN_STUDIES = ("run", "models", "data")


@reporting
def run(
    invoked: typer.Context,
    study: Annotated[Path, Argument(metavar="STUDY.toml")],
    data: Annotated[Path | None, Option(metavar="DIR", help="The data files' folder; by default the study's.")] = None,
    only: Annotated[list[str] | None, Option(metavar="NAME", help="Just this run. May be repeated.")] = None,
    *,
    running: RunOptions,
) -> Report:
    """Carry out each run of a study file, into a folder of its own. After an interruption it resumes."""
    from bayesgap.compute import checkpoint
    from bayesgap.studies.study_file import read_study

    plan = read_study(study, data)
    names = [each.name for each in plan.runs]
    if unknown := sorted(set(only or ()) - set(names)):
        raise OptionError(f"The study has no run '{unknown[0]}'. {choices(unknown[0], names)}")
    program: Any = invoked.find_root().command
    commands = {name: each for name, each in program.commands.items() if name not in _NOT_IN_STUDIES}

    # All runs are parsed first, so that a slip in the last does not show up an hour later.
    contexts, passed_on = {}, [f"--figures={kind}" for kind in running.figures or ()]
    if running.verbose:
        passed_on.append("--verbose")
    for each in (each for each in plan.runs if not only or each.name in only):
        if each.command not in commands:
            raise OptionError(
                f"The run '{each.name}' has the unknown command '{each.command}'. {choices(each.command, commands)}"
            )
        try:
            arguments = [*each.arguments, "--out", str(running.out / each.name), *passed_on]
            contexts[each.name] = commands[each.command].make_context(each.command, arguments)
        except Exception as error:
            # Typer's versions differ in where their usage errors live, but all have this method.
            if not hasattr(error, "format_message"):
                raise
            raise OptionError(f"The run '{each.name}' cannot be read. {error.format_message()}") from error

    reports, own = {}, running.out / ".checkpoint"
    with ExitStack() as stack:
        if checkpoint.current.get() is None:
            print_notes(stack.enter_context(checkpoint.checkpoint(own)))
        for name, context in contexts.items():
            print(f"== {name} ==\n", flush=True)
            with context:
                reports[name] = context.command.invoke(context)
            print(flush=True)
    if not only:
        shutil.rmtree(own, ignore_errors=True)
    return _report(plan, reports)


def _report(study: "Study", reports: Mapping[str, Report]) -> Report:
    details = [
        replace(section, title=": ".join(filter(None, [name, section.title])))
        for name, each in reports.items()
        for section in each.sections
    ]
    findings = {name: each.finding for name, each in reports.items()}
    return Report(
        title=study.title,
        finding=study.description or f"{len(reports)} runs, each with its own folder and report.",
        sections=[Summary("Findings", findings, {})],
        warnings=[prefixed(f"{name}: ", warning) for name, each in reports.items() for warning in each.warnings],
        record={"runs": findings},
        appendix=details,
    )
