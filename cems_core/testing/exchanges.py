"""Links that play a script, and fail the test if the driver departs from it or leaves some of it unplayed."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, TypeVar

from cems_core.model.drivers import ByteLink, DeviceError, ModbusLink, ModbusTable

ReplyT = TypeVar("ReplyT")


@contextmanager
def byte_exchanges(*script: tuple[bytes | None, bytes | DeviceError]) -> Iterator[ByteLink]:
    """Each step is a request and its reply. A request of None is a look at what the device has pushed.

    As on a real link, a reply that never ends or is too long is a `DeviceError`.
    """
    link = _Bytes(script)
    yield link
    link.finish()


@contextmanager
def modbus_exchanges(*script: tuple[tuple[object, ...], Sequence[int] | DeviceError]) -> Iterator[ModbusLink]:
    """Each step is `(table, address, count)` and the words read, or a write and `[]`.

    A write is `("write_coil", address, on)` or `("write_registers", address, [words])`.
    """
    link = _Modbus(script)
    yield link
    link.finish()


class _Script(Generic[ReplyT]):
    def __init__(self, steps: Iterable[tuple[object, ReplyT | DeviceError]]) -> None:
        self._steps = deque(steps)

    def finish(self) -> None:
        if self._steps:
            raise AssertionError(f"the driver never sent {self._steps[0][0]!r}")

    def _play(self, request: object) -> ReplyT:
        if not self._steps:
            raise AssertionError(f"the driver sent {request!r} after the script's end")
        expected, reply = self._steps.popleft()
        if request != expected:
            raise AssertionError(f"the driver sent {request!r}, not {expected!r}")
        if isinstance(reply, DeviceError):
            raise reply
        return reply


class _Bytes(_Script[bytes]):
    def ask(self, request: bytes, end: bytes, limit: int = 1024) -> bytes:
        reply, ended, _ = self._play(request)[:limit].partition(end)
        if not ended:
            raise DeviceError(f"no {end!r} within {limit} bytes")
        return reply + end

    def tell(self, request: bytes) -> None:
        self._play(request)

    def pushed(self) -> bytes:
        return self._play(None)


class _Modbus(_Script[Sequence[int]]):
    def read(self, table: ModbusTable, address: int, count: int) -> Sequence[int]:
        words = self._play((table, address, count))
        if len(words) != count:
            raise DeviceError(f"{len(words)} values instead of {count}")
        return words

    def write_coil(self, address: int, on: bool) -> None:
        self._play(("write_coil", address, on))

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        self._play(("write_registers", address, list(words)))
