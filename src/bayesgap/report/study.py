"""The report of `bayesgap run`: what each run found, on one page."""

from collections.abc import Mapping
from dataclasses import replace

from bayesgap.report.report import Report
from bayesgap.results.summary import Summary
from bayesgap.studies.study_file import Study


def study_report(study: Study, reports: Mapping[str, Report]) -> Report:
    details = [
        replace(section, title=f"{name}: {section.title}")
        for name, each in reports.items()
        for section in each.sections
    ]
    findings = {name: each.finding for name, each in reports.items()}
    return Report(
        title=study.title,
        finding=study.description or f"{len(reports)} runs, each with its own folder and report.",
        sections=[Summary("Findings", findings, {})],
        warnings=[f"{name}: {warning}" for name, each in reports.items() for warning in each.warnings],
        record={"runs": findings},
        appendix=details,
    )
