"""What the product imports is what pyproject.toml declares, and the lock has a fitting version of each."""

import ast
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = [Requirement(each) for each in (*PROJECT["dependencies"], *EXTRAS["pdf"], *EXTRAS["postgresql"])]
NAMES = {canonicalize_name(each.name) for each in DECLARED}
ON_WINDOWS = dict.fromkeys(("servicemanager", "win32service", "win32serviceutil"), ("pywin32",))
USED_WITHOUT_IMPORT = {
    "plotly": "the console serves its script",
    "psycopg": "SQLAlchemy loads it",
    "python-multipart": "Starlette reads forms with it",
    "tzdata": "zoneinfo reads it where the system has no zones",
}


@cache
def imported():
    """The distributions, or the module's own name where none is installed."""
    modules = set()
    for path in (*ROOT.glob("cems_core/**/*.py"), *ROOT.glob("plugins/**/*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    outside = (
        {each.split(".")[0] for each in modules} - sys.stdlib_module_names - {"cems_core", "cems_plugins"}
    )
    providers = {**packages_distributions(), **ON_WINDOWS}
    return {canonicalize_name(name) for each in outside for name in providers.get(each, [each])}


def test_whatever_is_imported_is_declared():
    assert imported() - NAMES == set()


def test_whatever_is_declared_is_used():
    assert NAMES - imported() == set(USED_WITHOUT_IMPORT)


def test_the_lock_has_a_fitting_version_of_each():
    locked = [
        Requirement(each) for each in (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines()
    ]
    for wanted in DECLARED:
        versions = [pin.version for each in locked if each.name == wanted.name for pin in each.specifier]
        assert versions and all(each in wanted.specifier for each in versions), wanted
