"""bayesgap combine"""

from bayesgap.commands.command import reporting
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.options import BandOptions, FitOptions, SuiteOptions
from bayesgap.commands.publishing import ChartOptions
from bayesgap.commands.round_options import Compared, read_compared
from bayesgap.reports.report import Report


@reporting
def combine(
    given: DataFiles,
    suite: SuiteOptions,
    fitting: FitOptions,
    banding: BandOptions,
    charts: ChartOptions,
    compare: Compared = None,
) -> Report:
    """Combine several models' gaps, with a band that counts their disagreement."""
    from bayesgap.reports.studies.combine import report_on
    from bayesgap.studies.combination import run

    options = banding.for_one_method() | suite.timing()
    others = read_compared(compare, given)
    result = run.combine(**options | suite.inputs(given), **fitting.keywords())
    return charts.applied_to(report_on(result, options, others))
