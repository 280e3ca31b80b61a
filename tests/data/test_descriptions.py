"""Finding series by words, and splitting a file of many countries."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.data.countries import by_country
from bayesgap.data.frames import find_column

TITLES = {"OVGD": "Gross domestic product", "OVGDP": "Potential gross domestic product", "ZUTN": "Unemployment rate"}
COUNTRIES = {"SDN": "Sudan", "SSD": "South Sudan", "CIV": "Côte d'Ivoire"}


@pytest.fixture
def wide(tmp_path):
    random = np.random.default_rng(0)
    rows = [
        [f"{code}.1.{series}", country, title, *(100 * np.exp(random.normal(0.02, 0.02, 40).cumsum())).round(2)]
        for code, country in COUNTRIES.items()
        for series, title in TITLES.items()
    ]
    pd.DataFrame(rows, columns=["CODE", "COUNTRY", "TITLE", *range(1980, 2020)]).to_csv(
        tmp_path / "wide.csv", index=False
    )
    return tmp_path / "wide.csv"


def test_words_choose_a_series_only_if_one_fits_best(wide):
    frame = bg.read(wide)
    assert frame.attrs["labels"]["SDN.1.ZUTN"]["TITLE"] == "Unemployment rate"
    chosen = {
        "cote unemp": "CIV.1.ZUTN",
        "sudan ovgd": "SDN.1.OVGD",
        "south sudan gross domestic product": "SSD.1.OVGD",
    }
    assert {words: find_column(frame, words) for words in chosen} == chosen
    assert list(bg.find(frame.loc["1990":], "unemployment sudan").index) == ["SDN.1.ZUTN", "SSD.1.ZUTN"]
    with pytest.raises(bg.DataError, match=r"fits 3 series.*'SDN.1.OVGDP' \(Sudan; Potential"):
        find_column(frame, "potential")
    with pytest.raises(bg.DataError, match=r"nearest are: 'CIV.1.ZUTN'"):
        find_column(frame, "ivoire unemploymnet")
    fit = bg.fit("hamilton-regression", frame, series={"output": "sudan ovgd"})
    assert fit.notes == [
        "For output, 'sudan ovgd' was taken to mean the series 'SDN.1.OVGD': Sudan; Gross domestic product."
    ]


def test_the_command_lists_and_writes_what_it_finds(wide, tmp_path):
    done = CliRunner().invoke(app, ["data", str(wide), "--find", "south pot", "--out", str(tmp_path / "out.csv")])
    assert "SSD.1.OVGDP  South Sudan; Potential gross domestic product" in done.output and "SDN" not in done.output
    assert list(bg.read(tmp_path / "out.csv")) == ["SSD.1.OVGDP"]
    assert CliRunner().invoke(app, ["data", str(wide), "--find", "prices"]).exit_code == 2


def test_a_panel_splits_a_wide_file(wide, tmp_path):
    flags = ["--model", "hamilton-regression", "--series", "output=OVGD", "--draws", "20", "--out", str(tmp_path)]
    assert CliRunner().invoke(app, ["panel", str(wide), *flags]).exit_code == 0
    latest = pd.read_csv(tmp_path / "latest.csv", index_col="name")["estimate"]
    alone = bg.fit("hamilton-regression", bg.read(wide)["SSD.1.OVGD"]).states()["gap"].iloc[-1]
    assert list(latest.index) == list(COUNTRIES.values()) and latest["South Sudan"] == pytest.approx(alone)


def test_long_files_and_plain_columns_split_too(tmp_path):
    rows = [(code, year, 100 + year % 7, 5 + year % 3) for code in COUNTRIES for year in range(1990, 2000)]
    pd.DataFrame(rows, columns=["geo", "year", "output", "unemployment"]).to_csv(tmp_path / "long.csv", index=False)
    split = by_country(bg.read(tmp_path / "long.csv"), None, ["civ", "SDN"])
    assert {name: list(frame) for name, frame in split.items()} == {
        name: ["output", "unemployment"] for name in ("CIV", "SDN")
    }
    assert list(by_country(bg.example(), "column", [])) == list(bg.example())
    with pytest.raises(bg.DataError, match="by="):
        by_country(bg.example(), None, [])
    with pytest.raises(bg.OptionError, match="no country 'SD'"):
        by_country(bg.read(tmp_path / "long.csv"), None, ["SD"])


@pytest.mark.parametrize(
    ("file", "words", "code"),
    [("ameco_AMECO6.TXT", "OVGD", "AUT.1.1.0.0.OVGD"), ("worldbank_wdi_real_gdp.csv", "gdp", "AUT")],
)
def test_the_publishers_files(shared, file, words, code):
    frame = bg.read(shared / "exports" / "more" / file)
    austria = by_country(frame, None, ["Austria"])["Austria"]
    assert austria[find_column(austria, words)].dropna().equals(frame[code].dropna())


def test_a_country_that_lacks_a_code_does_not_get_a_longer_one():
    output = bg.example()["output"]
    frame = pd.DataFrame({"AT.OVGD": output, "AT.OVGDQ": output, "EU.OVGDQ": output, "EU.ZUTN": output})
    frame.attrs["labels"] = {name: {"country": name[:2]} for name in frame}
    result = bg.panel("hamilton-regression", frame, series={"output": "OVGD"}, draws=20)
    assert (list(result.fits), list(result.failed)) == (["AT"], ["EU"])
