"""The examples in the docs and the notebooks run, and the docs say what the program does."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from bayesgap.commands.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
FIGURE = r"([-+]?\d+\.\d|\d+(?=%\.))"
SMALL = "DRAWS, SAMPLES, FIRST = 40, 4, '2003Q1'"


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def assert_quoted(quote, output):
    """A figure may differ by one in its last digit, since the draws round differently on another machine."""
    words = re.split(FIGURE, " ".join(quote.split()))
    found = re.search(FIGURE.join(map(re.escape, words[::2])), " ".join(output.split()))
    assert found, quote
    for quoted, printed in zip(words[1::2], found.groups(), strict=True):
        assert float(printed) == pytest.approx(float(quoted), abs=0.11 if "." in quoted else 1), quote


def save_tables(page, folder):
    for name, table in re.findall(
        r"as `(\w+\.csv)`.*?^```csv\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    ):
        (folder / name).write_text(table, "utf-8")


def run_afresh(code, folder):
    """In a process of its own, as a reader would: the order of imports matters."""
    allowed = ("ignore::UserWarning", "ignore::FutureWarning")
    (folder / "example.py").write_text(code, "utf-8")
    command = [sys.executable, "-Werror", *(f"-W{each}" for each in allowed), "example.py"]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"MPLBACKEND": "agg"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if fenced(page, "python")], ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path):
    save_tables(page, tmp_path)
    run_afresh("\n".join(fenced(page, "python")), tmp_path)


@pytest.mark.slow
def test_the_demo_begins_as_the_readme_says(tmp_path):
    run = CliRunner().invoke(app, ["estimate", "--horizon", "8", "--out", str(tmp_path)])
    assert_quoted(*fenced(ROOT / "README.md", "text"), run.output)


@pytest.mark.slow
def test_the_commands_of_the_tutorial_give_what_it_says(tmp_path, monkeypatch):
    page = ROOT / "docs/tutorial.md"
    save_tables(page, tmp_path)
    monkeypatch.chdir(tmp_path)
    run_afresh(re.search(r'python -c "(.*)"', page.read_text("utf-8"))[1], tmp_path)
    commands = re.findall(r"^bayesgap (.*)", page.read_text("utf-8"), re.MULTILINE)
    runs = [CliRunner().invoke(app, each.split()) for each in commands]
    assert [run.exit_code for run in runs] == [0] * 4
    look, first, update, second = (" ".join(run.output.split()) for run in runs)
    for quote, output in zip(fenced(page, "text"), (look, first, update), strict=True):
        assert_quoted(quote, output)
    assert "2010 (forecast)" in first
    assert "call for re-estimation" in update and "From the published figures to today's" in second
    published = re.search(r"2008Q3 is (\S+)% of potential", first)[1]
    assert all(f"The output gap in 2008Q3 was {published} " in text for text in (update, second))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_at_a_small_size(path, tmp_path):
    cells = [cell for cell in json.loads(path.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in cells)
    sources = [SMALL if "parameters" in cell["metadata"].get("tags", ()) else "".join(cell["source"]) for cell in cells]
    run_afresh("\n".join(sources), tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_catalogue_page_is_what_the_program_prints():
    page = re.sub(r"^## |^```.*", "", (ROOT / "docs/reference/catalogue.md").read_text("utf-8"), flags=re.MULTILINE)
    assert " ".join(CliRunner().invoke(app, ["models"]).output.split()) in " ".join(page.split()), "run make docs"


def test_every_command_and_flag_is_in_the_reference():
    reference = (ROOT / "docs/reference/commands.md").read_text("utf-8")
    for name, command in get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
        assert f"bayesgap {name}" in reference and not set(flags) - set(re.findall(r"--[\w-]+", reference))
