"""Data that go on into periods that have not ended, in the commands that compare dates."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app

NOW = pd.Period.now("Q")


@pytest.fixture
def bayesgap(tmp_path):
    output = bg.example()["output"].iloc[-95:]
    output.set_axis(pd.period_range(end=NOW + 2, periods=len(output), name="period")).to_csv(tmp_path / "gdp.csv")

    def run(command, flags):
        done = CliRunner().invoke(
            app, f"{command} {tmp_path}/gdp.csv {flags} --pandemic off --out {tmp_path}/out".split()
        )
        assert done.exit_code == 0, done.output or done.exception
        return " ".join(done.output.split())

    return run


def test_news_are_for_the_last_period_that_has_ended(bayesgap):
    text = bayesgap("news", "--model hp")
    assert f"the gap in {NOW - 1} was forecast at" in text
    assert f"The data go on into {NOW}–{NOW + 2}, a time that has not ended" in text


def test_real_time_warns_of_forecasts_in_the_data(bayesgap):
    text = bayesgap("realtime", f"--model hamilton-regression --bands naive --first {NOW - 2}")
    assert f"The data go on into {NOW}–{NOW + 2}, a time that has not ended" in text
    assert f"give --end {NOW - 1}" in text
