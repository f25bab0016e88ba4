import json
import socket
import struct
from pathlib import Path

import pytest

from cems_core.config import load
from cems_core.control.probe import Prober, serial_ports
from cems_core.runtime.commands import CommandWorker
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator
from cems_core.station.station import Station
from tests.acquire.conftest import Server, framed, registers, wait_for
from tests.plant import station_file

WORDS = dict(enumerate([0x4365, 0x0001, 0x8000, 2000], 10))  # 229.00002, a marker, and 2 mA
POINTS = """
good = { address = 10, type = "float32" }
swapped = { address = 10, type = "float32", order = "CDAB" }
marker = { address = 12, no_value = -32768 }
loop = { address = 13, scale = 0.001, range = [0, 50] }
"""


def write(link, points=POINTS):
    rest = f'[stacks.A.channels.nh3]\nsource = "d.good"\n[devices.d]\nlink = "{link}"\n[devices.d.points]{points}'
    Path("station.toml").write_text(station_file(plugins=["nh3"], rest=rest), encoding="utf-8")


def answer(request):
    start, count = struct.unpack(">HH", request[8:12])
    words = [WORDS.get(address) for address in range(start, start + count)]
    return framed(request, b"\x83\x02") if None in words else registers(request, *words)


@pytest.fixture
def device(cems):
    server = Server(answer)
    write(f"tcp://127.0.0.1:{server.port}")
    yield server
    server.close()


def test_each_point_is_shown_and_nothing_is_stored(cems, device):
    points = {each["point"]: each for each in json.loads(cems("probe", "d", "--json").stdout)["points"]}
    assert points["good"]["value"] == pytest.approx(229)
    assert points["good"]["feeds"][0].startswith("A.nh3")
    assert [points[name]["value"] for name in ("swapped", "marker", "loop")] == [None] * 3
    assert "--point swapped" in points["swapped"]["problem"]
    assert points["loop"]["flag"] == "D"
    assert [each.name for each in Path().iterdir()] == ["station.toml"]


def test_a_point_that_is_only_watched_is_not_shown_as_unused(cems, device):
    path = Path("station.toml")
    watched = '[stacks.A.heating.line]\nsource = "d.loop"\n[stacks.A.channels.nh3]\n'
    watched += 'analyzer_slope = { source = "d.marker", expected = 1 }\n'
    path.write_text(path.read_text("utf-8").replace("[stacks.A.channels.nh3]\n", watched), "utf-8")
    feeds = {
        each["point"]: each["feeds"] for each in json.loads(cems("probe", "d", "--json").stdout)["points"]
    }
    assert (feeds["loop"], feeds["marker"]) == (["A heated line"], ["A.nh3 slope"])


def test_the_bytes_are_shown_on_request(cems, device):
    assert "03 08 43 65 00 01 80 00 07 D0" in cems("probe", "d", "--bytes").stdout
    assert "43 65" not in cems("probe", "d").stdout


@pytest.mark.parametrize("asked", [("--point", "swapped"), ("--address", 11), ("--address", 9)])
def test_a_doubtful_register_is_found_from_either_base_and_a_denormal_is_no_zero(cems, device, asked):
    guesses = json.loads(cems("probe", "d", *asked, "--json").stdout)["guesses"]
    floats = {g["order"]: g for g in guesses if (g["address"], g["type"]) == (10, "float32")}
    assert [order for order, guess in floats.items() if guess["plausible"]] == ["ABCD"]
    assert floats["CDAB"]["value"] is None
    assert "229.00002 *" in cems("probe", "d", *asked).stdout


def test_a_silent_device_exits_with_one_and_the_hints(cems):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        write(f"tcp://127.0.0.1:{unused.getsockname()[1]}")
        assert "rtu+tcp://" in cems("probe", "d", status=1).stderr


@pytest.mark.parametrize("asked", [(), ("e",), ("d", "--point", "god"), ("d", "--table", "input")])
def test_a_slip_is_refused_before_anything_is_sent(cems, device, asked):
    cems("probe", *asked, status=2)
    assert device.requests == []


def test_ports_come_with_their_stable_names(tmp_path):
    (tmp_path / "by-id").mkdir()
    (tmp_path / "by-id/usb-adapter").symlink_to(tmp_path / "ttyUSB7")
    names = {port.path: port.stable_path for port in serial_ports(tmp_path / "by-id")}
    assert names[str(tmp_path / "ttyUSB7")] == str(tmp_path / "by-id/usb-adapter")


def test_the_running_station_reads_a_port_that_it_holds(cems, tmp_path):
    pytest.importorskip("pty")
    write(f"serial://{tmp_path}/line", "\ngood = { address = 0, scale = 0.001, range = [0, 50] }")
    config = load("station.toml")
    with Simulator(config) as simulator, Station.open(config) as station:
        simulator.panel.overrides.append(lambda source, at: 25.0)
        with Service(station, workers=[CommandWorker, Prober]) as service:
            wait_for(lambda: service.acquisition.reading("d.good").value)
            found = json.loads(cems("probe", "d", "--json").stdout)
            raw = json.loads(cems("probe", "d", "--point", "good", "--json").stdout)
    assert (found["through_station"], found["points"][0]["value"]) == (True, 25)
    assert raw["guesses"][0]["value"] == 12000


def test_an_analyzer_that_speaks_unasked_is_listened_to_after_its_output_is_started(cems, device):
    lines = b"1\t2\t1.95\t3\t0.42\r" * 2
    device.script = lambda _: lines
    rest = f'[devices.d]\ndriver = "baseline_9000"\nunit = "ppm"\nlink = "tcp://127.0.0.1:{device.port}"'
    Path("station.toml").write_text(station_file(rest=rest), encoding="utf-8")
    points = json.loads(cems("probe", "d", "--json").stdout)["points"]
    assert [each["value"] for each in points] == [1.95, 0.42]
