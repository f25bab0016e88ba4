"""The Modbus output, read by mbpoll, which shares no code with it."""

import csv
import json
import math
import re
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

import openpyxl
import pytest
import serial
from pymodbus.transport.serialtransport import SerialTransport
from typer.testing import CliRunner

from cems_core.cli.app import app
from cems_core.config import loads
from cems_core.config.problems import ConfigError
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.drivers import DeviceError, Reading
from cems_core.model.flags import Flag
from cems_core.service.modbus_out.register_map import register_map, with_every_address
from cems_core.service.modbus_out.worker import ModbusServer
from cems_core.service.overview import overview
from cems_core.service.service import Service
from cems_core.sim.simulator import free_ports
from cems_core.station.simulated import note_simulated
from tests.plant import at, open_station, station_file

CHANNELS = """
[stacks.A.channels]
nh3 = { source = "plc.nh3", limit = 8, warn = 6 }
o2 = { source = "plc.o2" }
velocity = { constant = 10 }
temperature = { constant = 0 }
pressure = { constant = 0 }
humidity = { constant = 0 }
[devices.plc]
link = "tcp://127.0.0.1:%d"
points.nh3 = { address = 0, type = "float32" }
points.o2 = { address = 2, type = "float32" }
"""
ADDRESSES = "[modbus_out.stacks.A]\naddress = 20\nchannels = { nh3 = 40, o2 = 60 }\n"
NH3, O2 = 40, 60


def text_of(keys, addresses=ADDRESSES, device=1):
    rest = f"{CHANNELS % device}[modbus_out]\n{keys}\n{addresses}"
    return station_file("reference_o2 = 6", ("nh3",), rest)


def until(condition):
    deadline = time.monotonic() + 10
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Rig:
    """A running station. At 11 % oxygen, correcting to 6 % multiplies by 1.5."""

    def __init__(self, folder, mbpoll, closing):
        self.folder, self.mbpoll, self.closing = folder, mbpoll, closing
        self.port, self.device = free_ports(2)
        self.shown = {"nh3": 4.0, "o2": 11.0}
        self.way = ["-m", "tcp", "-p", str(self.port), "127.0.0.1"]

    def start(self, keys=""):
        text = text_of(f"port = {self.port}\n{keys}", device=self.device)
        self.station = self.closing.enter_context(open_station(self.folder, text))
        self.service = self.closing.enter_context(Service(self.station, [ModbusServer], manual=True))
        self.server = self.service.runtime.worker(ModbusServer)
        self.tick()

    def tick(self, seconds=2):
        self.station.clock.advance(seconds)
        self.service.tick()

    def minutes(self, count):
        for _ in range(12 * count):
            self.station.clock.advance(5)
            self.service.acquisition.poll_once()

    def change(self, old, new):
        path = self.station.config.path
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        self.service.station_file.follow()
        self.tick()

    def ask(self, *options, values=()):
        command = [self.mbpoll, "-0", "-1", "-o", "5", *map(str, options), *self.way, *values]
        return subprocess.run(command, capture_output=True, text=True, timeout=20, check=False)

    def words(self, address, count=1, *options):
        done = self.ask("-r", address, "-c", count, *options)
        assert done.returncode == 0, done.stderr
        return [float(each) for each in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)]

    def floats(self, address, count=1):
        """None for NaN."""
        return [
            None if math.isnan(each) else each for each in self.words(address, count, "-t", "4:float", "-B")
        ]

    def troubles(self):
        return {each.subject: each.message.en for each in self.server.troubles()}


@pytest.fixture
def rig(tmp_path, program, monkeypatch):
    def read(driver, link):
        if not rig.shown:
            raise DeviceError("silent")
        return {name: Reading(value) for name, value in rig.shown.items()}

    monkeypatch.setattr(ModbusDriver, "read", read)
    with ExitStack() as closing:
        rig = Rig(tmp_path, program("mbpoll"), closing)
        yield rig


def test_a_dcs_reads_live_and_corrected_values_and_the_hour_so_far(rig):
    rig.start()
    assert rig.floats(NH3, 4) == [4, 6, None, None]
    assert rig.words(NH3 + 8, 4) == [1, 1, 0, 0]
    assert rig.words(0, 4) == [1, 1, 0, 0]
    assert rig.words(20, 4, "-t", "3") == [1, 0, 0, 0]
    assert rig.words(4, 1, "-t", "4:int", "-B") == [at("2026-12-01 00:00") + 2]

    rig.station.clock.advance(53)  # so that the next poll is the first of a minute
    rig.minutes(1)
    rig.shown["nh3"] = 10.0
    rig.minutes(1)
    rig.tick(5)
    rig.service.flush()
    rig.tick(4)
    # The hour's first minute had one sample, which is too few. Then came one of 4, and one of 10.
    assert rig.floats(NH3, 4) == [10, 15, 7, 10.5]
    assert rig.words(NH3 + 8, 4) == [1, 1, 0b110, 2]
    assert rig.floats(O2, 4) == [11, None, 11, None]
    assert overview(rig.service.runtime).stacks[0].pollutants[0].outlook.mean == pytest.approx(10.5)

    rig.tick(at("2026-12-01 00:59") + 59 - rig.station.now())
    assert rig.floats(NH3, 4) == [10, 15, None, None]
    assert rig.words(NH3 + 10) == [0b100110]
    rig.tick()  # the overview still holds the hour that has ended
    assert rig.words(NH3 + 10, 2) == [0b110, 0]


def test_a_value_that_is_not_good_is_not_served(rig):
    rig.start()
    rig.service.acquisition.impose("test", "A", ["nh3"], Flag.C)
    rig.tick()
    assert (rig.floats(NH3, 2), rig.words(NH3 + 8, 3), rig.floats(O2)) == ([None, None], [0, 7, 1], [11])
    rig.service.acquisition.lift("test")

    rig.shown = {}
    rig.tick(30)
    assert (rig.floats(NH3, 2), rig.words(NH3 + 8, 3)) == ([None, None], [0, 9, 1])

    rig.shown = {"nh3": 4.0, "o2": 11.0}
    rig.tick()
    assert rig.floats(NH3) == [4]
    rig.station.clock.advance(120)
    rig.server.tick()  # and nothing is polled
    assert (rig.floats(NH3), rig.words(NH3 + 8, 2)) == ([None], [0, 6])


def test_values_expire_when_the_worker_stalls(rig):
    rig.start("no_value = -9999")
    rig.station.clock.advance(21)
    assert rig.floats(NH3, 4) == [-9999] * 4
    assert rig.words(0, 4) == [1, 3, 65535, 65535]
    assert list(rig.troubles()) == ["stalled"]
    rig.tick()
    assert (rig.floats(NH3), rig.words(0, 2), rig.troubles()) == ([4], [2, 1], {})


def test_nothing_is_served_by_an_implausible_clock(rig):
    rig.start()
    rig.station.clock.set(at("2001-01-01 00:00"))
    rig.tick()
    assert (rig.floats(NH3), rig.words(0, 2)) == ([None], [2, 4])


def test_simulated_data_is_served_only_for_a_loop_test_and_never_as_good(rig):
    rig.start()
    note_simulated(rig.station)
    rig.tick()
    assert (rig.floats(NH3), rig.words(1), list(rig.troubles())) == ([None], [5], ["simulated"])
    rig.change("[modbus_out]", "[modbus_out]\nserve_simulated = true")
    assert (rig.floats(NH3), rig.words(1), rig.words(NH3 + 8)) == ([4], [6], [2])


def test_writes_and_unknown_addresses_are_refused(rig):
    rig.start()
    for table, values in [("4", ["7"]), ("4", ["7", "8"]), ("0", ["1"]), ("0", ["1", "1"])]:
        assert "Illegal function" in rig.ask("-r", NH3, "-t", table, values=values).stderr
    assert "Illegal data address" in rig.ask("-r", 79, "-c", 2).stderr
    with socket.create_connection(("127.0.0.1", rig.port), 5) as client:
        client.sendall(bytes.fromhex("0001 0000 000c 01 15 09 06 0001 0000 0001 0007"))  # write a file record
        assert client.recv(99) == bytes.fromhex("0001 0000 0003 01 95 01")
    assert rig.floats(NH3) == [4]


def test_a_changed_station_file_is_followed_and_moves_no_address(rig):
    rig.start()
    orders = {
        "ABCD": [0x42F6, 0xE979],
        "CDAB": [0xE979, 0x42F6],
        "BADC": [0xF642, 0x79E9],
        "DCBA": [0x79E9, 0xF642],
    }
    rig.change("[modbus_out]", '[modbus_out]\norder = "ABCD"')
    for old, new in zip(orders, ["CDAB", "BADC", "DCBA", "ABCD"], strict=True):
        assert rig.words(6, 2) == orders[old]
        rig.change(old, new)

    rig.change("[stacks.A]", "[stacks.0]\narea_m2 = 1\nplugins.nh3 = {}\n[stacks.A]")
    rig.change("nh3 = { source", "nh3 = { enabled = false }\ndust = { custom = {}, source")
    rig.tick(60)
    assert "nh3" not in rig.station.config.stack("A").channels
    assert (rig.floats(NH3), rig.words(NH3 + 8, 2), rig.floats(O2)) == ([None], [0, 6], [11])

    rig.change(f"port = {rig.port}", "")
    assert "Connection refused" in rig.ask("-r", 0).stderr


def test_a_busy_port_is_an_alarm_until_it_is_free(rig):
    with socket.create_server(("127.0.0.1", rig.port)):
        rig.start()
        assert "Another program has the port" in rig.troubles()["tcp"]
    rig.tick()
    assert (rig.troubles(), rig.floats(NH3)) == ({}, [4])


@contextmanager
def cable(socat, *ends):
    with subprocess.Popen([socat, *(f"pty,raw,echo=0,link={each}" for each in ends)]) as process:
        try:
            until(lambda: all(each.exists() for each in ends))
            yield
        finally:
            process.terminate()


@pytest.mark.parametrize("polled", [False, True], ids=["as on Linux", "as on Windows"])
def test_rtu_is_served_on_a_line_that_comes_and_goes(rig, program, tmp_path, monkeypatch, polled):
    monkeypatch.setattr(SerialTransport, "force_poll", polled)
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    socat = program("socat")
    rig.start(f'link = "serial://{ours}"\nunit_id = 7')
    rig.way = ["-m", "rtu", "-b", "9600", "-P", "none", "-a", "7", str(theirs)]
    for _ in range(2):
        until(lambda: list(rig.troubles()) == ["rtu"])
        with cable(socat, ours, theirs):
            rig.tick()
            assert (rig.troubles(), rig.floats(NH3, 2)) == ({}, [4, 6])
            assert "Illegal function" in rig.ask("-r", NH3, values=["7"]).stderr


def test_rtu_keeps_silent_for_other_units_and_gets_over_noise(rig, program, tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    with cable(program("socat"), ours, theirs):
        rig.start(f'link = "serial://{ours}"\nunit_id = 7')
        with serial.Serial(str(theirs), timeout=0.3) as bus:
            # Unit 1 is read, is written to, and refuses. Then noise promises 240 more bytes.
            for frame in ["010300000001840a", "010600010003980b", "018302c0f1", "0110000000 78f0"]:
                bus.write(bytes.fromhex(frame))
                assert bus.read(1) == b""
        rig.way = ["-m", "rtu", "-b", "9600", "-P", "none", "-a", "7", str(theirs)]
        until(lambda: rig.ask("-r", 0, "-o", 1).returncode == 0)


@pytest.mark.parametrize(
    ("keys", "addresses", "key"),
    [
        ('host = "dcs"', "", "host"),
        ('link = "tcp://127.0.0.1:1"', "", "link"),
        ('link = "serial://COM4?bytesize=7"', "", "link"),
        ('link = "serial://com3"', '[devices.b]\nlink = "serial://COM3"\npoints.x = { address = 0 }', "link"),
        ("", "stacks.A.channels.nh3 = 30", "stacks.A.channels.nh3"),
        ("", "stacks.A.address = 0", "stacks.A.address"),
        ("", "stacks.A = { address = 20, channels.o2 = 20 }", "stacks.A.channels.o2"),
    ],
)
def test_a_mistake_is_named(keys, addresses, key):
    with pytest.raises(ConfigError) as raised:
        loads(text_of(keys, addresses), "station.toml")
    assert [each.key for each in raised.value.problems] == [f"modbus_out.{key}"]


def test_it_is_off_unless_configured_and_on_loopback_unless_told():
    assert loads(station_file(), "station.toml").modbus_out.places == []
    assert loads(text_of("port = 5020"), "station.toml").modbus_out.places[0].host == "127.0.0.1"


def test_new_addresses_come_after_those_given_even_of_a_stack_that_is_gone():
    config = loads(
        text_of("port = 5020", ADDRESSES + '[modbus_out.stacks."旧"]\naddress = 200'), "station.toml"
    )
    assert "modbus_out.stacks.旧.address" in [each.key for each in config.warnings]
    after = loads(text_of("port = 5020", with_every_address(config)), "station.toml")
    new = set(after.modbus_out.blocks()) - set(config.modbus_out.blocks())
    assert set(config.modbus_out.blocks()) < set(after.modbus_out.blocks())
    assert {channel for _, _, channel in new} == config.stack("A").channels.keys() - {"nh3", "o2"}
    assert min(new)[0] == 220
    assert [each.address for each in register_map(after)] == sorted(
        each.address for each in register_map(after)
    )


def test_the_map_is_printed_and_written(tmp_path):
    (path := tmp_path / "station.toml").write_text(text_of("port = 5020"), "utf-8")

    def run(*options):
        return CliRunner().invoke(app, ["modbus", "map", "--config", str(path), *map(str, options)])

    rows = json.loads(run("--json").stdout)
    assert [(each["address"], each["item"]) for each in rows if each["channel"] == "nh3"] == [
        *[(40, "value"), (42, "corrected"), (44, "hour"), (46, "hour_corrected")],
        *[(48, "quality"), (49, "flag"), (50, "alarm_bits"), (51, "hour_minutes")],
    ]
    run("-o", tmp_path / "map.csv")
    run("-o", tmp_path / "map.xlsx")
    lines = list(csv.reader((tmp_path / "map.csv").read_text("utf-8-sig").splitlines()))[1:]
    cells = list(openpyxl.load_workbook(tmp_path / "map.xlsx").active.values)[1:]
    numbers = [(each["address"], each["address"] + 40001) for each in rows]
    assert [(int(each[0]), int(each[1])) for each in lines] == [each[:2] for each in cells] == numbers
    assert run("-o", tmp_path / "map.doc").exit_code != 0
