import struct
import threading
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

import pytest

from cems_core.acquire.acquisition import Acquisition
from cems_core.control.live_test import live_test
from cems_core.drivers.matching import matches
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.clock import Clock
from cems_core.model.errors import InputError
from cems_core.model.text import speaking
from cems_core.sim.simulator import Simulator, free_ports
from tests.acquire.conftest import Server, framed, registers, station, wait_for

WORDS = [0xC28F, 0x41BB, 0x0000, 0x0000, 1813, 0, 0, 0]  # 23.47 with its low word first, and 181.3 in tenths


def answer(request):
    start, count = struct.unpack(">HH", request[8:12])
    words = WORDS[start : start + count]
    return registers(request, *words) if len(words) == count else framed(request, b"\x83\x02")


def wired(link, point='address = 0, type = "float32"', keys=""):
    return station(f'[devices.d]\nlink = "{link}"\n{keys}\npoints.p = {{ {point} }}')


@contextmanager
def polling(config):
    acquisition = Acquisition(config, Clock(), lambda _: None)
    acquisition.poll_once()
    try:
        yield acquisition
    finally:
        acquisition.stop()


@pytest.fixture
def gateway():
    server = Server(answer)
    server.link = f"tcp://127.0.0.1:{server.port}"
    yield server
    server.close()


@pytest.mark.parametrize(
    ("point", "display", "right"),
    [
        ('address = 0, type = "float32"', "23.47", (0, "float32", "CDAB", 1)),
        ('address = 1, type = "float32"', "23.47", (0, "float32", "CDAB", 1)),
        ("address = 4", "181.3", (4, "uint16", "ABCD", 0.1)),
        ("address = 2", "0", None),
        ("address = 4", "77.7", None),
    ],
)
def test_the_display_picks_the_reading_over_the_stations_one_connection(gateway, point, display, right):
    with polling(wired(gateway.link)) as acquisition:
        test = live_test(acquisition, wired(gateway.link, point), "d", "p")
    found = [each.point for each in matches(test.points["p"], test.probe.guesses, Decimal(display))]
    assert next(((each.address, each.type, each.order, each.scale) for each in found), None) == right
    assert len(gateway.connections) == 1
    assert {request[7] for request in gateway.requests} == {3}


def test_a_point_is_shown_raw_and_converted(gateway):
    with polling(station("")) as acquisition:
        test = live_test(acquisition, wired(gateway.link, "address = 4, scale = 0.1"), "d")
    assert (test.raw["p"].words, test.raw["p"].number, test.probe.points[0].value) == ("0715", 1813, 181.3)


def test_a_silent_unit_cannot_hold_a_polled_line_for_its_whole_time_out(gateway, monkeypatch):
    monkeypatch.setattr("cems_core.acquire.borrowing._SHARED_TIMEOUT", 0.1)
    gateway.script = lambda request: answer(request) if request[6] == 1 else None
    with polling(wired(gateway.link, keys="timeout_seconds = 0.4")) as acquisition:
        test = live_test(acquisition, wired(gateway.link, keys="unit_id = 2\ntimeout_seconds = 60"), "d")
        acquisition.poll_once()
        assert ("0.4" in test.probe.error, acquisition.devices()["d"].ok) == (True, True)


def test_other_line_settings_are_tried_only_while_nothing_answers(tmp_path):
    pytest.importorskip("pty")
    link = f"serial://{tmp_path}/line"
    faster = wired(f"{link}?baudrate=19200")
    with Simulator(wired(link)):
        with polling(wired(link)) as acquisition, pytest.raises(InputError):
            live_test(acquisition, faster, "d")
        with polling(wired(link, keys="unit_id = 9\ntimeout_seconds = 0.1")) as acquisition:
            assert live_test(acquisition, faster, "d").probe.points[0].value is not None


def test_a_device_that_speaks_unasked_is_not_robbed_of_its_data(gateway, monkeypatch):
    monkeypatch.setattr("cems_plugins.nmhc.drivers.SILENT_POLLS", 10**9)  # or quick polls repeat the request
    gateway.script = lambda _: b"1\t2\t1.95\t3\t0.42\r" * 2
    config = station(f'[devices.d]\ndriver = "baseline_9000"\nunit = "ppm"\nlink = "{gateway.link}"')
    with polling(station("")) as acquisition:
        assert [each.value for each in live_test(acquisition, config, "d").probe.points] == [1.95, 0.42]
    with polling(config) as acquisition:
        wait_for(lambda: acquisition.poll_once() or acquisition.reading("d.ch4").value)
        asked = len(gateway.requests)
        found = live_test(acquisition, config, "d").probe
    assert (found.through_station, found.points[0].value, len(gateway.requests)) == (True, 1.95, asked)


def test_a_plugins_driver_can_neither_write_nor_hang_the_test(gateway):
    released = threading.Event()

    class Writing(ModbusDriver):
        def read(self, link):
            link.write_coil(0, True)

    class Hanging(ModbusDriver):
        def read(self, link):
            released.wait(20)
            return super().read(link)

    config = wired(gateway.link)
    device = config.devices["d"]
    with polling(station("")) as acquisition:
        for kind in (Writing, Hanging):
            devices = {"d": replace(device, driver=kind(points=device.driver.points))}
            assert live_test(acquisition, replace(config, devices=devices), "d", seconds=0.3).probe.error
    released.set()
    assert gateway.requests == []


def test_a_closed_port_is_explained_in_chinese():
    with polling(station("")) as acquisition, speaking("zh"):
        found = live_test(acquisition, wired(f"tcp://127.0.0.1:{free_ports(1)[0]}"), "d").probe
    assert "拒绝连接" in found.error
    assert "_" not in "".join(found.hints)
