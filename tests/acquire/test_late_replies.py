"""RTU over a bus that loses, cuts, refuses and delays, with no real waiting."""

import random
from contextlib import suppress

import pytest

from cems_core.acquire import modbus_rtu, wires
from cems_core.acquire.bus import BackOff, Bus, BusAccess
from cems_core.acquire.modbus import ModbusUnit
from cems_core.acquire.modbus_rtu import RtuConnection
from cems_core.acquire.wires import Wire
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.clock import ManualClock
from cems_core.model.drivers import DeviceError
from cems_core.model.wiring import Device, SerialAddress
from tests.acquire.lines import unit, with_crc


class Unreliable(Wire):
    """Each unit answers in order, but when it pleases."""

    def __init__(self, chance):
        super().__init__(None)
        self.chance, self.faults, self.queues = chance, 0.15, {1: [], 2: []}

    def _write(self, data, timeout):
        reply = unit(data)
        if self.chance.random() < self.faults:
            reply = self.chance.choice([b"", reply[:4], with_crc(bytes([data[0], data[1] | 0x80, 6]))])
        if reply:
            self.queues[data[0]].append(reply)

    def _read(self, seconds):
        ready = [queue for queue in self.queues.values() if queue]
        if not ready or self.chance.random() < (self.faults * 2 if seconds > 1 else 0.9):
            return b""
        return self.chance.choice(ready).pop(0)

    def _open(self, timeout):
        pass

    def _close(self):
        pass


@pytest.mark.parametrize("seed", range(3))
def test_no_rtu_reply_is_ever_taken_for_another_and_the_bus_recovers(seed):
    chance, good = random.Random(seed), 0
    bus = Bus(RtuConnection(wire := Unreliable(chance)))

    def check():
        number, address, count = chance.choice([1, 2]), chance.randrange(900), chance.choice([1, 2, 3])
        device = Device(
            id="d", driver=ModbusDriver(), link=SerialAddress("COM1"), unit_id=number, timeout_seconds=60
        )
        words = ModbusUnit(BusAccess(device, bus)).read("holding", address, count)
        assert words == [1000 * number + address + each for each in range(count)]

    for _ in range(1000):
        with suppress(DeviceError):
            check()
            good += 1
    assert 200 < good < 900
    wire.faults = 0
    for _ in range(20):
        check()


class Prompt(Unreliable):
    """Its unit answers at once or never, and a wait for nothing passes on the clock."""

    def __init__(self, clock):
        super().__init__(None)
        self.clock, self.script, self.reply = clock, None, b""

    def _write(self, data, timeout):
        self.reply = self.script(data) if self.script else b""

    def _read(self, seconds):
        reply, self.reply = self.reply, b""
        self.clock.advance(0.01 if reply else seconds)
        return reply


def refusing(request):
    """It has only the registers 10 to 13, and gives only all of them."""
    whole = request[2:6] == bytes([0, 10, 0, 4])
    return unit(request) if whole else with_crc(bytes([request[0], request[1] | 0x80, 2]))


def ignoring_halves(request):
    return b"" if request[5] % 2 else unit(request)


@pytest.fixture
def outage(monkeypatch):
    """Gives the seconds from the end of an outage until a poll has a value."""
    clock = ManualClock(0)
    clock.perf_counter = clock.monotonic
    for module in (modbus_rtu, wires):
        monkeypatch.setattr(module, "time", clock)

    def recovery(script, seconds, shared, **more_points):
        points = {"a": {"address": 10, "type": "uint32"}, "b": {"address": 12, "type": "uint32"}}
        device = Device(id="d", driver=ModbusDriver(points=points | more_points), link=SerialAddress("COM1"))
        bus, back = Bus(RtuConnection(wire := Prompt(clock))), clock.now() + seconds
        bus.shared = shared
        link = ModbusUnit(BusAccess(device, bus, BackOff(clock)))
        while clock.now() < back + 300:
            wire.script = script if clock.now() >= back else None
            with suppress(DeviceError):
                assert device.driver.read(link)["a"].value == 1010 << 16 | 1011
                break
            clock.advance(2 - clock.now() % 2)
        return clock.now() - back

    return recovery


@pytest.mark.parametrize(
    ("script", "shared", "within"),
    [
        (unit, False, 10),
        (refusing, False, 10),
        (ignoring_halves, False, 10),
        (unit, True, 30),
        (refusing, True, 30),
        (ignoring_halves, True, 50),  # every second try, at the longest back-off
    ],
)
def test_a_unit_is_read_soon_after_an_outage_of_any_length(outage, script, shared, within):
    assert max(outage(script, seconds, shared) for seconds in range(1, 200, 5)) < within


def test_a_point_that_is_refused_does_not_keep_the_others_unread_after_an_outage(outage):
    assert outage(refusing, 10, False, wrong={"address": 0}) < 30
