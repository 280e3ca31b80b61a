import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from replications import pages

ROOT = Path(__file__).parents[1]


def test_a_table_is_renewed_in_its_place_with_the_papers_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "PAGES", tmp_path)
    (tmp_path / "paper.md").write_text("Before\n\n<!-- one -->\nold\n<!-- end -->\n\nAfter\n", "utf-8")
    ours, theirs = pd.DataFrame({"x": {"b": -0.001, "a": -1.5, "c": 9}}), pd.DataFrame({"x": {"a": 2, "b": np.nan}})
    pages.renew("paper", {"one": pages.beside(ours, theirs)})
    table = "|  | x |\n| --- | --- |\n| a | −1.50 / 2.00 |\n| b | 0.00 / – |\n"
    assert (tmp_path / "paper.md").read_text("utf-8") == f"Before\n\n<!-- one -->\n\n{table}\n<!-- end -->\n\nAfter\n"
    with pytest.raises(SystemExit, match="one, two"):
        pages.renew("paper", {"two": ours})


def test_a_table_that_the_page_links_to_becomes_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "PAGES", tmp_path)
    (tmp_path / "paper.md").write_text("[All figures](tables/paper-table-1.csv)\n", "utf-8")
    pages.renew("paper", {"table 1": pages.beside(pd.DataFrame({"x": [-1.5]}), pd.DataFrame({"x": [2]}))})
    assert (tmp_path / "tables/paper-table-1.csv").read_text("utf-8") == ",x\n0,-1.50 / 2.00\n"


@pytest.mark.parametrize("study", sorted((ROOT / "models").glob("*.toml")), ids=lambda path: path.stem)
def test_a_study_says_where_its_data_come_from(study):
    text = study.read_text("utf-8")
    assert set(re.findall(r'"(\w+\.csv)"', text)) == set(re.findall(r"^# (\w+\.csv): \w", text, re.MULTILINE))
