import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from bayesgap.commands.app import app


@pytest.fixture
def files(tmp_path):
    """A quarterly and a monthly file, of the shape that the study's tests compile."""
    random, months = np.random.default_rng(0), pd.period_range("1995-01", "2014-11", freq="M", name="period")
    monthly = pd.DataFrame(random.normal(size=(len(months), 2)), months, ["survey", "spread"])
    level = np.exp((0.2 + 0.3 * monthly["survey"] + random.normal(0, 0.3, len(months))).cumsum() / 100)
    level.groupby(months.asfreq("Q")).mean().loc[:"2014Q3"].rename("gdp").to_csv(tmp_path / "gdp.csv")
    monthly.to_csv(tmp_path / "monthly.csv")
    return ["nowcast", str(tmp_path / "gdp.csv"), str(tmp_path / "monthly.csv"), "--out", str(tmp_path / "out")]


def test_it_writes_quarters_months_and_the_evaluation(files, tmp_path):
    flags = "--target gdp --indicator spread:level:2 --select 1 --evaluate 2013Q1 --start 1996Q1 --bands naive"
    run = CliRunner().invoke(app, [*files, *flags.split(), "--delay", "gdp=3"])
    assert run.exit_code == 0, run.output
    quarters, months, scores = (
        pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("nowcast", "monthly", "evaluation")
    )
    assert list(quarters) == ["period", "estimate", "se", "lower", "upper"]
    assert list(quarters["period"]) == ["2014Q4", "2015Q1"]
    assert list(months) == ["period", "growth"]
    assert months["growth"].tail(5) @ [1, 2, 3, 2, 1] / 3 == pytest.approx(quarters["estimate"][1])
    assert list(scores["forecast"]) == ["model", "arima", "naive"] * 2
    record = json.loads((tmp_path / "out/summary.json").read_text())
    assert [each["column"] for each in record["indicators"].values()] == ["spread", "survey"]
    assert f"{quarters['estimate'][0]:.2f}% in 2014Q4" in record["finding"]


def test_a_mistyped_indicator_is_one_message(files):
    run = CliRunner().invoke(app, [*files, "--target", "gdp", "--indicator", "survy:level"])
    assert run.exit_code == 2
    assert "Did you mean 'survey'?" in run.output
