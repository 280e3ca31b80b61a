"""No country of a panel is lost in silence."""

import pytest

import bayesgap as bg
from bayesgap.data.countries import by_country, left_out

CODES = ["NA", "NE", "NC", "ZA"]
LAYOUTS = {
    "across": lambda codes: ["country,2000,2001,2002", *(f"{code},1.5,2.5,3.5" for code in codes)],
    "packed": lambda codes: ["unit,geo\\TIME\t2000\t2001\t2002", *(f"EUR,{code}\t1.5\t2.5\t3.5" for code in codes)],
    "long": lambda codes: ["year,country,gdp", *(f"200{n},{code},{n}.5" for code in codes for n in range(3))],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("codes", [CODES, CODES[:2]])
def test_a_code_that_looks_like_a_missing_value_is_a_country(tmp_path, layout, codes):
    (tmp_path / "a.csv").write_text("\n".join(LAYOUTS[layout](codes)))
    assert list(by_country(bg.read(tmp_path / "a.csv"), None, ())) == codes


def test_countries_without_values_and_series_without_a_country_are_named(tmp_path):
    (tmp_path / "a.csv").write_text("country,name,2000,2001,2002\nAT,a,1,2,3\nDE,b,..,..,..\n,c,4,5,6\nFR,d,7,8,9")
    frame = bg.read(tmp_path / "a.csv")
    lacking, nameless = left_out(frame, by_country(frame, None, ()), None)
    assert lacking.endswith(": DE.") and nameless.endswith("c.")
