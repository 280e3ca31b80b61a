"""A briefing and a panel compile each program once, and lose nothing by it."""

import pytest
from numpy.testing import assert_allclose

import bayesgap as bg
from bayesgap.compute.programs import forget_programs
from bayesgap.preparation.settings import Settings
from bayesgap.reports.briefing.compiling import with_one_smoother
from bayesgap.results.analysis import prepare

SMOOTHER = "the filter and smoother"


def figures(analysis):
    fit = bg.Fit(analysis.estimated())
    bands = fit.bands(draws=40)
    frames = bands.to_frame(), bands.annual(), bands.potential(), bands.revision().to_frame(), fit.states("filtered")
    return [frame.select_dtypes(float) for frame in frames]


@pytest.mark.parametrize(("start", "first_month"), [("1965Q1", 1), ("1965Q3", 4)])
def test_one_smoother_gives_what_three_do(start, first_month, economy, compilations):
    economy.attrs["fiscal_year"] = first_month
    analysis = prepare("watson", economy, Settings.of(start=start, estimator="mode"))
    assert analysis.first_month == first_month
    forget_programs()
    shared = figures(with_one_smoother(analysis, ["calibrated"]))
    assert compilations.count(SMOOTHER) == 1
    for found, expected in zip(shared, figures(analysis), strict=True):
        assert_allclose(found, expected, rtol=1e-9, atol=1e-9)
    assert compilations.count(SMOOTHER) == 4


def test_the_report_on_a_panel_of_several_lengths_compiles_no_program_twice(economy, compilations):
    forget_programs()
    bg.report(bg.panel("watson", {"long": economy, "short": economy.tail(50)}, estimator="mode", draws=40))
    programs = [name for name in compilations if name.startswith("the ")]
    assert SMOOTHER in programs and len(programs) == len(set(programs))
