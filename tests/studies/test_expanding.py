"""What each real-time problem is made of. Nothing here is compiled."""

import jax
import numpy as np
import pandas as pd
import pytest

import bayesgap as bg
from bayesgap import DataError, EstimationError, OptionError
from bayesgap.estimators.state_space import StateSpaceProblem
from bayesgap.inference.starts import starting_points
from bayesgap.preparation.settings import Settings
from bayesgap.results.analysis import prepare
from bayesgap.studies.expanding.fitting import fit_expanding, summarise
from bayesgap.studies.expanding.samples import expand

PERIODS = pd.period_range("2003Q1", "2022Q4", freq="Q")


@pytest.fixture
def data():
    random = np.random.default_rng(1)
    output = 100 * np.exp(random.normal(0.5, 0.7, len(PERIODS)).cumsum() / 100)
    return pd.DataFrame({"output": output, "capacity": 80 + random.normal(0, 1, len(PERIODS)).cumsum()}, PERIODS)


def vintages_of(output, ends):
    return pd.DataFrame({name: output.loc[:end] for name, end in ends.items()})


def test_a_problem_is_that_of_a_user_who_had_no_later_data(data):
    data.loc["2020Q2":, "output"] *= 0.9
    data.loc["2019Q1":, "capacity"] += 9
    later = {"breaks": {"gap": "2019Q1"}, "outliers": ["2018Q4"], "convert": {"output": "rebase:2019Q2"}}
    expansion = expand("runstler", data, Settings.of(**later), "2018Q2", "2020Q3")
    step, alone = expansion.steps[0], prepare("runstler", data.loc[:"2018Q2"], Settings.of()).problem

    for name in ("observed", "given", "entered"):
        np.testing.assert_array_equal(getattr(step.posed.problem.sample, name), getattr(alone.sample, name))
    free = step.posed.problem.space.free
    assert list(np.array(step.posed.problem.layout.parameters)[free]) == alone.layout.parameters
    np.testing.assert_allclose(step.posed.problem.space.scale[free], alone.space.scale, rtol=1e-8)
    assert expansion.steps[-1].posed.problem.space.free.all()


def test_starting_values_do_not_know_of_a_later_pandemic(data):
    calm = expand("clark", data, Settings.of(), "2019Q4", "2019Q4").steps[0].posed.problem
    data.loc["2020Q2", "output"] *= 0.9
    steps = expand("clark", data, Settings.of(), "2019Q4", "2020Q2").steps
    points = [starting_points(each, 32, np.diag(1.0 * each.space.free)) for each in (calm, steps[0].posed.problem)]
    np.testing.assert_allclose(points[1][:, :-1], points[0], rtol=1e-9)
    # 2020Q1 is part of the pandemic only once the collapse of 2020Q2 has been seen.
    assert [bool(step.posed.problem.space.free[-1]) for step in steps] == [False, False, True]


def test_all_samples_share_a_kernel_and_shapes(data):
    data.loc["2020Q2", "output"] *= 0.9
    table = vintages_of(data["output"], {"2019Q1": "2018Q4", "2021Q1": "2020Q4"})
    expansion = expand("runstler", data, Settings.of(), vintages=table)
    problems = [step.posed.problem for step in [*expansion.steps, *expansion.quasi_real, expansion.analysis]]
    assert len({(each.kernel, str(jax.tree.map(np.shape, each.padded))) for each in problems}) == 1


def test_each_series_comes_from_its_own_vintage_of_the_time(data):
    output = vintages_of(data["output"], {"2016Q1": "2015Q4", "2016Q2": "2016Q1", "2016Q3": "2016Q2"})
    capacity = vintages_of(data["capacity"], {"2016-02": "2015Q4", "2016-03": "2015Q4", "2016-07": "2016Q2"}) * [
        1,
        2,
        3,
    ]
    expansion = expand("runstler", data, Settings.of(), vintages={"capacity": capacity, "output": output})
    assert [str(step.date) for step in expansion.steps] == list(output)
    for step, vintage in zip(expansion.steps, ["2016-03", "2016-03", "2016-07"], strict=True):
        known = capacity[vintage].reindex(step.periods)
        np.testing.assert_allclose(step.posed.problem.sample.observed[:, 1], known - known.mean())
    alone = expand("runstler", data, Settings.of(), vintages={"capacity": capacity})
    assert [str(step.periods[-1]) for step in alone.steps] == ["2015Q4", "2015Q4", "2016Q2"]
    with pytest.raises(bg.OptionError, match="vintages are those of capacity"):
        expand("clark", data, Settings.of(), vintages={"output": output, "capacity": capacity})


def test_monthly_vintages_beside_quarterly_ones_are_averaged_with_a_note(data):
    output = vintages_of(data["output"], {"2016Q1": "2015Q4", "2016Q2": "2016Q1"})
    months = pd.period_range("2003-01", "2016-03", freq="M")
    survey = pd.Series(80 + np.random.default_rng(2).normal(size=len(months)).cumsum(), months)
    capacity = vintages_of(survey, {"2016-01": "2015-12", "2016-04": "2016-03"})
    analysis = expand("runstler", None, Settings.of(), vintages={"output": output, "capacity": capacity}).analysis
    np.testing.assert_allclose(analysis.dataset.roles["capacity"], survey.to_numpy().reshape(-1, 3).mean(1))
    assert "vintages of capacity were averaged" in " ".join(analysis.notes)


def test_vintages_with_a_new_base_a_late_start_and_a_delay(data):
    ends = {"2016Q1": "2015Q4", "2016Q2": "2015Q4", "2016Q3": "2016Q2", "2016Q4": "2016Q3"}
    table = vintages_of(data["output"], ends)
    table["2016Q3"] = 7 * table["2016Q3"].loc["2006Q1":]
    steps = expand("runstler", data, Settings.of(start="2004Q1"), vintages=table).steps
    assert [list(map(str, step.new)) for step in steps] == [["2015Q4"], [], ["2016Q1", "2016Q2"], ["2016Q3"]]
    assert [str(step.periods[0]) for step in steps] == ["2004Q1", "2004Q1", "2006Q1", "2004Q1"]
    output, capacity = steps[2].posed.problem.sample.observed.T
    np.testing.assert_allclose(output, 100 * np.log(table["2016Q3"].dropna()))
    known = data.loc["2006Q1":"2016Q2", "capacity"]
    np.testing.assert_allclose(capacity, known - known.mean())
    assert str(expand("hp", None, Settings.of(end="2016Q1"), vintages=table).final_date) == "2016Q3"


def test_samples_that_fail_are_named_while_the_rest_go_on(data, monkeypatch):
    expansion = expand("watson", data, Settings.of(), "2006Q1", "2007Q2")

    def solve(posed):
        if posed.problem.sample.last == 16:
            raise EstimationError("Undefined.")
        return int(posed.problem.sample.last)

    monkeypatch.setattr(StateSpaceProblem, "solve", solve)
    results, failed = fit_expanding(expansion.steps, lambda step, estimate: estimate)
    assert list(results.values()) == [15, 17]
    assert list(map(str, failed)) == ["2006Q1", "2006Q2", "2006Q3", "2007Q1"]
    assert ["too short" in reason for reason in failed.values()] == [True, True, True, False]
    with pytest.raises(EstimationError, match="Every sample failed"):
        fit_expanding(expansion.steps[4:5], lambda step, estimate: estimate)


@pytest.mark.parametrize(
    ("first", "last", "error"),
    [
        ("2001Q1", None, OptionError),
        ("2015Q1", "2014Q1", OptionError),
        (None, "2030", OptionError),
        (2003, 2003, DataError),
    ],
)
def test_impossible_dates_are_refused(data, first, last, error):
    with pytest.raises(error, match=r"first=|too short"):
        expand("watson", data, Settings.of(), first, last)


def test_notes_that_differ_in_numbers_become_one_sentence():
    notes = {date: [f"sd_gap is {0.1 * count:.1f}."] for count, date in enumerate(PERIODS[:9])}
    notes[PERIODS[0]].append("phi1 is odd.")
    assert summarise(notes, 20) == [
        "In 9 of 20 real-time samples (between 2003Q1 and 2005Q1), as in 2005Q1: sd_gap is 0.8.",
        "In 1 of 20 real-time samples (2003Q1): phi1 is odd.",
    ]
