"""Years from April must give the figures of the same numbers dated a quarter earlier, in calendar years."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.data.years import periods_in, years_of
from bayesgap.errors import DataError, OptionError
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import analysis_of, prepare

pytestmark = pytest.mark.filterwarnings("ignore::bayesgap.errors.BayesgapWarning")

CALENDAR = bg.example()[["output"]].loc["1965Q1":"1988Q3"]
FILTER = "hamilton-regression"


def from_april(frame):
    later = frame.set_axis(frame.index + 1)
    later.attrs["fiscal_year"] = 4
    return later


def by_year(**columns):
    return pd.DataFrame(columns, pd.period_range("1987", "1989", freq="Y"))


def annual(fit, **options):
    return fit.bands("naive", **options).annual()


@pytest.mark.parametrize(
    ("frequency", "first_month", "span"),
    [("Q", 4, "2019Q2 2020Q1"), ("Q", 12, "2020Q1 2020Q4"), ("M", 7, "2019-07 2020-06"), ("Y", 4, "2019 2019")],
)
def test_a_year_is_called_after_the_one_in_which_it_begins(frequency, first_month, span):
    year = pd.PeriodIndex(["2019"], freq="Y")
    inside = periods_in(year, pd.period_range("2000", periods=1, freq=frequency), first_month)
    assert f"{inside[0]} {inside[-1]}" == span
    assert years_of(inside, first_month).unique().equals(year)


@pytest.mark.parametrize("model", ["hp", FILTER])
def test_yearly_figures_and_the_structural_balance(model):
    plain, fiscal = bg.fit(model, CALENDAR), bg.fit(model, from_april(CALENDAR))
    assert_frame_equal(annual(fiscal), annual(plain))
    balance = pd.DataFrame({"balance": np.linspace(-5, 1, len(CALENDAR))}, CALENDAR.index)
    assert_frame_equal(
        fiscal.bands("naive").structural_balance(balance.set_axis(balance.index + 1), 0.5),
        plain.bands("naive").structural_balance(balance, 0.5),
    )
    assert any("from April to March. So 1988/89 holds 1988Q2 to 1989Q1" in text for text in fiscal.warnings)
    assert not any("fiscal" in text for text in plain.warnings)


@pytest.mark.slow
def test_two_rounds_with_a_yearly_forecast_and_judgements(tmp_path):
    forecast, reports = by_year(output_growth=[3.0, 2.5, 2.0]), []
    for dated, year in ((lambda frame: frame, "1980"), (from_april, "1980/81")):
        judgement = {"gap": {year: (1.0, 0.2)}, "potential_growth": {"1989": 2.0}}
        old = bg.fit("hp", dated(CALENDAR.iloc[:-4])).assuming(forecast, judgement=judgement)
        bg.report(old, bands="naive")
        old.save(tmp_path / "old.npz")
        old = bg.load(tmp_path / "old.npz")
        later = dated(CALENDAR)
        later.attrs.pop("fiscal_year", None)
        new = old.update(later).assuming(forecast + 0.5)
        other = by_year(theirs=[1.0, -1.0, 0.5])
        options = {"balance": -other, "semi_elasticity": 0.5, "compare": other}
        reports.append(bg.report(new, bands="naive", since=old, **options))
    plain, fiscal = reports
    for name in ("annual.csv", "revisions.csv", "structural_balance.csv"):
        assert_frame_equal(fiscal.tables[name], plain.tables[name], atol=1e-6)
    assert list(fiscal.sheets["by year"]["period"].tail(2)) == ["1988/89", "1989/90"]
    assert list(fiscal.sheets["by year"]["note"]) == list(plain.sheets["by year"]["note"])
    text = " ".join(fiscal.text().split())
    for words in ("1988/89 (forecast)", "gap in 1980/81", "structural balance in 1987/88 is", "in 1988/89–1989/90"):
        assert words in text


def test_a_judgement_on_a_fiscal_year_is_not_misdated():
    data = from_april(CALENDAR.set_axis(CALENDAR.index + 100))
    fit = bg.fit("hp", data)
    [judged] = analysis_of(fit.assuming(judgement={"gap": {"2011/12": 0.0}})).conditions.judgements
    assert (str(judged.period), judged.whole_year) == ("2012Q1", True)
    with pytest.raises(OptionError, match="could begin or end in 2011"):
        fit.assuming(judgement={"gap": {"FY2011": 0.0}})


def test_annual_averages_and_running_totals():
    def output(data, **settings):
        return prepare("hp", data, Settings.of(**settings)).dataset.roles["output"]

    assert output(from_april(CALENDAR), frequency="annual").equals(output(CALENDAR, frequency="annual"))
    totals = CALENDAR.groupby(CALENDAR.index.year).cumsum()
    assert_allclose(output(from_april(totals), convert={"output": "year-to-date"}), output(CALENDAR))
    totals.attrs["fiscal_year"] = 4
    assert_allclose(output(totals, convert={"output": "year-to-date:1"}), output(CALENDAR))


@pytest.mark.parametrize("how", ["growth", "ratio", "year-to-date"])
def test_forms_that_averaging_would_spoil_are_refused(how):
    forms = {"growth": 100 * CALENDAR.pct_change(), "ratio": CALENDAR / CALENDAR.shift()}
    given, convert = forms.get(how, CALENDAR.groupby(CALENDAR.index.year).cumsum()), {"output": how}
    with pytest.raises(DataError, match="wrong annual level"):
        bg.fit(FILTER, given, convert=convert, frequency="annual")
    with pytest.raises(DataError, match="wrong annual level"):
        bg.fit(FILTER, CALENDAR, frequency="annual").update(given, convert=convert)


def test_other_years_in_the_next_round_are_named_or_refused():
    old, later = bg.fit(FILTER, from_april(CALENDAR.iloc[:-4])), from_april(CALENDAR)
    expected = annual(old.update(later))
    later.attrs["fiscal_year"] = 7
    new = old.update(later)
    assert_frame_equal(annual(new), expected)
    assert any("run from July to June, and those of the fit from April to March" in text for text in new.warnings)
    with pytest.raises(OptionError, match="fiscal_year=4"):
        bg.report(bg.fit(FILTER, later), bands="naive", since=old)


def test_panels_and_suites():
    found = bg.panel(FILTER, {"fiscal": from_april(CALENDAR), "plain": CALENDAR}, bands="naive")
    assert_frame_equal(found.bands["fiscal"].annual(), found.bands["plain"].annual())
    plain, fiscal = (
        bg.report(bg.combine(["hp", FILTER], data, bands="naive"), compare=by_year(theirs=[1.0, -1.0, 0.5]))
        for data in (CALENDAR, from_april(CALENDAR))
    )
    assert list(fiscal.record["compared"]["last in common"]) == ["1987/88"]
    assert_allclose(fiscal.record["compared"]["ours"], plain.record["compared"]["ours"])


def test_the_flag_reaches_the_files(tmp_path):
    from_april(CALENDAR).to_csv(tmp_path / "gdp.csv")
    flags = f"--model {FILTER} --bands naive --fiscal-year April --frequency annual --out {tmp_path}/out"
    done = CliRunner().invoke(app, f"estimate {tmp_path}/gdp.csv {flags}".split())
    assert "output gap in 1987/88 is" in " ".join(done.output.split())
    expected = annual(bg.fit(FILTER, CALENDAR, frequency="annual"))
    assert_allclose(pd.read_csv(tmp_path / "out/annual.csv")["gap"], expected["gap"], atol=1e-4)
