"""What MkDocs adds to the pages: the references that come from the code, and equations that need no script."""

import html
import inspect
import re

from latex2mathml.converter import convert
from mkdocs.structure.files import File
from typer.main import get_command

import bayesgap as bg
from bayesgap.commands.app import app
from tests.test_interface import RESULTS

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    for name, lines in (("flags", flags()), ("api", interface())):
        files.append(File.generated(config, f"reference/{name}.md", content="\n".join(lines)))


def on_page_content(content, **_):
    def mathml(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return _EQUATION.sub(mathml, content)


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
