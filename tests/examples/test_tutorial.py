"""The tutorial and its plugin. Expected values are worked out from the figures that the tutorial states."""

import ast
import re

import pytest
from pytest import approx

from cems_core import api
from cems_core.acquire.acquisition import Acquisition
from cems_core.api import DeviceError, Flag, Reading, RefusedError
from cems_core.config import loads
from cems_core.model.clock import ManualClock
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.testing import byte_exchanges, check_plugin, judge_sheet
from tests.installing import TUTORIAL, install_folder
from tests.plant import at

MODULES = sorted(TUTORIAL.glob("cems_hf/*.py"))


@pytest.fixture
def hf(monkeypatch):
    return install_folder(monkeypatch, TUTORIAL)


def test_the_tutorial_shows_every_file_as_it_is():
    page = (TUTORIAL.parents[1] / "writing-a-plugin.md").read_text(encoding="utf-8")
    page, _ = page.split("\n## The plugin kit\n")  # the tutorial ends there
    shown = re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```$", page, re.MULTILINE | re.DOTALL)
    files = [*MODULES, *TUTORIAL.rglob("*.toml")]
    assert dict(shown) == {
        path.relative_to(TUTORIAL).as_posix(): path.read_text(encoding="utf-8") for path in files
    }
    assert len(re.findall("^```(?:python|toml)", page, re.MULTILINE)) == len(files)


def test_of_the_core_it_imports_only_the_api():
    nodes = [node for path in MODULES for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {name for name in names if name.startswith("cems_")} <= {
        each.__name__ for each in (api, *api.TOPICS)
    }


def test_it_passes_the_kit(hf):
    assert check_plugin("hf") == []


@pytest.mark.parametrize(
    ("wet", "passed"),
    [([0.2, 0.5, 0.1], True), ([0.2, 0.51, 0.1], False), ([0.2, -0.31, 0.1], False), ([0.1], False)],
)
def test_water_may_shift_a_range_of_10_by_04_in_three_runs(hf, wet, passed):
    rows = [{"dry": 0.1, "wet": each} for each in wet]
    assert judge_sheet(hf.STANDARD, "hf", "water", rows, full_scale=10).passed == passed


def test_the_status_flags_the_gases_only(hf):
    with byte_exchanges((b"READ\r\n", b"CAL,9.1,-,3,4,20,85,185\r\n")) as link:
        read = hf.Ftir().read(link)
    assert [read[each] for each in ("hf", "hcl", "line")] == [
        Reading(9.1, Flag.C),
        Reading(None, Flag.C),
        Reading(185),
    ]


@pytest.mark.parametrize("reply", [b"OK,1,2\r\n", b"OK,nan,2,3,4,5,6,7\r\n", b"0K,1,2,3,4,5,6,7\r\n"])
def test_a_damaged_reply_is_never_a_reading(hf, reply):
    with byte_exchanges((b"READ\r\n", reply)) as link, pytest.raises(DeviceError):
        hf.Ftir().read(link)


def test_commands(hf):
    script = (b"MODE span\r\n", b"ACK\r\n"), (b"MODE sample\r\n", b"ACK\r\n"), (b"LINE 190.0\r\n", b"NAK\r\n")
    with byte_exchanges(*script) as link:
        for command, value in (("span", 1), ("span", 0), ("sample", 0)):
            hf.Ftir().send(link, command, value)
        with pytest.raises(RefusedError):
            hf.Ftir().send(link, "set_line", 190)


def test_its_driver_feeds_other_plugins_channels_and_its_span_gas_reaches_them(hf, tmp_path):
    text = (TUTORIAL / "station.toml").read_text(encoding="utf-8")
    text = text.replace('5030"', f'{free_ports(1)[0]}"\ntimeout_seconds = 10')
    config, clock = loads(text, tmp_path / "station.toml"), ManualClock(at("2026-03-02 10:00"))
    with Simulator(config, clock):
        acquisition = Acquisition(config, clock, lambda _: None)
        try:
            acquisition.poll_once()
            acquisition.send("ftir.span", 1)
            clock.advance(600)
            acquisition.poll_once()
            read = {channel: value for _, channel, value, _ in acquisition.latest("DA001")}
        finally:
            acquisition.stop()
    nominal = {"hf": 9, "hcl": 100, "co": 180, "nh3": 13}
    assert {name: read[name] for name in nominal} == approx(nominal, rel=0.03)
