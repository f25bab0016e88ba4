"""A driver wired straight to its emulator, and the ways in which a line spoils a reply."""

from dataclasses import dataclass, field

from hypothesis import settings
from hypothesis import strategies as st

from cems_core.api import ByteDriver, DeviceError
from cems_core.testing.emulators import ModbusLoop

seeded = settings(max_examples=100, derandomize=True, deadline=None, database=None)


@dataclass
class Bench:
    """Both the instrument behind the emulator, and the link in front of it."""

    driver: object
    values: dict
    wanted: object = None
    time: float = 1_800_000_000
    log: list = field(default_factory=list)

    def __post_init__(self):
        self.emulator = self.driver.emulator(self)
        self.link = (_Bytes if isinstance(self.driver, ByteDriver) else ModbusLoop)(self.emulator)

    def read(self, after=0):
        self.time += after
        return self.driver.read(self.link)

    def send(self, command, value=1):
        self.time += 1
        self.driver.send(self.link, command, value)

    def now(self):
        return self.time

    def value(self, point):
        return self.values.get(point, 0)

    def flag(self):
        return self.wanted

    def command(self, name, value):
        self.log.append((name, value, self.time))

    def commanded(self, name):
        return next((each[1:] for each in reversed(self.log) if each[0] == name), None)


@dataclass
class _Bytes:
    emulator: object

    def ask(self, request, end, limit=1024):
        return b"".join(self.emulator.answer(bytes([byte])) for byte in request)

    def tell(self, request):
        self.emulator.answer(request)

    def pushed(self):
        return self.emulator.push()


def spoiled(reply, end):
    """Garbage, the reply with its head or tail cut off, or one that never ends."""
    cut = st.integers(0, len(reply) - 1)
    return st.one_of(
        st.binary(max_size=60).map(lambda noise: noise + end),
        cut.map(lambda at: reply[:at]),
        cut.map(lambda at: reply[:at] + end),
        cut.map(lambda at: reply[at:]),
        cut.map(lambda at: reply[:at] + b"1" * 5000),
    )


def value_or_none(driver, link, point):
    try:
        return driver.read(link)[point].value
    except DeviceError:
        return None
