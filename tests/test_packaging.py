"""The package works away from the checkout. Only its own files are installed: the rest come from here."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import pytest
from openpyxl import Workbook, load_workbook
from pytest import approx

from tests.installing import RELEASED
from tests.plant import station_file

ROOT = Path(__file__).parents[1]
DUST = RELEASED / "cems-dust"
LITTER = shutil.ignore_patterns("__pycache__", "build", "*.egg-info")

IMPORT_AND_REPORT = """
import cems_plugins.nh3
from cems_core.cli.app import app

print(cems_plugins.nh3.__file__)
app(["import", "A", "day.csv"], standalone_mode=False)
app(["report", "A", "nh3", "daily", "2020-03-02", "-o", "day.html"], standalone_mode=False)
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(*arguments, cwd, path):
    return run(
        sys.executable, *arguments, cwd=cwd, env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    )


def install(package, target):
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--no-compile")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, package)
    return target


def copy_source(copy):
    for folder in ("cems_core", "plugins"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=LITTER)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    source = copy_source(tmp_path_factory.mktemp("source"))
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--skip-dependency-check", cwd=source)
    return install(next((source / "dist").glob("*.whl")), tmp_path_factory.mktemp("site"))


@pytest.fixture
def from_git(tmp_path, program):
    git, source = program("git"), copy_source(tmp_path / "source")
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run(git, "init", "-q", cwd=source)
    run(git, "add", ".", cwd=source)
    run(git, *author, "commit", "-qm", "test", cwd=source)
    return install(f"git+{source.as_uri()}", tmp_path / "site")


@pytest.mark.parametrize("installed", ["from_wheel", "from_git"])
def test_an_installed_copy_imports_a_file_and_prints_a_report(tmp_path, request, installed):
    site = request.getfixturevalue(installed)
    packages = sorted(path.name for path in site.glob("cems_*") if "-" not in path.name)
    assert packages == ["cems_core", "cems_plugins"]
    for folder, package in (("cems_core", "cems_core"), ("plugins", "cems_plugins")):
        files = (
            path.relative_to(ROOT / folder) for path in (ROOT / folder).rglob("*.*") if path.suffix != ".pyc"
        )
        assert [name for name in files if not (site / package / name).exists()] == []

    (tmp_path / "station.toml").write_text(station_file(), encoding="utf-8")
    rows = "".join(f"2020-03-02 {hour:02}:00,12.34\n" for hour in range(24))
    (tmp_path / "day.csv").write_text("time,nh3\n" + rows, encoding="utf-8")
    assert str(site) in python("-c", IMPORT_AND_REPORT, cwd=tmp_path, path=[site])
    assert "12.3" in (tmp_path / "day.html").read_text(encoding="utf-8")


def test_the_wheel_has_the_manual_with_its_pictures(tmp_path, from_wheel):
    script = "from cems_core.web import manual as m; print(m.pages()['install'].title, *m.images().values())"
    title, *pictures = python("-X", "utf8", "-c", script, cwd=tmp_path, path=[from_wheel]).split()
    assert title == "安装软件"
    assert str(from_wheel / "cems_core/web/manual/images/overview.png") in pictures


@pytest.fixture(scope="module")
def with_dust(from_wheel, tmp_path_factory):
    """The folders of the built wheel and of the first release's dust example."""
    folder = tmp_path_factory.mktemp("dust")
    return [from_wheel, install(shutil.copytree(DUST, folder / "source", ignore=LITTER), folder / "site")]


@pytest.fixture
def workbook(request, tmp_path):
    """A logger's day of numbered minutes or, without the shared data, two hours in its layout."""
    try:
        return request.getfixturevalue("shared") / "data" / "logger_trial_a.xlsx"
    except pytest.skip.Exception:
        book = Workbook()
    sheet = book.create_sheet("气")
    flue = ["烟气温度(℃)", "烟气压力(KPa)", "烟气湿度(%)", "烟气流速(m/s)"]
    sheet.append(["序号", "烟尘(mg/m3)", "数据状态", "氧气含量(%)", "数据状态", *flue, "数据状态"])
    for number in range(1, 121):
        sheet.append([number, 5 + number % 7 / 10, "N", 7, "N", 87, -0.23, 15, 11, "N"])
    book.save(tmp_path / "logger.xlsx")
    return tmp_path / "logger.xlsx"


def first_hour_dry_and_standard(workbook):
    headers, *rows = load_workbook(workbook)["气"].iter_rows(1, 61, values_only=True)
    columns = [headers.index(name) for name in ("烟尘(mg/m3)", "烟气温度(℃)", "烟气压力(KPa)", "烟气湿度(%)")]
    return fmean(
        dust * (273 + celsius) / 273 * 101.325 / (101.325 + static) / (1 - water / 100)
        for dust, celsius, static, water in ([row[i] for i in columns] for row in rows if row[2] == "N")
    )


def test_the_released_dust_reaches_the_report_the_console_and_the_platform(tmp_path, with_dust, workbook):
    shutil.copy(DUST / "station.toml", tmp_path)
    python("-m", "tests.examples.dust_station", workbook, cwd=tmp_path, path=[*with_dust, ROOT])
    found = json.loads((tmp_path / "found.json").read_text(encoding="utf-8"))
    mean = first_hour_dry_and_standard(workbook)

    assert [Path(module).parents[1] for module in found["modules"]] == with_dust
    assert "dust passed" in found["kit"]
    report = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert "颗粒物排放连续监测小时平均值日报表" in report
    assert re.search(r">\s*(\d+\.\d)\s*<", report.partition("<tbody")[2])[1] == f"{mean:.1f}"
    assert 'data-channel="dust"' in found["overview"]
    assert float(found["chart"]["rows"][0][2]) == approx(mean, abs=0.05)
    assert found["upload"]["DataTime"] == "20200331000000"
    assert float(found["upload"]["a34013-Avg"]) == approx(mean, abs=0.05)
