"""Bytes to and from a socket or a serial port, opened on demand and closed on any error."""

import errno
import math
import re
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

import serial

from cems_core.acquire.bus import SilenceError
from cems_core.model.causes import Bilingual, cause_of, framed
from cems_core.model.drivers import DeviceError
from cems_core.model.text import Text
from cems_core.model.wiring import SerialAddress, TcpAddress

Direction = Literal["sent", "received"]
Trace = Callable[[Direction, bytes], None]

_CHUNK = 4096
_MOST_CHUNKS = 256  # of a backlog; more than this is a flood
_GLANCE = 0.002  # seconds between looks at a serial port
# pyserial gives Windows' error only as text, which ends in its number: access denied, or a sharing violation.
_HELD_ON_WINDOWS = re.compile(r", (5|32)\)$")
_LOCKED = Text(
    "另一个程序正在使用它，可能是运行中的本站", "Another program has it, perhaps the running station"
)
_DENIED = Text(
    "请把用户加入“dialout”组（Linux），或关闭占用它的程序",
    "Add the user to the group dialout (Linux), or close the program that has it",
)


class Wire(ABC):
    """Every method but `close` raises `DeviceError` on a fault. A wire keeps real time."""

    byte_seconds = 0.0  # that one byte takes to travel, where that is known
    echo = False

    def __init__(self, trace: Trace | None) -> None:
        self.is_open = False
        self.openings = 0
        self._trace = trace or (lambda _direction, _data: None)
        self._busy_at = -math.inf  # by `perf_counter`: on Windows `monotonic` moves in steps of 16 ms

    def backlog(self, timeout: float, quiet: float = 0.0) -> bytes:
        """Make sure it is open, and take the last of what arrives until it has been `quiet` for so long."""
        if self.is_open:
            try:
                return self._drain(timeout, quiet)
            except DeviceError:
                if self.is_open:
                    raise
        self.open(timeout)
        return self._drain(timeout, quiet)

    def open(self, timeout: float) -> None:
        self._open(timeout)
        self.is_open = True
        self.openings += 1

    def waiting(self) -> bytes:
        """The next of the bytes that have arrived, if any. None is dropped."""
        return self._take(0)

    def send(self, data: bytes, timeout: float) -> None:
        self._trace("sent", data)
        with self._closing_on_error():
            self._write(data, timeout)
        self._busy_at = time.perf_counter() + len(data) * self.byte_seconds

    def receive(self, deadline: float) -> bytes:
        """The next bytes to arrive. There are none once the deadline has passed, even in a flood."""
        left = deadline - time.monotonic()
        return self._take(left) if left > 0 else b""

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            with suppress(Exception):
                self._close()

    def _drain(self, timeout: float, quiet: float) -> bytes:
        kept, deadline = b"", time.monotonic() + quiet + timeout
        for _ in range(_MOST_CHUNKS):
            if not (data := self._take_until(self._busy_at + quiet) if quiet else self._take(0)):
                return kept
            kept = (kept + data)[-_CHUNK:]
            if time.monotonic() > deadline:
                break
        raise DeviceError(
            Bilingual(
                "线路上数据不断；请检查接线，以及是否另有主站",
                "the line never falls silent; check the wiring, and look for another master",
            )
        )

    def _take_until(self, moment: float) -> bytes:
        """A socket's time-out can end early on Windows, so the rest is waited for."""
        while True:
            left = moment - time.perf_counter()
            if (data := self._take(max(left, 0))) or left <= 0:
                return data

    def _take(self, seconds: float) -> bytes:
        with self._closing_on_error():
            data = self._read(seconds)
        if data:
            self._busy_at = time.perf_counter()
            self._trace("received", data)
        return data

    @contextmanager
    def _closing_on_error(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a vanished port may raise termios.error, which is no OSError
            self.close()
            raise DeviceError(framed("通信失败", "the exchange failed", error)) from error

    @abstractmethod
    def _open(self, timeout: float) -> None: ...

    @abstractmethod
    def _read(self, seconds: float) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes, timeout: float) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...


class SocketWire(Wire):
    def __init__(self, address: TcpAddress, trace: Trace | None) -> None:
        super().__init__(trace)
        self._address = address

    def _open(self, timeout: float) -> None:
        host, port = self._address.host, self._address.port
        try:
            self._socket = socket.create_connection((host, port), timeout)
            self._keep_alive()
        except (OSError, UnicodeError) as error:
            raise SilenceError(
                framed(f"无法连接 {host}:{port}", f"cannot connect to {host}:{port}", error)
            ) from error

    def _keep_alive(self) -> None:
        """A link that only listens would otherwise never learn that its converter has restarted."""
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in (("TCP_KEEPIDLE", 5), ("TCP_KEEPINTVL", 3), ("TCP_KEEPCNT", 3)):
            with suppress(AttributeError, OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)

    def _read(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        try:
            data = self._socket.recv(_CHUNK)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionResetError(Bilingual("对方关闭了连接", "the device closed the connection"))
        return data

    def _write(self, data: bytes, timeout: float) -> None:
        self._socket.settimeout(timeout)
        self._socket.sendall(data)

    def _close(self) -> None:
        self._socket.close()


class SerialWire(Wire):
    def __init__(self, address: SerialAddress, trace: Trace | None) -> None:
        super().__init__(trace)
        self._address = address
        self.echo = address.echo
        bits = 1 + address.bytesize + (address.parity != "N") + address.stopbits
        self.byte_seconds = bits / address.baudrate

    def _open(self, timeout: float) -> None:
        line = self._address
        try:
            self._port = serial.Serial(
                line.port,
                line.baudrate,
                line.bytesize,
                line.parity,
                line.stopbits,
                timeout=0,
                write_timeout=timeout,
                exclusive=True,
            )
        except Exception as error:
            raise SilenceError(
                Bilingual(
                    f"无法打开 {line.port}：{cause_of(error).zh}。{_advice(line.port, error).zh}",
                    f"cannot open {line.port}: {error}. {_advice(line.port, error).en}",
                )
            ) from error

    def _read(self, seconds: float) -> bytes:
        """It looks again and again, since pyserial sets the whole port up anew for each new time-out."""
        deadline = time.perf_counter() + seconds
        while not (data := self._port.read(_CHUNK)) and time.perf_counter() < deadline:
            time.sleep(_GLANCE)
        return bytes(data)

    def _write(self, data: bytes, timeout: float) -> None:
        self._port.write(data)

    def _close(self) -> None:
        self._port.close()


def port_may_be_held(error: str) -> bool:
    """Whether a device's error says that another program may have its serial port."""
    return str(_LOCKED) in error or str(_DENIED) in error


def _advice(port: str, error: Exception) -> Text:
    """Chosen by the error's number, since its words are in the system's language."""
    number = getattr(error, "errno", None)
    if number in (errno.EAGAIN, errno.EBUSY) or _HELD_ON_WINDOWS.search(str(error)):
        return _LOCKED
    if number in (errno.EACCES, errno.EPERM):
        return _DENIED
    if re.search(r"(^|\\)COM\d+$", port, re.IGNORECASE):
        return Text(
            "请检查线缆和串口参数，并在设备管理器中核对串口号",
            "Check the cable and the line settings, and the port's number in Device Manager",
        )
    return Text(
        "请检查线缆和串口参数；USB 转换器请用 /dev/serial/by-id 下的名字",
        "Check the cable and the line settings; name a USB adapter by /dev/serial/by-id",
    )


def no_answer(timeout: float, heard: int) -> SilenceError:
    if not heard:
        return SilenceError(Bilingual(f"{timeout:g} 秒内无应答", f"no answer in {timeout:g} s"))
    return SilenceError(
        Bilingual(
            f"{timeout:g} 秒内收到 {heard} 字节，但没有有效应答；请核对串口参数和应答超时",
            f"no answer in {timeout:g} s among {heard} bytes; check the line settings and timeout_seconds",
        )
    )
