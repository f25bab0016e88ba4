"""Sharing one connection among the devices behind it, whatever it carries."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, Protocol, TypeVar

from cems_core.model.causes import Bilingual, cause_of
from cems_core.model.clock import Clock
from cems_core.model.drivers import DeviceError
from cems_core.model.wiring import Device

# After each silence in a row. The last leaves time for a device to be read within 30 s of its return.
BACK_OFF_SECONDS = (0, 4, 8, 16, 20)


class SilenceError(DeviceError):
    """Nothing answered, and the line was kept waiting."""


class Closable(Protocol):
    def close(self) -> None: ...


ConnectionT = TypeVar("ConnectionT", bound=Closable)


class Bus(Generic[ConnectionT]):
    """A connection and its lock. The lock is held for one request, never while a driver's own code runs."""

    def __init__(self, connection: ConnectionT) -> None:
        self.shared = False
        self._connection = connection
        self._lock = threading.Lock()
        self._free_since = -math.inf  # by `perf_counter`: on Windows `monotonic` moves in steps of 16 ms
        self.closed = False

    @contextmanager
    def hold(self, gap_seconds: float) -> Iterator[ConnectionT]:
        """The connection, once it has been silent for `gap_seconds`. A wire keeps real time."""
        try:
            with self._lock:
                while (pause := self._free_since + gap_seconds - time.perf_counter()) > 0:
                    time.sleep(pause)
                try:
                    yield self._connection
                finally:
                    self._free_since = time.perf_counter()
        finally:
            if self.closed:
                self.close()

    def close(self) -> None:
        """Never waits: a request that is under way closes the connection as it leaves."""
        self.closed = True
        if self._lock.acquire(blocking=False):
            try:
                self._connection.close()
            finally:
                self._lock.release()


class BackOff:
    """Keeps a silent device off a shared bus for longer and longer."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._silences = 0
        self._until = 0.0
        self._reason = ""

    def check(self) -> None:
        if self._silences and self.clock.monotonic() < self._until:
            raise SilenceError(self._reason)

    def silent(self, error: SilenceError) -> None:
        self._until = self.clock.monotonic() + BACK_OFF_SECONDS[self._silences]
        self._silences = min(self._silences + 1, len(BACK_OFF_SECONDS) - 1)
        self._reason = Bilingual.of(cause_of(error))

    def answered(self) -> None:
        self._silences = 0


class BusAccess(Generic[ConnectionT]):
    """One thread's right to use a bus for one device, until it is revoked."""

    def __init__(self, device: Device, bus: Bus[ConnectionT], back_off: BackOff | None = None) -> None:
        """Access with no back-off is for a command, which is tried however the device has behaved."""
        self.device = device
        self.is_urgent = back_off is None
        self.clock = back_off.clock if back_off else Clock()
        self.revoked = False
        self._bus = bus
        self._back_off = back_off

    @contextmanager
    def turn(self) -> Iterator[ConnectionT]:
        if self._back_off and self._bus.shared:
            self._back_off.check()
        with self._bus.hold(self.device.gap_seconds) as connection:
            self.confirm()
            try:
                yield connection
            except SilenceError as error:
                if self._back_off:
                    self._back_off.silent(error)
                raise

    def confirm(self) -> None:
        """Call it just before sending, so that nothing goes out after its sender has given up."""
        if self.revoked or self._bus.closed:
            raise DeviceError(Bilingual("本次请求已被放弃", "this request was abandoned"))
