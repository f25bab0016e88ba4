import os
import shutil
from pathlib import Path

import polars as pl
import pytest
from hypothesis import settings

pytest_plugins = ["tests.databases", "tests.economies"]

os.environ["CEMS_LANG"] = "en"
os.environ.pop("CEMS_CONFIG", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_filter_of_literals():
    """Polars fails on such a filter only in a large frame. Here it fails in a small one too."""
    real = pl.LazyFrame.filter

    def checked(frame, *conditions, **equals):
        expressions = [each for each in conditions if isinstance(each, pl.Expr)]
        blind = [
            e
            for e in expressions
            if not (e.meta.root_names() or e.meta.has_multiple_outputs() or "cs." in str(e))
        ]
        assert not blind or "Series" in str(blind[0]), f"This filter names no column: {blind[0]}"
        return real(frame, *conditions, **equals)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pl.LazyFrame, "filter", checked)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of worked cases and public data beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the shared cases and data are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def program():
    """Finds a system program, or skips with the name of its Debian package. In CI it fails instead."""

    def find(name, package=None):
        if path := shutil.which(name):
            return path
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"install the package {package or name}")
        return None

    return find


@pytest.fixture
def cems(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder, and checks its exit status."""
    from typer.testing import CliRunner

    from cems_core.cli.app import app

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, input=None):
        result = CliRunner().invoke(
            app, [str(each) for each in arguments], input=input, catch_exceptions=False
        )
        assert status in (None, result.exit_code), result.output
        return result

    return run
