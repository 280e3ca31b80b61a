"""What makes a report's charts fit to publish."""

import re
from dataclasses import dataclass, replace
from math import inf

from bayesgap.errors import OptionError
from bayesgap.reports.report import Report, also_warning

_DATE = r"(\d{4})(?:-?Q([1-4])|[-M](0[1-9]|1[0-2])(?!\d))?"
_WINDOW = re.compile(rf"(?:{_DATE})?(?:\s*(?:\.\.|[:–-])\s*(?:{_DATE})?)?", re.IGNORECASE)


@dataclass
class Presentation:
    """The `title` of the page and its main chart, a `source` line under every chart, and the `window` of periods."""

    title: str | None = None
    source: str | None = None
    window: str | None = None

    def __post_init__(self) -> None:
        # A slip is refused before any long computation.
        self._years()

    def applied_to(self, report: Report) -> Report:
        from bayesgap.charts.framing import add_source, retitle, show_window

        figures, window = list(report.figures.values()), self._years()
        if window is not None:
            missed = [name for name, figure in report.figures.items() if not show_window(figure, window)]
            report = also_warning(
                report, [f"--window has no effect on {name}, which has no line in it." for name in missed]
            )
        if self.title:
            for figure in figures[:1]:
                retitle(figure, self.title)
            report = replace(report, title=self.title)
        if self.source:
            line = self.source if re.match(r"\w+ ?: ", self.source) else f"Source: {self.source}"
            for figure in figures:
                add_source(figure, line)
            report = replace(report, source=line)
        return report

    def _years(self) -> tuple[float, float] | None:
        """The window in fractional years, from the start of its first period to just before the end of its last."""
        if self.window is None:
            return None
        found = _WINDOW.fullmatch(self.window.strip())
        if found and (found[1] or found[4]):
            first = _span(*found.groups()[:3])[0] if found[1] else -inf
            last = _span(*found.groups()[3:])[1] if found[4] else inf
            if first < last:
                return first - 1e-6, last - 1e-6
        raise OptionError(f"Cannot read --window {self.window}. Write it like 2005, 2005..2030 or 2005Q1..2012Q4.")


def _span(year: str, quarter: str | None, month: str | None) -> tuple[float, float]:
    count = 4 if quarter else 12 if month else 1
    start = int(year) + (int(quarter or month or 1) - 1) / count
    return start, start + 1 / count
