"""Every shipped driver against its emulator, through the real simulator and the real polling."""

import time

import pytest

from cems_core.acquire.acquisition import Acquisition
from cems_core.config import loads
from cems_core.model.clock import ManualClock
from cems_core.registry import discover
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.sim.terminals import has_terminals
from tests.plant import at, station_file

# For each driver: the channel, which is also its point; the channel's keys; the device's keys.
WIRING = {
    "modbus": ("so2", 'unit = "ppm"', 'points.so2 = { address = 0, type = "float32" }'),
    "clink": ("co2", 'unit = "%"', 'points.co2 = { ask = "co2", unit = "%" }'),
    "hj212": ("so2", 'unit = "mg/m3"', 'points.so2.code = "a21026"'),
    "teledyne_t100": ("so2", 'unit = "ppm"', 'unit = "ppm"'),
    "teledyne_t200": ("no", 'unit = "ppm"', 'unit = "ppm"'),
    "teledyne_t201": ("nh3", 'unit = "ppm"', 'unit = "ppm"'),
    "fuji_zpa": ("co2", 'unit = "%"', "gases.co2 = { channel = 2 }"),
    "baseline_9000": ("ch4", 'unit = "mg/m3"\ncycle_seconds = 180', 'unit = "mg/m3"'),
    "ut3000": ("hg", 'unit = "ug/m3"\ncycle_seconds = 180', 'unit = "ug/m3"'),
}
TERMINAL = pytest.param(
    "terminal", marks=pytest.mark.skipif(not has_terminals(), reason="no pseudo-terminals")
)


@pytest.mark.parametrize("medium", ["socket", TERMINAL])
@pytest.mark.parametrize("driver", sorted(discover().drivers))
def test_a_driver_reads_what_its_emulator_shows(tmp_path, driver, medium):
    channel, channel_keys, device_keys = WIRING[driver]
    link = f"tcp://127.0.0.1:{free_ports(1)[0]}" if medium == "socket" else f"serial://{tmp_path}/tty"
    rest = f"""[stacks.A.channels.humidity]\nconstant = 8
[stacks.A.channels.{channel}]\nsource = "x.{channel}"\n{channel_keys}
[devices.x]\ndriver = "{driver}"\nlink = "{link}"\ntimeout_seconds = 10\n{device_keys}"""
    text = station_file(plugins=("nh3", "uv_so2nox", "co2", "nmhc", "hg"), rest=rest)
    config, clock = loads(text, tmp_path / "station.toml"), ManualClock(at("2026-12-01 00:00"))
    with Simulator(config, clock) as simulator:
        simulator.panel.overrides.insert(0, lambda point, _: 12.5 if point == f"x.{channel}" else None)
        acquisition, deadline = Acquisition(config, clock, lambda _: None), time.monotonic() + 20
        try:
            acquisition.poll_once()
            while acquisition.reading(f"x.{channel}").value is None and time.monotonic() < deadline:
                # A cyclic analyzer's result counts only once it is seen to appear.
                clock.advance(0.04 if driver == "hj212" else 180)
                time.sleep(0.02)
                acquisition.poll_once()
            assert acquisition.devices()["x"].last_error is None
            assert [each[1:] for each in acquisition.latest("A")] == [(channel, 12.5, None)]
        finally:
            acquisition.stop()
