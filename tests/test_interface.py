"""What users' programs rely on. A line of interface.txt may be joined by others, but never goes or changes."""

import doctest
import inspect
import re
from pathlib import Path

from typer.main import get_command

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.reports.report import Report
from bayesgap.results.bands import Bands
from bayesgap.results.bootstrap import Bootstrap
from bayesgap.results.comparison import Comparison
from bayesgap.results.likelihood import Likelihood
from bayesgap.results.posterior import Posterior
from bayesgap.studies.combination.history import SuiteHistory
from bayesgap.studies.combination.result import Combination
from bayesgap.studies.coverage.result import Coverage
from bayesgap.studies.explanation.contributions import Contributions
from bayesgap.studies.explanation.news import News
from bayesgap.studies.inflation.result import InflationForecasts
from bayesgap.studies.learning.result import LearntPriors
from bayesgap.studies.nowcast.result import Nowcast
from bayesgap.studies.panel import Panel
from bayesgap.studies.production import Production
from bayesgap.studies.realtime.result import RealTime

RESULTS = (Bands, Comparison, Bootstrap, Posterior, Likelihood, Coverage, Panel, RealTime, Combination, SuiteHistory)
RESULTS += (InflationForecasts, Nowcast, Contributions, News, Report, Production, LearntPriors)


def described(name, value):
    """A line for a name, and one for each of its arguments with any position and default."""
    yield name
    if inspect.isclass(value):
        assigned = re.findall(r"\bself\.(\w+)", inspect.getsource(value))
        members = {*dir(value), *inspect.get_annotations(value), *assigned} - {*dir(Exception)}
        for member in sorted(each for each in members if not each.startswith("_")):
            yield from described(f"{name}.{member}", getattr(value, member, None))
    elif inspect.isfunction(value):
        arguments = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
        for position, each in enumerate(arguments):
            place = f"{position}: " * (each.kind == each.POSITIONAL_OR_KEYWORD)
            yield f"{name}({place}{each.replace(annotation=each.empty)})"


def interface():
    for prefix, module in (("bg", bg), ("bg.evaluation", bg.evaluation)):
        for name in module.__all__:
            yield from described(f"{prefix}.{name}", getattr(module, name))
    for result in RESULTS:
        yield from described(result.__name__, result)
    for name, command in get_command(app).commands.items():
        yield from (f"bayesgap {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")


def test_the_interface_is_the_recorded_one():
    recorded, current = set(Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines()), set(interface())
    assert not recorded - current, "these are promised to users"
    assert not current - recorded, "add these to interface.txt if they are meant to last"


def documented():
    """Every public function and class, and the public methods and properties of the classes."""
    found = [getattr(module, name) for module in (bg, bg.evaluation) for name in module.__all__]
    found += [*RESULTS]
    for kind in filter(inspect.isclass, found):
        found += [each for name, each in vars(kind).items() if name[0] != "_" and not inspect.isclass(each)]
    found = [getattr(each, "fget", getattr(each, "func", each)) for each in found]
    return [each for each in found if inspect.isfunction(each) or inspect.isclass(each)]


def test_docstrings_give_every_argument_and_what_is_returned():
    for each in documented():
        text = inspect.cleandoc(each.__doc__ or "")
        assert text, each.__qualname__
        if inspect.isfunction(each):
            signature = inspect.signature(each)
            arguments = set(signature.parameters) - {"self"}
            assert arguments == set(re.findall(r"^(\w+): ", text, re.MULTILINE)), each.__qualname__
            assert "\nReturns " in text or not arguments or signature.return_annotation is None, each.__qualname__


def test_the_examples_in_docstrings_run():
    runner = doctest.DocTestRunner()
    for each in documented():
        runner.run(doctest.DocTestParser().get_doctest(each.__doc__, {"bg": bg}, each.__qualname__, None, None))
    assert runner.tries and not runner.failures
