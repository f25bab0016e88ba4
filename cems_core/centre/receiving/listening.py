"""Opens the receiver's ports."""

import socket
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from cems_core.centre.config import CentreConfig, Receiver
from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError
from cems_core.model.hosts import listen_on
from cems_core.web.server import server_context

_BACKLOG = 4096  # after a restart, every station dials at once
_BUFFER = 32_768  # what the system holds for each connection, each way


@dataclass(frozen=True)
class Listener:
    socket: socket.socket
    tls: ssl.SSLContext | None

    @property
    def port(self) -> int:
        return int(self.socket.getsockname()[1])


@contextmanager
def listening(config: CentreConfig) -> Iterator[list[Listener]]:
    """With a certificate, `port` takes only TLS, unless there is a `tls_port` for that."""
    receiver, tls = config.receiver, None
    if receiver.certificate and receiver.private_key:
        folder = config.path.parent
        tls = server_context(
            folder / receiver.certificate, folder / receiver.private_key, "receiver.certificate"
        )
    ports = (
        [(receiver.port, tls)]
        if receiver.tls_port is None
        else [(receiver.port, None), (receiver.tls_port, tls)]
    )
    with ExitStack() as opened:
        yield [Listener(opened.enter_context(_bound(receiver, port)), context) for port, context in ports]


def _bound(receiver: Receiver, port: int) -> socket.socket:
    try:
        bound = listen_on(receiver.host, port, _BACKLOG, receiver.share_port)
    except OSError as error:
        raise InputError(
            f"无法在 {receiver.host}:{port} 上接收数据（{cause_of(error).zh}）。请修改 receiver.host 或端口；"
            "多个接收进程共用一个端口时，请为每个进程设置 receiver.share_port = true。",
            f"Cannot receive on {receiver.host}:{port} ({error.strerror}). Change receiver.host or the port. "
            "For several receivers on one port, set receiver.share_port = true for each.",
        ) from None
    bound.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
    bound.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER)
    bound.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    bound.setblocking(False)
    return bound
