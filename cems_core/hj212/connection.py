"""A TCP or TLS connection to a platform, which never makes its caller wait."""

import selectors
import socket
import ssl
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future

from cems_core.model.causes import Bilingual
from cems_core.model.platforms import Platform, Tls

_DIAL_SECONDS = 20
_SEND_BUFFER = 32_768  # what the system holds cannot be overtaken by live data, so keep it small
_READ_BYTES = 65_536
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Connection:
    """It dials when it is made. Any failure is an `OSError`, after which it can only be closed."""

    def __init__(self, platform: Platform) -> None:
        self._dialled: Future[socket.socket] = Future()
        self._unsent = bytearray()
        threading.Thread(target=self._dial, args=(platform,), name="dialler", daemon=True).start()

    @property
    def dialling(self) -> bool:
        return not self._dialled.done()

    @property
    def congested(self) -> bool:
        """Whether some of what was written has not reached the system yet."""
        return bool(self._unsent)

    def fileno(self) -> int:
        return self._dialled.result().fileno()

    def read(self) -> bytes:
        """What has arrived, if anything."""
        try:
            if data := self._dialled.result().recv(_READ_BYTES):
                return data
        except _NOT_NOW:
            return b""
        raise ConnectionError(Bilingual("平台关闭了连接", "the platform closed the connection"))

    def write(self, data: bytes) -> None:
        self._unsent += data

    def flush(self) -> bool:
        """Send as much as can go now, and say whether anything went."""
        try:
            sent = self._dialled.result().send(self._unsent) if self._unsent else 0
        except _NOT_NOW:
            return False
        del self._unsent[:sent]
        return sent > 0

    def close(self) -> None:
        self._dialled.add_done_callback(_hang_up)

    def _dial(self, platform: Platform) -> None:
        """On a thread of its own, since looking up a name cannot be done without waiting."""
        try:
            self._dialled.set_result(_open(platform))
        except OSError as error:
            self._dialled.set_exception(error)
        except ValueError as error:  # a host name that cannot be encoded
            self._dialled.set_exception(OSError(str(error)))


def wait_for_any(connections: Iterable[Connection], seconds: float) -> None:
    """Until one of these open connections can be read or can take more, or for `seconds`."""
    if watched := list(connections):
        with selectors.DefaultSelector() as selector:  # `select` fails beyond 1,024 open files
            for each in watched:
                selector.register(
                    each, selectors.EVENT_READ | (selectors.EVENT_WRITE if each.congested else 0)
                )
            selector.select(seconds)
    else:
        time.sleep(seconds)


def _open(platform: Platform) -> socket.socket:
    context = _context(platform.tls) if platform.tls else None
    line = socket.create_connection((platform.host, platform.port), _DIAL_SECONDS)
    try:
        line.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        line.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if context:
            line = context.wrap_socket(line, server_hostname=platform.host)
        line.setblocking(False)
    except BaseException:
        line.close()
        raise
    return line


def _context(tls: Tls) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=tls.ca_file)
    if tls.cert_file:
        context.load_cert_chain(tls.cert_file, tls.key_file, password="")  # never ask at the terminal
    return context


def _hang_up(dialled: Future[socket.socket]) -> None:
    if not dialled.exception():
        dialled.result().close()
