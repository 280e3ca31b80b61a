"""Imports point down the layers, and the public names are the documented ones."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import bayesgap as bg

LAYERS = [
    "__main__",
    "commands",
    "reports",
    "studies",
    "results",
    "charts",
    "uncertainty",
    "estimators",
    "preparation",
    "inference",
    "catalogue",
    "language",
    "statespace",
    "compute",
    "evaluation",
    "data",
    "files",
    "text",
    "arguments",
    "errors",
    "keywords",
]
PACKAGE = Path(bg.__file__).parent


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        own = Path(path.relative_to(PACKAGE).parts[0]).stem
        for module in imported_modules(path):
            package, layer, *_ = (*module.split("."), "")
            if package == "bayesgap" and layer != "__version__":
                assert LAYERS.index(layer) >= LAYERS.index(own), f"{path.name} in {own} imports {module}"
            assert not (own == "statespace" and package == "pandas"), path.name


def test_no_modules_import_each_other():
    names = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    needs = {
        name: {each for full in imported_modules(path) for each in (full, full.rpartition(".")[0]) if each in names}
        for name, path in names.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(names)


def test_help_loads_no_large_library():
    check = "assert not {'jax', 'pandas', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", f"import sys, bayesgap.commands.app; {check}"], check=True)


def test_every_public_name_exists_and_is_in_the_reference():
    reference = (Path(__file__).parents[1] / "docs/reference/python.md").read_text("utf-8")
    for name in bg.__all__:
        assert getattr(bg, name) and f"bg.{name}" in reference, name


def test_importing_starts_no_jax_backend_and_changes_no_setting():
    code = "import jax, bayesgap as bg; [getattr(bg, name) for name in bg.__all__]; from jax._src import xla_bridge;"
    check = "assert not xla_bridge.backends_are_initialized() and not jax.config.jax_enable_x64"
    subprocess.run([sys.executable, "-c", code + check], check=True)


def test_no_two_classes_share_a_name():
    modules = (ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py"))
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
