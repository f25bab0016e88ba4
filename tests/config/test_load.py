from datetime import date

import pytest

from cems_core.config import ConfigError, load, loads
from cems_core.model.flags import Flag
from cems_core.model.text import Text
from cems_core.model.units import Unit
from cems_core.model.wiring import PointCondition, StatusRule, TcpAddress

SMALLEST = '[station]\nname = "示例电厂"\n[stacks.A.plugins.nh3]\n'
LIVE = """
[station]
name = "示例电厂"
backup_dir = "copies"
[stacks.A]
reference_o2 = 6
in_service = 2026-01-01
plugins = { nh3 = { calibration = "automatic" }, co2 = { month_days = 26 }, uv_so2nox = {} }
[stacks.A.channels]
nh3 = { source = "d.p", unit = "µmol/mol" }
so2 = { reference_excess_air = 1.4 }
no2 = { enabled = false }
o2 = { source = "d.q" }
benzene = { unit = "ppm", custom = { label = "苯", molar_mass = 78 } }
[stacks.A.state]
F = { source = "d.p", below = 5, delay_seconds = 120 }
[[stacks.A.status]]
source = "d.q"
equals = 3
flag = "C"
[devices.d]
link = "rtu+tcp://127.0.0.1:4001"
points = { p = { address = 0 }, q = { address = 1 } }
"""


@pytest.fixture(scope="module")
def live():
    return loads(LIVE, "site/station.toml")


def test_a_name_a_stack_and_a_plugin_are_enough(tmp_path):
    station = loads(SMALLEST, tmp_path / "station.toml")
    assert " ".join(station.stack("A").channels) == "nh3 o2 velocity temperature pressure humidity load flow"
    assert (station.calendar.zone.key, station.data_dir) == ("Asia/Shanghai", tmp_path / "data")
    assert (station.web.host, station.web.port, station.warnings) == ("127.0.0.1", 8080, ())


def test_paths_are_absolute_and_beside_the_file(live):
    assert live.backup_dir.is_absolute()
    assert live.backup_dir.parts[-2:] == ("site", "copies")


def test_the_reference_reaches_only_pollutants_that_are_corrected_and_do_not_override_it(live):
    channels = live.stack("A").channels
    assert [channels[name].reference_o2 for name in ("nh3", "so2", "co2", "o2")] == [6, None, None, None]
    assert channels["so2"].reference_excess_air == 1.4


def test_plugin_options_are_kept_and_set_the_rules(live):
    stack = live.stack("A")
    assert stack.plugins["nh3"].options["calibration"] == "automatic"
    assert (stack.month_rule("co2").days, stack.in_service) == (26, date(2026, 1, 1))


def test_channels_can_be_added_and_switched_off(live):
    channels = live.stack("A").channels
    assert "no2" not in channels
    assert channels["nh3"].unit == Unit.PPM
    assert channels["benzene"].channel.label == Text("苯", "苯")
    assert channels["benzene"].factor == pytest.approx(78 / 22.4)


def test_a_status_flags_every_polled_channel_by_default(live):
    status = StatusRule(
        condition=PointCondition(source="d.q", equals=(3,)), flag=Flag.C, channels=("nh3", "o2")
    )
    assert live.wiring["A"].status == (status,)
    assert live.wiring["A"].state == {Flag.F: PointCondition(source="d.p", below=5, delay_seconds=120)}
    assert live.devices["d"].link == TcpAddress("127.0.0.1", 4001, "rtu")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_from_notepad_loads(tmp_path, encoding, newline):
    (path := tmp_path / "s.toml").write_bytes(SMALLEST.replace("\n", newline).encode(encoding))
    assert load(path).name == "示例电厂"


def test_bytes_that_are_not_text_are_refused(tmp_path):
    (path := tmp_path / "s.toml").write_bytes(b"name = \xff\xff")
    with pytest.raises(ConfigError, match="Save it as UTF-8"):
        load(path)


def test_an_imported_wet_channel_only_warns_about_humidity():
    (warning,) = loads(SMALLEST + '[stacks.A.channels.nh3]\nbasis = "wet"', "s.toml").warnings
    assert str(warning).startswith("s.toml:5: stacks.A.channels.nh3.basis: ")
    assert "humidity" in str(warning)


def test_the_worked_cases_load(shared):
    assert {load(path).stack("DA001").area_m2 for path in shared.glob("cases/*/station.toml")} == {12.5}
