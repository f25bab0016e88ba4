"""The tests' own platform on loopback stands in for one that is elsewhere."""

import socket

import pytest

from cems_core.station import simulated
from cems_core.station.subjects import subject_of
from cems_core.uplink import worker
from tests.plant import station_file
from tests.web.console import running_console


@pytest.fixture
def text(monkeypatch):
    for module in (simulated, worker):
        monkeypatch.setattr(module, "is_loopback", lambda host: False)
    with socket.create_server(("127.0.0.1", 0)) as platform:
        port = platform.getsockname()[1]
        yield station_file(rest=f'[platforms.city]\nhost = "127.0.0.1"\nport = {port}\nmn.A = "1"\n')


def test_the_simulator_refuses_a_file_with_a_real_platform(cems, tmp_path, text):
    (tmp_path / "station.toml").write_text(text, "utf-8")
    assert "platforms.city.host" in cems("simulate", "--duration", 0, status=2).stderr


def test_a_station_that_met_the_simulator_says_so_and_stops_reporting(tmp_path, text):
    with running_console(tmp_path, text) as console:
        station, uplinks = console.station, console.service.runtime.worker(worker.Uplinks)
        with simulated.simulating(station.config):
            pass  # nobody polled it
        console.service.tick()
        assert list(uplinks.links()) == [("city", "A")]
        assert 'id="simulated"' not in console.get("/").text
        with simulated.simulating(station.config):
            console.service.tick()
        console.service.tick()
        assert uplinks.links() == {}
        assert ["simulated" in each.message.en for each in uplinks.troubles()] == [True]
        assert 'id="simulated"' in console.get("/history").text
        assert 'data-step="simulated" data-done="false"' in console.get("/commissioning").text
        assert subject_of(station, "A", "nh3", station.this_hour()).station_name.endswith("（模拟数据）")
