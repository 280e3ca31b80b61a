"""Messages are written with the command line's flags. For a caller in Python, those become keywords."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_RENAMED = {
    "assume": "paths",
    "bound": "bounds",
    "break": "breaks",
    "candidate": "candidates",
    "delay": "delays",
    "fix": "fixed",
    "indicator": "indicators",
    "judge": "judgement",
    "option": "options",
    "outlier": "outliers",
    "prior": "priors",
    "shift": "shifts",
}
# These mean nothing in Python, so a message that names one is about a command.
_COMMAND_ONLY = ("data", "find", "out")
# What is a flag's value, and not the next word of the sentence: a quotation, a pair, a date, a placeholder or a choice.
_VALUE = (
    r"(?:'[^']+'|[\w@]+=[\w:-]+|(?:\d[\w:-]*|[A-Z]\w+)(?:\.\.\w+)?"
    r"|(?:off|annual|quarterly|monthly|mode|point|comma|day-first|var|arima)\b)"
)
_FLAG = re.compile(rf"`[^`]*`|(?<![\w-])--(?P<name>[a-z]+(?:-[a-z]+)*)(?P<values> {_VALUE}(?: --(?P=name) {_VALUE})*)?")

# Not a context variable, as it must hold in every thread that a command starts.
_commands_running: list[None] = []


@contextmanager
def on_the_command_line() -> Iterator[None]:
    _commands_running.append(None)
    try:
        yield
    finally:
        _commands_running.pop()


def for_the_caller(message: str) -> str:
    """In Python, `--pandemic off` reads `pandemic='off'`. A whole command between backticks stays as it is."""
    return message if _commands_running else _FLAG.sub(_as_keyword, message)


def _as_keyword(flag: re.Match[str]) -> str:
    if flag["name"] in (None, *_COMMAND_ONLY):
        return flag[0]
    keyword = _RENAMED.get(flag["name"], flag["name"].replace("-", "_"))
    if not flag["values"]:
        return f"{keyword}="
    values = [_literal(text.strip(" '")) for text in flag["values"].split(f" --{flag['name']}")]
    return f"{keyword}={values[0] if len(values) == 1 else values!r}"


def _literal(text: str) -> object:
    """NAME=VALUE is a mapping, and NAME@PERIOD=VALUE one inside another."""
    if "=" in text:
        name, rest = re.split("[@=]", text, maxsplit=1)
        return {name: _literal(rest)}
    with suppress(ValueError):
        return int(text)
    return None if text == "none" else text
