"""The devices that share one link, whatever carries it."""

from collections.abc import Callable

from cems_core.config.links import speaks_rtu
from cems_core.drivers.hj212 import Hj212Driver
from cems_core.drivers.modbus import ModbusDriver
from cems_core.model.drivers import ByteDriver
from cems_core.model.emulation import ByteEmulator
from cems_core.model.wiring import Address, Device, TcpAddress
from cems_core.sim.hj212 import Hj212Sender
from cems_core.sim.instrument import SimulatedInstrument
from cems_core.sim.modbus import ModbusSession, ServedUnit


class SharedLine:
    """Every device hears every byte, and answers what is meant for it."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._instruments: list[SimulatedInstrument] = []
        self._units: list[ServedUnit] = []
        self._talkers: list[tuple[SimulatedInstrument, ByteEmulator]] = []

    def add(self, instrument: SimulatedInstrument) -> None:
        """A device whose driver has no emulator is left out."""
        driver = instrument.device.driver
        if isinstance(driver, ModbusDriver):
            self._units.append(ServedUnit(instrument, driver, driver.emulator(instrument)))
        elif isinstance(driver, Hj212Driver):
            self._talkers.append((instrument, Hj212Sender(driver, instrument)))
        elif isinstance(driver, ByteDriver) and (emulator := driver.emulator(instrument)):
            self._talkers.append((instrument, emulator))
        else:
            return
        self._instruments.append(instrument)

    @property
    def devices(self) -> list[Device]:
        return [each.device for each in self._instruments]

    @property
    def dead(self) -> bool:
        """Whether the far end hangs up: every device is out, and none silently."""
        outages = (each.outages() for each in self._instruments)
        return all(going_on and not any(each.silent for each in going_on) for going_on in outages)

    def session(self) -> Callable[[bytes], bytes]:
        """What gives the reply to one client's bytes."""
        rtu = any(map(speaks_rtu, self.devices))
        modbus = ModbusSession(self._units, rtu, gateway=isinstance(self._address, TcpAddress))

        def answer(received: bytes) -> bytes:
            replies = b"".join(each.answer(received) for each in self._live_talkers())
            return replies + modbus.answer(received) if self._units else replies

        return answer

    def push(self) -> bytes:
        return b"".join(each.push() for each in self._live_talkers())

    def _live_talkers(self) -> list[ByteEmulator]:
        return [emulator for instrument, emulator in self._talkers if not instrument.outages()]
