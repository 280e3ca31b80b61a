"""A report to the terminal and to its folder."""

import os
import shlex
import shutil
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from bayesgap.errors import OptionError

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def require_writable(out: Path) -> None:
    """Refuse a folder that cannot be written before the work is done, not after."""
    existing = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise OptionError(
            f"Cannot write to {out}: {existing} is not a folder that you may write in. Choose another --out."
        )


def deliver(report: "Report", out: Path) -> "Report":
    """The report comes back, for a study that gathers several."""
    from bayesgap.files import write_files
    from bayesgap.results.summary import Summary
    from bayesgap.text import plain

    files = report.files(shlex.join(["bayesgap", *sys.argv[1:]]))
    write_files(out, files)
    width = min(shutil.get_terminal_size().columns, 100)
    parts = [repr(Summary(section.title, section.facts, section.tables)) for section in report.sections]
    parts += [
        repr(Summary("", {}, {}, report.warnings)),
        textwrap.fill(plain(report.finding), width, break_on_hyphens=False),
    ]
    print("\n\n".join(filter(None, [*parts, plain(f"Written to {out}: {', '.join(files)}")])))
    return report
