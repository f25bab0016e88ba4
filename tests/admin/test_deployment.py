import re
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from cems_core.admin.configuring.deployment import Supervisor
from cems_core.service.service import Service
from tests.plant import open_station, station_file


@pytest.fixture
def heard(monkeypatch):
    """Stands in for systemd, and gives what it has been told."""
    if sys.platform == "win32":
        pytest.skip("systemd is Linux's")
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ear:
        ear.bind(address := str(Path(folder, "notify")))
        ear.settimeout(5)
        monkeypatch.setenv("NOTIFY_SOCKET", address)
        yield lambda: list(iter(lambda: ear.recv(100).decode(), "STOPPING=1"))


def test_run_notifies_systemd_and_keeps_a_log(cems, tmp_path, heard):
    (tmp_path / "station.toml").write_text(station_file(), encoding="utf-8")
    cems("run", "--duration", 0.2)
    assert heard() == ["READY=1", "WATCHDOG=1"]
    assert "电厂" in (tmp_path / "data/logs/cems.log").read_text(encoding="utf-8")


def test_the_watchdog_starves_once_polling_has_ended(tmp_path, heard):
    with open_station(tmp_path) as station, Service(station, workers=(), manual=True) as service:
        Supervisor().attend(service.is_alive, range(2))
    assert heard() == ["READY=1"]


PLATFORM = '[platforms.city]\nhost = "127.0.0.1"\nport = 9212\nmn = { A = "M1" }\n'


@pytest.mark.parametrize(
    ("allow", "web", "granted"),
    [
        ('["settings", "valves"]', "port = 8080", []),
        ('["clock"]', "port = 8080", ["CAP_SYS_TIME"]),
        ('["clock"]', "port = 443", ["CAP_SYS_TIME CAP_NET_BIND_SERVICE"]),
        ('["valves"]', "port = 443\nenabled = false", []),
        (
            '["valves"]',
            "port = 8080\n[modbus_out]\nport = 502\nstacks.A = { address = 100 }",
            ["CAP_NET_BIND_SERVICE"],
        ),
    ],
)
def test_the_unit_grants_only_what_the_station_file_calls_for(cems, tmp_path, allow, web, granted):
    text = station_file(rest=f"{PLATFORM}allow = {allow}").replace("enabled = false", web)
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    unit = cems("service", "--user", "cems").stdout
    assert re.findall("^AmbientCapabilities=(.*)", unit, re.MULTILINE) == granted


def test_systemd_accepts_the_unit_for_an_awkward_path(cems, tmp_path, program):
    (folder := tmp_path / "电厂 100% $x").mkdir()
    (folder / "station.toml").write_text(station_file(rest=f'{PLATFORM}allow = ["clock"]'), encoding="utf-8")
    cems(
        "service", "--config", folder / "station.toml", "--user", "cems", "-o", unit := tmp_path / "a.service"
    )
    assert f'--config "{tmp_path}/电厂 100%% $x/station.toml"\n' in unit.read_text(encoding="utf-8")
    checked = subprocess.run([program("systemd-analyze"), "verify", unit], capture_output=True, check=False)
    assert (checked.returncode, b"a.service" in checked.stderr) == (0, False)
