import random
import subprocess
import threading
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import pytest

from cems_core.acquire import byte_link
from cems_core.acquire.acquisition import Acquisition
from cems_core.acquire.bus import BackOff, BusAccess, SilenceError
from cems_core.acquire.links import bus_for, link_for, open_link
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.clock import Clock, ManualClock
from cems_core.model.drivers import ByteDriver, DeviceError, RefusedError
from cems_core.model.wiring import Device, SerialAddress, TcpAddress
from tests.acquire.conftest import station, wait_for
from tests.acquire.lines import Lagging, Terminal, unit, with_crc

BRIEF, AMPLE = 0.05, 10  # time-outs: for a request that is meant to fail, and for one that is not


class Talker(ByteDriver):
    id = "talker"

    def point_names(self):
        return []

    def read(self, link):
        return {}


class Line:
    def __init__(self, far, address, driver):
        self.far, self.device = far, Device(id="1", driver=driver, link=address)
        self.bus = bus_for(address, "bytes" if isinstance(driver, ByteDriver) else "modbus")

    def __call__(self, timeout=AMPLE, number=1, urgent=False):
        device = replace(self.device, id=str(number), unit_id=number, timeout_seconds=timeout)
        return link_for(BusAccess(device, self.bus, None if urgent else BackOff(Clock())))

    def miss(self, action, number=1):
        """Let a request time out, and see that it has reached the far end."""
        before = len(self.far.requests)
        with pytest.raises(SilenceError):
            action(self(BRIEF, number))
        wait_for(lambda: len(self.far.requests) > before)

    def push(self, data):
        (self.far.write if isinstance(self.far, Terminal) else self.far.connections[-1].sendall)(data)


@pytest.fixture
def terminal(tmp_path):
    with ExitStack() as stack:
        yield lambda script: stack.enter_context(closing(Terminal(tmp_path / "port", script)))


@pytest.fixture(params=["serial", "socket"])
def line(request, terminal, serve):
    def connect(script, driver=ModbusDriver, **settings):
        if request.param == "serial":
            address = SerialAddress(str((far := terminal(script)).path), 115200, **settings)
        else:
            address = TcpAddress("127.0.0.1", (far := serve(script)).port, "rtu")
        made = Line(far, address, driver())
        stack.callback(made.bus.close)
        return made

    with ExitStack() as stack:
        yield connect


serial_only = pytest.mark.parametrize("line", ["serial"], indirect=True)


def read(address):
    return lambda link: link.read("holding", address, 1)


def ask(word):
    return lambda link: link.ask(word + b"\r", b"\r")


def shout(request):
    return request.upper()


@pytest.mark.parametrize("misses", [1, 3])
@pytest.mark.parametrize("number", [1, 2], ids=["same unit", "neighbour"])
def test_an_rtu_reply_that_comes_during_a_later_request_is_not_taken_for_it(line, misses, number):
    bus = line(lagging := Lagging(unit))
    for _ in range(misses):
        bus.miss(read(10))
    wait_for(lambda: lagging.held)
    lagging.stalled = False
    got = [read(address)(bus(number=number)) for address in (20, 30, 40)]
    assert got == [[1000 * number + address] for address in (20, 30, 40)]


def test_a_unit_that_is_always_one_reply_behind_gives_no_wrong_value(line):
    replies = [b""]
    bus = line(lambda request: replies.append(unit(request)) or replies.pop(0))
    for address in (10, 20, 10, 20):
        with pytest.raises(DeviceError):
            read(address)(bus(BRIEF))


def test_after_a_lost_request_a_unit_that_refuses_the_marker_is_read_at_once(line):
    bus = line(lambda _: None)
    bus.miss(read(10))
    bus.far.script = lambda request: unit(request) if request[5] == 1 else with_crc(b"\x01\x83\x02")
    assert read(10)(bus(0.4)) == [1010]
    with pytest.raises(RefusedError, match="count from 0"):
        bus().read("holding", 10, 2)


@pytest.mark.parametrize(
    "reply",
    [
        pytest.param(with_crc(b"\x01\x03\x02\0\1"), id="short"),
        pytest.param(with_crc(b"\x01\x04\x04\0\1\0\2"), id="another function"),
        pytest.param(with_crc(b"\x02\x03\x04\0\1\0\2"), id="another unit"),
        pytest.param(b"\x01\x03\x04\0\1\0\2\0\0", id="bad checksum"),
        pytest.param(random.Random(1).randbytes(2000), id="garbage"),
    ],
)
@serial_only
def test_a_wrong_rtu_reply_gives_no_value(line, reply):
    with pytest.raises(DeviceError):
        line(lambda _: reply)(BRIEF).read("holding", 0, 2)


def test_noise_around_a_reply_does_no_harm(line):
    assert read(5)(line(lambda request: b"\0\xff\x01" + unit(request) + b"\xff")()) == [1005]


@pytest.mark.parametrize("echo", [False, True], ids=["undeclared", "declared"])
@serial_only
def test_an_echo_confirms_no_write_and_hides_no_reply(line, echo):
    bus = line(lambda request: request, echo=echo)
    bus.miss(lambda link: link.write_coil(20, True))
    wait_for(lambda: b"\x01\x05" in b"".join(bus.far.requests))
    bus.far.script = lambda request: request + unit(request)
    bus().write_registers(3, [4])
    assert read(7)(bus()) == [1007]
    assert b"".join(bus.far.requests).count(with_crc(bytes.fromhex("01050014ff00"))) == 1


def test_a_write_is_confirmed_on_a_line_without_echo_and_sent_once(line):
    bus = line(unit)
    bus().write_coil(20, True)
    assert [request[1] for request in bus.far.requests] == [1, 5]


@pytest.mark.parametrize(("driver", "action"), [(ModbusDriver, read(0)), (Talker, ask(b"a"))])
def test_endless_input_ends_in_an_error(serve, driver, action):
    def flood(_):
        with suppress(OSError):
            while True:
                far.connections[0].sendall(b"\x01\x03\x02" * 1000)

    far = serve(flood)
    address = TcpAddress("127.0.0.1", far.port, "rtu")
    with open_link(Device(id="d", driver=driver(), link=address, timeout_seconds=0.1)) as link:
        for _ in range(2):
            with pytest.raises(DeviceError):
                action(link)


@pytest.mark.parametrize("number", [1, 2], ids=["same device", "neighbour"])
def test_nothing_is_asked_until_a_late_line_has_come(line, number, monkeypatch):
    monkeypatch.setattr(byte_link, "HOLD_SECONDS", 60)
    bus = line(lambda _: None, Talker)
    bus.miss(ask(b"a"))
    with pytest.raises(DeviceError, match="in case it is late"):
        ask(b"b")(bus(BRIEF, number))
    bus.far.script = shout
    bus.push(b"A\r")
    assert ask(b"c")(bus(number=number)) == b"C\r"
    assert bus.far.requests == [b"a\r", b"c\r"]


@pytest.mark.parametrize("number", [1, 2], ids=["same device", "neighbour"])
def test_a_line_later_than_the_hold_is_not_believed_either(line, number, monkeypatch):
    monkeypatch.setattr(byte_link, "HOLD_SECONDS", 0)
    bus = line(lagging := Lagging(shout), Talker)
    bus.miss(ask(b"a"))
    wait_for(lambda: lagging.held)
    lagging.stalled = False
    with pytest.raises(DeviceError, match="late reply"):
        ask(b"b")(bus(number=number))
    assert ask(b"c")(bus(number=number)) == b"C\r"


@serial_only
def test_a_command_goes_out_during_a_hold_and_stray_bytes_do_not_spoil_it(line):
    bus = line(lambda _: None, Talker)
    bus.miss(ask(b"a"))
    bus.far.script = lambda request: shout(request) + b"*"
    assert ask(b"sample")(bus(0.4, urgent=True)) == b"SAMPLE\r"


@serial_only
def test_an_echo_is_no_reply_in_a_devices_own_protocol(line):
    with pytest.raises(DeviceError, match="add echo=true"):
        ask(b"span")(line(lambda request: request, Talker)())


@serial_only
def test_a_declared_echo_is_dropped(line):
    assert ask(b"a")(line(lambda request: request + shout(request), Talker, echo=True)()) == b"A\r"


def test_pushed_bytes_are_handed_over_once_and_the_oldest_go(line, monkeypatch):
    monkeypatch.setattr(byte_link, "MOST_PUSHED", 4)
    bus = line(lambda request: shout(request) + b"123456", Talker)
    assert ask(b"a")(bus()) == b"A\r"
    assert [bus().pushed(), bus().pushed()] == [b"3456", b""]
    bus.push(b"!")
    wait_for(lambda: bus().pushed() == b"!")


def test_a_port_is_traced_and_held_exclusively(terminal):
    device = Device(id="d", driver=ModbusDriver(), link=SerialAddress(str(terminal(unit).path)))
    seen = {"sent": b"", "received": b""}

    def trace(direction, data):
        seen[direction] += data

    with open_link(replace(device, timeout_seconds=AMPLE), trace) as first, open_link(device) as second:
        read(0)(first)
        with pytest.raises(DeviceError, match="Another program has it"):
            read(0)(second)
    assert seen == {"sent": bytes.fromhex("010300000001840a"), "received": with_crc(b"\x01\x03\x02\x03\xe8")}


@pytest.fixture
def shared_bus(tmp_path, terminal):
    """Two units whose port goes by two names, and is unplugged when the station starts."""
    far, clock = terminal(unit), ManualClock(1_774_915_200)
    far.close()
    other = tmp_path / "other"
    config = station(
        "".join(
            f'[devices.d{number}]\nlink = "serial://{path}"\nunit_id = {number}\ntimeout_seconds = 5\n'
            "points.x = { address = 7 }\n"
            for number, path in enumerate([far.path, other], 1)
        )
    )
    acquisition = Acquisition(config, clock, lambda _: None)

    def poll(seconds):
        for _ in range(seconds // 2):
            clock.advance(2)
            acquisition.poll_once()
        return [acquisition.reading(f"d{number}.x").value for number in (1, 2)]

    yield far, other, poll, acquisition
    acquisition.stop()


@pytest.mark.parametrize("away", [32, 62, 92])
def test_an_unplugged_shared_port_is_read_within_30_seconds_of_its_return(shared_bus, away):
    far, other, poll, acquisition = shared_bus
    assert poll(2) == [None, None]
    other.symlink_to(far.path)
    far.plug_in()
    assert poll(28) == [1007, 2007]
    far.close()
    assert poll(away) == [None, None]
    assert "/dev/serial/by-id" in acquisition.devices()["d1"].last_error
    far.plug_in()
    assert poll(28) == [1007, 2007]


def test_a_command_that_waited_for_the_bus_is_not_sent_after_its_sender_gave_up(serve):
    far, errors = serve(unit), []
    bus = Line(far, TcpAddress("127.0.0.1", far.port, "rtu"), ModbusDriver())
    seat = BusAccess(bus.device, bus.bus)

    def send():
        try:
            link_for(seat).write_coil(1, True)
        except DeviceError as error:
            errors.append(str(error))

    with bus.bus.hold(0):
        (thread := threading.Thread(target=send)).start()
        seat.revoked = True
    thread.join()
    assert (errors, far.connections) == (["this request was abandoned"], [])


def test_mbpoll_and_the_station_send_the_same_bytes_through_socat(program, serve, tmp_path):
    far, path = serve(unit), tmp_path / "tty"
    relay = [program("socat"), f"pty,raw,echo=0,link={path}", f"tcp:127.0.0.1:{far.port}"]
    client = [program("mbpoll"), *["-m", "rtu", "-b", "9600", "-P", "none", "-a", "3", "-0", "-r", "50"]]
    device = Device(
        id="d", driver=ModbusDriver(), link=SerialAddress(str(path)), unit_id=3, timeout_seconds=9
    )
    with subprocess.Popen(relay) as socat:
        try:
            wait_for(lambda: far.connections)
            with open_link(device) as link:
                assert link.read("holding", 50, 2) == [3050, 3051]
            shown = subprocess.check_output(
                [*client, "-c", "2", "-o", "9", "-1", path], text=True, timeout=20
            )
        finally:
            socat.terminate()
    assert "3051" in shown
    assert far.requests[0] == far.requests[1]
