"""bayesgap combine"""

from typing import TYPE_CHECKING

from bayesgap.cli.data_files import DataFiles
from bayesgap.cli.delivery import deliver, require_writable
from bayesgap.cli.options import DEFAULT_OUT, BandOptions, FitOptions, Out
from bayesgap.cli.suite import SuiteOptions

if TYPE_CHECKING:
    from bayesgap.report.report import Report


def combine(
    given: DataFiles, suite: SuiteOptions, fitting: FitOptions, banding: BandOptions, out: Out = DEFAULT_OUT
) -> "Report":
    """Combine several models' gaps, with a band that counts their disagreement."""
    from bayesgap.studies.combination import run

    options = banding.for_one_method() | suite.timing()
    require_writable(out)
    result = run.combine(**options | suite.inputs(given), **fitting.keywords())

    from bayesgap.report.combine import combine_report

    return deliver(combine_report(result, options), out)
