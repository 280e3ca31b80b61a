"""Builds the manual into site/, with the references that come from the code. The site needs no network."""

import html
import inspect
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

from latex2mathml.converter import convert
from typer.main import get_command
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.estimators.lookup import MODELS
from tests.test_interface import RESULTS

DOCS = Path(__file__).parent
# mkdocs.yml names these two folders.
PAGES, SITE = DOCS.parent / "build" / "manual", DOCS.parent / "site"
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_REMOTE_SCRIPT = re.compile(r'<script[^>]* src="(https?://[^"]+)')


def main():
    renew_catalogue()
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(DOCS, PAGES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for name, lines in (("flags", flags()), ("api", interface())):
        (PAGES / "reference" / f"{name}.md").write_text("\n".join(lines), "utf-8")
    subprocess.run([sys.executable, "-m", "zensical", "build", "--clean", "--strict"], cwd=DOCS.parent, check=True)
    embed_search()
    for page in SITE.rglob("*.html"):
        text = page.read_text("utf-8")
        if remote := _REMOTE_SCRIPT.search(text):
            sys.exit(f"{page} would load {remote[1]} from the network.")
        page.write_text(_EQUATION.sub(mathml, text), "utf-8")


def embed_search():
    """Browsers refuse to start the search's worker from a file on disk, so it starts from a copy of its text."""
    (worker,) = SITE.glob("assets/javascripts/workers/*.js")
    address = f"URL.createObjectURL(new Blob([{json.dumps(worker.read_text('utf-8'))}]))"
    script = f"window.Worker = class extends Worker {{ constructor() {{ super({address}) }} }}\n"
    (SITE / "instead-of-iframe-worker.js").write_text(script, "utf-8")


def mathml(found):
    return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")


def renew_catalogue():
    page = DOCS / "reference" / "catalogue.md"
    entries = {name: CliRunner().invoke(app, ["models", name]).output.removeprefix(name) for name in MODELS}
    sections = "".join(f"\n## {name}\n\n```text\n{inspect.cleandoc(text)}\n```\n" for name, text in entries.items())
    page.write_text(page.read_text("utf-8").partition("\n## ")[0] + sections, "utf-8")


def flags():
    yield "# Every flag\n\nThis page is made from the program's own help. [Commands](commands.md) gives an overview."
    for name, command in get_command(app).commands.items():
        yield f"\n## bayesgap {name}\n\n{inspect.cleandoc(command.help)}\n\n| Flag | Default | Meaning |\n|---|---|---|"
        for option in command.params:
            words = " ".join(filter(None, [*(each for each in option.opts if each[0] == "-"), option.metavar]))
            default = "" if option.default is None or option.default is False else option.default
            meaning = html.escape(getattr(option, "help", None) or "").replace("|", "&#124;")
            yield f"| `{words or option.name.upper()}` | {default} | {meaning} |"


def interface():
    yield "# Every function and class\n\nThis page is made from the code. [Python](python.md) gives an overview."
    for prefix, module in (("bg", bg), ("bg.evaluation", bg.evaluation)):
        for name in module.__all__:
            yield from described(f"{prefix}.{name}", getattr(module, name), "##")
    for result in RESULTS:
        yield from described(result.__name__, result, "##")


def described(name, value, heading):
    is_property = hasattr(value, "fget") or hasattr(value, "func")
    if not (is_property or inspect.isfunction(value) or inspect.isclass(value)):
        return
    yield f"\n{heading} {name}\n"
    if inspect.isfunction(value):
        arguments = [each.replace(annotation=each.empty) for each in inspect.signature(value).parameters.values()]
        yield f"`{name}{inspect.Signature([each for each in arguments if each.name != 'self'])}`\n"
    for paragraph in (inspect.getdoc(value) or "").split("\n\n"):
        if re.match(r"[\w, ]+: ", paragraph):
            yield re.sub(r"^(\w[\w, ]*): +", r"- `\1`: ", re.sub(r"\n +", " ", paragraph), flags=re.MULTILINE) + "\n"
        else:
            yield f"```pycon\n{paragraph}\n```\n" if paragraph.startswith(">>>") else paragraph + "\n"
    if inspect.isclass(value) and not issubclass(value, BaseException):
        for member in (each for each in dir(value) if each[0] != "_"):
            yield from described(f"{name}.{member}", getattr(value, member), "###")


if __name__ == "__main__":
    main()
