"""pyproject.toml declares just what the package imports."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def name_of(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.fixture(scope="module")
def imported():
    """The distributions that the wheel imports. The testbench's files also import each other."""
    testbench = list((ROOT / "testbench").glob("*.py"))
    paths = [*(ROOT / "refmodel").rglob("*.py"), *testbench]
    modules = {module for path in paths for module in imported_modules(path)}
    modules -= {"refmodel", *(path.stem for path in testbench), *sys.stdlib_module_names}
    providers = packages_distributions()
    return {name_of(name) for module in modules for name in providers.get(module, [module])}


def test_every_runtime_dependency_is_imported(imported):
    assert not set(map(name_of, PROJECT["dependencies"])) - imported


def test_every_import_is_declared(imported):
    extras = [names for extra, names in PROJECT["optional-dependencies"].items() if extra != "dev"]
    declared = {name_of(name) for names in [PROJECT["dependencies"], *extras] for name in names}
    assert not imported - declared
